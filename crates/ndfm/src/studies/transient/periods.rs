//! The periods between sudden changes. Each begins with short steps of its own.

use super::steps::allowed_in_step;
use crate::model::{Control, Courses, Field, Held, Input, Model, SAME_TIME, Transient};

/// The steps that lead up to the shortest time at the default tolerance. The first ones cannot follow a
/// sudden change, and their error has to fade by then.
pub(super) const LEAD_IN: f64 = 4.0;
/// Without times to report, a run's first period is followed from this share of it on: six decades.
const EARLIEST: f64 = 1e-6;
/// Later periods are too, up to so many. A logger's thousand rates would each take forty steps.
pub(super) const FULLY_FOLLOWED: usize = 10;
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

/// `first_carried` is the time at which a solute or heat is first reported, if there is any.
pub(super) fn of(model: &Model, transient: &Transient, courses: &Courses, first_carried: f64) -> Vec<Period> {
    /// Without storage, only the viscosity has first moments. They are followed from this share of that time on.
    const OF_FIRST_CARRIED: f64 = 0.25;

    let end = transient.end;
    let earliest = if model.has_storage() { EARLIEST * end } else { OF_FIRST_CARRIED * first_carried };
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
                earliest
            }
            None => length,
        };
        let shortest = shortest.min(first_carried);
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

/// A place in a period that is stepped in 2^`depth` parts.
#[derive(Clone, Copy)]
pub(super) struct PeriodClock {
    pub period: Period,
    pub depth: u32,
    pub taken: u64,
}

impl PeriodClock {
    pub fn step(&self) -> f64 {
        (self.period.end - self.period.start) / 2f64.powi(self.depth as i32)
    }

    pub fn is_done(&self) -> bool {
        self.taken >> self.depth > 0
    }

    pub fn time(&self) -> f64 {
        if self.is_done() { self.period.end } else { self.period.start + self.taken as f64 * self.step() }
    }

    pub fn halved(self) -> Self {
        Self { depth: self.depth + 1, taken: 2 * self.taken, ..self }
    }

    /// After one more step.
    pub fn advanced(self) -> Self {
        Self { taken: self.taken + 1, ..self }
    }

    /// The share of the period's decades that have passed.
    pub fn done(&self) -> f64 {
        let decades = |elapsed: f64| (LEAD_IN * elapsed / self.period.shortest).ln_1p();
        decades(self.taken as f64 * self.step()) / decades(self.period.end - self.period.start)
    }
}
