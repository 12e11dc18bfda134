//! A solute or heat on a steady flow, whose curves are held to a tolerance.

use super::probes::PlaceBeside;
use super::{BalancedFlow, FLOW_TOLERANCE, Findings, Study, Watch};
use crate::error::curves::CurvePair;
use crate::model::Error;
use crate::physics::{Discretization, Terms};
use crate::solve::{Equations, FlowField, PreparedSolver};
use crate::space::Space;
use crate::studies::converge::{Attempt, Converged, Replay, converge};
use crate::studies::sites::finer_and_settled;

/// One run from the start to the end.
struct TransportAttempt<'a> {
    study: &'a Study<'a>,
    /// That of the nodes whose values are shown.
    shown: &'a Space,
    first: BalancedFlow<'a>,
    /// The flow on a finer mesh, which takes the place of that.
    finer: Option<(Discretization, FlowField)>,
    findings: Findings,
    /// Each frame's number and time.
    replay: Replay<(usize, f64)>,
}

/// `watch` is shown only the run that stands.
pub(super) fn follow(
    study: &Study,
    flow: BalancedFlow,
    tolerance: f64,
    shown: &Space,
    watch: &mut Watch,
) -> Result<Findings, Error> {
    let first = TransportAttempt::new(study, shown, flow, None, &[])?;
    let Converged { attempt, errors, warning } = converge(first, tolerance, study.substance.tolerance_key())?;
    match attempt.replay.frames() {
        Some(frames) => {
            for &((number, time), ref values) in frames {
                watch(number, time, values);
            }
        }
        None => _ = study.follow_for(shown, flow_of(flow, &attempt.finer), None, watch)?,
    }
    let mut findings = Findings { errors, ..attempt.findings };
    findings.warnings.extend(warning);
    Ok(findings)
}

fn flow_of<'a>(first: BalancedFlow<'a>, finer: &'a Option<(Discretization, FlowField)>) -> BalancedFlow<'a> {
    match finer {
        Some((Discretization { terms, loads }, field)) => BalancedFlow { terms, loads: &loads[0], field },
        None => first,
    }
}

impl<'a> TransportAttempt<'a> {
    fn new(
        study: &'a Study,
        shown: &'a Space,
        first: BalancedFlow<'a>,
        finer: Option<(Discretization, FlowField)>,
        of_coarser: &[PlaceBeside],
    ) -> Result<Self, Error> {
        let flow = flow_of(first, &finer);
        let mut replay = Replay::new();
        let mut keep = |number, time, values: &[f64]| replay.keep((number, time), values);
        let findings = study.follow_for(shown, flow, Some(of_coarser), &mut keep)?;
        Ok(Self { study, shown, first, finer, findings, replay })
    }
}

impl Attempt for TransportAttempt<'_> {
    const FIRST_LEFT: f64 = Findings::FIRST_LEFT;

    fn terms(&self) -> &Terms {
        flow_of(self.first, &self.finer).terms
    }

    fn unknowns(&self) -> usize {
        flow_of(self.first, &self.finer).loads.unknowns()
    }

    fn finer(&self) -> Result<Option<Self>, Error> {
        let (discretization, _) = finer_and_settled(self.terms())?;
        let Discretization { terms, loads } = &discretization;
        if self.study.check_memory(terms).is_err() {
            return Ok(None);
        }
        let equations = Equations::new(terms, &loads[0])?;
        let mut solver = PreparedSolver::new(&equations)?;
        let rough = solver.solve(&loads[0])?;
        let field = solver.improve(|| rough.clone(), FLOW_TOLERANCE)?;
        drop(solver);
        drop(equations);
        Self::new(self.study, self.shown, self.first, Some((discretization, field)), &self.findings.probes)
            .map(Some)
    }

    fn beside(&self, finer: &Self) -> Vec<CurvePair> {
        self.findings.beside(&finer.findings, self.terms().model())
    }
}
