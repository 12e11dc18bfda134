//! The `ndfm` command, run as a user runs it.

mod accuracy;
mod cases;
mod comparing;
mod manual;
mod networks;
mod particles;
#[cfg(feature = "petsc")]
mod petsc;
#[cfg(feature = "petsc")]
mod ranks;
mod refusals;
mod results;
mod samples;
mod support;
mod wells;
#[cfg(not(feature = "petsc"))]
mod without_petsc;
