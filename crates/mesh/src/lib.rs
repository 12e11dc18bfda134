//! Meshes: cells and groups, generators, point location, cutting by fractures, refinement and fitting.
//!
//! A [`Mesh`] keeps its nodes relative to its own origin, because map coordinates leave too few
//! digits for small features. Every point that this crate takes or returns is relative to that
//! origin unless its documentation says otherwise.

mod added_work;
mod blocks;
mod bulges;
mod columns;
mod cut;
mod editor;
mod fit;
mod fit_level;
mod fit_patch;
mod generate;
mod halve;
mod lattice;
mod lists;
mod locate;
mod mesh;
mod neighbours;
mod network;
mod open;
mod refine;
mod ruler;
mod shape;
mod sized;
mod subdivide;
mod subdomain;
mod validate;

pub use blocks::Blocks;
pub use columns::Height;
pub use cut::Piece;
pub use fit::{Facet, Fitted};
pub use fit_level::{LevelSet, Scope};
pub use lattice::{Grid, Lattice};
pub use lists::Lists;
pub use mesh::{CellFacet, Corners, Group, Mesh, Nodes};
pub use neighbours::Neighbours;
pub use network::{NetworkFacet, NetworkMesh};
pub use shape::{Shape, split};
pub use subdomain::{Membership, Subdomain};
pub use validate::MeshParts;
// Other names for the same types, which released programs use.
pub use {CellFacet as Side, MeshParts as Parts};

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
