//! Holding the steady flow of a site to a tolerance, on meshes that are ever twice as fine.
//!
//! No indicator sees what the ground's facets miss of the terrain, nor where the water table would stand in finer cells.

use std::time::Instant;

use super::converge::{Attempt, Converged, converge};
use super::report::Solution;
use super::steady;
use crate::error::curves::CurvePair;
use crate::error::{Reading, SMALL, Target};
use crate::model::{Error, Refinement};
use crate::physics::{Discretization, Terms};
use crate::refine::{self, Run};
use crate::solve::solve_nonlinear;

/// Of what enters by a boundary and what leaves, the lesser is measured against at least this share of the greater.
const BOTH_WAYS: f64 = 0.1;

struct SiteAttempt {
    solution: Solution,
    began: Instant,
}

/// Refines a first solution as its settings ask. Time counts from `began`.
pub(super) fn refined(solution: Solution, began: Instant) -> Result<Solution, Error> {
    let settings = solution.terms.settings().clone();
    let mut attempt = SiteAttempt { solution, began };
    if let Some(tolerance) = settings.tolerance.filter(|_| settings.confirm) {
        let Converged { attempt, errors, warning } = converge(attempt, tolerance, "method.tolerance")?;
        let mut solution = attempt.solution;
        solution.summary.errors = errors;
        solution.summary.problem.add_warnings(warning);
        solution.summary.seconds.total = began.elapsed().as_secs_f64();
        return Ok(solution);
    }
    while let Some(most) = settings.max_unknowns
        && attempt.unknowns() * refine::growth_everywhere(attempt.terms()) <= most
        && let Some(finer) = attempt.finer()?.filter(|finer| finer.unknowns() <= most)
    {
        attempt = finer;
    }
    Ok(attempt.solution)
}

impl Attempt for SiteAttempt {
    /// The edge of a seepage face, and water that trickles, leave half their error, or a little more.
    const FIRST_LEFT: f64 = 0.6;
    const ALWAYS_LEFT: f64 = 0.6;
    /// No indicator has shaped its first mesh, so several may all miss what lies between two fractures.
    const DOUBTED_RUNS: usize = usize::MAX;

    fn terms(&self) -> &Terms {
        &self.solution.terms
    }

    fn unknowns(&self) -> usize {
        self.solution.summary().problem.unknowns
    }

    fn finer(&self) -> Result<Option<Self>, Error> {
        let mut run = Run::once(refine::everywhere(self.terms())?, Target::Outflows, None, self.began)?;
        run.refinement = Refinement::Halving;
        Ok(Some(Self { solution: steady::report(run)?, began: self.began }))
    }

    fn beside(&self, finer: &Self) -> Vec<CurvePair> {
        let model = self.terms().model();
        let [coarse, fine] = [self, finer].map(|attempt| attempt.solution.summary());
        let throughflow: f64 = fine.boundaries.iter().map(|boundary| boundary.entering).sum();
        let flow = |of, coarse, fine| CurvePair {
            of,
            coarse: vec![coarse],
            fine: vec![fine],
            start: None,
            in_domain: throughflow,
        };
        // A pressure has no natural zero, so it counts by its own size only as far as the range of all does.
        let [lowest, highest] = finer.solution.pressure_range();
        let pressure = |of, coarse, fine: f64| {
            let size = (highest.max(fine) - lowest.min(fine)).min(fine.abs());
            CurvePair {
                of,
                coarse: vec![coarse],
                fine: vec![fine],
                start: Some(fine - size),
                in_domain: highest - lowest,
            }
        };

        let mut pairs = Vec::new();
        for (index, (coarse, fine)) in coarse.boundaries.iter().zip(&fine.boundaries).enumerate() {
            let boundary = &model.boundaries[index];
            if boundary.has_pressure() || boundary.seepage {
                pairs.push(flow(Reading::Outflow(index), coarse.outflow, fine.outflow));
            }
            if boundary.seepage || boundary.has_pressure() && !boundary.drain {
                let in_domain = fine.entering.max(fine.leaving) * BOTH_WAYS / SMALL;
                pairs.push(CurvePair {
                    in_domain,
                    ..flow(Reading::Entering(index), coarse.entering, fine.entering)
                });
                pairs.push(CurvePair {
                    in_domain,
                    ..flow(Reading::Leaving(index), coarse.leaving, fine.leaving)
                });
            }
        }
        for (index, (coarse, fine)) in coarse.wells.iter().zip(&fine.wells).enumerate() {
            pairs.push(flow(Reading::WellRate(index), coarse.rate, fine.rate));
            pairs.push(pressure(Reading::WellPressure(index), coarse.pressure, fine.pressure));
        }
        for (index, (&coarse, &fine)) in coarse.points.iter().zip(&fine.points).enumerate() {
            pairs.push(pressure(Reading::PointPressure(index), coarse, fine));
        }
        pairs.extend(water_tables(&self.solution, &finer.solution));
        pairs
    }
}

/// At the nodes of the coarser ground, as pressures. Those under which either has no water are left out.
fn water_tables(coarse: &Solution, fine: &Solution) -> Option<CurvePair> {
    let weight = fine.terms.model().specific_weight;
    let mut pair = CurvePair {
        of: Reading::WaterTable,
        coarse: Vec::new(),
        fine: Vec::new(),
        start: None,
        in_domain: 0.0,
    };
    for point in coarse.water_table()?.points {
        let heights =
            [coarse, fine].map(|solution| solution.water_table_at(point.at - solution.terms.mesh().origin()));
        if let [Some(coarse), Some(fine)] = heights {
            pair.coarse.push(weight * coarse);
            pair.fine.push(weight * fine);
        }
    }
    let [lowest, highest] = fine.pressure_range();
    Some(CurvePair { start: Some(lowest), in_domain: highest - lowest, ..pair })
}

/// A steady flow's terms and loads on a mesh twice as fine, with the water table, the seeping nodes or the apertures of that mesh.
/// If it is nonlinear, its power comes with them.
pub(super) fn finer_and_settled(terms: &Terms) -> Result<(Discretization, Option<f64>), Error> {
    let mut finer = refine::everywhere(terms)?;
    let Some((settled, solved)) = solve_nonlinear(&finer.terms, &mut finer.loads[0])? else {
        return Ok((finer, None));
    };
    finer.terms = settled;
    Ok((finer, Some(solved.flows[0].power())))
}
