//! The studies of flow: the steady solution, and the equivalent permeability.

mod fractures;
mod solution;
mod summary;
mod upscale;

pub use fractures::FracturePiece;
pub use solution::Solution;
pub use summary::{BoundaryFlow, Summary};
pub use upscale::{SideConditions, Upscaled};
