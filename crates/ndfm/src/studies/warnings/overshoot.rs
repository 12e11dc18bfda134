//! Pressures that the exact solution cannot have.

use ndfm_geometry::Point;

use crate::model::Warning;
use crate::physics::Loads;

/// A pressure may pass its limits by this share of its range without a warning. A picture hides less.
const OVERSHOOT: f64 = 0.01;

/// A warning if the pressure leaves the range that the boundaries allow. The exact one falls below the
/// lowest fixed pressure only if water is withdrawn, and rises above the highest only if some is injected.
pub(crate) fn overshoot(pressure: &[f64], loads: &Loads) -> Option<Warning> {
    let space = &loads.space;
    let own_nodes = || (0..space.elements.node_count()).filter(|&node| space.owns(node as u32));
    let [mut lowest, mut highest] = loads.pressure_range();
    if loads.floating.is_some() {
        return None;
    }
    let team = space.layout.team();
    // Once a rank has failed, another may know of no fixed pressure.
    team.roll_call().ok()?;
    if team.any(loads.inflows.iter().any(|inflow| inflow.rate < 0.0)) {
        lowest = f64::NEG_INFINITY;
    }
    if team.any(loads.inflows.iter().any(|inflow| inflow.rate > 0.0)) {
        highest = f64::INFINITY;
    }
    let [least, most] = team.range(own_nodes().map(|node| pressure[node].clamp(lowest, highest)));
    let range = most - least;

    // How far a node's pressure lies inside the limits.
    let margin = |node: usize| (pressure[node] - lowest).min(highest - pressure[node]);
    let worst = own_nodes().min_by(|&a, &b| margin(a).total_cmp(&margin(b))).map(|node| {
        let at = space.position(node as u32);
        [margin(node), pressure[node], at.x, at.y, at.z]
    });
    let [margin, pressure, x, y, z] = team.least(worst)?;
    if -margin <= OVERSHOOT * range || range == 0.0 {
        return None;
    }
    let text = format!(
        "the pressure is {pressure:.4e} at {}, outside the range that the boundaries allow by {:.0}% of it, as cells \
         there are too coarse for the contrast; flows suffer less, but refine the mesh before using pressures nearby",
        space.mesh().describe(Point::new(x, y, z)),
        -100.0 * margin / range
    );
    Some(Warning::new("overshoot", text))
}
