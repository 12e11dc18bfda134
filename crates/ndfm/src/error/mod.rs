//! How far off a solve is: guaranteed bounds where they can be had, and else indicators and extrapolation.

mod bounds;
mod check;
mod chords;
pub(crate) mod curves;
mod enclose;
mod extrapolate;
mod gap;
mod indicators;
mod mixed_loads;
mod network;
mod overdrawn;
mod readings;
mod residuals;
mod round;
mod stated;
mod unseen;

pub(crate) use bounds::WellBounds;
pub(crate) use check::Check;
pub(crate) use extrapolate::{Convergence, coarseness_by_unknowns};
pub(crate) use indicators::{PowerEstimate, against_fitted, of_fitted};
pub(crate) use network::{against_mixed, leak_off_powers};
pub(crate) use overdrawn::Overdrawn;
pub(crate) use round::{Quantities, Round, Target};
pub use stated::{Reading, StatedError};
pub(crate) use stated::{SMALL, worst};
pub(crate) use unseen::missed_by_leak_off;

/// A quadrature rule is trusted with all but this share of what a field's variation within a cell
/// contributes. For a field that doubles over three cells, it misses a fiftieth of that.
const RULE_ERROR: f64 = 0.05;
