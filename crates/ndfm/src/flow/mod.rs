//! The studies of flow: the steady solution, and the equivalent permeability.

mod fractures;
mod own_part;
pub(crate) mod pressure;
mod quadratic;
mod shares;
mod solution;
mod summary;
mod upscale;
pub(crate) mod wells;

pub use fractures::FracturePiece;
pub use quadratic::QuadraticPressure;
pub use shares::FractureShare;
pub use solution::Solution;
pub use summary::{BoundaryFlow, ErrorKind, Summary};
pub use upscale::{SideConditions, Upscaled};

pub use wells::{WellFlow, WellInflow};
