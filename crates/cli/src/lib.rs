//! The `ndfm` command: its arguments, and what it prints.
//!
//! Programs should use the `ndfm` crate, and `ndfm-case` for case files.

mod accuracy;
mod command;
mod fit;
mod report;
mod terminal;

pub use command::{main, status_of};
// Released programs reach these through this crate.
pub use ndfm_case::{Case, Failure, examples, expression, pictures};

/// The case file, as `ndfm-case` reads it.
pub mod case {
    pub use ndfm_case::{Case, Line, Output};
}
