//! The model on one mesh: the scheme, the materials, the list of terms and the loads.

mod description;
mod discretization;
mod impermeable;
mod loads;
mod materials;
mod mixed;
mod mixed_loads;
mod problem;
mod select;
mod sides;
mod terms;
mod warnings;

pub use description::Description;
pub(crate) use discretization::{Discretization, Sheet};
pub(crate) use impermeable::TightLimit;
pub(crate) use loads::{Inflow, InflowKind, Loads};
pub(crate) use mixed::Mixed;
pub(crate) use mixed_loads::MixedLoads;
pub(crate) use problem::{DiscreteProblem, Forcing, Goal, Problem};
pub(crate) use sides::limit;
pub(crate) use terms::{Role, Term, TermList};
