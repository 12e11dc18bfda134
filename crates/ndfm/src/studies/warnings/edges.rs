//! Jumps that run along a fracture of the network scheme, within one of the rock's cells.
//!
//! The rock's nodes do not lie on the fracture, so they cannot keep what is on one side of it from what is on the other.

use ndfm_geometry::{Point, centroid};
use ndfm_mesh::CellFacet;

use crate::model::Warning;
use crate::physics::{depth_of, wall_facets};
use crate::properties::{Properties, walls};

/// The cosine to within which a jump runs along a fracture, and does not cross it.
const PARALLEL: f64 = 0.95;
/// From this share of a cell away, the cell's own lag holds a front back.
const APART: f64 = 0.5;
/// Within this share, the nodes on a rock's edge hold most of a wall's rock. They lie unevenly, and the fracture's miss some.
const ON_FRACTURE: f64 = 0.05;

pub(super) fn along_fractures(properties: &Properties) -> Option<Warning> {
    let demands = &properties.problem.demands;
    if properties.layout.network().is_none() || demands.diffusing.is_empty() {
        return None;
    }
    let describe = |at| properties.mesh().describe(at);
    if let Some(at) = first_along(properties, &walls::at_initial_jumps(properties), APART) {
        let text = format!(
            "the initial values jump at {}, beside a fracture and within its cell; that reaches the fracture far too early, and no \
             stated error covers it. Set scheme = \"fitted\" under [method], or give cells that part the two",
            describe(at)
        );
        return Some(Warning::new("jump_along_fracture", text));
    }
    if !demands.spreads_in_rock() {
        return None;
    }
    let at = first_along(properties, &walls::between_rocks(properties), ON_FRACTURE)?;
    let text = format!(
        "a fracture runs along the edge of a rock at {}, where its walls may take up a third too little solute or heat; and \
         that is booked to the regions by their capacities, so their masses may be far off. Set scheme = \"fitted\" under [method]",
        describe(at)
    );
    Some(Warning::new("jump_along_fracture", text))
}

/// The middle of the first of some facets that has a parallel fracture within a share of its cell's depth.
fn first_along(properties: &Properties, facets: &[CellFacet], share: f64) -> Option<Point> {
    let layout = &properties.layout;
    for edge in wall_facets(layout.mesh(), facets) {
        let at = centroid(&edge.corners);
        let reach = share * depth_of(layout.mesh(), edge.facet.cell as usize, edge.normal);
        let ahead = layout.network_ahead(at - reach * edge.normal, edge.normal, 0.0..2.0 * reach);
        if ahead.is_some_and(|(piece, _)| piece.normal.dot(edge.normal).abs() > PARALLEL) {
            return Some(at);
        }
    }
    None
}
