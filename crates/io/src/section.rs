//! Vertical sections, which are drawn in space and solved in the plane.

use std::fmt;

use ndfm_geometry::{Bounds, Point};

use crate::Fault;

/// A section's plane of constant x or y. Its other two coordinates are read as x and y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section {
    /// The axis across it.
    axis: usize,
}

/// Points lie in a plane if they stray from it by at most so many tolerances, as a mesher's do.
const FLAT: f64 = 1000.0;

/// Whether a coordinate is constant over the points in a box.
pub(crate) fn is_flat(bounds: Bounds, axis: usize) -> bool {
    bounds.size()[axis] <= FLAT * bounds.tolerance()
}

impl Section {
    /// The vertical plane that the points in a box lie in, if there is one.
    pub(crate) fn through(bounds: Bounds) -> Option<Self> {
        [1, 0].into_iter().find(|&axis| is_flat(bounds, axis)).map(|axis| Self { axis })
    }

    /// The axes that become x and y, and then the one across it.
    pub(crate) fn axes(self) -> [usize; 3] {
        [1 - self.axis, 2, self.axis]
    }

    pub(crate) fn flatten(self, point: Point) -> Point {
        Point::new(point[1 - self.axis], point.z, 0.0)
    }

    /// Whether the points in a box are drawn in this plane, and not flat in x and y.
    pub(crate) fn holds(self, bounds: Bounds) -> Result<bool, Fault> {
        if is_flat(bounds, self.axis) {
            return Ok(bounds.min.z < 0.0 || bounds.max.z > 0.0);
        }
        if is_flat(bounds, 2) {
            return Ok(false);
        }
        let across = ["x", "y"][self.axis];
        Err(Fault::new(format!(
            "the mesh lies in {self}, but these lines vary in {across} too; draw them in that plane, or with two \
             coordinates"
        )))
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let along = ["y", "x"][self.axis];
        write!(f, "the {along}–z plane (its {along} is read as x, and its z as y)")
    }
}
