//! Meshes: cells and groups, generators, point location, cutting by fractures, refinement and fitting.
//!
//! A [`Mesh`] keeps its nodes relative to its own origin, because map coordinates leave too few
//! digits for small features. Every point that this crate takes or returns is relative to that
//! origin unless its documentation says otherwise.

mod adjacency;
mod cut;
mod editor;
mod fit;
mod fit_patch;
mod generate;
mod locate;
mod mesh;
mod open;
mod refine;
mod shape;
mod validate;

pub use adjacency::{Lists, Neighbours};
pub use cut::Piece;
pub use fit::{Facet, Fitted};
pub use generate::Grid;
pub use mesh::{Corners, Group, Mesh, Nodes, Side};
pub use shape::{Shape, split};
pub use validate::Parts;

/// The most cells that a mesh may have. Cells and their corners are numbered in 32 bits.
pub const MAX_CELLS: usize = 200_000_000;

/// Why a mesh was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A polygon or a coordinate is unusable.
    #[error(transparent)]
    Geometry(#[from] ndfm_geometry::Error),
    /// One cell is unusable.
    #[error("the cell at {position} {fault}")]
    Cell {
        /// Its index among the cells given.
        index: usize,
        /// Its centre, in words.
        position: String,
        /// What is wrong, and the remedy.
        fault: &'static str,
    },
    /// Anything else, with the remedy.
    #[error("{0}")]
    Invalid(String),
}
