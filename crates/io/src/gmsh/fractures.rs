//! From the lines or faces of a file to fractures.

use std::collections::BTreeMap;

use ndfm_geometry::{FractureShape, Point};
use ndfm_mesh::split;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Msh;
use super::convert::{GroupTest, key};
use crate::Fault;

/// The cosine of 15°. Entities that meet at a gentler bend are parts of one fault, which a layer or another fault has cut.
const CONTINUES: f64 = 0.966;

/// One of Gmsh's entities as a fracture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedFracture {
    /// Its own shape.
    pub shape: FractureShape,
    /// That of its physical group.
    pub name: Option<String>,
    /// As [`FractureShape::size`], but of the whole fault, if other entities of the same groups continue it.
    pub size: f64,
}

#[derive(Default)]
struct EntityShape {
    simplices: Vec<Vec<u32>>,
    groups: Vec<i64>,
    name: Option<String>,
}

impl Msh {
    /// The lines (for a 2D domain) or faces (3D) as fractures, one for each of Gmsh's entities.
    /// Without `wanted`, all are taken, in a group or not.
    pub fn fractures(
        &self,
        dimension: usize,
        wanted: Option<GroupTest>,
    ) -> Result<Vec<FractureShape>, Fault> {
        Ok(self.named_fractures(dimension, wanted)?.into_iter().map(|fracture| fracture.shape).collect())
    }

    /// The same, with their names and sizes.
    pub fn named_fractures(
        &self,
        dimension: usize,
        wanted: Option<GroupTest>,
    ) -> Result<Vec<NamedFracture>, Fault> {
        let entities = self.entities(dimension, wanted);
        if entities.is_empty() {
            return Err(self.no_such_fractures(dimension));
        }
        let mut shapes = Vec::new();
        for (tag, entity) in &entities {
            let shape = self.shape_of(entity, dimension);
            shapes.push(shape.map_err(|error| Fault::at(format!("entity {tag}"), error.to_string()))?);
        }
        let entities: Vec<EntityShape> = entities.into_values().collect();
        let faults = self.faults_of(&entities);
        let mut measures = vec![0.0; shapes.len()];
        for (shape, &fault) in shapes.iter().zip(&faults) {
            measures[fault] += shape.measure();
        }
        let mut fractures = Vec::new();
        for ((shape, entity), fault) in shapes.into_iter().zip(entities).zip(faults) {
            let size = shape.size() * (measures[fault] / shape.measure()).powf(1.0 / (dimension - 1) as f64);
            fractures.push(NamedFracture { shape, name: entity.name, size });
        }
        Ok(fractures)
    }

    fn entities(&self, dimension: usize, wanted: Option<GroupTest>) -> BTreeMap<i64, EntityShape> {
        let mut entities: BTreeMap<i64, EntityShape> = BTreeMap::new();
        let mut seen = FxHashSet::default();
        for block in self.of_dimension(dimension - 1) {
            let is_wanted = |tag: &i64| wanted.is_none_or(|wanted| wanted(*tag, self.name(block, *tag)));
            let groups: Vec<i64> = block.physical.iter().copied().filter(is_wanted).collect();
            if wanted.is_some() && groups.is_empty() {
                continue;
            }
            for nodes in block.corners.iter().filter(|nodes| seen.insert(key(nodes))).flat_map(split) {
                let entity = entities.entry(block.entity).or_insert_with(|| {
                    let name = groups.iter().find_map(|&tag| self.name(block, tag)).map(Into::into);
                    EntityShape { simplices: Vec::new(), groups: groups.clone(), name }
                });
                entity.simplices.push(nodes.to_vec());
            }
        }
        entities
    }

    fn shape_of(
        &self,
        entity: &EntityShape,
        dimension: usize,
    ) -> Result<FractureShape, ndfm_geometry::Error> {
        let at = |node: u32| self.nodes[node as usize];
        let simplices = entity.simplices.iter();
        if dimension == 2 {
            let ends = simplices.map(|nodes| [0, 1].map(|end| [at(nodes[end]).x, at(nodes[end]).y]));
            return FractureShape::segments(&ends.collect::<Vec<_>>());
        }
        let corners = simplices.map(|nodes| [0, 1, 2].map(|corner| at(nodes[corner]).to_array()));
        FractureShape::surface(&corners.collect::<Vec<_>>())
    }

    /// For each entity, the number of one that stands for its fault.
    fn faults_of(&self, entities: &[EntityShape]) -> Vec<usize> {
        // At each end of a segment, or side of a triangle: the entities there, with the direction in which each leaves it.
        let mut leaving: FxHashMap<[u32; 8], Vec<(usize, Point)>> = FxHashMap::default();
        for (number, entity) in entities.iter().enumerate() {
            for nodes in &entity.simplices {
                for opposite in 0..nodes.len() {
                    let mut ridge = nodes.clone();
                    let apex = self.nodes[ridge.remove(opposite) as usize];
                    let [a, b] = [ridge[0], ridge[ridge.len() - 1]].map(|node| self.nodes[node as usize]);
                    let away = if a == b { apex - a } else { (apex - a).reject_from(b - a) };
                    leaving.entry(key(&ridge)).or_default().push((number, away.normalize_or_zero()));
                }
            }
        }
        let mut faults = UnionFind::new(entities.len());
        for around in leaving.values().filter(|around| around.len() > 1) {
            let straightest = |own: usize| {
                let against = |other: &usize| around[own].1.dot(around[*other].1);
                (0..around.len())
                    .min_by(|a, b| against(a).total_cmp(&against(b)))
                    .filter(|other| against(other) < -CONTINUES)
            };
            for own in 0..around.len() {
                let Some(other) = straightest(own).filter(|&other| straightest(other) == Some(own)) else {
                    continue;
                };
                let (first, second) = (around[own].0, around[other].0);
                if entities[first].groups == entities[second].groups {
                    faults.union(first, second);
                }
            }
        }
        faults.into_labeling()
    }

    fn no_such_fractures(&self, dimension: usize) -> Fault {
        let mut groups = BTreeMap::new();
        for block in self.of_dimension(dimension - 1) {
            for &tag in &block.physical {
                groups.insert(
                    tag,
                    self.name(block, tag).map_or(tag.to_string(), |name| format!("{tag} \"{name}\"")),
                );
            }
        }
        let groups: Vec<String> = groups.into_values().collect();
        let known =
            if groups.is_empty() { "none; put them in a physical group".into() } else { groups.join(", ") };
        let kind = if dimension == 2 { "lines" } else { "faces" };
        Fault::new(format!("it has no such {kind}; its groups of {kind} are {known}"))
    }
}
