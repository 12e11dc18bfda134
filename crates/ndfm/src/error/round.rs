//! One solve on one mesh, with its bounds if they are wanted.

use std::sync::OnceLock;
use std::time::Instant;

use super::Overdrawn;
use super::bounds::{FlowBounds, Plan, without};
use crate::model::Error;
use crate::physics::Discretization;
use crate::solve::{Equations, FlowField, Seconds, Solved, solve_each, solve_nonlinear};

/// What a solve is for, and so what its bounds are on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    /// The flow through each boundary.
    Outflows,
    /// The dissipated power.
    Power,
}

pub(crate) struct Round {
    pub discretization: Discretization,
    /// One flow for each forcing.
    pub solved: Solved,
    pub bounds: Option<FlowBounds>,
    pub overdrawn: Overdrawn,
    /// The same by the mixed method, once that is needed.
    mixed: OnceLock<Box<Self>>,
}

/// What users take away from a round.
#[derive(Clone)]
pub(crate) struct Quantities {
    /// Through each boundary, under the first forcing.
    pub outflows: Vec<f64>,
    /// The weak form of each two forcings' pressures, by rows. An equivalent permeability is made of these.
    pub products: Vec<f64>,
}

impl Round {
    /// `earlier` equations lend their pattern and ordering, if they fit.
    pub fn solve(
        mut discretization: Discretization,
        target: Target,
        earlier: Option<Equations>,
        seconds: &mut Seconds,
    ) -> Result<Self, Error> {
        let start = Instant::now();
        if let Some((terms, solved)) = solve_nonlinear(&discretization.terms, &mut discretization.loads[0])? {
            seconds.solve += start.elapsed().as_secs_f64();
            return Self::new(Discretization { terms, ..discretization }, solved, None);
        }
        let Discretization { terms, loads } = &discretization;
        let mut warnings = Vec::new();
        let wanted = terms.settings().wants_bounds(terms.mesh().dimension());
        let Some(plan) = wanted.then(|| Plan::new(&discretization, target, &mut warnings)).flatten() else {
            let mut solved = solve_each(terms, loads, earlier, seconds)?;
            solved.warnings.extend(warnings);
            return Self::new(discretization, solved, None);
        };

        let before = *seconds;
        let start = Instant::now();
        let (linear, mixed) = rayon::join(
            || solve_each(terms, loads.iter().chain(&plan.unit_loads), earlier, seconds),
            || plan.solve_mixed(&discretization),
        );
        // The two ran side by side, so what the mixed method took longer counts as solving.
        seconds.solve = before.solve + start.elapsed().as_secs_f64() - (seconds.assemble - before.assemble);

        let mut solved = linear?;
        let unit_flows = solved.flows.split_off(loads.len());
        let mut bounds = None;
        match mixed {
            Ok(Some(mixed)) => {
                bounds = Some(plan.bounds(&discretization, &solved.flows, &unit_flows, &mixed)?)
            }
            Ok(None) => warnings.push(without("water is fed where it could leave only through a point")),
            // The flows themselves are sound, and worth having.
            Err(error @ Error::Solver { .. }) => {
                warnings.push(without(&format!("their solve failed ({error})")))
            }
            Err(error) => return Err(error),
        }
        solved.warnings.extend(warnings);
        Self::new(discretization, solved, bounds)
    }

    pub(super) fn new(
        discretization: Discretization,
        solved: Solved,
        bounds: Option<FlowBounds>,
    ) -> Result<Self, Error> {
        let mut overdrawn = Overdrawn::default();
        for flow in &solved.flows {
            overdrawn.add(&discretization.terms, flow, 1.0)?;
        }
        Ok(Self { discretization, solved, bounds, overdrawn, mixed: OnceLock::new() })
    }

    /// One that is only compared with, and so keeps neither bounds nor equations.
    pub(super) fn to_compare(discretization: Discretization, seconds: &mut Seconds) -> Result<Self, Error> {
        let mut solved = solve_each(&discretization.terms, &discretization.loads, None, seconds)?;
        solved.equations = None;
        Self::new(discretization, solved, None)
    }

    /// The same problem on the same meshes, by the mixed method.
    pub(super) fn in_mixed(&self, seconds: &mut Seconds) -> Result<&Self, Error> {
        if let Some(known) = self.mixed.get() {
            return Ok(known);
        }
        let mixed = Self::to_compare(Discretization::of(self.discretization.terms.mixed()?)?, seconds)?;
        Ok(self.mixed.get_or_init(|| Box::new(mixed)))
    }

    /// The power dissipated under all forcings together.
    pub fn power(&self) -> f64 {
        self.solved.flows.iter().map(FlowField::power).sum()
    }

    /// What the solutions minimise, summed over the forcings.
    pub fn potential(&self) -> f64 {
        self.solved.flows.iter().map(FlowField::potential).sum()
    }

    /// The most by which one forcing's differs from another round's, relative to that forcing's own power. An upscaling's weak
    /// direction would be lost in the sum.
    pub(super) fn potential_apart_from(&self, other: &Self) -> f64 {
        /// A forcing with less than this share of the power has no path, and its own is round-off.
        const NO_POWER: f64 = 1e-12;

        let mut most = 0.0_f64;
        for (index, own) in self.solved.flows.iter().enumerate() {
            let other = &other.solved.flows[index];
            let inflow: f64 = self.discretization.loads[index].inflows.iter().map(|inflow| inflow.rate).sum();
            // Each measures its pressures from its own datum.
            let excess = own.potential() - other.potential() - 2.0 * (own.datum - other.datum) * inflow;
            most = most.max(excess.abs() / own.power().max(NO_POWER * self.power()));
        }
        most
    }

    /// Whether the model's own sources and wells drive it, as they do not in an upscaling.
    pub(super) fn has_own_sources(&self) -> bool {
        self.discretization.terms.problem.forcings[0].sources
    }

    pub fn quantities(&self) -> Quantities {
        let flows = &self.solved.flows;
        let mut products = Vec::new();
        for first in flows {
            for second in flows {
                products.push((first.product(second) + second.product(first)) / 2.0);
            }
        }
        Quantities { outflows: flows[0].boundary_outflows(&self.discretization.loads[0]), products }
    }
}
