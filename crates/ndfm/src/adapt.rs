//! One solve, or rounds of solving, estimating and refining.

use std::sync::Arc;
use std::time::Instant;

use crate::flow::{self, Flow, Solved};
use crate::loads::{Drive, Loads};
use crate::space::{Problem, Space};
use crate::{Error, Item, Mesh, Progress, Scheme, Seconds, estimate};

/// Each round refines the cells that hold this share of the indicators' sum.
const MARKED_SHARE: f64 = 0.85;
/// And at least one cell in so many, so that a few narrow gaps do not use up a round each.
const LEAST_MARKED: usize = 20;
/// A round is compared only with those that had at most this share of its unknowns.
const COMPARABLE: f64 = 0.8;
/// Indicators below this share of the power are round-off: the solution is exact.
const EXACT: f64 = 1e-13;
/// No cell is halved once it is this few tolerances wide.
const SMALLEST: f64 = 1e4;

/// A space with the loads of each drive.
pub(crate) struct Stage {
    pub space: Space,
    pub loads: Vec<Loads>,
}

impl Stage {
    /// The stage on the model's own mesh.
    pub fn first(problem: &Arc<Problem>, drives: &[Drive]) -> Result<Self, Error> {
        let stage = Self::new(problem, problem.first_mesh(), problem.settings.scheme, drives)?;
        match problem.settings.max_unknowns.filter(|&most| stage.unknowns() > most) {
            None => Ok(stage),
            Some(most) => Err(Item::Method.error(
                "max_unknowns",
                format!("the first mesh already has {} unknowns, more than {most}; raise it or start from a coarser mesh", stage.unknowns()),
            )),
        }
    }

    fn new(
        problem: &Arc<Problem>,
        background: Arc<Mesh>,
        scheme: Scheme,
        drives: &[Drive],
    ) -> Result<Self, Error> {
        let space = Space::new(problem, background, scheme)?;
        let loads = drives.iter().map(|drive| Loads::new(&space, drive)).collect::<Result<_, _>>()?;
        Ok(Self { space, loads })
    }

    pub fn unknowns(&self) -> usize {
        self.loads.iter().map(|loads| loads.unknowns(&self.space)).max().unwrap_or(0)
    }
}

/// The last stage of a run, solved.
pub(crate) struct Run {
    pub stage: Stage,
    pub solved: Solved,
    pub estimated_error: Option<f64>,
    pub seconds: Seconds,
}

/// Solves a problem under each drive, on one mesh that is refined for all of them if so asked.
pub(crate) fn run(problem: &Arc<Problem>, drives: &[Drive]) -> Result<Run, Error> {
    let (settings, start, mut seconds) = (&problem.settings, Instant::now(), Seconds::default());
    let mut stage = Stage::first(problem, drives)?;
    let mut solved = flow::solve(&stage.space, &stage.loads, &mut seconds)?;
    let mut estimated_error = None;
    let (cap, mut history, mut at_cap) =
        (settings.unknowns_cap(stage.space.mesh().dimension()), History::default(), false);
    while settings.is_adaptive() {
        let power: f64 = solved.flows.iter().map(Flow::power).sum();
        let (indicators, estimate) = assess(&stage, &solved, drives, &mut history, &mut seconds)?;
        let relative = |error: f64| if power > 0.0 { error / power } else { 0.0 };
        let total = relative(indicators.iter().sum());
        let estimate = if total <= EXACT { Some(total) } else { estimate.map(relative) };
        let (number, unknowns) = (history.0.len(), stage.unknowns());
        settings.report(Progress::Round { number, unknowns, power, estimated_error: estimate });
        estimated_error = estimate.or(Some(total));
        let met = total <= EXACT
            || estimate.zip(settings.tolerance).is_some_and(|(error, allowed)| error <= allowed);
        let next = if met || at_cap { None } else { refine(&stage, &indicators, drives, cap)? };
        let Some((next, cut_short)) = next else {
            if estimate.is_none() {
                solved.warnings.push("too few rounds fit to extrapolate, so the estimated error is a rough one; raise max_unknowns".into());
            }
            if let Some(allowed) = settings.tolerance.filter(|_| !met) {
                solved.warnings.push(format!(
                    "the tolerance of {allowed:e} was not met: refinement stopped at {unknowns} unknowns; raise max_unknowns"
                ));
            }
            break;
        };
        (stage, at_cap) = (next, cut_short);
        solved = flow::solve(&stage.space, &stage.loads, &mut seconds)?;
    }
    seconds.total = start.elapsed().as_secs_f64();
    seconds.mesh = seconds.total - seconds.assemble - seconds.solve;
    Ok(Run { stage, solved, estimated_error, seconds })
}

