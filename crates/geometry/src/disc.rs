//! A disc as a polygon of the same area.

use std::f64::consts::TAU;

use crate::{Point, Ring};

/// A disc is the regular polygon with this many corners and the same area.
pub const CORNERS: u32 = 16;

/// The polygon's width from corner to corner, over the disc's diameter.
pub fn width_per_diameter() -> f64 {
    let corners = f64::from(CORNERS);
    (TAU / (corners * libm::sin(TAU / corners))).sqrt()
}

/// The polygon of a disc in the plane of two perpendicular unit vectors. It is the same on every machine.
pub fn ring(centre: Point, diameter: f64, [u, v]: [Point; 2]) -> Ring {
    let radius = width_per_diameter() * diameter / 2.0;
    let angles = (0..CORNERS).map(|corner| TAU * f64::from(corner) / f64::from(CORNERS));
    angles.map(|angle| centre + radius * (libm::cos(angle) * u + libm::sin(angle) * v)).collect()
}
