//! Warning of the gaps that a mesh bridges.

use ndfm_geometry::Point;

use crate::error::{Round, leak_off_powers, missed_by_leak_off};
use crate::model::Warning;
use crate::physics::Discretization;
use crate::prepare::NarrowGap;
use crate::solve::FlowField;

/// None if the mesh resolves them all.
pub(crate) fn near_miss_warning(discretization: &Discretization) -> Option<Warning> {
    let Discretization { terms, loads } = discretization;
    let mesh = &terms.layout.background;
    let mut gaps = terms.problem.network.near_misses.bridged_by(mesh);
    gaps.retain(|gap| terms.layout.ownership.owns_background(gap.cell));
    // A closed boundary takes nothing from a conduit that nearly reaches it.
    let boundaries = 0..terms.model().boundaries.len();
    let is_open = |node: u32| {
        loads.iter().any(|loads| loads.fixed.contains_key(&node))
            || boundaries.clone().any(|boundary| terms.leakage.outer_nodes.contains_key(&(boundary, node)))
    };
    gaps.retain(|gap| {
        gap.other.is_some()
            || terms.model().fractures[gap.fracture].barrier
            || mesh.cells()[gap.cell].iter().any(|&node| is_open(node))
    });

    let team = terms.layout.team();
    let narrowest = gaps.iter().min_by(|a, b| a.share.total_cmp(&b.share));
    let [_, width, x, y, z] =
        team.least(narrowest.map(|&NarrowGap { share, width, at, .. }| [share, width, at.x, at.y, at.z]))?;
    let subject = match team.count_distinct(gaps.iter().map(|gap| [gap.fracture as u32; 2])) {
        1 => "1 fracture nearly touches".into(),
        count => format!("{count} fractures nearly touch"),
    };
    let remedy = match terms.settings() {
        settings if settings.partition.is_some() => "set a `tolerance` on one rank",
        settings if settings.is_adaptive() && terms.layout.network().is_some() => {
            "set scheme = \"fitted\" and bounds = true"
        }
        settings if settings.is_adaptive() => "set bounds = true",
        _ => "set a `tolerance`",
    };
    let text = format!(
        "{subject} another or the boundary, across a gap under a tenth of a cell, which the mesh does not resolve; \
         the narrowest is {width:.2e} at {}. Under [method], {remedy} to resolve such gaps, or `snap` to close them",
        mesh.describe(Point::new(x, y, z))
    );
    Some(Warning::new("near_miss", text))
}

/// Whether gaps may matter in a round of the network scheme. What crosses one has to leave a fracture for the rock, which a dense
/// network in tight rock hardly does.
pub(super) fn may_cross_gaps(round: &Round) -> bool {
    /// Of the power, unless the tolerance is tighter.
    const NEGLIGIBLE: f64 = 0.005;

    let terms = &round.discretization.terms;
    let negligible =
        terms.settings().tolerance.map_or(NEGLIGIBLE, |tolerance| (tolerance / 4.0).min(NEGLIGIBLE));
    share_of_leak_off(round) > negligible
}

/// Without a tolerance, nothing else tells when the rock's cells are too coarse for the gaps and tips that the water passes.
pub(super) fn coarse_leak_off(round: &Round) -> Option<Warning> {
    /// Of the power. Flows that were under half the true ones had a third and more.
    const SLIGHT: f64 = 0.1;

    let terms = &round.discretization.terms;
    if terms.layout.network().is_none() || terms.settings().is_adaptive() {
        return None;
    }
    let missed = |flow: &FlowField| {
        let in_cells = missed_by_leak_off(terms, flow).unwrap_or_default();
        in_cells.iter().map(|(_, power)| power).sum::<f64>() / flow.power()
    };
    let share = share_of_leak_off(round) + round.solved.flows.iter().map(missed).fold(0.0, f64::max);
    let text = format!(
        "{:.0}% of the power is spent between the fractures and the nodes of the rock's cells, which is right only where those are \
         small beside the gaps and tips; flows may be far off. Set a `tolerance` under [method], or use finer cells",
        100.0 * share.min(1.0)
    );
    (share > SLIGHT).then(|| Warning::new("coarse_leak_off", text))
}

/// Of the power, under the forcing where it is greatest.
fn share_of_leak_off(round: &Round) -> f64 {
    let terms = &round.discretization.terms;
    let flows = round.solved.flows.iter();
    flows.map(|flow| leak_off_powers(terms, flow).iter().sum::<f64>() / flow.power()).fold(0.0, f64::max)
}
