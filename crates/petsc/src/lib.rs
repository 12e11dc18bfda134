//! PETSc's solvers, MPI's ranks and METIS's partitions.
//!
//! They are there only with the feature `link`. Without it every function still exists, and its error says how to get
//! it. All unsafe code is in `native`.

#[cfg(not(feature = "link"))]
mod absent;
mod launcher;
#[cfg(feature = "link")]
mod native;
#[cfg(feature = "link")]
mod options;
#[cfg(feature = "link")]
mod partition;
#[cfg(feature = "link")]
mod rows;
#[cfg(feature = "link")]
mod solver;
#[cfg(feature = "link")]
mod world;

#[cfg(not(feature = "link"))]
pub use absent::{backend, finish, join, partition};
pub use launcher::launched_rank;
#[cfg(feature = "link")]
pub use {native::finish, partition::partition, solver::backend, world::join};

/// The backend's name in case files and results.
pub const NAME: &str = "petsc";

/// Why PETSc, MPI or METIS could not be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The feature `link` is off.
    #[error(
        "this ndfm was built without PETSc; install PETSc and MPI, and build it again with \
         `cargo install --locked --path crates/cli --features petsc`"
    )]
    NotBuiltIn,
    /// The solver's options are wrong.
    #[error("{0}")]
    Options(String),
    /// Anything else, with the remedy.
    #[error("{0}")]
    Other(String),
}
