//! Refining by stretched cells: nodes are removed, added and moved, and edges swapped, as lowers the potential most.
//!
//! The potential exceeds the exact solution's by the square of the error, so whatever lowers it improves the
//! solution. At a fracture's rim the pressure changes fast across the rim and slowly along it, and the cells that
//! come of this are long and thin to match. Halving cells would make them small in every direction.

mod convert;
mod freedom;
mod loose;
mod merge;
mod obstacles;
mod shift;
mod split;
mod star;
mod swap;

use std::sync::Arc;

use loose::LooseMesh;
use split::Gain;

use super::halve::Refined;
use crate::error::Round;
use crate::layout::Layout;
use crate::model::{Error, Item, Progress};
use crate::physics::Discretization;
use crate::prepare::Feature;

/// The new nodes of a round, for each node there is. More would be placed on too little knowledge.
const GROWTH: f64 = 0.4;

/// A node goes if it is worth less than so many times the last one to be added. Moves make that one worth more.
const KEPT_ABOVE: f64 = 2.0;
/// But for each that is added at most so many go, so that the mesh grows. Fitting leaves many that are worth nothing,
/// so the first round has no such limit.
const MOST_REMOVED: f64 = 0.75;
/// An edge is swapped if that gains this share of what the last new node does.
const SWAPPED_ABOVE: f64 = 0.05;

/// A round's mesh, with what a node on each of its edges would gain.
pub(super) struct EdgeGains {
    mesh: LooseMesh,
    gains: Vec<Gain>,
    is_first: bool,
}

/// Whether a run refines by stretching: not if the settings do not want it, or leave it open and the model rules it out.
pub(super) fn applies(discretization: &Discretization) -> Result<bool, Error> {
    let settings = discretization.terms.settings();
    if !settings.wants_stretching(discretization.terms.mesh().dimension()) {
        return Ok(false);
    }
    // A run that insists on it has been refused for that already.
    if discretization.terms.problem.features.obstacle_to(Feature::Stretching).is_some() {
        return Ok(false);
    }
    match obstacles::find(discretization) {
        None => Ok(true),
        Some(_) if settings.stretch.is_none() => Ok(false),
        Some(obstacle) => Err(Item::Method.error(
            "stretch",
            format!("it does not combine with {obstacle}; leave it out, and cells are halved instead"),
        )),
    }
}

impl EdgeGains {
    pub fn of(round: &Round, is_first: bool) -> Result<Self, Error> {
        let mesh = LooseMesh::of(round)?;
        Ok(Self { gains: mesh.gains(), mesh, is_first })
    }

    pub fn total_gain(&self) -> f64 {
        self.gains.iter().map(|edge| edge.gain).sum()
    }

    /// The problem on a better mesh, with at most `cap` unknowns. None if no node could be added.
    pub fn refine(self, discretization: &Discretization, cap: usize) -> Result<Option<Refined>, Error> {
        let Self { mut mesh, gains, is_first } = self;
        let earlier = &discretization.terms;
        earlier.settings().report(Progress::Stage("stretching"));
        let wanted = ((GROWTH * mesh.nodes.len() as f64) as usize).min(gains.len() - 1);
        let spare = cap.saturating_sub(discretization.unknowns());
        // At the cap, new nodes still take the places of those that go.
        let last_gain = gains[spare.clamp(wanted / 2, wanted)].gain;
        let most_removed = if is_first { usize::MAX } else { (MOST_REMOVED * wanted as f64) as usize };
        let room = spare + mesh.remove_nodes(KEPT_ABOVE * last_gain, most_removed);
        if mesh.add_nodes(&gains, wanted.min(room)) == 0 {
            return Ok(None);
        }
        mesh.swap_edges(SWAPPED_ABOVE * last_gain);
        mesh.shift_nodes(last_gain);
        let fitted = mesh.to_fitted(earlier.mesh());
        drop(mesh);
        let layout = Arc::new(Layout::stretched(&earlier.problem, fitted)?);
        let discretization = Discretization::new(&earlier.problem, &layout)?;
        Ok(Some(Refined { discretization, cut_short: room <= wanted }))
    }
}