/// The indicators of a solved stage, and its error in power once that can be extrapolated.
///
/// The paper's scheme shows no residual where it joins two fractures wrongly. So it is judged
/// against the fitted solution on the same background, whose space contains its own.
fn assess(
    stage: &Stage,
    solved: &Solved,
    drives: &[Drive],
    history: &mut History,
    seconds: &mut Seconds,
) -> Result<(Vec<f64>, Option<f64>), Error> {
    let Space { problem, geometry, .. } = &stage.space;
    let potential = |solved: &Solved| solved.flows.iter().map(Flow::potential).sum::<f64>();
    let Some(fitted) = &geometry.fitted else {
        let better = Stage::new(problem, geometry.background.clone(), Scheme::Fitted, drives)?;
        let reference = flow::solve(&better.space, &better.loads, seconds)?;
        let (mut indicators, estimate) = assess(&better, &reference, drives, history, seconds)?;
        let fitted = better.space.geometry.fitted.as_ref().expect("that stage is fitted");
        for (own, best) in solved.flows.iter().zip(&reference.flows) {
            let gap: Vec<f64> =
                fitted.interpolate(&own.nodal()).iter().zip(best.nodal()).map(|(a, b)| a - b).collect();
            estimate::add_power(&mut indicators, (&better.space, fitted), &gap)?;
        }
        let gap = (potential(solved) - potential(&reference)).abs();
        return Ok((indicators, estimate.map(|error| error + gap)));
    };
    history.0.push((stage.unknowns() as f64, potential(solved)));
    let estimate = history.extrapolate(fitted.mesh.dimension());
    let mut indicators = vec![0.0; geometry.background.cells().len()];
    for ((drive, loads), flow) in drives.iter().zip(&stage.loads).zip(&solved.flows) {
        estimate::add_residuals(&mut indicators, (&stage.space, fitted), (drive, loads), &flow.nodal())?;
    }
    Ok((indicators, estimate))
}

/// The unknowns and the potential of each round.
#[derive(Default)]
struct History(Vec<(f64, f64)>);

impl History {
    /// The error left, if it has gone like N^(−2/d) since the last comparable round.
    fn extrapolate(&self, dimension: usize) -> Option<f64> {
        let &(unknowns, potential) = self.0.last()?;
        let &(fewer, earlier) =
            self.0.iter().rfind(|round| round.0 >= 1.0 && round.0 <= COMPARABLE * unknowns)?;
        Some((earlier - potential).abs() / ((unknowns / fewer).powf(2.0 / dimension as f64) - 1.0))
    }
}

/// The next stage, and whether the cap cut its refinement short. None if nothing more fits.
fn refine(
    stage: &Stage,
    indicators: &[f64],
    drives: &[Drive],
    cap: usize,
) -> Result<Option<(Stage, bool)>, Error> {
    let Space { problem, geometry, tolerance, .. } = &stage.space;
    let background = &geometry.background;
    let divisible = |cell: &usize| background.cell_bounds(*cell).size().max_element() > SMALLEST * tolerance;
    let mut ranked: Vec<usize> = (0..indicators.len()).filter(divisible).collect();
    // Single precision keeps round-off from deciding between cells that symmetry makes equal.
    let total: f64 = ranked.iter().map(|&cell| indicators[cell]).sum();
    ranked.sort_by_cached_key(|&cell| std::cmp::Reverse(((indicators[cell] / total) as f32).to_bits() >> 8));
    let mut sum = 0.0;
    let short_of_share = |cell: &&usize| {
        sum += indicators[**cell];
        sum - indicators[**cell] < MARKED_SHARE * total
    };
    let wanted = ranked.iter().take_while(short_of_share).count().max(ranked.len() / LEAST_MARKED);
    let (mut count, before) = (wanted, stage.unknowns());
    while count > 0 && before < cap {
        // A halving about halves a cell's indicator, so the worst cells are halved several times.
        let (mut depths, least) = (vec![0; indicators.len()], indicators[ranked[count - 1]]);
        ranked[..count]
            .iter()
            .for_each(|&cell| depths[cell] = 1 + (indicators[cell] / least).log(4.0).clamp(0.0, 3.0) as u32);
        let refined = Arc::new(background.refined(|cell| depths[cell]));
        let next = Stage::new(problem, refined, problem.settings.scheme, drives)?;
        if next.unknowns() <= cap {
            return Ok(Some((next, count < wanted)));
        }
        count = (0.97 * count as f64 * (cap - before) as f64 / (next.unknowns() - before) as f64) as usize;
    }
    Ok(None)
}
