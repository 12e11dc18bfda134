//! From the solved equations to the pressure that the user sees.

use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use crate::discrete::{Discretization, Loads, TightLimit};
use crate::linear::{Equations, FlowField, PreparedSolver, dot};
use crate::model::Error;

/// A pressure may pass its limits by this share of its range without a warning. A picture hides less.
const OVERSHOOT: f64 = 0.01;

/// Each node's pressure. Where no boundary fixes it, its mean over the volume is zero.
pub(crate) fn absolute(flow: &FlowField, loads: &Loads) -> Vec<f64> {
    let mut pressure = flow.nodal();
    let offset = match &loads.floating {
        Some(shares) => -loads.ownership.team.total(dot(&pressure, shares)),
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
pub(super) fn overshoot(mesh: &Mesh, pressure: &[f64], loads: &Loads) -> Option<String> {
    let [mut lowest, mut highest] = loads.pressure_range();
    if loads.floating.is_some() {
        return None;
    }
    let team = &loads.ownership.team;
    // Once a rank has failed, another may know of no fixed pressure.
    team.roll_call().ok()?;
    if team.any(loads.inflows.iter().any(|inflow| inflow.rate < 0.0)) {
        lowest = f64::NEG_INFINITY;
    }
    if team.any(loads.inflows.iter().any(|inflow| inflow.rate > 0.0)) {
        highest = f64::INFINITY;
    }
    let [least, most] = team.range(pressure.iter().map(|p| p.clamp(lowest, highest)));
    let range = most - least;

    // How far a node's pressure lies inside the limits.
    let margin = |node: usize| (pressure[node] - lowest).min(highest - pressure[node]);
    let worst = (0..pressure.len()).min_by(|&a, &b| margin(a).total_cmp(&margin(b))).map(|node| {
        let at = mesh.nodes()[node];
        [margin(node), pressure[node], at.x, at.y, at.z]
    });
    let [margin, pressure, x, y, z] = team.least(worst)?;
    if -margin <= OVERSHOOT * range || range == 0.0 {
        return None;
    }
    Some(format!(
        "the pressure is {pressure:.4e} at {}, outside the range that the boundaries allow by {:.0}% of it, as cells \
         there are too coarse for the contrast; flows suffer less, but refine the mesh before using pressures nearby",
        mesh.describe(Point::new(x, y, z)),
        -100.0 * margin / range
    ))
}
