//! The pressures under one forcing, and making sure that their flows balance.

use std::sync::Arc;

use ndfm_assembly::{Dofs, System};
use ndfm_ranks::Team;
use ndfm_solvers::{Goal, Solver};

use super::{Equations, dot};
use crate::model::{Progress, Settings};
use crate::physics::{Inflow, Loads};
use crate::space::{Block, Space};

/// Corrections tried when the flows do not balance. Each gains several digits, or none will.
const MAX_CORRECTIONS: usize = 5;
/// The imbalance aimed at, as a share of the solver's tolerance.
const AIM: f64 = 0.07;
/// The imbalance, in the same unit, beyond which there is no result.
const REFUSE: f64 = 10.0;
/// A flow that is below the round-off of the data, and yet real, is refused beyond this imbalance.
const LOST: f64 = 1e-3;
/// An imbalance this small is the round-off of the sum that measures it.
const ROUND_OFF: f64 = 1e-12;

/// The pressure under one forcing. Vectors are by row, and pressures are measured from `datum`, so
/// that a large offset costs no digits. In a subdomain, flows are 0 at other ranks' nodes, and sums are over all ranks.
#[derive(Clone)]
pub(crate) struct FlowField {
    pub dofs: Arc<Dofs>,
    space: Arc<Space>,
    pub datum: f64,
    pub pressure: Vec<f64>,
    /// What the unknowns' pressures lack. Kept apart, it holds digits that a sum would round away,
    /// and the flow through a fracture at high contrast depends on those. It may be empty.
    pub correction: Vec<f64>,
    /// The flow away from each node into its neighbours. It may be empty until there has been a solve.
    outflows: Vec<f64>,
    /// The given inflow at each node.
    given: Vec<f64>,
    /// How far the solver has got.
    reached: Reached,
    /// A flow that is too small to matter, however little else flows.
    pub negligible: f64,
    pub imbalance: f64,
    pub relative_residual: f64,
    pub iterations: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Reached {
    /// The unknowns are at the datum.
    Rest,
    /// They are near enough for only their change to be solved for.
    Guess,
    Solution,
}

/// The power and the flow that a solver's errors are measured against.
#[derive(Clone, Copy)]
struct ErrorScales {
    power: f64,
    flow: f64,
}

impl ErrorScales {
    /// Their sums over all ranks.
    fn on_all(self, team: &Team) -> Self {
        let mut sums = [self.power, self.flow];
        team.sum(&mut sums);
        let [power, flow] = sums;
        Self { power, flow }
    }

    /// The pair that a [`Goal`] wants, each no smaller than in `least`.
    fn at_least(self, least: Self) -> (f64, f64) {
        (self.power.abs().max(least.power), self.flow.max(least.flow))
    }
}

impl FlowField {
    /// As [`Self::from_guess`], with both by node.
    pub fn from_guess_by_node(
        equations: &Equations,
        datum: f64,
        pressure: &[f64],
        given: &[f64],
        negligible: f64,
    ) -> Self {
        let Equations { terms, dofs, .. } = equations;
        let by_row = |by_node: &[f64]| dofs.nodes().iter().map(|&node| by_node[node as usize]).collect();
        Self::from_guess(dofs, &terms.space, datum, by_row(pressure), by_row(given), negligible)
    }

    /// The fixed pressures in place, the unknowns at the datum, any stored water at zero, and nothing computed yet.
    pub fn at_rest(dofs: &Arc<Dofs>, loads: &Loads) -> Self {
        let first_fixed = loads.fixed.values().next().map(|fixed| [fixed.pressure]);
        let [datum] = loads.space.layout.team().least(first_fixed).unwrap_or_default();
        let mut pressure = vec![0.0; dofs.nodes().len()];
        for node in loads.space.block(Block::Stores) {
            pressure[dofs.row(node)] = -datum;
        }
        for (&node, fixed) in &loads.fixed {
            pressure[dofs.row(node)] = fixed.pressure - datum;
        }
        let mut given = vec![0.0; dofs.nodes().len()];
        for inflow in &loads.inflows {
            given[dofs.row(inflow.node)] += inflow.rate;
        }
        Self { reached: Reached::Rest, ..Self::from_guess(dofs, &loads.space, datum, pressure, given, 0.0) }
    }

