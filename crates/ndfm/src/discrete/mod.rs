//! The model on one mesh: the scheme, the materials, the list of terms and the loads.

mod description;
mod discretization;
mod gaps;
mod impermeable;
mod junctions;
mod loads;
mod materials;
mod memory;
mod misstated;
mod mixed;
mod mixed_loads;
mod near_misses;
mod problem;
mod select;
mod sides;
mod terms;
mod warnings;
mod zones;

pub use description::Description;
pub(crate) use discretization::{Discretization, Sheet};
pub(crate) use impermeable::TightLimit;
pub(crate) use loads::{Inflow, InflowKind, Loads};
pub(crate) use mixed::{Mixed, RULE_ERROR};
pub(crate) use mixed_loads::MixedLoads;
pub(crate) use problem::{DiscreteProblem, Forcing, Goal, Problem};
pub(crate) use sides::limit;
pub(crate) use terms::{Role, Term, TermList, connected_nodes};

/// Whether a cell may be halved. Fitting needs it to be many tolerances wide.
pub(crate) fn is_divisible(mesh: &ndfm_mesh::Mesh, cell: usize) -> bool {
    const SMALLEST: f64 = 1e4;
    mesh.cell_bounds(cell).size().max_element() > SMALLEST * mesh.tolerance()
}
