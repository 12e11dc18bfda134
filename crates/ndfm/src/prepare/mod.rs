//! Checking a model, and working out all about it that needs no mesh but the user's.

pub(crate) mod boreholes;
mod cell_shapes;
mod combinations;
pub(crate) mod curved;
mod demands;
mod features;
mod focus;
mod gaps;
mod junctions;
mod memory;
mod near_misses;
mod network_mesh;
mod problem;
mod simplify;
mod zones;

pub(crate) use cell_shapes::element_for;
pub(crate) use demands::{Demands, Diffusing, Forcing, Injection, Pump, TimeRange};
pub(crate) use features::{Feature, Features, Request};
pub(crate) use focus::{CellShape, Focus, FocusOn, SIZE_PER_DISTANCE, rock_metric};
pub(crate) use near_misses::NarrowGap;
pub(crate) use network_mesh::too_fine;
pub(crate) use problem::{Problem, given_shapes};
pub(crate) use simplify::{Simplification, simplified};
pub(crate) use zones::{CURVE_TURN, Tangent, Varying, Zone, ZoneKind, Zones};

/// The size below which no cell is halved. Fitting needs one to be many tolerances wide.
pub(crate) fn smallest_cell(mesh: &ndfm_mesh::Mesh) -> f64 {
    const TOLERANCES: f64 = 1e4;
    TOLERANCES * mesh.tolerance()
}

pub(crate) fn is_divisible(mesh: &ndfm_mesh::Mesh, cell: usize) -> bool {
    mesh.cell_bounds(cell).size().max_element() > smallest_cell(mesh)
}
