//! The zone that a well draws its water from, in 2D.
//!
//! Paths that lead back from the well crowd into fractures, and leave out the slow water between them. So they only show where
//! to look, and the water at each point of a grid there is followed forward. A zone that is too narrow for the grid has its
//! area from the rock that the paths sweep.

use ndfm_geometry::{Bounds, Point};
use rayon::prelude::*;

use super::release::{StartPoint, Swarm};
use super::tracker::{Currents, Tracker};
use super::{CaptureZone, Fate, Opening, Particles, Release};
use crate::flux::FlowEnd;
use crate::model::random::Draw;
use crate::model::{Error, THICKEST, Warning};
use crate::prepare::boreholes::Rings;

/// Along each side of the grid. The zone's width is then known to about half a percent.
const POINTS: usize = 240;
/// The paths that show where to look, and the share of their extent by which the grid reaches beyond them.
const SCOUTS: usize = 1000;
const MARGIN: f64 = 0.1;
/// So many points give an area to 2%, even if they are scattered.
const ENOUGH: usize = 2500;
/// The paths that check that area, and measure a zone with fewer.
const SWEEPERS: usize = 20_000;
/// A standard error that is warned of.
const ROUGH: f64 = 0.05;

/// An area, with its relative standard error.
#[derive(Clone, Copy)]
struct SampledArea {
    area: f64,
    error: f64,
}

/// None unless the particles go backward from a well, in 2D.
pub(super) fn zone(
    swarm: &Swarm,
    request: &Particles,
) -> Result<Option<(CaptureZone, Option<Warning>)>, Error> {
    let flows = swarm.currents.flows;
    let mesh = flows.terms.mesh();
    let Release::From(well @ Opening::Well(number)) = request.release else { return Ok(None) };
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
    let inside = InsideRing::of(&forward, number);
    let captured = |index: usize| {
        let cell = Point::new((index % POINTS) as f64, (index / POINTS) as f64, 0.0);
        let mut tracker =
            Tracker::new(&forward, Draw::new(request.seed, index as u64), request.end_time, false);
        // A fracture may run along a row of middles, so the water is taken from anywhere in the cell.
        let within = Point::new(tracker.draw.uniform(), tracker.draw.uniform(), 0.0);
        let start = corner + spacing * (cell + within);
        let time = match inside.as_ref().and_then(|inside| inside.time_from(start)) {
            Some(time) => (time < request.end_time.unwrap_or(f64::INFINITY)).then_some(time),
            None => {
                let first = StartPoint::new(&forward, start, THICKEST)?.start(&forward, &mut tracker);
                let particle = tracker.follow(first);
                (particle.fate == Fate::Left(well)).then_some(particle.time)
            }
        };
        Ok(time.map(|time| (mesh.origin() + corner + spacing * (cell + 0.5), time)))
    };
    // The search trees are built here, before the threads need them.
    StartPoint::new(&forward, corner, THICKEST)?;
    let points = (0..POINTS * POINTS).into_par_iter().filter_map(|index| captured(index).transpose());
    let points: Vec<(Point, f64)> = points.collect::<Result<_, Error>>()?;

    let SampledArea { area, error } = area_of(swarm, points.len(), spacing.x * spacing.y);
    let text = format!(
        "the capture zone is so narrow that its area may be off by {:.0}%; its pathlines show where it lies",
        100.0 * error
    );
    let warning = (area > 0.0 && error > ROUGH).then(|| Warning::new("coarse_for_particles", text));
    Ok(Some((CaptureZone { spacing: [spacing.x, spacing.y], points, area }, warning)))
}

/// The rock between a well and its ring, whose flow the mesh does not have.
struct InsideRing {
    rings: Rings,
    logarithm: f64,
    /// That which the water takes from the ring to the wall.
    time: f64,
}

impl InsideRing {
    /// None unless the well draws water from the rock.
    fn of(currents: &Currents, well: usize) -> Option<Self> {
        let wells = &currents.flows.terms.wells;
        let intake = wells.all[well].intakes.first()?;
        let (rings, logarithm) = intake.ring?;
        let mut water = 0.0;
        let mut drawn = 0.0;
        for transfer in &currents.flows.transfers {
            if let (FlowEnd::Body(body), Some(spoke)) = (transfer.to, transfer.spoke)
                && intake.spokes.contains(&(spoke as usize))
            {
                water += wells.spokes[spoke as usize].swept * currents.pores[body as usize].content;
                drawn -= transfer.rate;
            }
        }
        (drawn > 0.0).then(|| Self { rings, logarithm, time: water / drawn })
    }

    /// None outside the ring. The bore itself holds no rock, so its water takes for ever.
    fn time_from(&self, at: Point) -> Option<f64> {
        if self.rings.relative_radius(self.logarithm, at) > 1.0 {
            return None;
        }
        if self.rings.relative_radius(0.0, at) < 1.0 {
            return Some(f64::INFINITY);
        }
        let area = |logarithm: f64| {
            let [first, second] = self.rings.half_axes(logarithm);
            first.length() * second.length()
        };
        let own = self.rings.logarithm_at(at, self.logarithm);
        Some(self.time * (area(own) - area(0.0)) / (area(self.logarithm) - area(0.0)))
    }
}

/// That of so many `points`, each for a cell of some area, unless the paths know it better.
fn area_of(swarm: &Swarm, points: usize, cell: f64) -> SampledArea {
    let by_grid = SampledArea { area: points as f64 * cell, error: 1.0 / (points.max(1) as f64).sqrt() };
    let by_paths = swept_area(swarm);
    if points >= ENOUGH {
        // What the paths have swept is surely captured.
        let is_short = by_paths.area * (1.0 - 4.0 * by_paths.error) > by_grid.area * (1.0 + by_grid.error);
        return if is_short { by_paths } else { by_grid };
    }
    // The paths may miss slow water that the grid has found.
    let chance = (by_paths.area.max(cell) * cell).sqrt();
    let agrees = by_grid.area < by_paths.area + 4.0 * chance;
    if agrees && by_paths.error < by_grid.error { by_paths } else { by_grid }
}

/// Each path carries an equal share of the well's flow, and sweeps the rock that held it.
fn swept_area(swarm: &Swarm) -> SampledArea {
    let swept: Vec<f64> = swarm.tallies(SWEEPERS).iter().map(|tally| tally.rock_swept).collect();
    let count = SWEEPERS as f64;
    let mean = swept.iter().sum::<f64>() / count;
    let error = swept.iter().map(|own| (own - mean).powi(2)).sum::<f64>().sqrt() / count;
    SampledArea {
        area: swarm.flow().unwrap_or(0.0) * mean,
        error: if mean > 0.0 { error / mean } else { 1.0 },
    }
}
