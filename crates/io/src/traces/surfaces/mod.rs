//! Triangulated surfaces.

pub(super) mod gocad;
pub(super) mod obj;
pub(super) mod ply;
pub(super) mod stl;
pub(super) mod vtk;

use ndfm_geometry::{Error as Degenerate, FractureShape, Point, fan};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Feature, Map, count};
use crate::Fault;

/// The faces of a file, as triangles on shared vertices.
#[derive(Default)]
pub(super) struct Faces {
    vertices: Vec<Point>,
    /// Each vertex's number, by the bits of its coordinates.
    numbers: FxHashMap<[u64; 3], u32>,
    triangles: Vec<Triangle>,
    /// The vertices of each triangle, ascending.
    seen: FxHashSet<[u32; 3]>,
    /// The triangles that were given again, as those of a surface with two sides are.
    repeats: usize,
}

struct Triangle {
    vertices: [u32; 3],
    place: String,
    values: Vec<String>,
}

impl Faces {
    /// Adds a face with its attributes. One of more than three corners is triangulated.
    pub fn add(&mut self, corners: &[Point], place: String, values: Vec<String>) -> Result<(), Fault> {
        let refusal = |error: Degenerate| Fault::at(&place, error.to_string());
        ndfm_geometry::validate(corners).map_err(refusal)?;
        if let &[a, b, c] = corners {
            self.add_triangle([a, b, c], place, values);
            return Ok(());
        }
        let polygon = match FractureShape::polygon(&corners.iter().map(Point::to_array).collect::<Vec<_>>()) {
            Err(Degenerate::NoArea) => return Ok(()),
            other => other.map_err(refusal)?,
        };
        for triangle in polygon.patches().iter().flat_map(|patch| fan(patch.corners(), 3)) {
            self.add_triangle(triangle, place.clone(), values.clone());
        }
        Ok(())
    }

    fn add_triangle(&mut self, corners: [Point; 3], place: String, values: Vec<String>) {
        let vertices = corners.map(|corner| self.number_of(corner));
        let mut sorted = vertices;
        sorted.sort_unstable();
        if self.seen.insert(sorted) {
            self.triangles.push(Triangle { vertices, place, values });
        } else {
            self.repeats += 1;
        }
    }

    fn number_of(&mut self, vertex: Point) -> u32 {
        // Adding zero turns −0 into 0.
        let bits = (vertex + 0.0).to_array().map(f64::to_bits);
        *self.numbers.entry(bits).or_insert_with(|| {
            self.vertices.push(vertex);
            self.vertices.len() as u32 - 1
        })
    }

    /// All of them as one fracture.
    pub fn into_one(self, place: String) -> Feature {
        Feature { place, ..feature(&self.vertices, self.triangles) }
    }

    /// The map in which each connected surface is one fracture. `format` names the file's.
    pub fn into_map(self, format: &str, columns: Vec<String>) -> Map {
        let mut map = Map { columns, ..Map::default() };
        map.reading = format!("{format}; {}", count(self.triangles.len(), "triangle"));
        if self.repeats > 0 {
            map.reading += &format!(", and {} repeated, which count once", self.repeats);
        }
        let surfaces = connected(self.triangles, self.vertices.len());
        if let Some(closed) = surfaces.iter().find(|triangles| is_closed(triangles)) {
            let message = "this surface is closed, so each wall of a thin body is a fracture of its own; if that is \
                           not meant, export the body's middle surface";
            map.doubts.push(Fault::at(&closed[0].place, message));
        }
        map.features = surfaces.into_iter().map(|triangles| feature(&self.vertices, triangles)).collect();
        map
    }
}

/// The sets of triangles that hang together by their vertices, in the order of their first.
fn connected(triangles: Vec<Triangle>, vertices: usize) -> Vec<Vec<Triangle>> {
    let mut parts = UnionFind::new(vertices);
    for Triangle { vertices: [a, b, c], .. } in &triangles {
        parts.union(*a, *b);
        parts.union(*a, *c);
    }
    let mut surfaces: Vec<Vec<Triangle>> = Vec::new();
    let mut places = FxHashMap::default();
    for triangle in triangles {
        let place = *places.entry(parts.find_mut(triangle.vertices[0])).or_insert(surfaces.len());
        surfaces.resize_with(surfaces.len().max(place + 1), Vec::new);
        surfaces[place].push(triangle);
    }
    surfaces
}

/// Whether a surface has no rim.
fn is_closed(triangles: &[Triangle]) -> bool {
    let mut sides: FxHashMap<[u32; 2], u32> = FxHashMap::default();
    for &Triangle { vertices: [a, b, c], .. } in triangles {
        for [from, to] in [[a, b], [b, c], [c, a]] {
            *sides.entry([from.min(to), from.max(to)]).or_default() += 1;
        }
    }
    sides.values().all(|&triangles| triangles > 1)
}

fn feature(vertices: &[Point], triangles: Vec<Triangle>) -> Feature {
    let surface = triangles.iter().map(|triangle| triangle.vertices.map(|vertex| vertices[vertex as usize]));
    let mut feature = Feature { surfaces: vec![surface.collect()], ..Feature::default() };
    if let Some(first) = triangles.first() {
        feature.place = first.place.clone();
        feature.values = first.values.clone();
    }
    if triangles.iter().any(|triangle| triangle.values != feature.values) {
        feature.values_by_triangle = triangles.into_iter().map(|triangle| triangle.values).collect();
    }
    feature
}

/// The mean of a value over a face's vertices, as an attribute. It is empty if one of them has none.
fn mean_attribute(values: impl Iterator<Item = f64> + Clone) -> String {
    let first = values.clone().next().unwrap_or(f64::NAN);
    // Measured from the first, equal values have exactly that mean.
    let mean = first + values.clone().map(|value| value - first).sum::<f64>() / values.count() as f64;
    if mean.is_finite() { format!("{mean:e}") } else { String::new() }
}
