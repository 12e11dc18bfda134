//! The studies of flow: the steady solution, and the equivalent permeability.

mod fractures;
mod pressure;
mod solution;
mod summary;
mod upscale;

pub use fractures::FracturePiece;
pub use solution::Solution;
pub use summary::{BoundaryFlow, ErrorKind, Summary};
pub use upscale::{SideConditions, Upscaled};
