//! The rock beside a wall, which pressure, solute or heat may enter by far less than a cell.
//!
//! A cell there fills as slowly as its depth away from the wall makes it. [`super::LaggedCapacities`] lags its
//! capacity by that.

use std::collections::VecDeque;

use ndfm_geometry::{Point, Simplex, nearest_in};
use ndfm_mesh::{CellFacet, Corners, Mesh, Nodes, Piece};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::layout::{Layout, wall_parts};
use crate::model::Error;
use crate::prepare::Diffusing;
use crate::properties::{Properties, walls};

/// A facet through which water enters the rock of one cell.
pub(crate) struct WallFacet {
    pub facet: CellFacet,
    pub corners: Corners,
    pub normal: Point,
    pub area: f64,
}

/// A wall on a cell, or with the network scheme in it.
struct WallIn<'a> {
    cell: usize,
    corners: &'a [Point],
    normal: Point,
}

/// How deep the rock of a cell lies, seen from the nearest wall.
#[derive(Clone, Copy)]
pub(crate) struct WallLayer {
    pub normal: Point,
    /// The cell's extent along that normal.
    pub depth: f64,
}

pub(crate) struct WallLayers {
    /// For each cell within about one background cell of a wall.
    pub layers: Vec<Option<WallLayer>>,
    walls: Vec<WallFacet>,
}

/// For each owner of some wall, the factor on its cells' depths that makes it fill by the wall's area.
pub(crate) struct DepthFactors {
    on_walls: FxHashMap<u32, f64>,
}

impl DepthFactors {
    pub fn of(&self, owner: u32) -> f64 {
        self.on_walls.get(&owner).copied().unwrap_or(1.0)
    }
}

impl WallLayers {
    /// Those of pressure: beside every fracture of a fitted mesh, every edge of tight rock, and every open boundary.
    pub(super) fn of_pressure(properties: &Properties) -> Result<Self, Error> {
        let layout = &properties.layout;
        Ok(Self::beside(layout, &walls::for_diffusion(properties, Diffusing::Pressure)?).with_network(layout))
    }

    /// With the cells that the network scheme's fractures pass through, and those around them, unless they touch another wall.
    pub fn with_network(mut self, layout: &Layout) -> Self {
        let mesh = layout.mesh();
        let background = &layout.background;
        let mut own = vec![None; self.layers.len()];
        let mut normals = FxHashMap::default();
        let mut walls = Vec::new();
        for part in wall_parts::in_cells(layout).collect::<Vec<_>>() {
            let nodes = &mesh.cells()[part.cell];
            let Piece { normal, ref corners, .. } = layout.pieces[part.facet];
            let heights = nodes.iter().map(|&node| normal.dot(mesh.nodes()[node as usize] - part.at).abs());
            own[part.cell].get_or_insert_with(|| {
                walls.push(WallIn { cell: part.cell, corners: &corners[..mesh.dimension()], normal });
                WallLayer { normal, depth: heights.fold(layout.tolerance, f64::max) }
            });
            normals.extend(nodes.iter().map(|&node| (node, normal)));
        }
        for (cell, place) in background_beside(layout, &walls) {
            for &node in &background.cells()[cell] {
                normals.entry(node).or_insert(walls[place].normal);
            }
        }
        let on_other_walls: FxHashSet<u32> =
            self.walls.iter().flat_map(|wall| mesh.facet(wall.facet)).collect();
        for (cell, nodes) in mesh.cells().iter().enumerate().filter(|_| !normals.is_empty()) {
            let touches_other =
                self.layers[cell].is_some() && nodes.iter().any(|node| on_other_walls.contains(node));
            let mut around = nodes.iter().chain(&background.cells()[layout.parent(cell)]);
            if let Some(&normal) = around.find_map(|node| normals.get(node)).filter(|_| !touches_other) {
                let whole = WallLayer { normal, depth: depth_of(mesh, cell, normal).max(layout.tolerance) };
                self.layers[cell] = own[cell].or(Some(whole));
            }
        }
        self
    }

    /// `owners` gives, for a cell, whose each of its corners is: a node's, or some part of a node's.
    pub fn scales(&self, mesh: &Mesh, owners: impl Fn(usize) -> Nodes) -> DepthFactors {
        let mut areas: FxHashMap<u32, f64> = FxHashMap::default();
        for wall in &self.walls {
            let cell = wall.facet.cell as usize;
            let corners = mesh.shape(cell).facets()[wall.facet.facet as usize];
            for &corner in corners {
                *areas.entry(owners(cell)[corner]).or_default() += wall.area / corners.len() as f64;
            }
        }
        let mut taken: FxHashMap<u32, f64> = FxHashMap::default();
        for (cell, layer) in self.layers.iter().enumerate() {
            let Some(layer) = layer else { continue };
            let mut volume = 0.0;
            mesh.simplices(cell, |simplex| volume += Simplex::measure(&mesh.corners(simplex)));
            let owners = owners(cell);
            for &owner in owners.iter().filter(|owner| areas.contains_key(owner)) {
                *taken.entry(owner).or_default() += 2.0 * volume / owners.len() as f64 / layer.depth;
            }
        }
        DepthFactors {
            on_walls: taken.into_iter().map(|(owner, taken)| (owner, taken / areas[&owner])).collect(),
        }
    }

