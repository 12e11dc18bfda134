//! The conservative flows, for the user's own tracker or transport.

use ndfm_geometry::Point;

use super::{FINEST_TOLERANCE, check_steady};
use crate::flux::{Body, SimplexFlows};
use crate::model::{Error, Item};
use crate::studies::report::Solution;

/// The flows out of one cell, or out of one segment or triangle of a fracture.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimplexFlow {
    /// Its corners, in the user's coordinates.
    pub corners: Vec<Point>,
    /// The number of the face opposite each. Those that meet there have the same, unless a barrier parts them.
    pub faces: Vec<usize>,
    /// The flow that leaves through each of those. Their sum is what it gets from sources, wells, and through a fracture's walls.
    pub outflows: Vec<f64>,
    /// The index of its fracture, unless it is a cell.
    pub fracture: Option<usize>,
}

/// Flows that balance everywhere.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceFlows {
    /// Those of each cell of [`Solution::mesh`].
    pub cells: Vec<SimplexFlow>,
    /// Those along the fractures. A barrier has half its flow on each side.
    pub fractures: Vec<SimplexFlow>,
}

pub(crate) fn face_flows(solution: &Solution) -> Result<FaceFlows, Error> {
    check_steady(solution)?;
    let layout = &solution.terms.layout;
    if layout.fitted().is_none() {
        return Err(Item::Method.error(
            "scheme",
            "the paper's scheme has no conservative flows; set it to \"fitted\" or \"network\"",
        ));
    }
    let flows = SimplexFlows::solve(&solution.terms, FINEST_TOLERANCE)?;
    let mesh = layout.mesh();
    let flow_of = |body: &Body, fracture: Option<usize>| SimplexFlow {
        corners: body.corners[..body.count]
            .iter()
            .map(|&node| mesh.origin() + mesh.nodes()[node as usize])
            .collect(),
        faces: body.faces[..body.count].iter().map(|&face| face as usize).collect(),
        outflows: body.outflows[..body.count].to_vec(),
        fracture,
    };
    let (cells, facets) = flows.bodies.split_at(flows.first_facet());
    let indices = layout.fracture_facets().iter().map(|facet| layout.pieces[facet.piece].fracture as usize);
    Ok(FaceFlows {
        cells: cells.iter().map(|cell| flow_of(cell, None)).collect(),
        fractures: facets.iter().zip(indices).map(|(facet, index)| flow_of(facet, Some(index))).collect(),
    })
}
