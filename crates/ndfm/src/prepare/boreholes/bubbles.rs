//! The rock and the fractures that injected water fills. What is to come back has to stay sharp there.
//!
//! Their size is estimated for the mesh's sake alone: each part of a well takes water by its transmissivity, and the flow is radial.

use std::f64::consts::{PI, TAU};

use ndfm_geometry::Point;

use super::rings::{across, angles};
use super::values::{permeability_at, property_at};
use super::{Contact, Leg, Principal, SPOKES};
use crate::model::{Error, Model, RockProperty};
use crate::prepare::{Diffusing, Focus, FocusOn, Injection, SIZE_PER_DISTANCE};

/// The rock or a fracture that takes less than this share of the water gets no cells of its own.
const LEAST_SHARE: f64 = 0.1;
/// The cells reach so many radii from the well, since the front spreads.
const MARGIN: f64 = 1.1;
/// The longest edges in a radius: in the rock in 2D, along a fracture in 2D, and on one in 3D that takes all the water.
const EDGES_IN_2D: f64 = 20.0;
const EDGES_ON_LINE: f64 = 60.0;
const EDGES_ON_PLANE: f64 = 12.0;
/// In 3D rock there are at most so many in a radius, and about so many cubes of their length in all. Each cube takes some seven nodes.
const EDGES_IN_3D: f64 = 16.0;
const CUBES_IN_3D: f64 = 1200.0;
/// The rock along a well is looked at in so many places.
const SAMPLES: usize = 200;

/// Around one point of a well.
pub(crate) struct Bubble {
    /// Along the path.
    pub distance: f64,
    centre: Point,
    /// In a fracture in 2D, the second is 0.
    half_axes: [Point; 2],
    /// That of a circle of its area.
    pub radius: f64,
    /// The longest edge of its cells.
    pub edge: f64,
    pub fracture: Option<usize>,
    pub comes_back: bool,
}

/// A short part of a well, and the rock there.
struct Screen {
    distance: f64,
    at: Point,
    length: f64,
    rock: Principal,
}

/// Those of one injection.
pub(super) fn of(
    model: &Model,
    injection: &Injection,
    legs: &[Leg],
    contacts: &[Contact],
) -> Result<Vec<Bubble>, Error> {
    /// The logarithm of the radius that a well's pressure reaches, over its own.
    const USUAL_LOGARITHM: f64 = 6.0;

    let screens = screens(model, legs)?;
    let in_rock: f64 = screens.iter().map(|screen| screen.length * screen.rock.mean).sum();
    let in_fractures: Vec<f64> = contacts.iter().map(|contact| transmissivity(model, contact)).collect();
    let whole = in_rock + in_fractures.iter().sum::<f64>();
    let volume = injection.volume + injection.push * TAU * whole / (USUAL_LOGARITHM * model.viscosity);

    let mut bubbles = Vec::new();
    if in_rock > LEAST_SHARE * whole {
        bubbles.extend(around_screens(model, injection, &screens, volume / whole));
    }
    for (contact, own) in contacts.iter().zip(in_fractures).filter(|&(_, own)| own > LEAST_SHARE * whole) {
        bubbles.push(in_fracture(model, injection, contact, volume, own / whole));
    }
    // A missing property is reported later.
    bubbles.retain(|bubble| bubble.edge.is_normal());
    Ok(bubbles)
}

fn screens(model: &Model, legs: &[Leg]) -> Result<Vec<Screen>, Error> {
    let whole: f64 = legs.iter().map(|leg| leg.length).sum();
    let count = if whole == 0.0 { 1 } else { SAMPLES };
    let mut screens = Vec::new();
    for place in 0..count {
        let distance = whole * (place as f64 + 0.5) / count as f64;
        let leg = legs.iter().rfind(|leg| leg.offset <= distance).unwrap_or(&legs[0]);
        let at = leg.at(distance);
        let rock = Principal::across(leg.direction, permeability_at(model, at, leg.direction)?);
        screens.push(Screen {
            distance,
            at,
            length: if whole == 0.0 { 1.0 } else { whole / count as f64 },
            rock,
        });
    }
    Ok(screens)
}

/// In 2D, that of a sheet of rock which would take as much water from the well.
fn transmissivity(model: &Model, contact: &Contact) -> f64 {
    /// The flow along a line spreads for about a quarter of the domain to either side.
    const OF_LINE: f64 = 8.0;

    let mesh = model.mesh();
    let fracture = &model.fractures[contact.fracture];
    let own = fracture.aperture.on_mesh(mesh, contact.at) * fracture.permeability.on_mesh(mesh, contact.at);
    if mesh.dimension() == 3 { own } else { OF_LINE * own / widest(model) }
}

fn widest(model: &Model) -> f64 {
    model.mesh().bounds().size().max_element()
}

/// What a unit volume of rock holds, as a volume of water, and the diffusivity in it.
fn capacity_and_diffusivity(model: &Model, carried: Diffusing, at: Point) -> [f64; 2] {
    let value = |property| property_at(model, property, at);
    if carried == Diffusing::Heat {
        let capacity = value(RockProperty::HeatCapacity);
        let of_water = model.fluid_heat_capacity.unwrap_or(f64::NAN);
        return [capacity / of_water, value(RockProperty::ThermalConductivity) / capacity];
    }
    let retardation = value(RockProperty::Retardation);
    [value(RockProperty::Porosity) * retardation, value(RockProperty::Diffusion) / retardation]
}

