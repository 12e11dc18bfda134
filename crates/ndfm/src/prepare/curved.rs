//! Finer meshes that follow the curved boundary of a second-order one.
//!
//! Cells are refined with straight sides. Their nodes are then moved as the second-order cells bend, which keeps them in order.

use ndfm_assembly::Cell;
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{CellFacet, Mesh};
use rayon::prelude::*;

use super::cell_shapes::first_too_warped_for_values;
use crate::model::parts::edges;
use crate::model::{Error, Item, Model, Settings};

/// What a chord leaves out may be this share of the tolerance, times the height of its given cell, in 2D and in 3D. No gap
/// is narrower than its cells, so that bounds the share of a flow. In 3D it is dearer: the nodes grow as its inverse.
const SHARE_OF_TOLERANCE: [f64; 2] = [0.1, 0.3];
/// That of a run which has only `max_unknowns`.
const USUAL_TOLERANCE: f64 = 0.01;

/// The first mesh of an adaptive run, if the given one is curved. It follows the curves so closely that the rounds need not.
pub(super) fn for_refinement(given: &Mesh, settings: &Settings) -> Result<Option<FollowedCurves>, Error> {
    if !given.is_curved() || !settings.is_adaptive() {
        return Ok(None);
    }
    let given = given.to_simplices();
    let allowed = SHARE_OF_TOLERANCE[given.dimension() - 2] * settings.tolerance.unwrap_or(USUAL_TOLERANCE);
    let most_nodes = settings.most_unknowns() as f64 / settings.nodes_per_corner(given.dimension()) / 2.0;
    let mut straight = given.clone();
    let is_close = loop {
        let mut halvings = vec![0; straight.cells().len()];
        for &facet in straight.boundary() {
            halvings[facet.cell as usize] |= u32::from(sag_over_height(&given, &straight, facet) > allowed);
        }
        if !halvings.contains(&1) {
            break true;
        }
        let finer = straight.refined(|cell| halvings[cell]);
        let nodes = finer.nodes().len() as f64;
        if nodes > most_nodes || settings.check_memory(given.dimension(), nodes, true).is_err() {
            break false;
        }
        straight = finer;
    };
    Ok(Some(FollowedCurves { mesh: bent(&given, &straight)?, is_close }))
}

pub(super) struct FollowedCurves {
    pub mesh: Mesh,
    /// False if there was no room to follow them as the tolerance asks.
    pub is_close: bool,
}

/// With its cells halved so many times along each axis.
pub(crate) fn halved(model: &Model, times: usize) -> Result<Model, Error> {
    let given = model.mesh();
    if times == 0 {
        return Ok(model.clone());
    }
    if let Some(finer) = model.on_finer_columns()? {
        return halved(&finer, times - 1);
    }
    // Halved hexes would leave the tets that hold the values.
    let mut straight =
        if first_too_warped_for_values(model).is_some() { given.to_simplices() } else { given.clone() };
    for _ in 0..times {
        straight = straight.halved();
    }
    if !given.is_curved() {
        return Ok(model.on_mesh(straight));
    }
    let bent = if straight.is_simplicial() {
        bent(&given.to_simplices(), &straight)
    } else {
        bent(given, &straight)
    };
    Ok(model.following_curves(bent?))
}

/// How far a facet of the boundary near a point, with edges up to some length, may lie from the curve that the user drew.
pub(super) fn slack(model: &Model, at: Point, length: f64) -> f64 {
    /// Edges are seldom cut evenly, and a face sags by up to twice as much as they do.
    const MARGIN: f64 = 2.0;

    let Some(given) = model.curved_mesh() else { return 0.0 };
    let Some(cell) = given.locate_within_bulges(at) else { return 0.0 };
    let nodes = &given.cells()[cell];
    let mut most: f64 = 0.0;
    for ends in edges(nodes.len()).map(|edge| edge.map(|corner| nodes[corner])) {
        let Some(bulge) = given.bulge(ends).map(Point::length) else { continue };
        let chord = Simplex::measure(&given.corners(&ends));
        let of_chord = bulge * (length / chord).min(1.0).powi(2);
        // A parabola leaves the circle through its three points by its bulge, times the square of its turn, over 64.
        let of_parabola = bulge * (bulge / chord).powi(2);
        most = most.max(MARGIN * (of_chord + of_parabola));
    }
    most
}

/// The most by which the curve leaves an edge of a facet, over the height of the given cell there.
fn sag_over_height(given: &Mesh, straight: &Mesh, facet: CellFacet) -> f64 {
    let Some(cell) = given.locate(straight.centre(&straight.cells()[facet.cell as usize])) else {
        return 0.0;
    };
    let slopes = Simplex::new(&given.corners(&given.cells()[cell]), given.tolerance()).gradients;
    let steepest = slopes.iter().map(|slope| slope.length()).fold(0.0, f64::max);
    let corners = straight.corners(&straight.facet(facet));
    let mut sag: f64 = 0.0;
    for (place, &a) in corners.iter().enumerate() {
        for &b in &corners[..place] {
            let at_ends = shift(given, cell, a).midpoint(shift(given, cell, b));
            sag = sag.max((shift(given, cell, a.midpoint(b)) - at_ends).reject_from(b - a).length());
        }
    }
    sag * steepest
}

/// How far a point of a given cell moves as the cell's edges bend.
fn shift(given: &Mesh, cell: usize, at: Point) -> Point {
    let nodes = &given.cells()[cell];
    let mut shift = Point::ZERO;
    let mut shares = None;
    for second in 1..nodes.len() {
        for first in 0..second {
            let Some(bulge) = given.bulge([nodes[first], nodes[second]]) else { continue };
            let shares =
                shares.get_or_insert_with(|| Cell::new(given, cell, given.tolerance()).at(at).values);
            let (a, b) = (shares[first].max(0.0), shares[second].max(0.0));
            // On a quad or a hex the bulge fades linearly away from its edge.
            let fading = if given.shape(cell).is_simplex() { 1.0 } else { (a + b).max(f64::MIN_POSITIVE) };
            shift += 4.0 * a * b / fading * bulge;
        }
    }
    shift
}

/// A `straight` refinement of the given mesh, with its nodes moved. It is refused if that turns a cell inside out.
fn bent(given: &Mesh, straight: &Mesh) -> Result<Mesh, Error> {
    // The search tree is built here, before the threads need it.
    given.tree();
    let moved =
        |&at: &Point| at + given.locate_within_bulges(at).map_or(Point::ZERO, |cell| shift(given, cell, at));
    let nodes = straight.nodes().par_iter().map(moved).collect();
    let bent = straight.remeshed(nodes, straight.cells().clone(), straight.groups().to_vec());
    for cell in 0..bent.cells().len() {
        let mut is_turned = false;
        bent.simplices(cell, |nodes| {
            is_turned |= Simplex::turn(&bent.corners(nodes)) * Simplex::turn(&straight.corners(nodes)) < 0.0;
        });
        if is_turned {
            let place = bent.describe(bent.centre(&bent.cells()[cell]));
            let fault = format!(
                "its second-order cell at {place} turns inside out as refinement bends it to the boundary's curve; mesh it more \
                 finely along the curve, with thicker cells there, or with Mesh.ElementOrder = 1"
            );
            return Err(Item::Mesh.error("", fault));
        }
    }
    Ok(bent)
}
