//! What a study of flow reports.

mod description;
mod field;
mod fractures;
mod norms;
mod own_part;
mod quadratic;
mod shares;
mod solution;
mod summary;
mod water_table;
mod wells;

pub use description::Description;
pub use fractures::FracturePiece;
pub use norms::ErrorNorms;
pub use quadratic::QuadraticPressure;
pub use shares::FractureShare;
pub use solution::Solution;
pub(super) use solution::SteadyFlow;
pub use summary::{BoundaryFlow, ErrorKind, Summary};
pub use water_table::{GroundPoint, WaterTable};
pub(super) use wells::well_flows;
pub use wells::{WellFlow, WellInflow};
