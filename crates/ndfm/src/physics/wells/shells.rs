//! The rock between a well and its ring, which stores water in a transient flow.

use ndfm_geometry::{Bounds, Point};

use crate::prepare::TimeRange;

/// The first shell is this share of the depth that pressure reaches in the shortest time.
const FIRST_SHELL: f64 = 0.2;
/// Each shell is so many times thicker than the last, up to this logarithm of its radii. What a well takes
/// from them is then right to about half a percent.
const SHELL_GROWTH: f64 = 1.35;
const THICKEST_SHELL: f64 = 0.25;

/// A tube of rock between a well and its ring. The mesh is too coarse to store water there.
pub(crate) struct Shell {
    pub node: u32,
    /// One for each spoke that passes through it.
    pub parts: Vec<ShellPart>,
}

pub(crate) struct ShellPart {
    /// Its middle, and the cell there.
    pub at: Point,
    pub cell: usize,
    pub volume: f64,
    pub storage: f64,
}

impl Shell {
    pub fn capacity(&self) -> f64 {
        self.parts.iter().map(|part| part.storage * part.volume).sum()
    }
}

/// The rock inside one ring, whose storage the shells take over.
pub(crate) struct Core {
    pub centre: Point,
    /// Half its length along the well, and the ring's two half axes.
    pub(super) half_axes: [Point; 3],
}

impl Core {
    pub fn bounds(&self) -> Bounds {
        let reach: Point = self.half_axes.iter().map(|axis| axis.abs()).sum();
        Bounds { min: self.centre - reach, max: self.centre + reach }
    }

    pub fn contains(&self, point: Point) -> bool {
        let [along, first, second] =
            self.half_axes.map(|axis| (point - self.centre).dot(axis) / axis.length_squared());
        (-1.0..1.0).contains(&along) && first * first + second * second < 1.0
    }
}

/// The logarithms of the shells' radii over the well's, from 0 to that of the ring. `rate` is the rock's
/// diffusivity over the well's squared radius.
pub(super) fn shell_edges(logarithm: f64, times: TimeRange, rate: f64) -> Vec<f64> {
    /// However short the time, no shell is thinner than this share of the well's radius.
    const THINNEST: f64 = 1e-5;

    let grain = 0.5f64.powi(times.halvings);
    let mut thickness = (grain * FIRST_SHELL * (rate * times.shortest).sqrt()).max(THINNEST);
    let mut edges = vec![0.0];
    let mut reached = 0.0;
    while reached < logarithm {
        thickness = thickness.min(grain * THICKEST_SHELL);
        reached += thickness;
        edges.push(reached);
        thickness *= SHELL_GROWTH.powf(grain);
    }
    edges.into_iter().map(|edge| edge * logarithm / reached).collect()
}
