//! Blocks of rock between two walls. Lagged cells fill as a half-space does, so a block needs several cells across once the
//! fronts from its two sides meet.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{CellFacet, Mesh, Piece};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::wall_layers::{depth_of, wall_facets};
use crate::layout::{Layout, wall_parts};
use crate::model::Error;
use crate::prepare::{Diffusing, TimeRange};
use crate::properties::{Properties, walls};

/// With one cell across, a block takes up to 19% too little, with two 7%, and with so many 2%.
const CELLS_ACROSS: f64 = 4.0;
/// Two fronts feel each other once the block is under so many times √(D t) wide.
pub(super) const FRONTS_MEET: f64 = 4.0;
/// Blocks are left as they are if they have less than this share of all the walls' area, as the wedges at junctions do.
const NEGLIGIBLE_AREA: f64 = 0.1;
/// A block that is so many cells across has enough of them, whatever their sizes.
pub(super) const MOST_CELLS: usize = 32;
/// A fracture is parallel to another wall to within this cosine. A network has many wedges that are nearly so.
pub(super) const PARALLEL_TO_FRACTURE: f64 = 1.0 - 1e-6;
/// A wall that is within so many tolerances of another is the same one.
const SAME_WALL: f64 = 10.0;

/// A part of a wall, seen from the rock on one of its sides.
struct WallSide<'a> {
    cell: usize,
    at: Point,
    /// Into that rock.
    inward: Point,
    area: f64,
    /// The fracture that lies on it.
    piece: Option<&'a Piece>,
}

/// The rock on the way straight from one wall to the next.
#[derive(Default)]
struct RockBlock {
    too_deep: Vec<usize>,
    /// Whether it lies between a fracture of the network scheme and a parallel wall. All else may then depend on what crosses
    /// it, however small it is. On a fitted mesh it would be [a thin layer](super::thin_layers).
    is_slab: bool,
}

/// The cells that are too deep for the blocks that they lie in.
pub(crate) fn too_deep_for_blocks(properties: &Properties) -> Result<Vec<usize>, Error> {
    let mesh = properties.mesh();
    let mut cells = Vec::new();
    for &(diffusing, times) in properties.problem.demands.diffusing.iter().filter(|_| mesh.is_simplicial()) {
        let facets = walls::for_diffusion(properties, diffusing)?;
        let sides = wall_sides(&properties.layout, &facets);
        let behind = |side| block_behind(properties, &facets, side, diffusing, times);
        let blocks = sides.par_iter().map(behind).collect::<Result<Vec<_>, Error>>()?;

        let too_coarse = sides.iter().zip(&blocks).filter(|(_, block)| !block.too_deep.is_empty());
        let area: f64 = too_coarse.map(|(side, _)| side.area).sum();
        let all_count = area > NEGLIGIBLE_AREA * sides.iter().map(|side| side.area).sum::<f64>();
        cells.extend(
            blocks.into_iter().filter(|block| all_count || block.is_slab).flat_map(|block| block.too_deep),
        );
    }
    Ok(cells)
}

/// Those of some facets, and both of each of the network scheme's fractures.
fn wall_sides<'a>(layout: &'a Layout, facets: &[CellFacet]) -> Vec<WallSide<'a>> {
    let mut pieces = FxHashMap::default();
    for (facet, piece) in layout.fitted().iter().flat_map(|fitted| &fitted.facets).zip(&layout.pieces) {
        pieces.extend([Some(facet.side), facet.across].into_iter().flatten().map(|side| (side, piece)));
    }
    let mut sides = Vec::new();
    for wall in wall_facets(layout.mesh(), facets) {
        let cell = wall.facet.cell as usize;
        let at = centroid(&wall.corners);
        let inward = wall.normal * wall.normal.dot(layout.cell_centre(cell) - at).signum();
        sides.push(WallSide { cell, at, inward, area: wall.area, piece: pieces.get(&wall.facet).copied() });
    }
    for part in wall_parts::in_cells(layout).collect::<Vec<_>>() {
        let piece = &layout.pieces[part.facet];
        for inward in [piece.normal, -piece.normal] {
            sides.push(WallSide {
                cell: part.cell,
                at: part.at,
                inward,
                area: part.area,
                piece: Some(piece),
            });
        }
    }
    sides
}

fn block_behind(
    properties: &Properties,
    walls: &[CellFacet],
    side: &WallSide,
    diffusing: Diffusing,
    times: TimeRange,
) -> Result<RockBlock, Error> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let diffusivity = properties.diffusivity(diffusing, side.cell, side.inward)?;
    let reach = FRONTS_MEET * (diffusivity * times.longest).sqrt();
    if reach.is_nan() {
        return Ok(RockBlock::default());
    }
    let nearest = SAME_WALL * layout.tolerance;
    let fracture_ahead = layout.network_ahead(side.at, side.inward, nearest..reach);
    let is_parallel = |normal: Point| normal.dot(side.inward).abs() > PARALLEL_TO_FRACTURE;

    let mut cell = side.cell;
    let mut passed = Vec::new();
    let (width, is_slab) = loop {
        passed.push(cell);
        let Some((exit, distance)) = way_out(mesh, cell, side.at, side.inward) else {
            return Ok(RockBlock::default());
        };
        if let Some((piece, width)) = fracture_ahead.filter(|&(_, width)| width <= distance + nearest) {
            break (width, is_parallel(piece.normal));
        }
        if distance > reach || passed.len() > MOST_CELLS {
            return Ok(RockBlock::default());
        }
        match mesh.neighbours().across(exit) {
            _ if distance > nearest && walls.binary_search(&exit).is_ok() => {
                let is_of_network = layout.network().is_some() && side.piece.is_some();
                break (
                    distance,
                    is_of_network && wall_facets(mesh, &[exit]).iter().any(|wall| is_parallel(wall.normal)),
                );
            }
            // A closed boundary is the middle of a block twice as wide.
            None => break (2.0 * distance, false),
            Some(across) => cell = across.cell as usize,
        }
    };
    if width <= 2.0 * nearest || diffusing == Diffusing::Pressure && is_outweighed(properties, side, width)? {
        return Ok(RockBlock::default());
    }
    // A cell that is crossed within the shortest time hardly lags.
    let deepest = (1.001 * width / CELLS_ACROSS).max((diffusivity * times.shortest).sqrt());
    passed.retain(|&cell| width <= reach && depth_of(mesh, cell, side.inward) > deepest);
    // Nor does a slab that is.
    Ok(RockBlock { too_deep: passed, is_slab: is_slab && width > (diffusivity * times.shortest).sqrt() })
}

/// Whether a block of some width stores next to nothing beside the fracture on its wall.
fn is_outweighed(properties: &Properties, side: &WallSide, width: f64) -> Result<bool, Error> {
    /// The block's error is then at most 1% of what the two store.
    const SLIGHT: f64 = 0.05;

    let &WallSide { cell, at, piece: Some(piece), .. } = side else { return Ok(false) };
    let in_fracture =
        properties.aperture(piece, at)? * properties.fracture(piece).usual_storage(properties.mesh(), at);
    Ok(width * properties.storage(cell, properties.layout.cell_centre(cell))? < SLIGHT * in_fracture)
}

/// The facet by which a straight way leaves a simplex, and how far that is from its start. None for a flat one.
pub(crate) fn way_out(mesh: &Mesh, cell: usize, start: Point, direction: Point) -> Option<(CellFacet, f64)> {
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