/// They lie about a focus apart. The well injects the volume `per_transmissivity` for each unit of that.
fn around_screens(
    model: &Model,
    injection: &Injection,
    screens: &[Screen],
    per_transmissivity: f64,
) -> Vec<Bubble> {
    let radius_at = |screen: &Screen| {
        let [capacity, _] = capacity_and_diffusivity(model, injection.carries, screen.at);
        let radius = (per_transmissivity * screen.rock.mean / (PI * capacity)).sqrt();
        within_domain(model, screen.at, screen.rock.directions, radius)
    };
    let most = screens.iter().map(|screen| screen.rock.mean).fold(0.0, f64::max);
    let open = screens.iter().filter(|screen| screen.rock.mean >= LEAST_SHARE * most);
    let radii: Vec<(&Screen, f64)> = open.map(|screen| (screen, radius_at(screen))).collect();
    let largest = radii.iter().map(|&(_, radius)| radius).fold(0.0, f64::max);
    let edge = if model.mesh().dimension() == 2 {
        largest / EDGES_IN_2D
    } else {
        let volume_at = |screen: &Screen| {
            let [capacity, _] = capacity_and_diffusivity(model, injection.carries, screen.at);
            MARGIN * MARGIN * per_transmissivity * screen.rock.mean * screen.length / capacity
        };
        let volume: f64 = radii.iter().map(|(screen, _)| volume_at(screen)).sum();
        (volume / CUBES_IN_3D).cbrt().max(largest / EDGES_IN_3D)
    };

    let mut bubbles: Vec<Bubble> = Vec::new();
    for (screen, radius) in radii {
        if bubbles.last().is_some_and(|last| screen.distance - last.distance < edge) {
            continue;
        }
        let [easy, hard] = screen.rock.directions;
        let stretch = screen.rock.stretch.sqrt();
        bubbles.push(Bubble {
            distance: screen.distance,
            centre: screen.at,
            half_axes: [radius * stretch * easy, radius / stretch * hard],
            radius,
            edge,
            fracture: None,
            comes_back: injection.comes_back,
        });
    }
    bubbles
}

/// It takes a `share` of the well's `volume`.
fn in_fracture(model: &Model, injection: &Injection, contact: &Contact, volume: f64, share: f64) -> Bubble {
    let mesh = model.mesh();
    let fracture = &model.fractures[contact.fracture];
    let [aperture, porosity, retardation] = [&fracture.aperture, &fracture.porosity, &fracture.retardation]
        .map(|field| field.on_mesh(mesh, contact.at));
    let own = if injection.carries == Diffusing::Heat { aperture } else { aperture * porosity * retardation };
    let [capacity, diffusivity] = capacity_and_diffusivity(model, injection.carries, contact.at);
    let in_walls = 2.0 * capacity * (diffusivity * injection.time).sqrt();
    let area = share * volume / (own + in_walls);

    let (radius, directions, edges) = if mesh.dimension() == 2 {
        (area / 2.0, [contact.normal.cross(Point::Z), Point::ZERO], EDGES_ON_LINE)
    } else {
        ((area / PI).sqrt(), across(contact.normal), EDGES_ON_PLANE * share.sqrt())
    };
    let radius = within_domain(model, contact.at, directions, radius).min(fracture.figure.size());
    Bubble {
        distance: contact.distance,
        centre: contact.at,
        half_axes: directions.map(|direction| radius * direction),
        radius,
        edge: radius / edges,
        fracture: Some(contact.fracture),
        comes_back: injection.comes_back,
    }
}

/// The radius that takes in as much of the domain as a whole disc of some `radius` would. A model of half or a quarter of a well needs more.
/// If the second direction is 0, it is of a line.
fn within_domain(model: &Model, centre: Point, directions: [Point; 2], radius: f64) -> f64 {
    /// Of each ring that is tried, over the last.
    const GROWTH: f64 = 1.1;

    let power = if directions[1] == Point::ZERO { 1 } else { 2 };
    let mut reached = radius / 10.0;
    let mut filled = 0.0;
    while filled < radius.powi(power) && reached < widest(model) {
        let on_ring =
            |angle: f64| centre + reached * (angle.cos() * directions[0] + angle.sin() * directions[1]);
        let inside = angles(SPOKES).filter(|&angle| model.mesh().locate(on_ring(angle)).is_some()).count();
        filled += inside as f64 / SPOKES as f64 * reached.powi(power) * (GROWTH.powi(power) - 1.0);
        reached *= GROWTH;
    }
    if reached.is_nan() { reached } else { reached.min(widest(model)) }
}

impl Bubble {
    /// The rock inside a ring is not flushed, and so has to be a small part of it: a hundredth.
    pub(super) fn widest_ring(&self) -> f64 {
        self.radius / if self.half_axes[1] == Point::ZERO { 100.0 } else { 10.0 }
    }

    /// They cover it like tiles. One wide focus would ask for fine cells far beyond it too.
    pub(super) fn foci(&self, dimension: usize) -> Vec<Focus> {
        let radius = self.edge / SIZE_PER_DISTANCE[dimension - 2];
        let cells = if self.fracture.is_some() { FocusOn::Fractures } else { FocusOn::All };
        let [first, second] = self.half_axes.map(|axis| (MARGIN * axis.length() / radius - 0.5).max(0.0));
        let [along, across] = self.half_axes.map(|axis| radius * axis.normalize_or_zero());
        let mut foci = Vec::new();
        for row in -(second as i32)..=second as i32 {
            let width =
                if row == 0 { first } else { first * (1.0 - (f64::from(row) / second).powi(2)).sqrt() };
            for column in -(width.round() as i32)..=width.round() as i32 {
                let at = self.centre + f64::from(column) * along + f64::from(row) * across;
                foci.push(Focus { cells, ..Focus::new(at, radius) });
            }
        }
        foci
    }
}