    pub fn beside(layout: &Layout, facets: &[CellFacet]) -> Self {
        let mesh = layout.mesh();
        let background = &layout.background;
        let walls = wall_facets(mesh, facets);
        // The nearest wall of each node on one, and of the corners of the background's cells beside one.
        let mut wall_of: Vec<Option<(usize, f64)>> = vec![None; mesh.nodes().len()];
        let in_cells: Vec<WallIn> = walls.iter().map(WallFacet::in_its_cell).collect();
        for (cell, place) in background_beside(layout, &in_cells) {
            let wall = &walls[place];
            for &node in mesh.facet(wall.facet).iter().chain(&background.cells()[cell]) {
                let distance = wall.distance(mesh.nodes()[node as usize]);
                if wall_of[node as usize].is_none_or(|(_, least)| distance < least) {
                    wall_of[node as usize] = Some((place, distance));
                }
            }
        }

        let layer_of = |cell: usize| {
            let nodes = &mesh.cells()[cell];
            let centre = mesh.centre(nodes);
            let around = nodes.iter().chain(&background.cells()[layout.parent(cell)]);
            let near = around.filter_map(|&node| wall_of[node as usize]).map(|(place, _)| &walls[place]);
            let (wall, _) =
                near.map(|wall| (wall, wall.distance(centre))).min_by(|a, b| a.1.total_cmp(&b.1))?;
            let depth = depth_of(mesh, cell, wall.normal);
            Some(WallLayer { normal: wall.normal, depth: depth.max(layout.tolerance) })
        };
        let layers = (0..mesh.cells().len()).into_par_iter().map(layer_of).collect();
        Self { layers, walls }
    }
}

/// The background's cells beside some walls, each with the place of its wall. A deep cell that only thin slices part from a
/// wall is as good as beside it.
fn background_beside(layout: &Layout, walls: &[WallIn]) -> Vec<(usize, usize)> {
    /// A length that is under this share of another is slight beside it.
    const SLIGHT: f64 = 0.25;

    let background = &layout.background;
    let parent_of = |wall: &WallIn| layout.parent(wall.cell);
    let mut beside: Vec<(usize, usize)> = walls.iter().map(parent_of).zip(0..).collect();
    let mut reached: FxHashSet<usize> = walls.iter().map(parent_of).collect();
    let mut waiting = VecDeque::from(beside.clone());
    while let Some((cell, place)) = waiting.pop_front() {
        let wall = &walls[place];
        let size = background.cell_bounds(cell).size().max_element();
        let is_slice = depth_of(background, cell, wall.normal) < SLIGHT * size;
        let centre = background.centre(&background.cells()[cell]);
        if !is_slice || nearest_in(wall.corners, centre).distance(centre) > size {
            continue;
        }
        for facet in 0..background.shape(cell).facets().len() as u32 {
            let across = background.neighbours().across(CellFacet { cell: cell as u32, facet });
            let Some(next) = across.map(|side| side.cell as usize).filter(|&next| reached.insert(next))
            else {
                continue;
            };
            let corners = background.corners(&background.cells()[next]);
            let heights = corners.iter().map(|corner| (corner - wall.corners[0]).dot(wall.normal).abs());
            if heights.fold(f64::INFINITY, f64::min) < SLIGHT * depth_of(background, next, wall.normal) {
                beside.push((next, place));
            }
            waiting.push_back((next, place));
        }
    }
    beside
}

impl WallFacet {
    fn in_its_cell(&self) -> WallIn<'_> {
        WallIn { cell: self.facet.cell as usize, corners: &self.corners, normal: self.normal }
    }

    pub fn distance(&self, at: Point) -> f64 {
        nearest_in(&self.corners, at).distance(at)
    }
}

pub(crate) fn wall_facets(mesh: &Mesh, facets: &[CellFacet]) -> Vec<WallFacet> {
    let mut walls = Vec::new();
    for &facet in facets {
        let corners = mesh.corners(&mesh.facet(facet));
        let second_edge = corners.get(2).map_or(Point::Z, |&third| third - corners[0]);
        let area: f64 = ndfm_assembly::quadrature::on_facet(&corners).map(|(_, weight, _)| weight).sum();
        if let Some(normal) =
            (corners[1] - corners[0]).cross(second_edge).try_normalize().filter(|_| area > 0.0)
        {
            walls.push(WallFacet { facet, corners, normal, area });
        }
    }
    walls
}

/// A cell's extent along a direction.
pub(crate) fn depth_of(mesh: &Mesh, cell: usize, direction: Point) -> f64 {
    let corners = mesh.corners(&mesh.cells()[cell]);
    let heights = corners.iter().map(|corner| (corner - corners[0]).dot(direction));
    heights.clone().fold(0.0, f64::max) - heights.fold(0.0, f64::min)
}