    /// From the `given` inflows and a `pressure` that is right at the fixed nodes, both by row. The flows need balance only
    /// against the `negligible` one, if that is more than they are.
    fn from_guess(
        dofs: &Arc<Dofs>,
        space: &Arc<Space>,
        datum: f64,
        pressure: Vec<f64>,
        given: Vec<f64>,
        negligible: f64,
    ) -> Self {
        Self {
            dofs: dofs.clone(),
            space: space.clone(),
            datum,
            pressure,
            correction: Vec::new(),
            outflows: Vec::new(),
            given,
            reached: Reached::Guess,
            negligible,
            imbalance: 0.0,
            relative_residual: 0.0,
            iterations: 0,
        }
    }

    fn team(&self) -> &Team {
        self.space.layout.team()
    }

    /// The right-hand side of the unknowns' equations, for pressures measured from `datum`.
    pub fn rhs(&self, system: &System, datum: f64) -> Vec<f64> {
        let fixed: Vec<f64> =
            self.pressure[self.dofs.unknowns()..].iter().map(|p| p + (self.datum - datum)).collect();
        let mut rhs = system.unknown_outflows(None, &fixed);
        for (entry, given) in rhs.iter_mut().zip(&self.given) {
            *entry = given - *entry;
        }
        self.keep_own(&mut rhs, 0);
        rhs
    }

    /// Clears the flows of other ranks' nodes, in the rows from `first` on.
    fn keep_own(&self, flows: &mut [f64], first: usize) {
        if self.space.layout.ownership.is_whole() {
            return;
        }
        for (flow, &node) in flows.iter_mut().zip(&self.dofs.nodes()[first..]) {
            if !self.space.owns(node) {
                *flow = 0.0;
            }
        }
    }

    /// The sum of every rank's values.
    fn total(&self, own: impl Iterator<Item = f64>) -> f64 {
        self.team().total(own.sum())
    }

    fn norm(&self, own: impl Iterator<Item = f64>) -> f64 {
        self.total(own.map(|value| value * value)).sqrt()
    }

    /// Solves, or corrects what there is, and then corrects for as long as the flows do not balance.
    pub(super) fn improve(
        &mut self,
        system: &System,
        solver: &mut dyn Solver,
        settings: &Settings,
        tolerance: f64,
    ) -> Result<(), ndfm_solvers::Error> {
        let progress = |number, error| settings.report(Progress::Iteration { number, error });
        let mut goal = Goal::default();
        goal.tolerance = tolerance;
        goal.max_iterations = settings.max_iterations;
        // The many short solves from a guess would only flicker.
        if self.reached != Reached::Guess {
            goal.progress = Some(&progress);
        }

        let rhs = if self.reached == Reached::Guess {
            self.balance(system, self.negligible);
            self.residual().collect()
        } else {
            self.rhs(system, self.datum)
        };
        if self.reached == Reached::Guess {
            // The flows of a guess stay in every sum, and so does their round-off, even if nothing flows in the end.
            let round_off = f64::EPSILON * self.total(self.outflows.iter().map(|rate| rate.abs()));
            self.negligible = self.negligible.max(round_off / Goal::default().tolerance);
        }
        let least = self.round_off(&rhs);
        match self.reached {
            Reached::Rest => self.solve(system, solver, &rhs, goal, least)?,
            Reached::Guess => self.solve_for_change(system, solver, &rhs, goal, least)?,
            Reached::Solution => self.correct(system, solver, goal, least)?,
        }
        self.reached = Reached::Solution;

        let aim = (AIM * tolerance).max(ROUND_OFF);
        let allowed_misfit = REFUSE * tolerance.max(settings.solver_tolerance).max(Goal::default().tolerance);
        let mut misfit = self.misfit(system, least, allowed_misfit);
        for _ in 0..MAX_CORRECTIONS {
            if self.imbalance <= aim && misfit <= allowed_misfit {
                break;
            }
            self.correct(system, solver, goal, least)?;
            misfit = self.misfit(system, least, allowed_misfit);
        }
        if self.negligible == 0.0 && self.throughflow() < least.flow {
            self.resolve_tiny_flow(system, solver, goal, aim);
            let is_lost = self.imbalance > LOST && self.is_real(system);
            self.measure_imbalance(if is_lost { 0.0 } else { least.flow });
        }

        self.relative_residual =
            self.norm(self.residual()) / self.norm(rhs.into_iter()).max(f64::MIN_POSITIVE);
        let allowed = REFUSE * settings.solver_tolerance.max(Goal::default().tolerance);
        if self.imbalance <= allowed && self.relative_residual.is_finite() {
            if misfit <= allowed_misfit {
                return Ok(());
            }
            return Err(ndfm_solvers::Error::Other(format!(
                "its answer leaves a residual of {misfit:.1e} of the solution, even after {MAX_CORRECTIONS} corrections; let it \
                 iterate further, or try another backend"
            )));
        }
        Err(ndfm_solvers::Error::Other(format!(
            "its flows balance only to {:.1e}; reduce the contrast between permeabilities, set that of very tight \
             rock to 0, or try another backend",
            self.imbalance
        )))
    }

