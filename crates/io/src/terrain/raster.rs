//! Heights on a regular grid.

use ndfm_geometry::{Bounds, Point, Tensor};

use super::marks_no_data;
use crate::Fault;
use crate::traces::Map;

/// A place that lies beyond the edge by less than this share of a cell lies on it.
const ON_EDGE: f64 = 1e-3;

pub(super) struct HeightGrid {
    /// Of its columns, and of its rows.
    pub counts: [usize; 2],
    /// The place that the first value stands for: the middle of a pixel, or a node.
    pub first: Point,
    /// From one column to the next, and from one row to the next.
    pub steps: [Point; 2],
    /// Row by row. Those without data are NaN.
    pub heights: Vec<f64>,
}

impl HeightGrid {
    /// With the usual marks of missing values taken out. It adds to the reading.
    pub fn checked(mut self, about: &mut Map) -> Result<Self, Fault> {
        /// Marks that are real heights too, though seldom the lowest or the highest ones.
        const DOUBTFUL: [f64; 4] = [-999.0, 9999.0, 32_767.0, 65_535.0];

        let [columns, rows] = self.counts;
        if columns.checked_mul(rows) != Some(self.heights.len()) {
            let fault = format!(
                "it has {} values, and its header asks for {columns} × {rows}; export it again",
                self.heights.len()
            );
            return Err(Fault::new(fault));
        }
        if !self.first.is_finite() || !self.steps[0].cross(self.steps[1]).z.is_normal() {
            return Err(Fault::new("its cells have no size, or its corner no place; correct its header"));
        }
        for height in self.heights.iter_mut().filter(|height| marks_no_data(**height)) {
            *height = f64::NAN;
        }
        let known = || self.heights.iter().copied().filter(|height| !height.is_nan());
        let [Some(lowest), Some(highest)] = [known().reduce(f64::min), known().reduce(f64::max)] else {
            return Err(Fault::new("none of its cells has data; export it again"));
        };
        for mark in [lowest, highest].into_iter().filter(|height| DOUBTFUL.contains(height)) {
            about.doubts.push(Fault::new(format!(
                "{mark} was read as a height, but may mark a missing one; declare it as no-data"
            )));
        }
        let [wide, high] = self.steps.map(Point::length);
        let missing = self.heights.len() - known().count();
        about.reading += &format!(
            " of {columns} × {rows} values, {wide} × {high} apart, from {lowest} to {highest}, {missing} without data"
        );
        Ok(self)
    }

    /// The column and the row of a place, with their fractions.
    fn place_of(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let place = Tensor::from_cols(self.steps[0], self.steps[1], Point::Z).inverse()
            * (Point::new(x, y, 0.0) - self.first);
        [place.x, place.y]
    }

    /// The four values around a place that have data, each with its bilinear weight. The outer values hold out to the edge.
    fn around(&self, place: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        let [across, down] = [0, 1].map(|axis| {
            let within = place[axis].clamp(0.0, (self.counts[axis] - 1) as f64);
            let before = within.floor();
            [
                (before as usize, 1.0 - (within - before)),
                ((before as usize + 1).min(self.counts[axis] - 1), within - before),
            ]
        });
        let corners = down.into_iter().flat_map(move |row| across.map(|column| (column, row)));
        let values = corners.map(|((column, share), (row, other))| {
            (self.heights[row * self.counts[0] + column], share * other)
        });
        values.filter(|(height, _)| !height.is_nan())
    }

    pub fn covers(&self, at: [f64; 2]) -> bool {
        let place = self.place_of(at);
        let is_within =
            |axis: usize| (-0.5 - ON_EDGE..=self.counts[axis] as f64 - 0.5 + ON_EDGE).contains(&place[axis]);
        is_within(0) && is_within(1) && self.around(place).next().is_some()
    }

    pub fn height(&self, at: [f64; 2]) -> f64 {
        let place = self.place_of(at);
        let weights: f64 = self.around(place).map(|(_, weight)| weight).sum();
        if weights > 0.0 {
            return self.around(place).map(|(height, weight)| height * (weight / weights)).sum();
        }
        self.nearest(place)
    }

    /// The value in the smallest square around a place that has any.
    fn nearest(&self, place: [f64; 2]) -> f64 {
        let [column, row] = [0, 1].map(|axis| (place[axis].round() as usize).min(self.counts[axis] - 1));
        for reach in (0..usize::BITS).map(|power| 1usize << power) {
            let span =
                |middle: usize, count: usize| middle.saturating_sub(reach)..count.min(middle + reach + 1);
            let cells = span(row, self.counts[1])
                .flat_map(|row| span(column, self.counts[0]).map(move |column| [column, row]));
            let height_of = |[column, row]: [usize; 2]| self.heights[row * self.counts[0] + column];
            let known = cells.filter(|&cell| !height_of(cell).is_nan());
            if let Some(cell) =
                known.min_by_key(|cell| cell[0].abs_diff(column).pow(2) + cell[1].abs_diff(row).pow(2))
            {
                return height_of(cell);
            }
        }
        unreachable!("a grid without data was refused")
    }

    pub fn extent(&self) -> Bounds {
        let ends = |axis: usize| [-0.5, self.counts[axis] as f64 - 0.5].map(|place| place * self.steps[axis]);
        Bounds::of(ends(0).into_iter().flat_map(|across| ends(1).map(|down| self.first + across + down)))
    }
}
