//! Solving the linear system, and making sure of the answer.

use std::sync::Arc;
use std::time::Instant;

use ndfm_assembly::{Dofs, System};
use ndfm_solvers::{Backend, Direct, Goal, Multigrid, Solver};

use crate::hints::Equations;
use crate::loads::{Inflow, Loads, Port};
use crate::space::Space;
use crate::{Error, Progress, Seconds};

/// Corrections tried when the flows do not balance.
const MAX_CORRECTIONS: usize = 5;
/// The imbalance aimed at, as a share of the solver's tolerance.
const AIM: f64 = 0.07;
/// The imbalance, in the same unit, beyond which there is no result.
const REFUSE: f64 = 10.0;

/// The pressure under one drive. Vectors are by row, and pressures are measured from `datum`, so
/// that a large offset costs no digits.
#[derive(Clone)]
pub(crate) struct Flow {
    pub dofs: Arc<Dofs>,
    pub datum: f64,
    pub pressure: Vec<f64>,
    /// What the unknowns' pressures lack. Kept apart, it holds digits that a sum would round away,
    /// and the flow through a fracture at high contrast depends on those. It may be empty.
    pub correction: Vec<f64>,
    /// The flow away from each node into its neighbours.
    pub outflows: Vec<f64>,
    /// The given inflow at each node.
    given: Vec<f64>,
    pub imbalance: f64,
    pub relative_residual: f64,
    pub iterations: usize,
}

/// The flows under several drives on one space.
pub(crate) struct Solved {
    pub flows: Vec<Flow>,
    pub backend: String,
    pub nonzeros: usize,
    pub warnings: Vec<String>,
}

/// Solves for each of the loads. Those that fix the same nodes share one set-up.
pub(crate) fn solve(space: &Space, loads: &[Loads], seconds: &mut Seconds) -> Result<Solved, Error> {
    let mut solved = Solved { flows: Vec::new(), backend: String::new(), nonzeros: 0, warnings: Vec::new() };
    for group in loads.chunk_by(|a, b| a.fixed.keys().eq(b.fixed.keys())) {
        let start = Instant::now();
        let equations = Equations::new(space, &group[0])?;
        let assembled = Instant::now();
        let from_rest = || group.iter().map(|loads| Flow::at_rest(&equations, loads)).collect();
        let (flows, backend) =
            converge(&equations, from_rest, space.problem.settings.solver_tolerance, &mut solved.warnings)?;
        solved.flows.extend(flows);
        (solved.backend, solved.nonzeros) = (backend, equations.system.matrix().nnz());
        seconds.assemble += (assembled - start).as_secs_f64();
        seconds.solve += assembled.elapsed().as_secs_f64();
    }
    Ok(solved)
}

/// Corrects a flow until it balances at every node to round-off, as transport needs.
pub(crate) fn polish(space: &Space, loads: &Loads, flow: &Flow) -> Result<Flow, Error> {
    let (mut flows, _) =
        converge(&Equations::new(space, loads)?, || vec![flow.clone()], 1e-13, &mut Vec::new())?;
    Ok(flows.remove(0))
}

/// Improves flows with the chosen backend, or with the best and then the next best.
fn converge(
    equations: &Equations,
    start: impl Fn() -> Vec<Flow>,
    tolerance: f64,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Flow>, String), Error> {
    let settings = &equations.space.problem.settings;
    let attempt = |backend: &dyn Backend| {
        settings.report(Progress::Stage("solving"));
        let mut flows = start();
        if equations.dofs.unknowns() == 0 {
            flows.iter_mut().for_each(|flow| flow.balance(&equations.system, 0.0));
            return Ok((flows, backend.name().to_owned()));
        }
        let outcome = backend.prepare(equations.system.matrix(), equations).and_then(|mut solver| {
            flows.iter_mut().try_for_each(|flow| flow.improve(equations, solver.as_mut(), tolerance))
        });
        let backend = backend.name().to_owned();
        match outcome {
            Ok(()) => Ok((flows, backend)),
            Err(cause) => Err(Error::Solver { backend, cause }),
        }
    };
    if let Some(backend) = &settings.backend {
        return attempt(backend.as_ref());
    }
    let [best, next]: [&dyn Backend; 2] =
        if equations.favours_direct() { [&Direct, &Multigrid] } else { [&Multigrid, &Direct] };
    attempt(best).or_else(|failure| {
        let fallback = attempt(next).map_err(|_| failure.clone())?;
        warnings.push(format!("fell back on the {} solver, because {failure}", next.name()));
        Ok(fallback)
    })
}

