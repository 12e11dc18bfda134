use std::fmt;
use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::{Condition, Error, Item};

/// No value may be larger than this, nor a positive one smaller than its inverse, so that the
/// products of the method neither overflow nor vanish.
const LARGEST: f64 = 1e50;

/// A number, or a function of position `[x, y, z]`.
#[derive(Clone)]
pub struct Field {
    values: Values,
    jumps: Vec<Condition>,
}

#[derive(Clone)]
enum Values {
    Uniform(f64),
    Varying(Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>),
}

impl Field {
    /// A field that varies with position.
    pub fn new(function: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static) -> Self {
        Self { values: Values::Varying(Arc::new(function)), jumps: Vec::new() }
    }

    /// The same field, with the conditions across whose edges it jumps. The fitted scheme splits cells
    /// there; any other field is taken to be smooth.
    pub fn with_jumps(self, jumps: Vec<Condition>) -> Self {
        Self { jumps, ..self }
    }

    pub(crate) fn jumps(&self) -> &[Condition] {
        &self.jumps
    }

    /// Its value at a position.
    #[inline]
    pub fn at(&self, position: [f64; 3]) -> f64 {
        match &self.values {
            Values::Uniform(value) => *value,
            Values::Varying(function) => function(position),
        }
    }

    /// Its value, if it is a plain number.
    #[inline]
    pub fn uniform(&self) -> Option<f64> {
        match self.values {
            Values::Uniform(value) => Some(value),
            Values::Varying(_) => None,
        }
    }

    /// Its value at a point of the mesh.
    #[inline]
    pub(crate) fn on_mesh(&self, mesh: &Mesh, at: Point) -> f64 {
        self.at((at + mesh.origin()).into())
    }

    /// Its value at a point of the mesh, if that is in range.
    #[inline]
    pub(crate) fn checked(
        &self,
        mesh: &Mesh,
        at: Point,
        range: Range,
        item: Item,
        key: &'static str,
    ) -> Result<f64, Error> {
        let value = self.on_mesh(mesh, at);
        if range.holds(value) {
            return Ok(value);
        }
        Err(range.error(value, self.uniform().is_none().then(|| mesh.describe(at)), item, key))
    }

    /// Checks a plain number at once, even if nothing will evaluate it.
    pub(crate) fn check_uniform(&self, range: Range, item: Item, key: &'static str) -> Result<(), Error> {
        self.uniform().map_or(Ok(()), |value| range.check(value, item, key))
    }
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self { values: Values::Uniform(value), jumps: Vec::new() }
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.uniform() {
            Some(value) => value.fmt(f),
            None => f.write_str("<function>"),
        }
    }
}

/// The values that a property may take.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Finite,
    Positive,
    /// Above 0 and at most 1.
    Fraction,
}

impl Range {
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Finite => value.abs() <= LARGEST,
            Self::Positive => (1.0 / LARGEST..=LARGEST).contains(&value),
            Self::Fraction => (1.0 / LARGEST..=1.0).contains(&value),
        }
    }

    pub fn check(self, value: f64, item: Item, key: &'static str) -> Result<(), Error> {
        if self.holds(value) { Ok(()) } else { Err(self.error(value, None, item, key)) }
    }

    #[cold]
    fn error(self, value: f64, place: Option<String>, item: Item, key: &'static str) -> Error {
        let wanted = match self {
            Self::Finite => "a finite number, at most 1e50 in size",
            Self::Positive => "a positive number, from 1e-50 to 1e50",
            Self::Fraction => "a number above 0 and at most 1",
        };
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        item.error(key, format!("it is {value:?}{place}; it must be {wanted}"))
    }
}
