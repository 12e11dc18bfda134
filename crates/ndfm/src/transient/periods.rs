//! The periods between sudden changes. Each begins with short steps of its own.

use crate::model::{Field, Model, Transient};

/// Without times to report, a run's first period is followed from this share of it on: six decades.
const EARLIEST: f64 = 1e-6;
/// Later periods are too, up to so many. A logger's thousand rates would each take forty steps.
const FULLY_FOLLOWED: usize = 10;
/// Every period is followed from this share of it on at least.
const LATEST: f64 = 0.25;
/// Times that differ by this share of the run are the same.
const SAME_TIME: f64 = 1e-12;
/// A function of time is searched for jumps between so many even samples, and as many that crowd the start.
const SAMPLES: usize = 2000;
/// And at so many nodes, if it varies in space too.
const PLACES: usize = 64;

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
    drivers.extend(model.wells.iter().map(|well| (well.control.value().clone(), Some(&well.path[0][..]))));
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
    for (field, place) in drivers(model).iter().filter(|(field, _)| field.varies_in_time()) {
        if let Some(times) = field.scheduled_times() {
            changes.extend_from_slice(times);
            continue;
        }
        let nodes = mesh
            .nodes()
            .iter()
            .step_by(mesh.nodes().len().div_ceil(PLACES))
            .map(|&node| node + mesh.origin());
        let places: Vec<_> = place.map_or_else(|| nodes.collect(), |at| vec![ndfm_geometry::point(at)]);
        let values = |time: f64| -> Vec<f64> {
            let field = field.at_time(time);
            places.iter().map(|at| field.at(at.to_array())).collect()
        };
        changes.extend(jumps(values, end));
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

/// The times at which some values jump: those at which their change stays as the interval is halved.
fn jumps(values: impl Fn(f64) -> Vec<f64>, end: f64) -> Vec<f64> {
    /// A jump keeps at least this share of the change over its sample, and a smooth change next to none.
    const KEPT: f64 = 0.1;
    /// A smaller change, relative to the values, is their round-off.
    const ROUND_OFF: f64 = 1e-9;

    let change = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let shares = (0..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64);
    let mut times: Vec<f64> = shares.flat_map(|share| [end * share, end * EARLIEST.powf(share)]).collect();
    times.sort_by(f64::total_cmp);
    let mut jumps = Vec::new();
    for &[mut early, mut late] in times.array_windows() {
        let mut before = values(early);
        let mut after = values(late);
        let size = before.iter().fold(0.0, |most, value| value.abs().max(most));
        let least = (KEPT * change(&before, &after)).max(ROUND_OFF * size);
        while change(&before, &after) > least {
            let middle = early.midpoint(late);
            if middle <= early || middle >= late {
                jumps.push(late);
                break;
            }
            let between = values(middle);
            if change(&before, &between) > change(&between, &after) {
                late = middle;
                after = between;
            } else {
                early = middle;
                before = between;
            }
        }
    }
    jumps
}