    /// About the least relative error in energy that the residual proves. Errors that cancel in the net balance show in it.
    ///
    /// Each row counts over its diagonal, so a fracture's large couplings weigh no more than the rock's. It is 0 if even
    /// the sum of the residual's sizes is within the `allowed` share of the flow.
    fn misfit(&self, system: &System, least: ErrorScales, allowed: f64) -> f64 {
        /// A row's flows are off by about so many roundings of the largest pressure, whatever the solver does.
        const ROUNDINGS: f64 = 64.0;

        if self.unbalanced() <= allowed * self.throughflow().max(least.flow) {
            return 0.0;
        }
        let [lowest, highest] = self.team().range(self.pressure.iter().copied());
        let noise = ROUNDINGS * f64::EPSILON * highest.max(-lowest);
        let energies = self.residual().enumerate().filter(|&(_, rate)| rate != 0.0).map(|(row, rate)| {
            let diagonal = system.matrix().index_entry(row, row).into_value();
            (rate.abs() - noise * diagonal).max(0.0).powi(2) / diagonal
        });
        let energy = self.total(energies);
        let at_least = least.power.max(self.negligible * (highest - lowest)).max(f64::MIN_POSITIVE);
        (energy / self.power().abs().max(at_least)).sqrt()
    }

    /// A flow below the round-off of the data may still be real, as through very tight rock between two clusters, so it
    /// is balanced against itself. If nothing flows, that cannot succeed, and need not.
    fn resolve_tiny_flow(&mut self, system: &System, solver: &mut dyn Solver, goal: Goal, aim: f64) {
        let no_floor = ErrorScales { power: 0.0, flow: 0.0 };
        self.measure_imbalance(no_floor.flow);
        for _ in 0..MAX_CORRECTIONS {
            if self.imbalance <= aim || self.correct(system, solver, goal, no_floor).is_err() {
                break;
            }
        }
    }

    /// Whether the flow is far more than round-off, by the measure of the node that conducts least.
    fn is_real(&self, system: &System) -> bool {
        const ROUNDINGS: f64 = 1e9;

        let diagonals =
            (0..self.dofs.unknowns()).map(|row| system.matrix().index_entry(row, row).into_value());
        let [weakest, _] = self.team().range(diagonals.filter(|&diagonal| diagonal > 0.0));
        let [lowest, highest] = self.team().range(self.pressure.iter().copied());
        self.throughflow() > ROUNDINGS * f64::EPSILON * weakest * (highest - lowest)
    }

