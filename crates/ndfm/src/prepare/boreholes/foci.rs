//! The cells that wells and reported points need.

use ndfm_geometry::{Point, Tensor, nearest_in};

use super::values::permeability_at;
use super::{Borehole, Rings, Station, corridors, rims};
use crate::model::Model;
use crate::prepare::{CellShape, Feature, Focus, FocusOn, Problem, rock_metric};

/// What the cells around wells have to follow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WellsDraw {
    FromRockAndFractures,
    /// The rock takes too little of their water to need cells of its own.
    FromFractures,
}

/// What the mesh is graded toward: the wells, the ways between them, and, if there are any or the flow is transient, the points
/// that lie near a fracture. A cell that reached from one to the other would blur them.
pub(crate) fn foci(problem: &Problem, draw: WellsDraw) -> Vec<Focus> {
    let mut foci: Vec<Focus> = Vec::new();
    for (well, borehole) in problem.model.wells.iter().zip(&problem.boreholes.all) {
        if draw == WellsDraw::FromRockAndFractures {
            foci.extend(in_rock(borehole, well.effective_radius()));
            foci.extend(on_wall(borehole, well.effective_radius()));
        }
        foci.extend(rims::foci(problem, borehole));
        for bubble in borehole.bubbles.iter().filter(|bubble| bubble.comes_back) {
            foci.extend(bubble.foci(problem.model.mesh().dimension()));
        }
        if problem.model.mesh().dimension() == 3 {
            foci.extend(in_fractures(borehole));
        }
    }
    if problem.demands.travel_times {
        foci.extend(corridors::between_wells(&problem.model, &problem.boreholes));
    }
    if problem.features.has(Feature::Particles) {
        foci.extend(at_sources(&problem.model));
    }
    if !foci.is_empty() || problem.demands.times.is_some() {
        for at in &problem.model.points {
            let at = ndfm_geometry::point(at) - problem.model.mesh().origin();
            let radius = depth_in_rock(problem, at);
            if radius > 0.0 && radius.is_finite() {
                foci.push(Focus::new(at, radius));
            }
        }
    }
    // Finer columns are graded anew, and any other finer mesh is a division of the last.
    if problem.model.mesh().plan().is_some() {
        for focus in &mut foci {
            focus.fineness *= 2f64.powi(problem.demands.halvings);
        }
    }
    foci
}

/// A point source feeds its whole cell, so particles start or end anywhere in that. It is made small beside the way to the
/// nearest boundary, well, other source or point.
fn at_sources(model: &Model) -> Vec<Focus> {
    /// So many radii of the focus make up that way, in 2D and in 3D.
    const CLEARANCE: [f64; 2] = [200.0, 50.0];
    /// What is nearer than this share of the domain is meant to lie at the source.
    const SAME_PLACE: f64 = 1e-5;

    let mesh = model.mesh();
    let size = mesh.bounds().size().max_element();
    let place = |position: &Vec<f64>| ndfm_geometry::point(position) - mesh.origin();
    let mut foci = Vec::new();
    for source in model.sources.iter().filter(|source| model.well_around(&source.at).is_none()) {
        let at = place(&source.at);
        let others = model.sources.iter().map(|other| &other.at).chain(&model.points).map(place);
        let sides = mesh.boundary().iter().map(|&facet| nearest_in(&mesh.corners(&mesh.facet(facet)), at));
        let to_wells = model.wells.iter().map(|well| well.distance_to(mesh, at));
        let distances = others.chain(sides).map(|other| other.distance(at)).chain(to_wells);
        let way = distances.filter(|&distance| distance > SAME_PLACE * size).fold(size, f64::min);
        // In anisotropic rock the cells are short where the flow is hard.
        let permeability = permeability_at(model, at, Point::Z).ok();
        let metric =
            permeability.and_then(|own| rock_metric(own, own.diagonal().max_element(), mesh.dimension()));
        let radius = way / CLEARANCE[mesh.dimension() - 2];
        foci.push(Focus { shape: metric.map(CellShape::in_rock), ..Focus::new(at, radius) });
    }
    foci
}

/// The distance from a point to the nearest fracture. It is 0 for one that is meant to lie on it.
pub(crate) fn depth_in_rock(problem: &Problem, at: Point) -> f64 {
    /// As a share of the domain.
    const ON_FRACTURE: f64 = 1e-6;

    let patches = problem.network.shapes.iter().flat_map(|shape| shape.patches());
    let depth =
        patches.map(|patch| nearest_in(patch.corners(), at).distance(at)).fold(f64::INFINITY, f64::min);
    if depth > ON_FRACTURE * problem.model.mesh().bounds().size().length() { depth } else { 0.0 }
}

