//! Checking a model, and working out all about it that needs no mesh but the user's.

pub(crate) mod boreholes;
mod combinations;
mod demands;
mod features;
mod gaps;
mod junctions;
mod memory;
mod near_misses;
mod problem;
mod simplify;
mod zones;

pub(crate) use demands::{Demands, Forcing, Pump, TimeRange};
pub(crate) use features::{Feature, Features, Request};
pub(crate) use near_misses::NarrowGap;
pub(crate) use problem::{Problem, element_for, given_shapes};
pub(crate) use simplify::{Simplification, simplified};
pub(crate) use zones::{Tangent, Zone, Zones};

/// Whether a cell may be halved. Fitting needs it to be many tolerances wide.
pub(crate) fn is_divisible(mesh: &ndfm_mesh::Mesh, cell: usize) -> bool {
    const SMALLEST: f64 = 1e4;
    mesh.cell_bounds(cell).size().max_element() > SMALLEST * mesh.tolerance()
}
