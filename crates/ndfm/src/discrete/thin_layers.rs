//! The rock beside fractures and open boundaries, which pressure may enter by far less than a cell.
//!
//! A cell there fills as slowly as its depth away from the wall makes it. [`super::Storage`] lags its
//! capacity by that.

use ndfm_geometry::{Point, Simplex, nearest_in};
use ndfm_mesh::{CellFacet, Corners};
use rustc_hash::FxHashMap;

use super::{Discretization, select};
use crate::model::Error;

/// A facet through which water enters the rock of one cell.
struct Wall {
    facet: CellFacet,
    corners: Corners,
    normal: Point,
    area: f64,
}

/// How deep the rock of a cell lies, seen from the nearest wall.
#[derive(Clone, Copy)]
pub(super) struct Layer {
    pub normal: Point,
    /// The cell's extent along that normal.
    pub depth: f64,
}

pub(super) struct ThinLayers {
    /// For each cell within about one background cell of a wall.
    pub layers: Vec<Option<Layer>>,
    /// For each node on a wall, the factor on its cells' depths that makes it take water by the wall's area.
    pub scales: FxHashMap<u32, f64>,
}

impl ThinLayers {
    pub fn new(discretization: &Discretization) -> Result<Self, Error> {
        let mesh = discretization.mesh();
        let background = &discretization.background;
        let walls = walls(discretization)?;
        // The nearest wall of each node on one, and of the corners of the background's cells beside one.
        let mut wall_of: FxHashMap<u32, &Wall> = FxHashMap::default();
        let mut areas: FxHashMap<u32, f64> = FxHashMap::default();
        for wall in &walls {
            let nodes = mesh.facet(wall.facet);
            for &node in &nodes {
                *areas.entry(node).or_default() += wall.area / nodes.len() as f64;
            }
            for &node in
                nodes.iter().chain(&background.cells()[discretization.parent(wall.facet.cell as usize)])
            {
                let at = mesh.nodes()[node as usize];
                let nearest = wall_of.entry(node).or_insert(wall);
                if wall.distance(at) < nearest.distance(at) {
                    *nearest = wall;
                }
            }
        }

        let mut layers = vec![None; mesh.cells().len()];
        let mut taken: FxHashMap<u32, f64> = FxHashMap::default();
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let centre = mesh.centre(nodes);
            let near = nodes
                .iter()
                .chain(&background.cells()[discretization.parent(cell)])
                .filter_map(|node| wall_of.get(node));
            let Some(wall) = near.min_by(|a, b| a.distance(centre).total_cmp(&b.distance(centre))) else {
                continue;
            };
            let heights = mesh.corners(nodes).into_iter().map(|corner| (corner - centre).dot(wall.normal));
            let depth = heights.clone().fold(0.0, f64::max) - heights.fold(0.0, f64::min);
            let depth = depth.max(discretization.tolerance);
            layers[cell] = Some(Layer { normal: wall.normal, depth });
            let mut volume = 0.0;
            mesh.simplices(cell, |simplex| volume += Simplex::measure(&mesh.corners(simplex)));
            for &node in nodes.iter().filter(|node| areas.contains_key(node)) {
                *taken.entry(node).or_default() += 2.0 * volume / nodes.len() as f64 / depth;
            }
        }
        let scales = taken.into_iter().map(|(node, taken)| (node, taken / areas[&node])).collect();
        Ok(Self { layers, scales })
    }
}

impl Wall {
    fn distance(&self, at: Point) -> f64 {
        nearest_in(&self.corners, at).distance(at)
    }
}

/// Both sides of every fracture of a fitted mesh, and the facets of every open boundary.
fn walls(discretization: &Discretization) -> Result<Vec<Wall>, Error> {
    let mesh = discretization.mesh();
    let mut facets: Vec<CellFacet> = Vec::new();
    for facet in discretization.fitted.iter().flat_map(|fitted| &fitted.facets) {
        facets.extend([Some(facet.side), facet.across].into_iter().flatten());
    }
    let owners =
        select::owners(discretization, &discretization.problem.forcings[0].boundaries, &mut Vec::new())?;
    facets.extend(mesh.boundary().iter().zip(owners).filter_map(|(&facet, owner)| owner.and(Some(facet))));

    let mut walls = Vec::new();
    for facet in ndfm_sorting::distinct(facets) {
        let corners = mesh.corners(&mesh.facet(facet));
        let second_edge = corners.get(2).map_or(Point::Z, |&third| third - corners[0]);
        let area: f64 = ndfm_assembly::quadrature::on_facet(&corners).map(|(_, weight, _)| weight).sum();
        if let Some(normal) =
            (corners[1] - corners[0]).cross(second_edge).try_normalize().filter(|_| area > 0.0)
        {
            walls.push(Wall { facet, corners, normal, area });
        }
    }
    Ok(walls)
}
