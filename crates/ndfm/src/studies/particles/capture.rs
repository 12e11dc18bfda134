//! The zone that a well draws its water from, in 2D.
//!
//! Paths that lead back from the well crowd into fractures, and leave out the slow water between them. So they only show where
//! to look, and the water at each point of a grid there is followed forward. That grid grows until it holds the zone. A zone that is too narrow for the grid has its
//! area from the rock that the paths sweep.

use ndfm_geometry::{Bounds, Point};
use rayon::prelude::*;

use super::release::{StartPoint, Swarm};
use super::tracker::{Currents, Tracker};
use super::{CaptureZone, Fate, Opening, Particles, Release};
use crate::flux::FlowEnd;
use crate::model::random::Draw;
use crate::model::{Error, THICKEST, THICKEST_ZONE, Warning};
use crate::physics::Terms;
use crate::prepare::boreholes::Rings;

/// Along each side of the grid. The zone's width is then known to about half a percent.
const POINTS: usize = 240;
/// The same for a first look at the whole domain, which finds water that is too slow for any path.
const SURVEYED: usize = 100;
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
    let forward = Currents::new(flows, false)?;
    let search = ZoneSearch {
        inside: InsideRing::of(&forward, number),
        thickest: thickest(&flows.terms),
        forward,
        well,
        request,
    };
    // The search trees are built here, before the threads need them.
    StartPoint::new(&search.forward, mesh.bounds().min, THICKEST)?;

    let scouts = Particles { count: SCOUTS, ..request.clone() };
    let paths = Swarm::new(swarm.currents, &scouts)?.sample(SCOUTS);
    let on_paths = paths.iter().flat_map(|(_, journey)| &journey.path).map(|waypoint| waypoint.at);
    let surveyed = search.captured(mesh.bounds(), SURVEYED)?;
    let reached = Bounds::of(on_paths.chain(surveyed.iter().map(|&(at, _)| at)));
    let margin = MARGIN * reached.size().max(Point::splat(MARGIN * reached.size().max_element()));
    let mut grid = within(mesh.bounds(), reached.min - margin, reached.max + margin);
    let mut points = search.captured(grid, POINTS)?;
    while let Some(wider) = widened(grid, &points, mesh.bounds()) {
        grid = wider;
        points = search.captured(grid, POINTS)?;
    }
    let spacing = grid.size() / POINTS as f64;
    let points: Vec<(Point, f64)> = points.into_iter().map(|(at, time)| (mesh.origin() + at, time)).collect();

    let SampledArea { area, error } = area_of(swarm, points.len(), spacing.x * spacing.y);
    let text = format!(
        "the capture zone is so narrow that its area may be off by {:.0}%; its pathlines show where it lies",
        100.0 * error
    );
    let warning = (area > 0.0 && error > ROUGH).then(|| Warning::new("coarse_for_particles", text));
    Ok(Some((CaptureZone { spacing: [spacing.x, spacing.y], points, area }, warning)))
}

/// The largest share of its fracture's size that an aperture has, with room for its change along a piece. The water in a wide fault
/// belongs to the zone, and the search for thin ones has to be quick.
fn thickest(terms: &Terms) -> f64 {
    let shares = terms.layout.pieces.iter().map(|piece| {
        let fracture = terms.properties.fracture(piece);
        2.0 * fracture.aperture.on_mesh(terms.mesh(), terms.layout.middle(piece)) / fracture.figure.size()
    });
    shares.fold(THICKEST, f64::max).min(THICKEST_ZONE)
}

fn within(domain: Bounds, min: Point, max: Point) -> Bounds {
    Bounds::of([min.max(domain.min), max.min(domain.max)])
}

/// A grid that reaches twice as far on each side where the zone meets its edge. None if the domain ends at all of those.
fn widened(grid: Bounds, points: &[(Point, f64)], domain: Bounds) -> Option<Bounds> {
    let size = grid.size();
    let Bounds { mut min, mut max } = grid;
    for axis in 0..2 {
        let step = size[axis] / POINTS as f64;
        if points.iter().any(|(at, _)| at[axis] < grid.min[axis] + step) {
            min[axis] -= size[axis];
        }
        if points.iter().any(|(at, _)| at[axis] > grid.max[axis] - step) {
            max[axis] += size[axis];
        }
    }
    let wider = within(domain, min, max);
    (wider.size() != size).then_some(wider)
}

/// Following water forward, to see whether it reaches a well.
struct ZoneSearch<'a> {
    forward: Currents<'a>,
    well: Opening,
    inside: Option<InsideRing>,
    /// As for [`StartPoint::new`].
    thickest: f64,
    request: &'a Particles,
}

impl ZoneSearch<'_> {
    /// The middles of those of a grid's cells whose water does, with its time. The grid has `count` cells along each side.
    fn captured(&self, grid: Bounds, count: usize) -> Result<Vec<(Point, f64)>, Error> {
        let spacing = grid.size() / count as f64;
        let of_cell = |index: usize| {
            let cell = Point::new((index % count) as f64, (index / count) as f64, 0.0);
            let mut draw = Draw::new(self.request.seed, index as u64);
            // A fracture may run along a row of middles, so the water is taken from anywhere in the cell.
            let within = Point::new(draw.uniform(), draw.uniform(), 0.0);
            let time = self.time_from(grid.min + spacing * (cell + within), draw)?;
            Ok(time.map(|time| (grid.min + spacing * (cell + 0.5), time)))
        };
        (0..count * count).into_par_iter().filter_map(|index| of_cell(index).transpose()).collect()
    }

    fn time_from(&self, start: Point, mut draw: Draw) -> Result<Option<f64>, Error> {
        let end_time = self.request.end_time;
        if let Some(inside) = &self.inside
            && let Some(time) = inside.time_from(start)
        {
            let arrives = time < end_time.unwrap_or(f64::INFINITY) && draw.uniform() < inside.captured;
            return Ok(arrives.then_some(time));
        }
        let mut tracker = Tracker::new(&self.forward, draw, end_time, false);
        let first = StartPoint::new(&self.forward, start, self.thickest)?.start(&self.forward, &mut tracker);
        let particle = tracker.follow(first);
        Ok((particle.fate == Fate::Left(self.well)).then_some(particle.time))
    }
}

/// The rock between a well and its ring, whose flow the mesh does not have.
struct InsideRing {
    rings: Rings,
    logarithm: f64,
    /// That which the water takes from the ring to the wall.
    time: f64,
    /// The share of its water that the well takes. The rest passes a weak well by.
    captured: f64,
}

impl InsideRing {
    /// None unless the well draws water from the rock.
    fn of(currents: &Currents, well: usize) -> Option<Self> {
        let wells = &currents.flows.terms.wells;
        let intake = wells.all[well].intakes.first()?;
        let (rings, logarithm) = intake.ring?;
        let mut water = 0.0;
        let mut water_inward = 0.0;
        let mut inflow = 0.0;
        let mut outflow = 0.0;
        for transfer in &currents.flows.transfers {
            if let (FlowEnd::Body(body), Some(spoke)) = (transfer.to, transfer.spoke)
                && intake.spokes.contains(&(spoke as usize))
            {
                let own = wells.spokes[spoke as usize].swept * currents.pores[body as usize].content;
                water += own;
                if transfer.rate < 0.0 {
                    water_inward += own;
                    inflow -= transfer.rate;
                } else {
                    outflow += transfer.rate;
                }
            }
        }
        let captured = water_inward / water * (1.0 - outflow / inflow);
        (inflow > outflow).then(|| Self { rings, logarithm, time: water_inward / inflow, captured })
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
