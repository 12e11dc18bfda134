//! Heads that a real site could not have, and figures that are read or given where it is dry.

use ndfm_geometry::{Point, point};

use crate::model::Warning;
use crate::physics::saturation::unresolved_walls;
use crate::prepare::Feature;
use crate::studies::report::Solution;

/// Water is taken to stand above a place, or below it, if it does by this share of the domain's height.
const CLEARLY: f64 = 0.01;

pub(crate) fn of_site(solution: &Solution) -> Vec<Warning> {
    let has_table = solution.terms.problem.features.has(Feature::WaterTable);
    let of_table = has_table.then(|| [dry_points(solution), dry_sinks(solution), draining_walls(solution)]);
    of_table.into_iter().flatten().chain([above_ground(solution)]).flatten().collect()
}

/// The height of the head above a point of the mesh, in units of [`CLEARLY`].
fn rise(solution: &Solution, at: Point, pressure: f64) -> f64 {
    let model = solution.terms.model();
    let mesh = solution.terms.mesh();
    (pressure - model.pressure_of_height(mesh, at))
        / model.specific_weight
        / (CLEARLY * mesh.bounds().size()[model.up()])
}

/// Under recharge that cannot run off, or under ground that closes an unconfined model.
fn above_ground(solution: &Solution) -> Option<Warning> {
    let terms = &solution.terms;
    let model = terms.model();
    let features = &terms.problem.features;
    let has_ground = features.has(Feature::WaterTable)
        || features.has(Feature::Terrain) && features.has(Feature::Recharge);
    if !has_ground || !terms.layout.ownership.is_whole() {
        return None;
    }
    let mesh = terms.mesh();
    let is_unbounded = |owner: Option<usize>| match owner.map(|owner| &model.boundaries[owner]) {
        Some(boundary) => !boundary.seepage && !boundary.has_pressure(),
        None => true,
    };
    let mut highest = (1.0, None);
    for (&facet, &owner) in mesh.boundary().iter().zip(&solution.loads.owners) {
        if is_unbounded(owner) && mesh.outward_normal(facet)[model.up()] > 0.5 {
            let nodes = mesh.facet(facet);
            let mean = nodes.iter().map(|&node| solution.pressure()[node as usize]).sum::<f64>()
                / nodes.len() as f64;
            let own = rise(solution, mesh.centre(&nodes), mean);
            if own > highest.0 {
                highest = (own, Some(mesh.centre(&nodes)));
            }
        }
    }
    let text = format!(
        "at {} the head stands {:.3} above the ground. Unless the rock is confined there, set seepage = true on that boundary",
        mesh.describe(highest.1?),
        highest.0 * CLEARLY * mesh.bounds().size()[model.up()]
    );
    Some(Warning::new("head_above_ground", text))
}

/// Whether a position, in the user's coordinates, lies above the water.
fn is_dry(solution: &Solution, position: &[f64]) -> bool {
    let at = point(position) - solution.terms.mesh().origin();
    solution.pressure_at(position).is_some_and(|pressure| rise(solution, at, pressure) < -1.0)
}

fn dry_points(solution: &Solution) -> Option<Warning> {
    let points = &solution.terms.model().points;
    let dry: Vec<usize> = (0..points.len()).filter(|&index| is_dry(solution, &points[index])).collect();
    let text = format!(
        "points {dry:?}, counted from 0, lie above the water table, where a piezometer would be dry. Their pressure is only about that \
         of the water below them"
    );
    (!dry.is_empty()).then(|| Warning::new("above_water_table", text))
}

fn dry_sinks(solution: &Solution) -> Option<Warning> {
    let sources = &solution.terms.model().sources;
    let draws_from_dry =
        |&index: &usize| sources[index].value().at([0.0; 3]) < 0.0 && is_dry(solution, &sources[index].at);
    let dry: Vec<usize> = (0..sources.len()).filter(draws_from_dry).collect();
    let text = format!(
        "sources {dry:?}, counted from 0, withdraw water above the water table, which they suck up from below. A well or a drain would \
         run dry there"
    );
    (!dry.is_empty()).then(|| Warning::new("above_water_table", text))
}

fn draining_walls(solution: &Solution) -> Option<Warning> {
    let terms = &solution.terms;
    terms.problem.demands.times?;
    let at = unresolved_walls(terms, &terms.settled.as_ref()?.pressure).ok()??;
    let text = format!(
        "near {}, the rock beside a fracture drains or fills by less than a cell in this time, so its specific yield counts too little \
         and the fracture's level moves too fast. No stated error covers that; give finer cells there",
        terms.mesh().describe(at)
    );
    Some(Warning::new("unresolved_yield", text))
}
