//! From the elements of a file to a domain, and to fractures.

use std::collections::BTreeMap;

use ndfm_geometry::{Bounds, Figure, Point};
use ndfm_mesh::{Group, Mesh, Parts, split};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, Msh};
use crate::Fault;

/// The mesh of a file's highest-dimensional elements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Domain {
    /// The mesh, with the physical groups of its cells and facets.
    pub mesh: Mesh,
    /// What the user should know about how it was read.
    pub warnings: Vec<String>,
}

/// Picks physical groups by their tag and name.
pub type GroupTest<'a> = &'a dyn Fn(i64, Option<&str>) -> bool;

/// The same for an element whatever the order of its nodes.
fn key(nodes: &[u32]) -> [u32; 8] {
    let mut key = [u32::MAX; 8];
    key[..nodes.len()].copy_from_slice(nodes);
    key.sort_unstable();
    key
}

impl Msh {
    fn of_dimension(&self, dimension: usize) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(move |block| block.dimension == dimension && !block.tags.is_empty())
    }

    /// Builds the domain. A 2D mesh in any plane of constant coordinate is laid into the x–y plane,
    /// and so are this file's nodes, for the sake of [`Self::fractures`].
    pub fn domain(&mut self) -> Result<Domain, Fault> {
        let remedy = "Gmsh saves only physical groups once there are any, so add a Physical Surface or Volume, and mesh with -2 or -3";
        let Some(dimension) = [3, 2].into_iter().find(|&d| self.of_dimension(d).next().is_some()) else {
            return Err(Fault::new(format!("it has no triangles, quads or solid cells; {remedy}")));
        };
        let mut warnings = Vec::new();
        if dimension == 2 {
            let flat = self.flatten().ok_or_else(|| {
                Fault::new(format!(
                    "it has no solid cells, and its surface is in no plane of constant x, y or z; {remedy}"
                ))
            })?;
            if let Some([x, y]) = [["y", "z"], ["x", "z"]].get(flat) {
                warnings.push(format!(
                    "the mesh lies in the {x}–{y} plane; its {x} is read as x, and its {y} as y"
                ));
            }
        }
        if self.curved {
            warnings.push("the mesh has cells of second or higher order; only their corners are read".into());
        }

        let (mut parts, mut tags) = (Parts::default(), Vec::new());
        let mut groups: BTreeMap<(usize, i64), Group> = BTreeMap::new();
        // MSH 2.2 lists an element once for each of its groups.
        let mut cell_of = FxHashMap::default();
        for block in self.of_dimension(dimension).chain(self.of_dimension(dimension - 1)) {
            for (nodes, &element) in block.corners.iter().zip(&block.tags) {
                let cell =
                    (block.dimension == dimension).then(|| *cell_of.entry(key(nodes)).or_insert(tags.len()));
                if cell == Some(tags.len()) {
                    parts.cells.push(nodes);
                    tags.push(element);
                }
                for &tag in &block.physical {
                    let named = || Group::new(tag, self.names.get(&(block.dimension, tag)).cloned());
                    let group = groups.entry((block.dimension, tag)).or_insert_with(named);
                    match cell {
                        Some(cell) => group.cells.push(cell as u32),
                        None => group.facets.push(nodes.into()),
                    }
                }
            }
        }
        (parts.nodes, parts.groups) = (self.nodes.clone(), groups.into_values().collect());
        let mesh = Mesh::new(dimension, parts).map_err(|error| match &error {
            ndfm_mesh::Error::Cell { index, .. } => {
                Fault::at(format!("element {}", tags[*index]), error.to_string())
            }
            _ => Fault::new(error.to_string()),
        })?;
        if let Some(at) = doubled_node(&mesh) {
            warnings.push(format!(
                "the mesh has two nodes at {}, so no flow crosses the seam there; unless that is meant, merge them \
                 in Gmsh with Coherence or BooleanFragments",
                mesh.describe(at)
            ));
        }
        Ok(Domain { mesh, warnings })
    }

    /// Drops the coordinate that is constant over the 2D cells, and returns its axis.
    fn flatten(&mut self) -> Option<usize> {
        let bounds = Bounds::of(
            self.of_dimension(2)
                .flat_map(|block| block.corners.items())
                .map(|&node| self.nodes[node as usize]),
        );
        let flat = [2, 1, 0].into_iter().find(|&axis| bounds.size()[axis] <= 1000.0 * bounds.tolerance())?;
        let [x, y] = [[1, 2], [0, 2], [0, 1]][flat];
        self.nodes.iter_mut().for_each(|node| *node = Point::new(node[x], node[y], 0.0));
        Some(flat)
    }

    /// The lines (for a 2D domain) or faces (3D) as fractures, one for each of Gmsh's entities.
    /// Without `wanted`, all are taken, in a group or not.
    pub fn fractures(&self, dimension: usize, wanted: Option<GroupTest>) -> Result<Vec<Figure>, Fault> {
        let name = |tag: i64| self.names.get(&(dimension - 1, tag)).map(String::as_str);
        let picked = |block: &&Block| {
            wanted.is_none_or(|wanted| block.physical.iter().any(|&tag| wanted(tag, name(tag))))
        };
        let (mut entities, mut seen) = (BTreeMap::<i64, Vec<[Point; 3]>>::new(), FxHashSet::default());
        for block in self.of_dimension(dimension - 1).filter(picked) {
            let simplices = block.corners.iter().filter(|nodes| seen.insert(key(nodes))).flat_map(split);
            let corners = simplices.map(|nodes| [0, 1, dimension - 1].map(|i| self.nodes[nodes[i] as usize]));
            entities.entry(block.entity).or_default().extend(corners);
        }
        entities.retain(|_, simplices| !simplices.is_empty());
        if entities.is_empty() {
            let tags: BTreeMap<i64, _> = self
                .of_dimension(dimension - 1)
                .flat_map(|block| &block.physical)
                .map(|&tag| (tag, name(tag)))
                .collect();
            let known: Vec<String> = tags
                .iter()
                .map(|(tag, name)| name.map_or(tag.to_string(), |name| format!("{tag} \"{name}\"")))
                .collect();
            let kind = if dimension == 2 { "lines" } else { "faces" };
            let known =
                if known.is_empty() { "none; put them in a physical group".into() } else { known.join(", ") };
            return Err(Fault::new(format!("it has no such {kind}; its groups of {kind} are {known}")));
        }
        let figure = |(entity, simplices): (i64, Vec<[Point; 3]>)| {
            let figure = match dimension {
                2 => Figure::segments(
                    &simplices.iter().map(|[a, b, _]| [[a.x, a.y], [b.x, b.y]]).collect::<Vec<_>>(),
                ),
                _ => Figure::surface(
                    &simplices.iter().map(|corners| corners.map(Into::into)).collect::<Vec<_>>(),
                ),
            };
            figure.map_err(|error| Fault::at(format!("entity {entity}"), error.to_string()))
        };
        entities.into_iter().map(figure).collect()
    }
}

/// A place where two nodes of the boundary coincide, as they do between parts meshed separately.
fn doubled_node(mesh: &Mesh) -> Option<Point> {
    let (mut node_at, step) = (FxHashMap::default(), 100.0 * mesh.tolerance());
    let position = |node: u32| mesh.nodes()[node as usize];
    let mut nodes = mesh.boundary().iter().flat_map(|&side| mesh.facet(side));
    nodes
        .find(|&node| *node_at.entry((position(node) / step).round().as_i64vec3()).or_insert(node) != node)
        .map(position)
}
