//! The figures of wells between two steps. What the user stated is reported as stated, and not as it lies between them.
//!
//! A step's own record has, for a well with storage, the rate that passes its wall. Unlike the pump's, that has no jumps.

use super::history::Record;
use super::periods::Period;
use crate::model::{Field, Held, Model, Well};

/// A held pressure's slope is taken over this share of the time since the period began.
const FOR_SLOPE: f64 = 1e-6;

/// Completes a record that was interpolated, given that of the step which ends `after` it.
pub(super) fn complete(model: &Model, period: Period, record: &mut Record, after: &Record) {
    let time = period.within(record.time);
    for (index, well) in model.wells.iter().enumerate() {
        let rate = &mut record.well_rates[index];
        match well.control.at(time) {
            Held::Pressure(held) if well.storage > 0.0 => {
                let before = time - FOR_SLOPE * (time - period.start);
                let rise = mean_along(model, well, held, time) - mean_along(model, well, held, before);
                *rate += well.storage * rise / (time - before);
            }
            Held::Pressure(_) => {}
            Held::Rate(stated) => {
                let stated = stated.at_time(time).at(ndfm_geometry::point(&well.path[0]).to_array());
                let limit = if stated > 0.0 { well.max_pressure } else { well.min_pressure };
                let Some(limit) = limit.filter(|_| stated != 0.0) else {
                    *rate = stated;
                    continue;
                };
                let pressure = &mut record.well_pressures[index];
                let beyond_limit = stated.signum() * (after.well_pressures[index] - limit);
                if beyond_limit == 0.0 {
                    *rate = rate.clamp(stated.min(0.0), stated.max(0.0));
                } else {
                    *rate = if beyond_limit > 0.0 { 0.0 } else { stated };
                }
                // The curve between two steps may overshoot a limit that a running pump keeps.
                if *rate != 0.0 && stated.signum() * (*pressure - limit) > 0.0 {
                    *pressure = limit;
                }
            }
        }
    }
}

fn mean_along(model: &Model, well: &Well, pressure: &Field, time: f64) -> f64 {
    let now = pressure.at_time(time);
    well.samples(model.mesh()).into_iter().map(|(at, share)| share * now.on_mesh(model.mesh(), at)).sum()
}
