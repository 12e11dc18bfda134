//! From the solved equations to the pressure that the user sees.

use std::sync::Arc;

use crate::discrete::{Discretization, Loads, TightLimit};
use crate::linear::{Equations, FlowField, PreparedSolver};
use crate::model::Error;

/// A pressure may pass its limits by this share of its range without a warning. A picture hides less.
const OVERSHOOT: f64 = 0.01;

/// Each node's pressure. Where no boundary fixes it, its mean over the volume is zero.
pub(crate) fn absolute(flow: &FlowField, loads: &Loads) -> Vec<f64> {
    let mut pressure = flow.nodal();
    let offset = match &loads.floating {
        Some(shares) => -pressure.iter().zip(shares).map(|(p, share)| p * share).sum::<f64>(),
        None => flow.datum,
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

/// The same pressures, with those that impermeable rock isolates as they would be in very tight rock.
pub(super) fn in_tight_limit(
    discretization: &Arc<Discretization>,
    loads: &Loads,
    pressure: &[f64],
) -> Result<Vec<f64>, Error> {
    let around = loads.around_isolated(pressure);
    let equations = Equations::of_terms(Arc::new(TightLimit::new(discretization.clone())?), &around)?;
    let flow = PreparedSolver::new(&equations)?.solve(&around)?;
    Ok(absolute(&flow, &around))
}

/// A warning if the pressure leaves the range that the boundaries allow. The exact one falls below the
/// lowest fixed pressure only if water is withdrawn, and rises above the highest only if some is injected.
pub(super) fn overshoot(discretization: &Discretization, loads: &Loads, pressure: &[f64]) -> Option<String> {
    let [mut lowest, mut highest] = loads.pressure_range();
    if loads.floating.is_some() {
        return None;
    }
    if loads.inflows.iter().any(|inflow| inflow.rate < 0.0) {
        lowest = f64::NEG_INFINITY;
    }
    if loads.inflows.iter().any(|inflow| inflow.rate > 0.0) {
        highest = f64::INFINITY;
    }
    let excess = |node: usize| (lowest - pressure[node]).max(pressure[node] - highest);
    let worst = (0..pressure.len()).max_by(|&a, &b| excess(a).total_cmp(&excess(b)))?;
    let within = pressure.iter().map(|p| p.clamp(lowest, highest));
    let range = within.clone().fold(f64::NEG_INFINITY, f64::max) - within.fold(f64::INFINITY, f64::min);
    if excess(worst) <= OVERSHOOT * range || range == 0.0 {
        return None;
    }
    let mesh = discretization.mesh();
    Some(format!(
        "the pressure is {:.4e} at {}, outside the range that the boundaries allow by {:.0}% of it, as cells there \
         are too coarse for the contrast; flows suffer less, but refine the mesh before using pressures nearby",
        pressure[worst],
        mesh.describe(mesh.nodes()[worst]),
        100.0 * excess(worst) / range
    ))
}
