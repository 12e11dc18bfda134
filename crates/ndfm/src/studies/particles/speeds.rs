//! What the cells miss of the speed along single paths.
//!
//! Each body has about one speed. Near a stagnation point the true one changes manyfold within a cell, and two meshes may agree by
//! chance on a time that is wrong.

use super::doubts::SAMPLED;
use super::release::{Journey, Swarm};
use super::tracker::Currents;
use crate::model::Error;

/// Bodies that differ by less than this factor are of one rock, or one fracture, in which the speed has no jumps of its own.
const ALIKE: f64 = 1.1;
/// A stretch with less than this share of the time only cuts the corner of a body.
const GRAZING: f64 = 1e-4;

/// The share of its time that the median particle may be off by. It is 0 for a release by flow, where such errors even out.
pub(super) fn unresolved_share(swarm: &Swarm) -> Result<f64, Error> {
    if swarm.flow().is_some() {
        return Ok(0.0);
    }
    let mut sample = swarm.sample(SAMPLED);
    sample.sort_by(|(_, a), (_, b)| a.tally.time.total_cmp(&b.tally.time));
    match sample.get(sample.len().saturating_sub(1) / 2) {
        Some((_, median)) if median.tally.time > 0.0 => along(swarm.currents, median),
        _ => Ok(0.0),
    }
}

/// The way through one body.
struct Stretch {
    body: usize,
    time: f64,
    speed: f64,
}

/// A stretch's speed may be off by as much as it differs from the next. Such errors cancel along the path, but for the largest.
fn along(currents: &Currents, journey: &Journey) -> Result<f64, Error> {
    let mut stretches = Vec::new();
    for [from, to] in journey.path.array_windows() {
        let time = to.tally.time - from.tally.time;
        if time > GRAZING * journey.tally.time {
            stretches.push(Stretch { body: to.body as usize, time, speed: from.at.distance(to.at) / time });
        }
    }
    let mut missed: f64 = 0.0;
    for [first, second] in stretches.array_windows() {
        let slower = if first.speed < second.speed { first } else { second };
        let change = (first.speed / second.speed).ln().abs();
        if change.is_finite() && are_alike(currents, first.body, second.body)? {
            missed = missed.max(slower.time * change);
        }
    }
    Ok((missed / journey.tally.time).min(1.0))
}

fn are_alike(currents: &Currents, first: usize, second: usize) -> Result<bool, Error> {
    let terms = &currents.flows.terms;
    let layout = &terms.layout;
    let are_near = |a: f64, b: f64| a <= ALIKE * b && b <= ALIKE * a;
    if !are_near(currents.pores[first].content, currents.pores[second].content) {
        return Ok(false);
    }
    let fracture_of = |facet: usize| layout.pieces[layout.fracture_facets()[facet].piece].fracture;
    let mobility_of = |cell: usize| {
        let mobility = terms.properties.mobility(cell, layout.cell_centre(cell))?;
        Ok::<_, Error>(mobility.diagonal().element_sum())
    };
    Ok(match [first, second].map(|body| body.checked_sub(currents.flows.first_facet())) {
        [None, None] => are_near(mobility_of(first)?, mobility_of(second)?),
        // In 2D a fracture's speed changes only where water joins it.
        [Some(first), Some(second)] => {
            layout.mesh().dimension() == 3 && fracture_of(first) == fracture_of(second)
        }
        _ => false,
    })
}