    /// The power and the flow below which the round-off of the data leaves none.
    fn round_off(&self, rhs: &[f64]) -> ErrorScales {
        let flow = f64::EPSILON * self.total(rhs.iter().map(|b| b.abs()));
        let [_, largest_fixed] =
            self.team().range(self.pressure[self.dofs.unknowns()..].iter().map(|p| p.abs()).chain([0.0]));
        ErrorScales { power: flow * largest_fixed, flow: flow.max(self.negligible) }
    }

    fn solve(
        &mut self,
        system: &System,
        solver: &mut dyn Solver,
        rhs: &[f64],
        goal: Goal,
        least: ErrorScales,
    ) -> Result<(), ndfm_solvers::Error> {
        let n = self.dofs.unknowns();
        let mut pressure = std::mem::take(&mut self.pressure);
        let (unknown, fixed) = pressure.split_at_mut(n);
        let fed: Vec<usize> = (0..n).filter(|&row| self.given[row] != 0.0).collect();
        // Both scales follow from what enters the domain, without a product with the whole matrix.
        let scales = |x: &[f64]| {
            let mut outflows = system.fixed_outflows(x, fixed);
            self.keep_own(&mut outflows, n);
            let at_fixed = outflows.into_iter().zip(fixed.iter().copied());
            let mut scales = ErrorScales { power: 0.0, flow: 0.0 };
            for (rate, pressure) in at_fixed.chain(fed.iter().map(|&row| (self.given[row], x[row]))) {
                scales.power += rate * pressure;
                scales.flow += rate.abs() / 2.0;
            }
            scales.on_all(self.team()).at_least(least)
        };
        let mut goal = goal;
        goal.scales = Some(&scales);
        self.iterations = solver.solve(rhs, unknown, &goal)?.iterations;
        self.pressure = pressure;
        self.balance(system, least.flow);
        Ok(())
    }

    /// Solves for the residual of a guess. The error is judged against the change, which may be far less than the whole.
    fn solve_for_change(
        &mut self,
        system: &System,
        solver: &mut dyn Solver,
        residual: &[f64],
        goal: Goal,
        least: ErrorScales,
    ) -> Result<(), ndfm_solvers::Error> {
        let flow = self.total(residual.iter().map(|rate| rate.abs()));
        let team = self.team().clone();
        let scales = |change: &[f64]| (team.total(dot(change, residual)), flow);
        let mut goal = goal;
        goal.scales = Some(&scales);
        self.add_correction(system, solver, residual, &goal, least)
    }

    /// Solves for the residual of a solution.
    fn correct(
        &mut self,
        system: &System,
        solver: &mut dyn Solver,
        goal: Goal,
        least: ErrorScales,
    ) -> Result<(), ndfm_solvers::Error> {
        let current = ErrorScales { power: self.power(), flow: self.throughflow() };
        let scales = |_: &[f64]| current.at_least(least);
        let mut goal = goal;
        goal.scales = Some(&scales);
        goal.tolerance /= 2.0;
        let residual: Vec<f64> = self.residual().collect();
        self.add_correction(system, solver, &residual, &goal, least)
    }

    fn add_correction(
        &mut self,
        system: &System,
        solver: &mut dyn Solver,
        residual: &[f64],
        goal: &Goal,
        least: ErrorScales,
    ) -> Result<(), ndfm_solvers::Error> {
        let mut change = vec![0.0; residual.len()];
        self.iterations += solver.solve(residual, &mut change, goal)?.iterations;
        // The flows of each change are added by themselves, so that a large one costs a later one no digits.
        let mut more = system.outflows(&change, &vec![0.0; self.pressure.len() - change.len()]);
        self.keep_own(&mut more, 0);
        for (outflow, more) in self.outflows.iter_mut().zip(more) {
            *outflow += more;
        }
        for (change, earlier) in change.iter_mut().zip(&self.correction) {
            *change += earlier;
        }
        self.correction = change;
        self.measure_imbalance(least.flow);
        Ok(())
    }