/// One for each station if all cells are of an even shape, and else one for each part of the well whose stations are alike.
fn in_rock(borehole: &Borehole, well_radius: f64) -> Vec<Focus> {
    let stations = &borehole.stations;
    if stations.iter().all(Station::has_even_cells) {
        return stations.iter().map(|station| Focus::new(station.at, station.radius)).collect();
    }
    let length = borehole.legs.iter().map(|leg| leg.length).sum();
    let mut foci = Vec::new();
    let mut first = 0;
    while let Some(start) = stations.get(first) {
        let alike = stations[first..].iter().take_while(|other| is_alike(start, other)).count();
        let end = stations.get(first + alike).unwrap_or(&stations[stations.len() - 1]);
        let [across, other] = start.rock.directions;
        let fineness = fineness(start, well_radius, length);
        let radius = start.radius.max(well_radius * start.rock.stretch);
        let shape = CellShape {
            rock: start.metric.unwrap_or(Tensor::IDENTITY),
            axes: [start.direction, across, other],
            along: fineness * start.along,
            half_length: start.at.distance(end.at) / 2.0,
        };
        foci.push(Focus { shape: Some(shape), fineness, ..Focus::new(start.at.midpoint(end.at), radius) });
        first += alike;
    }
    foci
}

/// Around the wall, where the ring lies so near it that cells of the usual size would blur the two.
fn on_wall(borehole: &Borehole, well_radius: f64) -> Vec<Focus> {
    /// In radii of the well. The cells are then a quarter of one.
    const RADIUS: f64 = 0.4;
    const AROUND: usize = 8;

    let mut foci = Vec::new();
    let mut last = f64::NEG_INFINITY;
    for station in borehole.stations.iter().filter(|station| station.is_at_wall) {
        let radius = RADIUS * well_radius * station.rock.stretch;
        if (station.distance - last) * station.lengthening() < radius {
            continue;
        }
        last = station.distance;
        let shape = station.metric.map(CellShape::in_rock);
        let wall = Rings::in_rock(station.at, well_radius, &station.rock).points(0.0, AROUND);
        foci.extend(wall.into_iter().map(|at| Focus { shape, ..Focus::new(at, radius) }));
    }
    foci
}

/// In 3D the usual cells lose 2% of the resistance that lies outside the ring. So where most of it does, they are finer.
fn fineness(station: &Station, well_radius: f64, length: f64) -> f64 {
    /// The share of the resistance at which they begin to be.
    const USUAL_SHARE: f64 = 0.6;
    /// A ring at the wall leaves all of it to them, and they have to follow the wall's curve too.
    const IF_CROWDED: f64 = 2.0;
    /// Around a well that is over so many radii long, most of it lies far from the wall all the same.
    const SLENDER: f64 = 500.0;

    // The flow is radial for about the well's length. In 2D that is 0.
    let reach = length * station.lengthening();
    if station.is_crowded && reach < SLENDER * well_radius * station.rock.stretch {
        return IF_CROWDED;
    }
    if reach <= station.radius {
        return 1.0;
    }
    let outside_ring = (reach / station.radius).ln() / (reach / (well_radius * station.rock.stretch)).ln();
    (outside_ring.clamp(USUAL_SHARE, 1.0) / USUAL_SHARE).sqrt()
}

/// Whether one focus can serve for two stations.
fn is_alike(first: &Station, other: &Station) -> bool {
    /// Sizes that differ by less than this share are as good as one.
    const ALIKE: f64 = 0.15;

    let near = |a: f64, b: f64| (a - b).abs() <= ALIKE * a;
    let same_rock = match (first.metric, other.metric) {
        (Some(a), Some(b)) => a.abs_diff_eq(b, ALIKE * a.diagonal().min_element()),
        (a, b) => a == b,
    };
    first.direction == other.direction
        && first.is_crowded == other.is_crowded
        && same_rock
        && near(first.radius, other.radius)
        && near(first.along, other.along)
}

/// Along each opening, a ring's radius apart. Water converges on it through all the fractures around.
fn in_fractures(borehole: &Borehole) -> Vec<Focus> {
    let mut foci = Vec::new();
    for contact in &borehole.contacts {
        let half_length = contact.opening.length() / 2.0;
        let mut shift = -half_length;
        loop {
            let radius = borehole.radius_at(contact.distance + shift);
            foci.push(Focus {
                cells: FocusOn::Fractures,
                ..Focus::new(contact.at + shift * contact.direction, radius)
            });
            if shift >= half_length {
                break;
            }
            shift = (shift + radius.max(borehole.along_at(contact.distance + shift))).min(half_length);
        }
    }
    foci
}
