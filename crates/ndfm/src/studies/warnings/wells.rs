//! Wells whose pressure may be far off.

use ndfm_geometry::{Point, Tensor, nearest_in};
use ndfm_mesh::Piece;

use crate::layout::select;
use crate::model::{Boundary, Held, Item, Warning};
use crate::physics::Terms;
use crate::prepare::boreholes::{Leg, Principal, SPOKES, circle};

/// A rate that suits a fracture raises the pressure about so many times more in rock that passes so many times less.
const CONTRAST: f64 = 1e3;

/// A well is warned of if its rings reach a barrier along more than this share of its length. The pressure that such a
/// ring gives is up to a tenth too low.
const BESIDE_BARRIER: f64 = 0.1;

pub(super) fn beside_barrier(terms: &Terms, index: usize) -> Option<Warning> {
    let well = &terms.wells.all[index];
    let length: f64 =
        well.intakes.iter().filter(|intake| intake.fracture.is_none()).map(|intake| intake.length).sum();
    let text = format!(
        "well {index}, counted from 0, runs so near a barrier that its ring reaches it; no water crosses there, but the \
         pressure that a rate takes may be a tenth too low"
    );
    (well.beside_barriers > BESIDE_BARRIER * length).then(|| Warning::new("well_beside_barrier", text))
}

/// If most of a well's water passes so short a part of its wall that even the narrowest ring holds it back.
pub(super) fn barely_enters(terms: &Terms, index: usize) -> Option<Warning> {
    /// In radii of the well.
    const SHORTEST: f64 = 0.5;

    let borehole = &terms.problem.boreholes.all[index];
    let text = format!(
        "well {index}, counted from 0, enters the rock that gives most of its water by under half its radius; the pressure that a \
         rate takes depends on millimetres there, and may be a quarter off whatever the tolerance. Check the ends of its path"
    );
    let is_short = borehole.shortest_toe < SHORTEST * terms.model().wells[index].radius;
    (terms.mesh().dimension() == 3 && borehole.contacts.is_empty() && is_short)
        .then(|| Warning::new("well_barely_enters", text))
}

/// If a negative skin widens a well so far that it matters what else that does. A skin describes radial flow in one rock.
pub(super) fn skin_reaches_far(terms: &Terms, index: usize) -> Option<Warning> {
    /// Of its stations. Any well that crosses a contact at a slant has a few.
    const IN_OTHER_ROCK: f64 = 0.1;
    /// In the radii that it acts with. A shorter well draws much of its water from beyond its ends.
    const SHORTEST: f64 = 10.0;

    let well = &terms.model().wells[index];
    let borehole = &terms.problem.boreholes.all[index];
    let radius = well.effective_radius();
    let is_in_open_rock = terms.mesh().dimension() == 3 && borehole.contacts.is_empty();
    let reach = if borehole.widened_into_other_rock > IN_OTHER_ROCK {
        "reaches into other rock, or through it"
    } else if well.skin < 0.0 && is_in_open_rock && borehole.shortest_toe < SHORTEST * radius {
        "is not small beside its length"
    } else if skips_much_rock(terms, index) {
        "a solute or heat crosses at once, and no stated error covers that"
    } else {
        return None;
    };
    let text = format!(
        "the negative skin of well {index}, counted from 0, makes it act with a radius of {radius:.3e}, which {reach}; if that \
         is not what was done to the rock, state the stimulated zone as a region or a fracture"
    );
    Some(Warning::new("skin_reaches_far", text))
}

/// Whether the rock that a negative skin adds to a well is much of that on the way to a point, a source, a plume or another well.
fn skips_much_rock(terms: &Terms, index: usize) -> bool {
    /// From so many of its radii away, that is under 2%.
    const FAR: f64 = 7.0;

    let model = terms.model();
    let well = &model.wells[index];
    let demands = &terms.problem.demands;
    if !demands.travel_times || well.effective_radius() < 2.0 * well.radius {
        return false;
    }
    let path: Vec<_> = well.path.iter().map(|at| ndfm_geometry::point(at)).collect();
    let is_near = |at: &Vec<f64>| {
        let at = ndfm_geometry::point(at);
        let mut nearest = path.windows(2).map(|leg| ndfm_geometry::nearest_in(leg, at)).chain([path[0]]);
        nearest.any(|on_well| on_well.distance(at) < FAR * well.effective_radius())
    };
    let others = model
        .wells
        .iter()
        .enumerate()
        .filter(|&(other, _)| other != index)
        .flat_map(|(_, other)| &other.path);
    let mut places = model.points.iter().chain(model.sources.iter().map(|source| &source.at)).chain(others);
    let may_have_plume = demands.initial.iter().any(|(field, _)| field.uniform().is_none());
    let is_of_solute = demands.initial.iter().any(|(_, item)| *item == Item::Transport);
    places.any(is_near) || may_have_plume && is_of_solute
}

