//! Where lagged cells do not suffice. They fill as a half-space does, and give only the flow through their wall.
//!
//! So a block needs several cells across once the fronts from its two sides meet, and a reported point needs cells of
//! its own near a wall, or near a jump in the initial values.

use ndfm_geometry::{Point, Simplex, centroid, nearest_in};
use ndfm_mesh::{CellFacet, Mesh, Piece};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::wall_layers::{WallFacet, depth_of, wall_facets};
use crate::model::Error;
use crate::prepare::{Diffusing, Focus, TimeRange};
use crate::properties::{Properties, walls};

/// With one cell across, a block takes up to 19% too little, with two 7%, and with so many 2%.
const CELLS_ACROSS: f64 = 4.0;
/// Two fronts feel each other once the block is under so many times √(D t) wide.
pub(super) const FRONTS_MEET: f64 = 4.0;
/// Blocks are left as they are if they have less than this share of all the walls' area, as the wedges at junctions do.
const NEGLIGIBLE_AREA: f64 = 0.1;
/// A block that is so many cells across has enough of them, whatever their sizes.
pub(super) const MOST_CELLS: usize = 32;

/// The cells that are too deep for the blocks that they lie in.
pub(crate) fn too_deep_for_blocks(properties: &Properties) -> Result<Vec<usize>, Error> {
    let mesh = properties.mesh();
    let mut cells = Vec::new();
    for &(diffusing, times) in properties.problem.demands.diffusing.iter().filter(|_| mesh.is_simplicial()) {
        let facets = walls::for_diffusion(properties, diffusing)?;
        let walls = wall_facets(mesh, &facets);
        let mut pieces = FxHashMap::default();
        for (facet, piece) in
            properties.layout.fitted().iter().flat_map(|fitted| &fitted.facets).zip(&properties.layout.pieces)
        {
            pieces.extend([Some(facet.side), facet.across].into_iter().flatten().map(|side| (side, piece)));
        }
        let behind = |wall: &WallFacet| {
            too_deep_behind(properties, &facets, (wall, pieces.get(&wall.facet).copied()), diffusing, times)
        };
        let found = walls.par_iter().map(behind).collect::<Result<Vec<_>, Error>>()?;
        let area: f64 =
            walls.iter().zip(&found).filter(|(_, own)| !own.is_empty()).map(|(wall, _)| wall.area).sum();
        if area > NEGLIGIBLE_AREA * walls.iter().map(|wall| wall.area).sum::<f64>() {
            cells.extend(found.into_iter().flatten());
        }
    }
    Ok(cells)
}

/// Those on the way from the middle of one wall, with any fracture on it, straight through its block.
fn too_deep_behind(
    properties: &Properties,
    walls: &[CellFacet],
    (wall, piece): (&WallFacet, Option<&Piece>),
    diffusing: Diffusing,
    times: TimeRange,
) -> Result<Vec<usize>, Error> {
    let mesh = properties.mesh();
    let mut cell = wall.facet.cell as usize;
    let start = centroid(&wall.corners);
    let inward = wall.normal * wall.normal.dot(properties.layout.cell_centre(cell) - start).signum();
    let diffusivity = properties.diffusivity(diffusing, cell, inward)?;
    let reach = FRONTS_MEET * (diffusivity * times.longest).sqrt();

    let mut passed = Vec::new();
    let width = loop {
        passed.push(cell);
        let Some((exit, distance)) = way_out(mesh, cell, start, inward) else { return Ok(Vec::new()) };
        if distance > reach || reach.is_nan() || passed.len() > MOST_CELLS {
            return Ok(Vec::new());
        }
        match mesh.neighbours().across(exit) {
            _ if walls.binary_search(&exit).is_ok() => break distance,
            // A closed boundary is the middle of a block twice as wide.
            None => break 2.0 * distance,
            Some(across) => cell = across.cell as usize,
        }
    };
    if let Some(piece) = piece
        && diffusing == Diffusing::Pressure
        && is_outweighed(properties, wall, piece, width)?
    {
        return Ok(Vec::new());
    }
    // A cell that is crossed within the shortest time hardly lags.
    let deepest = (1.001 * width / CELLS_ACROSS).max((diffusivity * times.shortest).sqrt());
    passed.retain(|&cell| width <= reach && depth_of(mesh, cell, inward) > deepest);
    Ok(passed)
}