impl Flow {
    /// The fixed pressures in place, the unknowns at the datum, and nothing computed yet.
    pub fn at_rest(equations: &Equations, loads: &Loads) -> Self {
        let dofs = equations.dofs.clone();
        let datum = loads.fixed.values().next().map_or(0.0, |fixed| fixed.pressure);
        let (mut pressure, mut given) = (vec![0.0; dofs.nodes().len()], vec![0.0; dofs.nodes().len()]);
        loads.fixed.iter().for_each(|(&node, fixed)| pressure[dofs.row(node)] = fixed.pressure - datum);
        loads.inflows.iter().for_each(|inflow| given[dofs.row(inflow.node)] += inflow.rate);
        let (correction, outflows, imbalance, relative_residual, iterations) = Default::default();
        Self { dofs, datum, pressure, correction, outflows, given, imbalance, relative_residual, iterations }
    }

    /// The right-hand side of the unknowns' equations, for pressures measured from `datum`.
    pub fn rhs(&self, system: &System, datum: f64) -> Vec<f64> {
        let fixed: Vec<f64> =
            self.pressure[self.dofs.unknowns()..].iter().map(|p| p + (self.datum - datum)).collect();
        let mut rhs = system.unknown_outflows(None, &fixed);
        rhs.iter_mut().zip(&self.given).for_each(|(entry, given)| *entry = given - *entry);
        rhs
    }

    /// Solves, then corrects for as long as the flows do not balance.
    fn improve(
        &mut self,
        equations: &Equations,
        solver: &mut dyn Solver,
        tolerance: f64,
    ) -> Result<(), ndfm_solvers::Error> {
        let (system, settings, n) =
            (&equations.system, &equations.space.problem.settings, self.dofs.unknowns());
        let rhs = self.rhs(system, self.datum);
        // Flows below the round-off of the data count as none.
        let least_flow = f64::EPSILON * rhs.iter().map(|b| b.abs()).sum::<f64>();
        let least_power = least_flow * self.pressure[n..].iter().fold(0.0, |most, p| p.abs().max(most));
        let progress = |number, error| settings.report(Progress::Iteration { number, error });
        let mut goal = Goal::default();
        (goal.tolerance, goal.max_iterations) = (tolerance, settings.max_iterations);
        goal.progress = Some(&progress);

        let mut required = 1;
        if self.outflows.is_empty() {
            let (unknown, fixed) = self.pressure.split_at_mut(n);
            let given: Vec<(usize, f64)> =
                self.given[..n].iter().copied().enumerate().filter(|g| g.1 != 0.0).collect();
            let scales = |x: &[f64]| {
                let at_fixed = system.fixed_outflows(x, fixed).into_iter().zip(fixed.iter().copied());
                let entering = at_fixed.chain(given.iter().map(|&(row, rate)| (rate, x[row])));
                let (power, flow) =
                    entering.fold((0.0, 0.0), |(power, flow), (q, p)| (power + q * p, flow + q.abs() / 2.0));
                (f64::max(f64::abs(power), least_power), least_flow.max(flow))
            };
            let mut goal = goal;
            goal.scales = Some(&scales);
            self.iterations = solver.solve(&rhs, unknown, &goal)?.iterations;
            self.balance(system, least_flow);
            required = 0;
        }
        for round in 0..MAX_CORRECTIONS {
            if round >= required && self.imbalance <= (AIM * tolerance).max(1e-12) {
                break;
            }
            let current = (self.power().abs().max(least_power), self.throughflow().max(least_flow));
            let (mut goal, scales) = (goal, |_: &[f64]| current);
            goal.scales = Some(&scales);
            goal.tolerance = tolerance / 2.0;
            let mut change = vec![0.0; n];
            self.iterations +=
                solver.solve(&self.residual().collect::<Vec<_>>(), &mut change, &goal)?.iterations;
            change.iter_mut().zip(&self.correction).for_each(|(change, earlier)| *change += earlier);
            self.correction = change;
            self.balance(system, least_flow);
        }
        let norm = rhs.iter().map(|b| b * b).sum::<f64>().sqrt();
        self.relative_residual =
            self.residual().map(|r| r * r).sum::<f64>().sqrt() / norm.max(f64::MIN_POSITIVE);
        let allowed = REFUSE * settings.solver_tolerance.max(Goal::default().tolerance);
        if self.imbalance <= allowed && self.relative_residual.is_finite() {
            return Ok(());
        }
        Err(ndfm_solvers::Error::Other(format!(
            "its flows balance only to {:.1e}; reduce the contrast between permeabilities, or try another backend",
            self.imbalance
        )))
    }

