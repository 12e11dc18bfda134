//! The periods between sudden changes. Each begins with short steps of its own.

use crate::model::{Control, Field, Model, Transient};

/// Without times to report, a run's first period is followed from this share of it on: six decades.
const EARLIEST: f64 = 1e-6;
/// Later periods are too, up to so many. A logger's thousand rates would each take forty steps.
const FULLY_FOLLOWED: usize = 10;
/// Every period is followed from this share of it on at least.
const LATEST: f64 = 0.25;
/// Times that differ by this share of the run are the same.
const SAME_TIME: f64 = 1e-12;
#[derive(Clone, Copy)]
pub(super) struct Period {
    pub start: f64,
    pub end: f64,
    /// The shortest time after its start at which the pressure has to be right.
    pub shortest: f64,
}

/// Whatever drives a model, each with the places at which it does so, if those are few.
fn drivers(model: &Model) -> Vec<(Field, Option<&[f64]>)> {
    let mut drivers = vec![(model.source.clone(), None)];
    drivers.extend(model.regions.iter().filter_map(|region| Some((region.source.clone()?, None))));
    drivers.extend(model.boundaries.iter().map(|boundary| (boundary.value().clone(), None)));
    drivers.extend(model.sources.iter().map(|source| (source.value(), Some(&source.at[..]))));
    for well in &model.wells {
        let place = Some(&well.path[0][..]);
        drivers.extend(well.control.all().iter().map(|held| (held.value().clone(), place)));
        if let Control::Stages(stages) = &well.control {
            drivers.push((Field::schedule(stages.iter().map(|stage| (stage.from, 0.0))), place));
        }
    }
    drivers
}

/// Whether anything that drives a model changes between the times of its schedules.
pub(super) fn varies_smoothly(model: &Model) -> bool {
    drivers(model).iter().any(|(field, _)| field.varies_in_time() && field.scheduled_times().is_none())
}

pub(super) fn of(model: &Model, transient: &Transient) -> Vec<Period> {
    let end = transient.end;
    let mesh = model.mesh();
    let mut changes = Vec::new();
    for (field, place) in drivers(model) {
        changes.extend(field.changes(mesh, place, end));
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
        periods.push(Period { start, end: stop, shortest: shortest.min(LATEST * length) });
    }
    periods
}
