//! The model on one mesh: the scheme, the materials, the list of terms and the loads.

mod description;
mod discretization;
mod loads;
mod materials;
mod problem;
mod select;
mod terms;
mod warnings;

pub use description::Description;
pub(crate) use discretization::{Discretization, Sheet};
pub(crate) use loads::{Inflow, InflowKind, Loads};
pub(crate) use problem::{DiscreteProblem, Forcing, Problem};
pub(crate) use terms::Term;