/// If rocks at a well conduct best in directions so different that no cell or ring suits both. A checked run states its error.
pub(super) fn between_anisotropies(terms: &Terms, index: usize) -> Option<Warning> {
    let settings = terms.settings();
    let is_refined_for_errors = if terms.problem.demands.times.is_some() {
        settings.tolerance.is_some()
    } else {
        settings.is_adaptive()
    };
    if is_refined_for_errors && settings.confirm {
        return None;
    }
    let text = format!(
        "well {index}, counted from 0, lies between rocks that conduct best in very different directions; no cell suits both, so \
         its figures may be a quarter off, or more. Set a `tolerance` under [method]"
    );
    (anisotropies_differ_around(terms, index) || anisotropies_differ_along(terms, index))
        .then(|| Warning::new("well_between_anisotropies", text))
}

/// Rock that passes under this share of what the best does takes no water to speak of.
const TAKES_WATER: f64 = 0.01;

fn anisotropies_differ_around(terms: &Terms, index: usize) -> bool {
    /// The anisotropy of one, in coordinates that make the other isotropic. At 100 a well may be 6% off, and at 900 a quarter.
    const BETWEEN_THEM: f64 = 30.0;
    /// In radii of the well.
    const PROBED_AT: [f64; 2] = [1.0, 20.0];

    let radius = terms.model().wells[index].effective_radius();
    let differ_around = |(leg, distance): (&Leg, f64)| {
        let probes = PROBED_AT
            .into_iter()
            .flat_map(|radii| circle(leg.at(distance), leg.direction, radii * radius, SPOKES));
        let tensors = probes.filter_map(|at| permeability_at(terms, at));
        let rocks: Vec<Principal> = tensors.map(|tensor| Principal::across(leg.direction, tensor)).collect();
        let best = rocks.iter().max_by(|a, b| a.mean.total_cmp(&b.mean));
        best.is_some_and(|best| {
            let mut wet = rocks.iter().filter(|rock| rock.mean > TAKES_WATER * best.mean);
            wet.any(|rock| rock.anisotropy_beside(best) > BETWEEN_THEM)
        })
    };
    let legs = &terms.problem.boreholes.all[index].legs;
    legs.iter()
        .flat_map(|leg| [0.1, 0.5, 0.9].map(|share| (leg, leg.offset + share * leg.length)))
        .any(differ_around)
}

/// Between the layers that a well passes through.
fn anisotropies_differ_along(terms: &Terms, index: usize) -> bool {
    /// As around it, to a factor of two. At 1e5 a well may be 8% off.
    const BETWEEN_THEM: f64 = 1000.0;

    let intakes = terms.wells.all[index].intakes.iter().filter(|intake| intake.fracture.is_none());
    let rocks: Vec<Tensor> = intakes.filter_map(|intake| permeability_at(terms, intake.at)).collect();
    let trace = |tensor: Tensor| tensor.diagonal().element_sum();
    let best = rocks.iter().copied().map(trace).fold(0.0, f64::max);
    rocks.array_windows().any(|&[first, second]| {
        let between = (first / best).inverse() * (second / best);
        trace(first).min(trace(second)) > TAKES_WATER * best
            && trace(between) * trace(between.inverse()) > BETWEEN_THEM
    })
}

fn permeability_at(terms: &Terms, at: Point) -> Option<Tensor> {
    terms.properties.permeability_at_centre(terms.mesh().locate(at)?).ok()
}

/// If pressure has spread along a fracture by less than the well's radius in the shortest time. A fracture has no shells,
/// and the cells at a ring are about a quarter of that radius.
pub(super) fn too_early(terms: &Terms, index: usize) -> Option<Warning> {
    let times = terms.problem.demands.times?;
    let spread = terms.problem.boreholes.all[index].spread;
    let text = format!(
        "in a time of {:.1e}, pressure spreads from well {index}, counted from 0, along a fracture by only {spread:.1e}, \
         which is less than its radius; its pressure and rate are wrong that early, so `report` from a later time on",
        times.shortest
    );
    (spread < terms.model().wells[index].effective_radius()).then(|| Warning::new("too_early_for_well", text))
}

