//! Coordinates that were saved with too few digits for a map, in whatever format.

use ndfm_geometry::{Point, digits};

use super::Map;
use crate::Fault;

/// The share of a side by which rounding may move its ends.
const HARMLESS: f64 = 0.01;
/// A program writes all coordinates alike, so this many sides tell.
const SAMPLE: usize = 10_000;
/// Fewer digits are those of numbers that were typed, and are exact.
const FEWEST_DIGITS: usize = 5;
/// Single precision takes more digits than this to print exactly, unless the number is a round one.
const OF_SINGLE: usize = 9;

impl Map {
    /// Adds a doubt if the largest coordinates have lost what the small ones keep.
    pub(super) fn check_rounding(&mut self) {
        let sides: Vec<[Point; 2]> = self.sides().take(SAMPLE).collect();
        let mean_side = sides.iter().map(|[from, to]| from.distance(*to)).sum::<f64>() / sides.len() as f64;
        let coordinates: Vec<f64> = sides.iter().flatten().flat_map(|end| end.abs().to_array()).collect();
        let largest = coordinates.iter().copied().fold(0.0, f64::max);
        let digits_of = |coordinate: &f64| digits::significant(&format!("{coordinate:e}"));
        let most = coordinates.iter().map(digits_of).max().unwrap_or(0);

        let seems_single = most > OF_SINGLE && coordinates.iter().all(|&own| f64::from(own as f32) == own);
        let small_ones_keep_more =
            coordinates.iter().any(|own| *own < largest / 100.0 && digits_of(own) == most);
        // Only an exponent leaves the last printed digit above the units.
        let is_cut_to_digits = most >= FEWEST_DIGITS && (small_ones_keep_more || self.resolution > 1.0);
        let (cause, step) = if self.is_single || seems_single {
            ("single precision".into(), f64::from((largest as f32).next_up() - largest as f32))
        } else if is_cut_to_digits {
            (format!("{most} digits"), digits::last_step(largest, most))
        } else {
            return;
        };
        if step > HARMLESS * mean_side {
            self.doubts.push(Fault::new(format!(
                "its coordinates have {cause}, which rounds them to {}; export it with 15 digits, or about a nearer origin \
                 that `offset` adds again",
                step as f32
            )));
        }
    }

    /// Those of its lines and polygons, and two of each triangle.
    fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        self.features.iter().flat_map(|feature| {
            let outlines = feature.lines.iter().chain(feature.polygons.iter().flatten()).map(Vec::as_slice);
            let triangles = feature.surfaces.iter().flatten().map(|corners| &corners[..]);
            outlines.chain(triangles).flat_map(|points| points.array_windows().copied())
        })
    }
}
