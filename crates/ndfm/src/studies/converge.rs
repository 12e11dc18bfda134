//! Checking curves over time: a study runs again with everything twice as fine, until two runs agree.

use crate::error::curves::{self, CurvePair};
use crate::error::{Reading, StatedError, worst};
use crate::model::{Error, Progress, Warning};
use crate::physics::Terms;
use crate::refine;

/// Unless `max_unknowns` says otherwise, no run after the second has more unknowns. Its hundreds of steps take minutes.
const MOST_UNKNOWNS: usize = 400_000;
/// The most values that are kept of a run's frames: 400 MB.
const MOST_KEPT: usize = 50_000_000;
/// The least and the most of its error that a run twice as fine is taken to leave. It is half at a tip, and four fifths in
/// the mean square of a step that is smeared over a few cells.
const LEFT: [f64; 2] = [0.5, 0.8];
/// The methods are of second order at best. Runs whose difference falls to a smaller share of the last agree by chance.
const LEAST_LEFT: f64 = 0.25;
/// On a coarse mesh the errors of the cells and of the steps may cancel, so that two runs agree by chance. A third is then made
/// if it has no more than so many unknowns, which take about a second.
const CHEAP: usize = 8000;
/// Runs that differ by less are both exact.
const NO_DIFFERENCE: f64 = 1e-5;

/// One run of a study.
pub(super) trait Attempt: Sized {
    /// The share of its error that a run twice as fine is taken to leave, until three runs show it.
    const FIRST_LEFT: f64;
    /// The least that it is taken to leave, whatever they show.
    const ALWAYS_LEFT: f64 = LEFT[0];
    /// Up to so many runs may agree by chance, and are then followed by another if that is cheap.
    const DOUBTED_RUNS: usize = 2;

    fn terms(&self) -> &Terms;

    fn unknowns(&self) -> usize;

    /// The same study with its cells, its steps, its wells' rings and its lags all twice as fine. None if it has no room.
    fn finer(&self) -> Result<Option<Self>, Error>;

    fn beside(&self, finer: &Self) -> Vec<CurvePair>;
}

/// The run that stands, and the errors of its curves.
pub(super) struct Converged<A> {
    pub attempt: A,
    pub errors: Vec<StatedError>,
    pub warning: Option<Warning>,
}

/// A tolerance, and the curves that it is for.
pub(super) struct Aim<'a, A> {
    pub tolerance: f64,
    pub key: &'a str,
    /// As [`Attempt::FIRST_LEFT`] and [`Attempt::beside`].
    pub first_left: f64,
    pub beside: Box<Comparison<'a, A>>,
}

type Comparison<'a, A> = dyn Fn(&A, &A) -> Vec<CurvePair> + 'a;

/// What has become of one.
#[derive(Default)]
pub(super) struct Judgement {
    pub errors: Vec<StatedError>,
    pub warning: Option<Warning>,
    /// Those between the last two runs.
    differences: Vec<StatedError>,
}

impl<'a, A: Attempt + 'a> Aim<'a, A> {
    /// For the attempt's own curves.
    pub fn of_own(tolerance: f64, key: &'a str) -> Self {
        Self { tolerance, key, first_left: A::FIRST_LEFT, beside: Box::new(A::beside) }
    }

    /// From two runs, and the judgement on those before.
    fn judge(&self, [coarse, fine]: [&A; 2], before: &Judgement, finer_stands: bool) -> Judgement {
        let earlier = &before.differences;
        let mut differences = curves::differences(&(self.beside)(coarse, fine));
        for (last, before) in differences.iter_mut().zip(earlier) {
            last.error = last.error.max(LEAST_LEFT * before.error);
        }
        let mut errors = differences.clone();
        for (curve, stated) in errors.iter_mut().enumerate() {
            let left = earlier
                .get(curve)
                .map_or(self.first_left, |before| share_left(before, stated).max(A::ALWAYS_LEFT));
            // The differences that are still to come are a geometric series.
            stated.error *= if finer_stands { left } else { 1.0 } / (1.0 - left);
        }
        Judgement { errors, warning: None, differences }
    }

    /// That of a run with so many unknowns, which could not be refined further.
    fn warning(&self, errors: &[StatedError], unknowns: usize, remedy: &str) -> Warning {
        let Self { tolerance, key, .. } = self;
        let Some(stated) = errors.iter().max_by(|a, b| a.error.total_cmp(&b.error)) else {
            return Warning::new(
                "unconfirmed",
                format!("no finer run confirms that the results are within `{key}`; {remedy}"),
            );
        };
        let text = format!(
            "the `{key}` of {tolerance:e} was not met: at {unknowns} unknowns {} is still off \
             by {:.2}%, and `errors` in the summary has each; {remedy}",
            describe(stated.of),
            100.0 * stated.error
        );
        Warning::new("tolerance_not_met", text)
    }
}

