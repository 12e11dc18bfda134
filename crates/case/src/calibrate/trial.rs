//! One run of a case with trial values, reported at the times of its observations.

use std::sync::Arc;

use ndfm::{Evolution, Progress, Solution};

use crate::results::figures::Listing;
use crate::{Case, Failure, Run};

/// Times that differ by this share of the run are one.
const SAME_TIME: f64 = 1e-8;
/// One of a case's own times gives way to a measured one within this share of its steps. The step between them would be needlessly short.
const GIVES_WAY: f64 = 0.3;

/// How a trial is run.
#[derive(Clone, Copy)]
pub(super) enum Manner<'a> {
    /// As `ndfm run` would, with every check that the case asks for.
    Ordinary,
    /// On a mesh and on steps of its own, which are not checked.
    Afresh,
    /// On those of an earlier run.
    Kept(&'a Solution),
}

/// `values` has one for each fitted parameter.
pub(super) fn run(case: &Case, values: &[f64], manner: Manner) -> Result<Run, Failure> {
    let overrides: Vec<String> = case
        .fitted
        .iter()
        .zip(values)
        .map(|(own, value)| format!("parameters.{}={value:?}", own.name))
        .collect();
    let mut trial = case.varied(&overrides)?;
    trial.settings.backend = case.settings.backend.clone();
    // Several trials run at once, so their steps would only flicker. A caller that has given up still has to be heard.
    if let Some(report) = case.settings.progress.clone() {
        trial.settings.progress = Some(Arc::new(move |_| report(Progress::Stage("calibrating"))));
    }
    drop_unobserved(&mut trial, case);
    report_at_observations(&mut trial, case);
    if !matches!(manner, Manner::Ordinary) {
        drop_checks(&mut trial);
    }
    solve(&trial, manner).map_err(|error| trial.explain(error))
}

/// Whether an ordinary run holds the figures of some listing to a tolerance.
fn checks(case: &Case, listing: Listing) -> bool {
    match listing {
        Listing::History | Listing::Summary => case.settings.tolerance.is_some() && case.settings.confirm,
        Listing::Tracer => case.transport.as_ref().is_some_and(|own| own.tolerance.is_some()),
        Listing::Heat => case.heat.as_ref().is_some_and(|own| own.tolerance.is_some()),
        Listing::Particles => case.particles.as_ref().is_some_and(|own| own.tolerance.is_some()),
    }
}

pub(super) fn checks_all_observed(case: &Case) -> bool {
    case.observations.iter().all(|observation| checks(case, observation.figure.listing))
}

/// Whether an ordinary run checks any of its figures, and so differs from one that is made afresh.
pub(super) fn is_checked(case: &Case) -> bool {
    let carried = [Listing::Tracer, Listing::Heat, Listing::Particles];
    case.settings.tolerance.is_some() || carried.into_iter().any(|listing| checks(case, listing))
}

/// What a run gives for each measurement, observation by observation.
pub(super) fn modelled(case: &Case, run: &Run) -> Result<Vec<f64>, Failure> {
    let mut values = Vec::new();
    for (index, observation) in case.observations.iter().enumerate() {
        let reported = observation.figure.reported(case, run);
        let first = values.len();
        if observation.times.is_empty() {
            values.extend(reported.last().map(|&[_, value]| value));
        }
        for &time in &observation.times {
            let after = reported.partition_point(|&[own, _]| own < time);
            let beside = reported.iter().skip(after.saturating_sub(1)).take(2);
            let nearest = beside.min_by(|a, b| (a[0] - time).abs().total_cmp(&(b[0] - time).abs()));
            values.extend(nearest.map(|&[_, value]| value));
        }
        if values.len() - first < observation.values.len()
            || values[first..].iter().any(|own| !own.is_finite())
        {
            let fault =
                "the run gives it no value with these parameters; start from others, or let it go on longer";
            return Err(case.document.error(&format!("observations.{index}.of"), fault));
        }
    }
    Ok(values)
}

impl Case {
    fn observes(&self, listing: Listing) -> bool {
        self.observations.iter().any(|observation| observation.figure.listing == listing)
    }

