//! The model on one mesh: the scheme, the materials, the list of terms and the loads.

mod couplings;
mod description;
mod determined;
mod discretization;
mod gaps;
mod impermeable;
mod junctions;
mod lagging;
mod layout;
mod loads;
mod materials;
mod memory;
mod midpoints;
mod misstated;
mod mixed;
mod mixed_loads;
mod near_misses;
mod ownership;
mod prefetch;
mod problem;
mod quadratic;
mod refusals;
mod select;
mod sides;
mod simplify;
mod slivers;
mod sources;
mod storage;
mod subdomain;
mod terms;
mod thin_layers;
mod warnings;
mod wells;
mod zones;

pub(crate) use couplings::{Coupling, Medium};
pub use description::Description;
pub(crate) use discretization::{Discretization, Sheet};
pub(crate) use impermeable::TightLimit;
pub(crate) use lagging::LaggedCapacities;
pub(crate) use loads::{Inflow, InflowKind, Loads};
pub(crate) use mixed::{Mixed, RULE_ERROR};
pub(crate) use mixed_loads::MixedLoads;
pub(crate) use ownership::Ownership;
pub(crate) use problem::{DiscreteProblem, Forcing, Goal, Problem, Regime, Times};
pub(crate) use sides::limit;
pub(crate) use storage::Storage;
pub(crate) use terms::{Role, Term, TermList, connected_nodes, power_of};
pub(crate) use thin_layers::{Layer, ThinLayers};
pub(crate) use wells::Focus;

/// Whether a cell may be halved. Fitting needs it to be many tolerances wide.
pub(crate) fn is_divisible(mesh: &ndfm_mesh::Mesh, cell: usize) -> bool {
    const SMALLEST: f64 = 1e4;
    mesh.cell_bounds(cell).size().max_element() > SMALLEST * mesh.tolerance()
}
