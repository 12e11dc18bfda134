//! Checking curves over time: a study runs again with everything twice as fine, until two runs agree.

use crate::error::curves::{self, CurvePair};
use crate::error::{StatedError, worst};
use crate::model::{Error, Progress, Warning};
use crate::physics::Terms;

/// Unless `max_unknowns` says otherwise, no run after the second has more unknowns. Its hundreds of steps take minutes.
const MOST_UNKNOWNS: usize = 400_000;
/// The most values that are kept of a run's frames: 400 MB.
const MOST_KEPT: usize = 50_000_000;

/// One run of a study.
pub(super) trait Attempt: Sized {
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

/// At a tip or a front, twice as fine leaves half the error, and elsewhere less. So the difference between two runs is about
/// the most by which the finer is off, and half that of the coarser. `key` is that of the tolerance.
pub(super) fn converge<A: Attempt>(first: A, tolerance: f64, key: &str) -> Result<Converged<A>, Error> {
    let problem = first.terms().problem.clone();
    let settings = &problem.settings;
    let mut best = Converged { attempt: first, errors: Vec::new(), warning: None };
    let remedy = loop {
        settings.report(Progress::Stage("checking"));
        let finer = match best.attempt.finer() {
            Ok(Some(finer)) => finer,
            Ok(None) | Err(Error::Memory { .. }) => break "more memory would let it go on",
            Err(error) => return Err(error),
        };
        best.errors = curves::differences(&best.attempt.beside(&finer));
        let unknowns = finer.unknowns();
        if settings.max_unknowns.is_some_and(|most| unknowns > most) {
            for stated in &mut best.errors {
                stated.error *= 2.0;
            }
        } else {
            best.attempt = finer;
        }
        if worst(&best.errors) <= tolerance {
            return Ok(best);
        }
        if unknowns << problem.model.mesh().dimension() > settings.max_unknowns.unwrap_or(MOST_UNKNOWNS) {
            break "raise max_unknowns under [method]";
        }
    };

    let unknowns = best.attempt.unknowns();
    best.warning = Some(if best.errors.is_empty() {
        Warning::new(
            "unconfirmed",
            format!("no finer run confirms that the curves are within `{key}`; {remedy}"),
        )
    } else {
        let percent = 100.0 * worst(&best.errors);
        let text = format!(
            "the `{key}` of {tolerance:e} was not met: at {unknowns} unknowns a curve is still off by {percent:.2}%; {remedy}"
        );
        Warning::new("tolerance_not_met", text)
    });
    Ok(best)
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