    fn observed_times(&self, listing: Listing) -> Vec<f64> {
        let own = self.observations.iter().filter(|observation| observation.figure.listing == listing);
        own.flat_map(|observation| observation.times.clone()).collect()
    }
}

/// What rides on a steady flow, and was not measured, need not be moved.
fn drop_unobserved(trial: &mut Case, case: &Case) {
    let is_steady = trial.transient.is_none();
    trial.transport.take_if(|_| is_steady && !case.observes(Listing::Tracer));
    trial.heat.take_if(|_| is_steady && !case.observes(Listing::Heat));
    trial.particles.take_if(|_| !case.observes(Listing::Particles));
    if let Some(particles) = &mut trial.particles {
        particles.pathlines = 0;
    }
}

fn report_at_observations(trial: &mut Case, case: &Case) {
    if let Some(transient) = &mut trial.transient {
        let times = [case.observed_times(Listing::History), transient.report.clone()].concat();
        transient.report = in_order(times, transient.end);
    }
    if let Some(tracer) = &mut trial.transport {
        tracer.report =
            beside_own(case.observed_times(Listing::Tracer), &tracer.report, tracer.steps, tracer.end_time);
        tracer.steps = tracer.report.len();
    }
    if let Some(heat) = &mut trial.heat {
        heat.report = beside_own(case.observed_times(Listing::Heat), &heat.report, heat.steps, heat.end_time);
        heat.steps = heat.report.len();
    }
}

/// The measured times with those of a solute or of heat, which set how finely that is stepped: its `own`, or else so many equal steps.
fn beside_own(measured: Vec<f64>, own: &[f64], steps: usize, end: f64) -> Vec<f64> {
    let measured = in_order(measured, end);
    let equal = (1..=steps).map(|step| end * step as f64 / steps as f64);
    let own: Vec<f64> = if own.is_empty() { equal.collect() } else { own.to_vec() };
    let mut times = measured.clone();
    let mut before = 0.0;
    for time in own {
        let reach = GIVES_WAY * (time - before);
        let next = measured.get(measured.partition_point(|&other| other < time - reach));
        times.extend(next.is_none_or(|&next| next > time + reach).then_some(time));
        before = time;
    }
    in_order(times, end)
}

fn in_order(mut times: Vec<f64>, end: f64) -> Vec<f64> {
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= SAME_TIME * end);
    times
}

fn drop_checks(trial: &mut Case) {
    trial.settings.confirm = false;
    trial.settings.bounds = Some(false);
    // Stretched cells suit one flow only.
    trial.settings.stretch = Some(false);
    if let Some(tracer) = &mut trial.transport {
        tracer.tolerance = None;
    }
    if let Some(heat) = &mut trial.heat {
        heat.tolerance = None;
    }
    if let Some(particles) = &mut trial.particles {
        particles.tolerance = None;
    }
}

fn solve(trial: &Case, manner: Manner) -> Result<Run, ndfm::Error> {
    let Case { model, settings, .. } = trial;
    let (tracer, heat) = (trial.transport.as_ref(), trial.heat.as_ref());
    if let Some(transient) = &trial.transient {
        let Evolution { solution, history, tracer, heat, .. } = match manner {
            Manner::Kept(kept) => kept.solve_again_in_time(model, settings, transient, tracer, heat)?,
            _ => model.transport_in_time(settings, transient, tracer, heat, |_| ())?,
        };
        return Ok(Run::of(solution, Some(history), tracer, heat, None));
    }
    let solution = match manner {
        Manner::Kept(kept) => kept.solve_again(model, settings)?,
        _ => model.solve_for_transport(settings, tracer, heat)?,
    };
    let tracer = tracer.map(|tracer| solution.transport(tracer, |_, _, _| ())).transpose()?;
    let heat = heat.map(|heat| solution.heat(heat, |_, _, _| ())).transpose()?;
    let particles = trial.particles.as_ref().map(|particles| solution.particles(particles)).transpose()?;
    Ok(Run::of(solution, None, tracer, heat, particles))
}