    fn residual(&self) -> impl Iterator<Item = f64> {
        self.given
            .iter()
            .zip(&self.outflows)
            .take(self.dofs.unknowns())
            .map(|(given, outflow)| given - outflow)
    }

    /// Works out the flows that the pressures drive, and how well they balance.
    fn balance(&mut self, system: &System, least_flow: f64) {
        let n = self.dofs.unknowns();
        self.outflows = system.outflows(&self.pressure[..n], &self.pressure[n..]);
        if !self.correction.is_empty() {
            let more = system.outflows(&self.correction, &vec![0.0; self.pressure.len() - n]);
            self.outflows.iter_mut().zip(more).for_each(|(outflow, more)| *outflow += more);
        }
        let net: f64 = self.entering().sum();
        self.imbalance = net.abs() / self.throughflow().max(least_flow).max(f64::MIN_POSITIVE);
    }

    /// What enters the domain at each node.
    fn entering(&self) -> impl Iterator<Item = f64> {
        let n = self.dofs.unknowns();
        self.given[..n].iter().chain(&self.outflows[n..]).copied()
    }

    fn throughflow(&self) -> f64 {
        self.entering().map(|rate| rate.abs() / 2.0).sum()
    }

    /// The weak form of this pressure and another on the same dofs. Its error is of second order in
    /// that of the solver.
    pub fn product(&self, other: &Self) -> f64 {
        let with = |pressure: &[f64]| pressure.iter().zip(&other.outflows).map(|(p, q)| p * q).sum::<f64>();
        with(&self.pressure) + with(&self.correction)
    }

    /// The dissipated power.
    pub fn power(&self) -> f64 {
        self.product(self)
    }

    /// Twice the functional that the solution minimises. Its excess over the exact solution's is
    /// the squared error in the energy norm, whatever the mix of boundaries.
    pub fn potential(&self) -> f64 {
        self.power() - 2.0 * self.pressure.iter().zip(&self.given).map(|(p, q)| p * q).sum::<f64>()
    }

    /// Each node's pressure above the datum.
    pub fn nodal(&self) -> Vec<f64> {
        let mut nodal = self.dofs.by_node(&self.pressure);
        self.correction
            .iter()
            .zip(self.dofs.nodes())
            .for_each(|(change, &node)| nodal[node as usize] += change);
        nodal
    }

    /// Every flow into the domain: the given ones, and those at fixed nodes, where the equations'
    /// residual is shared among the boundaries by their measure.
    pub fn inflows<'a>(&'a self, loads: &'a Loads) -> impl Iterator<Item = Inflow> + 'a {
        let at_fixed = loads.fixed.iter().flat_map(move |(&node, fixed)| {
            let row = self.dofs.row(node);
            let (rate, total) =
                (self.outflows[row] - self.given[row], fixed.shares.iter().map(|s| s.1).sum::<f64>());
            fixed.shares.iter().map(move |&(index, share)| Inflow {
                node,
                port: Port::Boundary(index),
                rate: rate * (share / total),
            })
        });
        loads.inflows.iter().copied().chain(at_fixed)
    }
}
