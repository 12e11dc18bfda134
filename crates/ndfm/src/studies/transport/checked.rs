//! A solute or heat whose curves are held to a tolerance.

use super::accounts::Report;
use super::probes::{self, PlaceBeside};
use super::{BalancedFlow, FLOW_TOLERANCE, Findings, Study, Watch};
use crate::error::Reading;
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
    /// Its own. Its reports have those of the coarser run after them.
    probes: Vec<PlaceBeside>,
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
        None => _ = study.follow_for(shown, flow_of(flow, &attempt.finer), &[], watch)?,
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
        let probes = probes::beside_points(flow.terms);
        let positions: Vec<Vec<f64>> =
            probes.iter().chain(of_coarser).map(|probe| probe.position.clone()).collect();
        let mut replay = Replay::new();
        let mut keep = |number, time, values: &[f64]| replay.keep((number, time), values);
        let findings = study.follow_for(shown, flow, &positions, &mut keep)?;
        Ok(Self { study, shown, first, finer, probes, findings, replay })
    }

    /// At each reported time, the root of the mean square of what a finer run differs by beside a point.
    fn differences_beside(&self, finer: &Self, point: usize) -> Vec<f64> {
        let places: Vec<usize> =
            (0..self.probes.len()).filter(|&place| self.probes[place].point == point).collect();
        let mut differences = Vec::new();
        for (coarse, fine) in self.findings.reports.iter().zip(&finer.findings.reports) {
            let in_finer = &fine.at_probes[finer.probes.len()..];
            let squares: f64 =
                places.iter().map(|&place| (coarse.at_probes[place] - in_finer[place]).powi(2)).sum();
            differences.push((squares / places.len().max(1) as f64).sqrt());
        }
        differences
    }
}

impl Attempt for TransportAttempt<'_> {
    /// The width that a sharp front is smeared to falls about so.
    const FIRST_LEFT: f64 = 2.0 / 3.0;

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
        Self::new(self.study, self.shown, self.first, Some((discretization, field)), &self.probes).map(Some)
    }

    fn beside(&self, finer: &Self) -> Vec<CurvePair> {
        let mut pairs = Vec::new();
        let mut add = |reading: fn(usize) -> Reading, values: fn(&Report) -> &Vec<f64>| {
            for (index, &start) in values(&finer.findings.start).iter().enumerate() {
                let curve =
                    |run: &Self| run.findings.reports.iter().map(|report| values(report)[index]).collect();
                pairs.push(CurvePair {
                    of: reading(index),
                    coarse: curve(self),
                    fine: curve(finer),
                    start: Some(start),
                    in_domain: finer.findings.scale,
                });
            }
        };
        add(Reading::AtBoundary, |report| &report.values.boundaries);
        add(Reading::AtSource, |report| &report.values.sources);
        add(Reading::AtWell, |report| &report.values.wells);
        add(Reading::AtPoint, |report| &report.at_points);
        for pair in &mut pairs {
            let Reading::AtPoint(point) = pair.of else { continue };
            let beside = self.differences_beside(finer, point);
            for ((coarse, fine), beside) in pair.coarse.iter_mut().zip(&pair.fine).zip(beside) {
                *coarse = fine + (*coarse - fine).abs().max(beside);
            }
        }
        // Where mass enters the rock at a point, the concentration grows without end as the cells shrink.
        let model = self.terms().model();
        pairs.retain(|pair| match pair.of {
            Reading::AtSource(index) => {
                let source = &model.sources[index];
                source.mass_rate.is_none() || source.has_flow() || model.well_around(&source.at).is_some()
            }
            _ => true,
        });
        pairs
    }
}
