//! A fracture's shape, as a case gives it.

use ndfm::FractureShape;

/// A shape that an entry gives, before it has properties.
pub(super) struct GivenShape {
    /// None if it has no length or area.
    pub geometry: Option<FractureShape>,
    /// The size that it was drawn with, or that of the fault which it is a part of.
    pub size: Option<f64>,
    /// Its feature in the entry's map.
    pub feature: Option<usize>,
    /// That of its group in a mesh file.
    pub name: Option<String>,
}

impl From<FractureShape> for GivenShape {
    fn from(geometry: FractureShape) -> Self {
        Self { geometry: Some(geometry), size: None, feature: None, name: None }
    }
}
