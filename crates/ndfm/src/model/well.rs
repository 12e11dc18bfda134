use ndfm_geometry::{Point, nearest_in, point};
use ndfm_mesh::Mesh;

use super::{Error, Field, Item, Range};

/// Below this skin, the well acts as one 20,000 times as wide. Stimulation gives −7 at most.
const LEAST_SKIN: f64 = -10.0;

/// The open part of a borehole. Its pressure is the same along it.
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
    /// The tracer concentration of the fluid that it injects.
    pub concentration: Field,
    /// Its temperature; by default, the initial temperature at the start of the path.
    pub temperature: Option<Field>,
}

/// What is held at a well.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Control {
    /// The rate. Positive injects, and 0 observes. In 2D it is per unit depth.
    Rate(Field),
    /// The pressure.
    Pressure(Field),
}

impl Control {
    pub(crate) fn value(&self) -> &Field {
        let (Self::Rate(value) | Self::Pressure(value)) = self;
        value
    }

    /// The key that gives that value in a case file.
    pub(crate) fn key(&self) -> &'static str {
        match self {
            Self::Rate(_) => "rate",
            Self::Pressure(_) => "pressure",
        }
    }
}

impl Well {
    /// A well without skin or storage.
    pub fn new(path: Vec<Vec<f64>>, radius: f64, control: Control) -> Self {
        Self { path, radius, control, skin: 0.0, storage: 0.0, concentration: 0.0.into(), temperature: None }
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

    pub(super) fn validate(&self, item: Item, mesh: &Mesh) -> Result<(), Error> {
        let dimension = mesh.dimension();
        let place = Self::place_key(dimension);
        Range::Positive.check(self.radius, item, "radius")?;
        Range::NotNegative.check(self.storage, item, "storage")?;
        if !(self.skin >= LEAST_SKIN && self.skin.is_finite()) {
            return Err(item.error("skin", format!("it is {:?}; it must be {LEAST_SKIN} or more", self.skin)));
        }
        match &self.control {
            Control::Rate(rate) => rate.check_input(item, "rate")?,
            Control::Pressure(pressure) => pressure.check_state(item, "pressure")?,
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
