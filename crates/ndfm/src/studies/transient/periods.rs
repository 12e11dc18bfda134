//! The periods between sudden changes. Each begins with short steps of its own.

use super::steps::allowed_in_step;
use crate::model::{Control, Courses, Field, Held, Input, Model, SAME_TIME, Transient};

/// Without times to report, a run's first period is followed from this share of it on: six decades.
const EARLIEST: f64 = 1e-6;
/// Later periods are too, up to so many. A logger's thousand rates would each take forty steps.
const FULLY_FOLLOWED: usize = 10;
/// Every period is followed from this share of it on at least.
const LATEST: f64 = 0.25;
/// A period is followed from so many of the shortest steps that its inputs ask for on.
const STEPS_OF_INPUTS: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Period {
    pub start: f64,
    pub end: f64,
    /// The shortest time after its start at which the pressure has to be right.
    pub shortest: f64,
}

/// Whatever drives a model.
fn drivers(model: &Model) -> Vec<Input<'_>> {
    let rate = |field: Field, place| Input { field, place, at_rest: Some(0.0) };
    let pressure = |field: Field, place| Input { field, place, at_rest: None };
    let mut drivers = vec![rate(model.source.clone(), None)];
    drivers.extend(model.regions.iter().filter_map(|region| Some(rate(region.source.clone()?, None))));
    let fed = model.fractures.iter().filter(|fracture| fracture.has_source());
    drivers.extend(fed.map(|fracture| rate(fracture.source.clone(), None)));
    for boundary in &model.boundaries {
        let value = boundary.value().clone();
        drivers.push(if boundary.has_pressure() { pressure(value, None) } else { rate(value, None) });
    }
    drivers.extend(model.sources.iter().map(|source| rate(source.value(), Some(&source.at[..]))));
    for well in &model.wells {
        let place = Some(&well.path[0][..]);
        for held in well.control.all() {
            drivers.push(match held {
                Held::Rate(value) => rate(value.into_owned(), place),
                Held::Pressure(value) => pressure(value.clone(), place),
            });
        }
    }
    drivers
}

pub(super) fn courses(model: &Model, transient: &Transient) -> Courses {
    Courses::new(&drivers(model), model.mesh(), transient.end, allowed_in_step(transient))
}

pub(super) fn of(model: &Model, transient: &Transient, courses: &Courses) -> Vec<Period> {
    let end = transient.end;
    let mut changes = courses.sudden_changes();
    for well in &model.wells {
        if let Control::Stages(stages) = &well.control {
            changes.extend(stages.iter().map(|stage| stage.from));
        }
    }
    changes.retain(|&time| time > SAME_TIME * end && time < (1.0 - SAME_TIME) * end);
    changes.extend([0.0, end]);
    changes.sort_by(f64::total_cmp);
    changes.dedup_by(|later, earlier| *later - *earlier <= SAME_TIME * end);

    let mut periods = Vec::new();
    for &[start, stop] in changes.array_windows() {
        let length = stop - start;
        let shortest = match transient.report.iter().find(|&&time| time > start + SAME_TIME * end) {
            Some(first) => first - start,
            None if transient.report.is_empty() && (start == 0.0 || changes.len() <= FULLY_FOLLOWED + 1) => {
                EARLIEST * end
            }
            None => length,
        };
        let for_inputs = STEPS_OF_INPUTS * courses.shortest_step(start, stop);
        periods.push(Period { start, end: stop, shortest: shortest.min(LATEST * length).min(for_inputs) });
    }
    periods
}

impl Period {
    /// A time at which its values still hold.
    pub fn within(self, time: f64) -> f64 {
        /// Values are taken this share of it before its end, where those of the next period hold.
        const BEFORE_END: f64 = 1e-9;

        time.min(self.end - BEFORE_END * (self.end - self.start))
    }
}