    fn residual(&self) -> impl Iterator<Item = f64> {
        (0..self.dofs.unknowns()).map(|row| self.given[row] - self.outflows[row])
    }

    /// The sum of what each node fails to balance by.
    pub fn unbalanced(&self) -> f64 {
        self.total(self.residual().map(f64::abs))
    }

    /// Works out the flows that the pressures drive before any correction, and how well they balance.
    pub(super) fn balance(&mut self, system: &System, least_flow: f64) {
        let (unknown, fixed) = self.pressure.split_at(self.dofs.unknowns());
        let mut outflows = system.outflows(unknown, fixed);
        self.keep_own(&mut outflows, 0);
        self.outflows = outflows;
        self.measure_imbalance(least_flow);
    }

    fn measure_imbalance(&mut self, least_flow: f64) {
        let net = self.total(self.entering());
        self.imbalance = net.abs() / self.throughflow().max(least_flow).max(f64::MIN_POSITIVE);
    }

    /// The imbalance, if some unknown nodes were held at their pressure, and so let water out. `is_held` is by node.
    pub(super) fn imbalance_with(&self, is_held: &[bool]) -> f64 {
        let held = (0..).zip(is_held).filter(|(_, is_held)| **is_held);
        let by_outlets: f64 = held.map(|(node, _)| self.entering_at(node)).sum();
        let net = self.total(self.entering()) + by_outlets;
        net.abs() / self.throughflow().max(self.negligible).max(f64::MIN_POSITIVE)
    }

    /// What enters the domain at each node.
    fn entering(&self) -> impl Iterator<Item = f64> {
        let n = self.dofs.unknowns();
        self.given[..n].iter().chain(&self.outflows[n..]).copied()
    }

    fn throughflow(&self) -> f64 {
        self.total(self.entering().map(|rate| rate.abs() / 2.0))
    }

    /// The weak form of this pressure and another on the same dofs. Its error is of second order in
    /// that of the solver.
    pub fn product(&self, other: &Self) -> f64 {
        self.team().total(dot(&self.pressure, &other.outflows) + dot(&self.correction, &other.outflows))
    }

    /// The dissipated power.
    pub fn power(&self) -> f64 {
        self.product(self)
    }

    /// Twice the functional that the solution minimises. Its excess over the exact solution's is
    /// the squared error in the energy norm, whatever the mix of boundaries.
    pub fn potential(&self) -> f64 {
        self.power() - 2.0 * self.team().total(dot(&self.pressure, &self.given))
    }

    /// Each node's pressure above the datum.
    pub fn nodal(&self) -> Vec<f64> {
        let mut nodal = self.dofs.by_node(&self.pressure);
        for (change, &node) in self.correction.iter().zip(self.dofs.nodes()) {
            nodal[node as usize] += change;
        }
        nodal
    }

    /// Each node's pressure under some loads. Where no boundary fixes it, its mean over the volume is zero.
    pub fn absolute(&self, loads: &Loads) -> Vec<f64> {
        let mut pressure = self.nodal();
        let offset = match &loads.floating {
            Some(shares) => -self.team().total(dot(&pressure, shares)),
            None => self.datum,
        };
        for p in &mut pressure {
            *p += offset;
        }
        if loads.floating.is_none() {
            // Taking the datum off and adding it again may have cost these their last digit.
            for (&node, fixed) in &loads.fixed {
                pressure[node as usize] = fixed.pressure;
            }
        }
        pressure
    }

    /// Every flow into the domain.
    pub fn inflows(&self, loads: &Loads) -> Vec<Inflow> {
        loads.all_inflows(|node| self.entering_at(node))
    }

    /// The flow that leaves through each boundary.
    pub fn boundary_outflows(&self, loads: &Loads) -> Vec<f64> {
        loads.boundary_outflows(|node| self.entering_at(node))
    }

    /// The flow into the domain at a node of fixed pressure.
    pub fn entering_at(&self, node: u32) -> f64 {
        let row = self.dofs.row(node);
        self.outflows[row] - self.given[row]
    }
}