/// Whether a block of some width stores next to nothing beside the fracture on its wall.
fn is_outweighed(
    properties: &Properties,
    wall: &WallFacet,
    piece: &Piece,
    width: f64,
) -> Result<bool, Error> {
    /// The block's error is then at most 1% of what the two store.
    const SLIGHT: f64 = 0.05;

    let at = centroid(&wall.corners);
    let in_fracture =
        properties.aperture(piece, at)? * properties.fracture(piece).storage.on_mesh(properties.mesh(), at);
    let cell = wall.facet.cell as usize;
    Ok(width * properties.storage(cell, properties.layout.cell_centre(cell))? < SLIGHT * in_fracture)
}

/// The facet by which a straight way leaves a simplex, and how far that is from its start. None for a flat one.
pub(super) fn way_out(mesh: &Mesh, cell: usize, start: Point, direction: Point) -> Option<(CellFacet, f64)> {
    let corners = mesh.corners(&mesh.cells()[cell]);
    let slopes = Simplex::new(&corners, mesh.tolerance()).gradients;
    // Each corner's function falls to 0 on the facet opposite.
    let falling = (0..corners.len()).filter(|&corner| slopes[corner].dot(direction) < 0.0);
    let distance_to =
        |corner: usize| -(1.0 + slopes[corner].dot(start - corners[corner])) / slopes[corner].dot(direction);
    let opposite = falling.min_by(|&a, &b| distance_to(a).total_cmp(&distance_to(b)))?;
    let facet = mesh.shape(cell).facets().iter().position(|facet| !facet.contains(&opposite))?;
    Some((CellFacet { cell: cell as u32, facet: facet as u32 }, distance_to(opposite)))
}

/// A focus at each reported point that the front from a wall may reach, or seem to, while it is thinner than the cells. The way
/// from a source of solute or heat to a wall needs the same cells.
pub(crate) fn points_beside_walls(properties: &Properties) -> Result<Vec<Focus>, Error> {
    /// Nearer than this share of the domain, a point is meant to lie on the wall.
    const ON_WALL: f64 = 1e-6;
    /// Of its distance from the wall, in 2D and 3D. There are then four cells between the two.
    const RADIUS: [f64; 2] = [1.0, 0.5];

    let mesh = properties.mesh();
    let model = properties.model();
    let mut foci = Vec::new();
    for &(diffusing, times) in &properties.problem.demands.diffusing {
        let mut positions: Vec<&Vec<f64>> = model.points.iter().collect();
        if diffusing != Diffusing::Pressure {
            positions.extend(
                model.sources.iter().map(|source| &source.at).filter(|at| model.well_around(at).is_none()),
            );
        }
        if positions.is_empty() {
            continue;
        }
        let facets = [walls::for_diffusion(properties, diffusing)?, walls::at_initial_jumps(properties)];
        let walls = wall_facets(mesh, &facets.concat());
        for position in positions {
            let at = ndfm_geometry::point(position) - mesh.origin();
            let of_network =
                properties.layout.pieces.iter().filter(|_| properties.layout.network().is_some());
            let to_piece = |piece: &Piece| {
                (piece.normal, nearest_in(&piece.corners[..mesh.dimension()], at).distance(at))
            };
            let distances =
                walls.iter().map(|wall| (wall.normal, wall.distance(at))).chain(of_network.map(to_piece));
            let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some(((normal, distance), cell)) = nearest.zip(mesh.locate(at)) else { continue };
            let diffusivity = properties.diffusivity(diffusing, cell, normal)?;
            // A front that is wider than that from the first needs no finer cells than its own width does.
            let depth = distance.max((diffusivity * times.shortest).sqrt());
            if diffusivity > 0.0 && distance > ON_WALL * mesh.bounds().size().length() {
                foci.push(Focus::new(at, RADIUS[mesh.dimension() - 2] * depth));
            }
        }
    }
    Ok(foci)
}
