//! Keeping the wells of a steady flow within their limits on pressure.

use super::report::Solution;
use crate::model::{Error, Item, Model};
use crate::prepare::{Forcing, Pump};

/// Each pump has three settings, and seldom returns to one.
const TRIES_PER_WELL: usize = 6;

/// The solution that `solve` gives for a model's forcing, once each rate is cut back as far as its limit needs.
pub(super) fn within_limits(
    model: &Model,
    mut solve: impl FnMut(Forcing) -> Result<Solution, Error>,
) -> Result<Solution, Error> {
    let mut forcing = Forcing::of(model);
    // Under a water table, or in a fracture that closes, a well may have no flow at its full rate, so it starts at its limit.
    if model.unconfined || model.dilating_part().is_some() {
        forcing.pumps = vec![Pump::CutBack; model.wells.len()];
    }
    for _ in 0..=TRIES_PER_WELL * model.wells.len() {
        let solution = solve(forcing.clone())?;
        let wells = &solution.summary().wells;
        let (pressures, rates): (Vec<f64>, Vec<f64>) =
            wells.iter().map(|well| (well.pressure, well.rate)).unzip();
        match solution.loads.reset_pumps(&pressures, &rates) {
            Some(pumps) => forcing.pumps = pumps,
            None => return Ok(solution),
        }
    }
    Err(unsettled(model))
}

/// The refusal of limits that switch each other for ever.
pub(super) fn unsettled(model: &Model) -> Error {
    let first =
        model.wells.iter().position(|well| well.min_pressure.or(well.max_pressure).is_some()).unwrap_or(0);
    Item::Well(first)
        .error("", "no rates were found that keep all wells within their limits; hold some at a `pressure`")
}