/// `key` is that of the tolerance.
pub(super) fn converge<A: Attempt>(first: A, tolerance: f64, key: &str) -> Result<Converged<A>, Error> {
    let (attempt, mut judgements) = converge_for_all(first, &[Aim::of_own(tolerance, key)])?;
    let Judgement { errors, warning, .. } = judgements.remove(0);
    Ok(Converged { attempt, errors, warning })
}

/// The run that stands, and the judgement on each aim.
pub(super) fn converge_for_all<A: Attempt>(first: A, aims: &[Aim<A>]) -> Result<(A, Vec<Judgement>), Error> {
    let problem = first.terms().problem.clone();
    let settings = &problem.settings;
    let mut best = first;
    let mut judgements: Vec<Judgement> = aims.iter().map(|_| Judgement::default()).collect();
    let mut runs = 1;
    let remedy = loop {
        settings.report(Progress::Stage("checking"));
        let finer = match best.finer() {
            Ok(Some(finer)) => finer,
            Ok(None) | Err(Error::Memory { .. }) => break "more memory would let it go on",
            Err(error) => return Err(error),
        };
        runs += 1;
        let unknowns = finer.unknowns();
        let finer_stands = settings.max_unknowns.is_none_or(|most| unknowns <= most);
        for (judgement, aim) in judgements.iter_mut().zip(aims) {
            *judgement = aim.judge([&best, &finer], judgement, finer_stands);
        }
        if finer_stands {
            best = finer;
        }
        let next = unknowns * refine::growth_everywhere(best.terms());
        let most = settings.max_unknowns.unwrap_or(MOST_UNKNOWNS);
        let may_be_chance = runs <= A::DOUBTED_RUNS
            && judgements.iter().any(|judgement| worst(&judgement.differences) > NO_DIFFERENCE);
        let gets_another = may_be_chance && next <= CHEAP.min(most);
        if judgements.iter().zip(aims).all(|(judgement, aim)| worst(&judgement.errors) <= aim.tolerance)
            && !gets_another
        {
            return Ok((best, judgements));
        }
        if next > most {
            break "raise max_unknowns under [method]";
        }
    };

    for (judgement, aim) in judgements.iter_mut().zip(aims) {
        if runs == 1 || worst(&judgement.errors) > aim.tolerance {
            judgement.warning = Some(aim.warning(&judgement.errors, best.unknowns(), remedy));
        }
    }
    Ok((best, judgements))
}

/// Of a curve's error, as its last two differences show it.
fn share_left(before: &StatedError, last: &StatedError) -> f64 {
    (last.error / before.error.max(f64::MIN_POSITIVE)).clamp(LEFT[0], LEFT[1])
}

fn describe(reading: Reading) -> String {
    let (place, index) = match reading {
        Reading::WaterTable => return "the water table".into(),
        Reading::Outflow(index)
        | Reading::Entering(index)
        | Reading::Leaving(index)
        | Reading::AtBoundary(index) => ("boundary", index),
        Reading::WellPressure(index) | Reading::WellRate(index) | Reading::AtWell(index) => ("well", index),
        Reading::PointPressure(index) | Reading::AtPoint(index) => ("point", index),
        Reading::AtSource(index) => ("source", index),
        Reading::MedianTime => return "the particles' median time".into(),
    };
    format!("the result at {place} {index}, counted from 0,")
}

/// The frames of a run, kept until it is known whether that run stands. Each has a label, and a value at each node.
pub(super) struct Replay<L> {
    /// None once they are too many. The run is then made again.
    frames: Option<Vec<(L, Vec<f64>)>>,
}

impl<L> Replay<L> {
    pub fn new() -> Self {
        Self { frames: Some(Vec::new()) }
    }

    pub fn keep(&mut self, label: L, values: &[f64]) {
        self.frames.take_if(|frames| frames.len() * values.len() > MOST_KEPT);
        if let Some(frames) = &mut self.frames {
            frames.push((label, values.to_vec()));
        }
    }

    pub fn frames(&self) -> Option<&[(L, Vec<f64>)]> {
        self.frames.as_deref()
    }
}
