use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::{Error, Field, Item, Range};

/// The lengths by which flow spreads a solute or heat. Each gives a coefficient of dispersion, times the speed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dispersivity {
    /// Along the flow.
    pub along: Field,
    /// Across it.
    pub across: Field,
}

impl Dispersivity {
    /// Along the flow and across it.
    pub fn new(along: impl Into<Field>, across: impl Into<Field>) -> Self {
        Self { along: along.into(), across: across.into() }
    }

    /// Both at a point of the mesh, if they are in range.
    pub(crate) fn checked(&self, mesh: &Mesh, at: Point, item: Item) -> Result<[f64; 2], Error> {
        let value = |field: &Field| field.checked(mesh, at, Range::NotNegative, item, "dispersivity");
        Ok([value(&self.along)?, value(&self.across)?])
    }
}

impl Default for Dispersivity {
    fn default() -> Self {
        Self::new(0.0, 0.0)
    }
}
