//! Particles whose median time is held to a tolerance.

use super::release::Swarm;
use super::tracker::Currents;
use super::tracks::quantile;
use super::{Particle, Particles, doubts, mixed_flows, speeds};
use crate::error::curves::CurvePair;
use crate::error::{Reading, StatedError};
use crate::flux::SimplexFlows;
use crate::model::{Error, Warning};
use crate::physics::Terms;
use crate::studies::converge::{Attempt, Converged, converge};
use crate::studies::sites::finer_and_settled;

/// Meshes are compared by at least so many particles. Half of them is then known to 0.3% of all.
const COMPARED: usize = 100_000;
/// Those from one point often take one way. So many do, if chance moves their median by no more than this.
const FEW: usize = 2000;
const SETTLED: f64 = 1e-3;
/// The standard deviations of a sample that its stated error covers.
const DEVIATIONS: f64 = 2.0;

/// The particles on one mesh.
struct ParticleAttempt<'a> {
    request: &'a Particles,
    flows: SimplexFlows,
    median: Median,
    /// The median of a solute's.
    arrival: f64,
    /// That which they share, or 1.
    flow: f64,
    /// Of the median time, as the speeds along its path show it, or the flow that is reported.
    unresolved: f64,
}

/// A sample's median time, and how far chance may have moved it, relative to that.
#[derive(Clone, Copy)]
struct Median {
    time: f64,
    by_chance: f64,
}

impl Median {
    fn of(particles: &[Particle]) -> Self {
        let at = |share: f64| quantile(particles, share, |particle| particle.time);
        let spread = DEVIATIONS * 0.5 / (particles.len() as f64).sqrt();
        let time = at(0.5);
        Self { time, by_chance: (at(0.5 + spread) - at(0.5 - spread)) / 2.0 / time }
    }
}

/// The flows that stand, and what is known of the median time on them.
pub(super) struct CheckedFlows {
    pub flows: SimplexFlows,
    /// None if fewer than half leave.
    reference: Option<(Median, StatedError)>,
    tolerance: f64,
    key: &'static str,
    warning: Option<Warning>,
}

/// `key` is that of the tolerance.
pub(super) fn refine(
    flows: SimplexFlows,
    request: &Particles,
    tolerance: f64,
    key: &'static str,
) -> Result<CheckedFlows, Error> {
    let first = ParticleAttempt::new(flows, request)?;
    if !first.median.by_chance.is_finite() {
        return Ok(CheckedFlows { flows: first.flows, reference: None, tolerance, key, warning: None });
    }
    // No finer mesh would take away what two samples differ by.
    let reachable = tolerance.max(2.0 * DEVIATIONS * first.median.by_chance);
    let Converged { attempt, errors, warning } = converge(first, reachable, key)?;
    let reference =
        errors.first().filter(|stated| stated.error.is_finite()).map(|&stated| (attempt.median, stated));
    // The error is told with that of the sample.
    let warning = warning.filter(|_| reference.is_none());
    Ok(CheckedFlows { flows: attempt.flows, reference, tolerance, key, warning })
}

impl CheckedFlows {
    /// That of the user's own sample, and the warning if it is too large.
    pub fn error_of(&self, particles: &[Particle]) -> (Option<StatedError>, Option<Warning>) {
        let Some((median, of_mesh)) = self.reference else { return (None, self.warning.clone()) };
        let of_sample = (Median::of(particles).time / median.time - 1.0).abs().max(median.by_chance).min(1.0);
        let of_dry_rock = doubts::sideways_in_dry_rock(&self.flows);
        let error = of_mesh.error.hypot(of_sample) + of_dry_rock;
        let remedy = if error - of_dry_rock <= self.tolerance {
            "the rest comes from dry rock, which no finer mesh takes away"
        } else if of_sample > of_mesh.error {
            "raise their `count`"
        } else {
            "raise max_unknowns under [method]"
        };
        let text = format!(
            "the `{}` of {:e} was not met: the particles' median time may be off by {:.2}% through the mesh, and by {:.2}% through \
             chance; {remedy}",
            self.key,
            self.tolerance,
            100.0 * of_mesh.error,
            100.0 * of_sample
        );
        (
            Some(StatedError { error, ..of_mesh }),
            (error > self.tolerance).then(|| Warning::new("tolerance_not_met", text)),
        )
    }
}

impl<'a> ParticleAttempt<'a> {
    fn new(flows: SimplexFlows, request: &'a Particles) -> Result<Self, Error> {
        let currents = Currents::new(&flows, request.backward)?;
        let swarm = Swarm::new(&currents, request)?;
        let few = swarm.flow().is_none().then(|| swarm.follow_typical(request.count.max(FEW)));
        let settled = few.filter(|particles| Median::of(particles).by_chance <= SETTLED);
        let particles = settled.unwrap_or_else(|| swarm.follow_typical(request.count.max(COMPARED)));
        let median = Median::of(&particles);
        let arrival = quantile(&particles, 0.5, |particle| particle.arrival);
        let flow = swarm.flow().unwrap_or(1.0);
        let unresolved = speeds::unresolved_share(&swarm)?;
        Ok(Self { request, flows, median, arrival, flow, unresolved })
    }
}

impl Attempt for ParticleAttempt<'_> {
    /// Flows at a tip leave half their error, and a path beside one somewhat more.
    const FIRST_LEFT: f64 = 2.0 / 3.0;

    fn terms(&self) -> &Terms {
        &self.flows.terms
    }

    fn unknowns(&self) -> usize {
        self.terms().mesh().nodes().len()
    }

    fn finer(&self) -> Result<Option<Self>, Error> {
        let (finer, power) = finer_and_settled(self.terms())?;
        let flows = mixed_flows(&finer.terms, self.request)?;
        // The mixed method has a dry zone of its own kind, which errs alike on every mesh.
        let gap = power.and_then(|power| doubts::gap_in_power(&flows, power)).unwrap_or(0.0);
        let attempt = Self::new(flows, self.request)?;
        Ok(Some(Self { unresolved: attempt.unresolved.max(gap), ..attempt }))
    }

    /// Errors of opposite signs may cancel in the median, so it is taken to be no better than the flow. Nor is it than the
    /// solute's, which a safety case reads beside it.
    fn beside(&self, finer: &Self) -> Vec<CurvePair> {
        let apart = |coarse: f64, fine: f64| (coarse / fine - 1.0).abs();
        let difference = apart(self.median.time, finer.median.time)
            .max(apart(self.flow, finer.flow))
            .max(apart(self.arrival, finer.arrival))
            .max(finer.unresolved);
        vec![CurvePair {
            of: Reading::MedianTime,
            coarse: vec![1.0 + difference],
            fine: vec![1.0],
            start: None,
            in_domain: 0.0,
        }]
    }
}
