//! The zone that a well draws its water from, in 2D.
//!
//! Paths that lead back from the well crowd into fractures, and leave out the slow water between them. So they only show where
//! to look, and the water at each point of a grid there is followed forward.

use ndfm_geometry::{Bounds, Point};
use rayon::prelude::*;

use super::release::{StartPoint, Swarm};
use super::tracker::{Currents, Tracker};
use super::{CaptureZone, Fate, Opening, Particles, Release};
use crate::model::Error;
use crate::model::random::Draw;

/// Along each side of the grid. The zone's width is then known to about half a percent.
const POINTS: usize = 240;
/// The paths that show where to look, and the share of their extent by which the grid reaches beyond them.
const SCOUTS: usize = 1000;
const MARGIN: f64 = 0.1;

/// None unless the particles go backward from a well, in 2D.
pub(super) fn zone(swarm: &Swarm, request: &Particles) -> Result<Option<CaptureZone>, Error> {
    let flows = swarm.currents.flows;
    let mesh = flows.terms.mesh();
    let Release::From(well @ Opening::Well(_)) = request.release else { return Ok(None) };
    if !request.backward || mesh.dimension() != 2 {
        return Ok(None);
    }
    let scouts = Particles { count: SCOUTS, ..request.clone() };
    let paths = Swarm::new(swarm.currents, &scouts)?.sample(SCOUTS);
    let reached = Bounds::of(paths.iter().flat_map(|(_, journey)| &journey.path).map(|waypoint| waypoint.at));
    let margin = MARGIN * reached.size().max(Point::splat(MARGIN * reached.size().max_element()));
    let corner = (reached.min - margin).max(mesh.bounds().min);
    let spacing = ((reached.max + margin).min(mesh.bounds().max) - corner) / POINTS as f64;

    let forward = Currents::new(flows, false)?;
    let captured = |index: usize| {
        let at =
            corner + spacing * Point::new((index % POINTS) as f64 + 0.5, (index / POINTS) as f64 + 0.5, 0.0);
        let mut tracker =
            Tracker::new(&forward, Draw::new(request.seed, index as u64), request.end_time, false);
        let first = StartPoint::new(&forward, at)?.start(&forward, &mut tracker);
        let particle = tracker.follow(first);
        Ok((particle.fate == Fate::Left(well)).then_some((mesh.origin() + at, particle.time)))
    };
    // The search trees are built here, before the threads need them.
    StartPoint::new(&forward, corner)?;
    let points = (0..POINTS * POINTS).into_par_iter().filter_map(|index| captured(index).transpose());
    Ok(Some(CaptureZone { spacing: [spacing.x, spacing.y], points: points.collect::<Result<_, Error>>()? }))
}
