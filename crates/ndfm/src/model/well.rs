use ndfm_geometry::{Point, nearest_in, point};
use ndfm_mesh::Mesh;

use super::{Control, Error, Field, Item, Model, Range};

/// Below this skin, the well acts as one 20,000 times as wide. Stimulation gives −7 at most.
const LEAST_SKIN: f64 = -10.0;

/// The open part of a borehole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Well {
    /// One point in 2D, and a polyline in 3D.
    pub path: Vec<Vec<f64>>,
    /// Its radius.
    pub radius: f64,
    /// What is held.
    pub control: Control,
    /// The skin factor: the extra drop in pressure at the wall, over the radius times the gradient there.
    pub skin: f64,
    /// Wellbore storage: the volume that it takes for each unit of pressure.
    pub storage: f64,
    /// A withdrawal is cut back so that its pressure stays at this or above.
    pub min_pressure: Option<f64>,
    /// An injection is cut back so that it stays at this or below.
    pub max_pressure: Option<f64>,
    /// Lets water only leave by a well of given pressure, as it does by a drained tunnel.
    pub drain: bool,
    /// For a slug test, its pressure at time zero. By default it is that of the rock.
    pub initial: Option<f64>,
    /// The tracer concentration of the fluid that it injects.
    pub concentration: Field,
    /// Its temperature; by default, the initial temperature at the start of the path.
    pub temperature: Option<Field>,
}

impl Well {
    /// A well without skin or storage.
    pub fn new(path: Vec<Vec<f64>>, radius: f64, control: Control) -> Self {
        Self {
            path,
            radius,
            control,
            skin: 0.0,
            storage: 0.0,
            min_pressure: None,
            max_pressure: None,
            drain: false,
            initial: None,
            concentration: 0.0.into(),
            temperature: None,
        }
    }

    /// The radius that it acts with. A negative skin is a wider well.
    pub(crate) fn effective_radius(&self) -> f64 {
        self.radius * (-self.skin).max(0.0).exp()
    }

    /// The key that places it in a case file.
    pub(crate) fn place_key(dimension: usize) -> &'static str {
        if dimension == 2 { "at" } else { "path" }
    }

    /// The corners of its path in a mesh's own coordinates, without repeats.
    pub(crate) fn corners(&self, mesh: &Mesh) -> Vec<Point> {
        let mut corners: Vec<Point> = self.path.iter().map(|at| point(at) - mesh.origin()).collect();
        corners.dedup_by(|a, b| a.distance(*b) <= mesh.tolerance());
        corners
    }

    /// The distance from its axis to a point of a mesh.
    pub(crate) fn distance_to(&self, mesh: &Mesh, at: Point) -> f64 {
        let corners = self.corners(mesh);
        let to_legs = corners.windows(2).map(|leg| nearest_in(leg, at).distance(at));
        to_legs.fold(corners[0].distance(at), f64::min)
    }

    /// Points that stand for equal parts of each leg of its path, each with its share of the whole.
    pub(crate) fn samples(&self, mesh: &Mesh) -> Vec<(Point, f64)> {
        /// The mean of a smooth field over a leg is then right to about a thousandth of its change.
        const PER_LEG: usize = 16;

        let corners = self.corners(mesh);
        let length: f64 = corners.windows(2).map(|leg| leg[0].distance(leg[1])).sum();
        let mut samples = Vec::new();
        for leg in corners.windows(2) {
            let share = leg[0].distance(leg[1]) / length / PER_LEG as f64;
            samples.extend(
                (0..PER_LEG).map(|part| (leg[0].lerp(leg[1], (part as f64 + 0.5) / PER_LEG as f64), share)),
            );
        }
        if samples.is_empty() { vec![(corners[0], 1.0)] } else { samples }
    }

    /// Whether it is held at a pressure that may differ along its path, or around its wall.
    pub(crate) fn has_varying_pressure(&self) -> bool {
        let Control::Pressure(pressure) = &self.control else { return false };
        pressure.at_time(0.0).uniform().is_none()
    }

    fn validate_limits(&self, item: Item) -> Result<(), Error> {
        for (key, limit) in [("min_pressure", self.min_pressure), ("max_pressure", self.max_pressure)] {
            let Some(limit) = limit else { continue };
            Range::Finite.check(limit, item, key)?;
            if matches!(self.control, Control::Pressure(_)) {
                return Err(
                    item.error(key, "it cuts back a rate, and this well holds its pressure; remove it")
                );
            }
        }
        match (self.min_pressure, self.max_pressure) {
            (Some(least), Some(most)) if least > most => Err(item.error(
                "min_pressure",
                format!("it is {least:?}, above `max_pressure` of {most:?}; correct one"),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn validate(&self, item: Item, mesh: &Mesh) -> Result<(), Error> {
        let dimension = mesh.dimension();
        let place = Self::place_key(dimension);
        Range::Positive.check(self.radius, item, "radius")?;
        Range::NotNegative.check(self.storage, item, "storage")?;
        if !(self.skin >= LEAST_SKIN && self.skin.is_finite()) {
            return Err(item.error("skin", format!("it is {:?}; it must be {LEAST_SKIN} or more", self.skin)));
        }
        self.control.validate(item)?;
        self.validate_limits(item)?;
        if self.drain && matches!(self.control, Control::Rate(_)) {
            return Err(
                item.error("drain", "it needs the pressure in the drain; give `pressure` in place of `rate`")
            );
        }
        if let Some(initial) = self.initial {
            Range::Finite.check(initial, item, "initial")?;
            if self.storage == 0.0 {
                let fault = "a slug is water that the well holds; give its `storage`, which is π r²/(ρ g) for an open casing";
                return Err(item.error("initial", fault));
            }
        }
        self.concentration.check_input(item, "concentration")?;
        self.temperature.as_ref().map_or(Ok(()), |field| field.check_state(item, "temperature"))?;
        let is_placed = self.path.iter().all(|at| at.len() == dimension)
            && if dimension == 2 { self.path.len() == 1 } else { self.corners(mesh).len() > 1 };
        if !is_placed {
            let wanted = if dimension == 2 {
                "one point of two coordinates"
            } else {
                "two or more different points of three"
            };
            return Err(item.error(place, format!("the mesh is {dimension}D; give {wanted}")));
        }
        for at in &self.path {
            super::cell_at(mesh, at, item, place)?;
        }
        let size = mesh.bounds().size();
        let corners = self.corners(mesh);
        let along = (corners[corners.len() - 1] - corners[0]).normalize_or(Point::Z);
        // The domain may be thin along the well, but not across it.
        let across = (0..dimension).filter(|&axis| along[axis].abs() < 0.5f64.sqrt());
        let narrowest = across.map(|axis| size[axis]).fold(f64::INFINITY, f64::min);
        if 2.0 * self.effective_radius() >= narrowest {
            let key = if 2.0 * self.radius >= narrowest { "radius" } else { "skin" };
            let width = 2.0 * self.effective_radius();
            let fault = format!(
                "it makes the well {width:.3e} wide, and the domain is only {narrowest:.3e}; check the units"
            );
            return Err(item.error(key, fault));
        }
        Ok(())
    }
}

impl Model {
    /// The well whose bore holds a position, if any does.
    pub(crate) fn well_around(&self, position: &[f64]) -> Option<usize> {
        /// Round-off must not move a point on the wall out of it.
        const WIDER: f64 = 1.0 + 1e-9;

        let at = point(position) - self.mesh().origin();
        self.wells.iter().position(|well| well.distance_to(self.mesh(), at) <= WIDER * well.radius)
    }
}