/// If a ring at the wall leaves the first moments to cells that are too deep for them.
pub(super) fn lacks_shells(terms: &Terms, index: usize) -> Option<Warning> {
    let times = terms.problem.demands.times?;
    let text = format!(
        "well {index}, counted from 0, runs within three radii of other rock, a fracture, the boundary or a well, and in a time \
         of {:.1e} pressure enters the rock by under half its radius; its pressure and rate may be a quarter off that early, so \
         `report` from a later time on",
        times.shortest
    );
    terms.problem.boreholes.all[index].lacks_shells.then(|| Warning::new("too_early_for_well", text))
}

/// If a well lies in a boundary that has a leakance or an inflow. Its spokes know nothing of what passes there inside its ring.
pub(super) fn in_open_boundary(terms: &Terms, index: usize) -> Option<Warning> {
    /// Of its length. A well that merely ends there has less.
    const LITTLE: f64 = 0.1;

    let model = terms.model();
    let mesh = terms.mesh();
    let is_open = |boundary: &Boundary| {
        boundary.leakance.is_some() || !boundary.has_pressure() && boundary.value().uniform() != Some(0.0)
    };
    let boundaries = &terms.problem.forcings[0].boundaries;
    if !boundaries.iter().any(is_open) {
        return None;
    }
    let owners = select::owners(&terms.layout, model.mesh(), boundaries, &mut Vec::new()).ok()?;
    let mut open = Vec::new();
    for (&facet, owner) in mesh.boundary().iter().zip(owners) {
        open.extend(
            owner.filter(|&owner| is_open(&boundaries[owner])).map(|_| mesh.corners(&mesh.facet(facet))),
        );
    }

    let well = &model.wells[index];
    let touches = |at: Point| open.iter().any(|corners| nearest_in(corners, at).distance(at) < well.radius);
    let share: f64 =
        well.samples(mesh).into_iter().filter(|&(at, _)| touches(at)).map(|(_, share)| share).sum();
    let text = format!(
        "well {index}, counted from 0, lies in a boundary that has a leakance or an inflow; what passes there beside it goes a \
         longer way round, so its pressure may be several times too high. Move it inside by its radius"
    );
    (share > LITTLE).then(|| Warning::new("well_on_boundary", text))
}

/// If a well meets no fracture, and one that lies near conducts far better than its rock.
pub(super) fn missed_fractures(terms: &Terms, index: usize) -> Option<Warning> {
    let Terms { problem, layout, properties, wells, .. } = terms;
    let mesh = layout.mesh();
    let well = &problem.model.wells[index];
    let is_pumped = |held: &Held| matches!(held, Held::Rate(rate) if rate.uniform() != Some(0.0));
    let is_limited = well.min_pressure.or(well.max_pressure).is_some();
    if is_limited
        || !well.control.all().iter().any(is_pumped)
        || !problem.boreholes.all[index].contacts.is_empty()
    {
        return None;
    }

    let samples = well.samples(mesh);
    let distance_to = |piece: &Piece| {
        let corners = &piece.corners[..mesh.dimension()];
        samples
            .iter()
            .map(|&(at, _)| well.distance_to(mesh, nearest_in(corners, at)))
            .fold(f64::INFINITY, f64::min)
    };
    let conduits = layout.pieces.iter().filter(|piece| !properties.fracture(piece).barrier);
    let (distance, nearest) =
        conduits.map(|piece| (distance_to(piece), piece)).min_by(|a, b| a.0.total_cmp(&b.0))?;

    let spokes = wells.spokes[wells.all[index].spokes.clone()].iter();
    let to_ring = spokes.filter(|spoke| !terms.space.is_attached(spoke.coupling.nodes[1]));
    let by_rock: f64 = to_ring.map(|spoke| spoke.coupling.conductance).sum();
    let transmissivity = properties.transmissivity(nearest, layout.middle(nearest)).ok()?;
    // In 2D the flow along a fracture is linear, and may have to cross the domain.
    let by_fracture = if mesh.dimension() == 2 {
        transmissivity / mesh.bounds().size().max_element()
    } else {
        transmissivity
    };
    let text = format!(
        "well {index}, counted from 0, is given a rate but meets no fracture, and its rock passes far less than the nearest, \
         which is {distance:.3e} from its axis, so its pressure may be absurd; check its position, or limit its pressure"
    );
    (by_fracture > CONTRAST * by_rock).then(|| Warning::new("well_misses_fractures", text))
}
