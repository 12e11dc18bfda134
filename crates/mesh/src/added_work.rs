//! Where fitting will add work to a box, estimated before any of it is made.

use ndfm_geometry::{Bounds, FractureShape, Patch, Point, Simplex, centroid, fan};

use crate::generate::BoxCells;

/// The edges that a fracture crosses, and so the nodes that it adds, for each cell's length in 2D and each cell's face in
/// 3D. They are means over all directions.
const NODES_PER_CELL: [f64; 2] = [2.2, 4.5];
/// Such a node has about twice the couplings of one of the box's.
const WORK_PER_NODE: f64 = 2.0;
/// The work is placed to this share of the box, or to a cell if that is more.
const RESOLUTION: f64 = 0.01;

/// Some work in one cell, in units of a cell's own.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub place: [usize; 3],
    pub amount: f64,
}

impl BoxCells {
    pub fn work_added_by(&self, shapes: &[FractureShape]) -> Vec<Work> {
        let dimension = self.dimension;
        let whole = Bounds { min: Point::ZERO, max: self.node_at(self.counts) };
        let spacing = self.spacing();
        let cell = spacing.to_array()[..dimension].iter().product::<f64>().powf(1.0 - 1.0 / dimension as f64);
        let longest = spacing.max_element().max(RESOLUTION * whole.size().max_element());

        let mut work = Vec::new();
        let crossing =
            shapes.iter().flat_map(FractureShape::patches).filter(|patch| !self.has_facets_on(patch, &whole));
        for patch in crossing {
            let mut pending: Vec<[Point; 3]> = fan(&whole.clip(patch.corners().into()), dimension).collect();
            while let Some(corners) = pending.pop() {
                if let Some(halves) = halved(corners, dimension, longest) {
                    pending.extend(halves);
                    continue;
                }
                let at = centroid(&corners[..dimension]) / spacing;
                let nodes = NODES_PER_CELL[dimension - 2] * Simplex::measure(&corners[..dimension]) / cell;
                let place = [0, 1, 2].map(|axis| (at[axis] as usize).min(self.counts[axis] - 1));
                work.push(Work { place, amount: WORK_PER_NODE * nodes });
            }
        }
        work
    }

    /// Whether a patch lies between two layers of cells, and so crosses no edge.
    fn has_facets_on(&self, patch: &Patch, whole: &Bounds) -> bool {
        let Bounds { min, max } = patch.bounds();
        let layer = (min / self.spacing()).round() * self.spacing();
        let strays = (min - layer).abs().max((max - layer).abs());
        (0..self.dimension).any(|axis| strays[axis] <= whole.tolerance())
    }
}

/// The halves of a segment or a triangle, if it has an edge beyond `longest`.
fn halved(corners: [Point; 3], dimension: usize, longest: f64) -> Option<[[Point; 3]; 2]> {
    let length = |&[a, b]: &[usize; 2]| corners[a].distance(corners[b]);
    let edges = (0..dimension).map(|corner| [corner, (corner + 1) % dimension]);
    let ends = edges.max_by(|a, b| length(a).total_cmp(&length(b))).filter(|ends| length(ends) > longest)?;
    Some(ends.map(|end| {
        let mut half = corners;
        half[end] = corners[ends[0]].midpoint(corners[ends[1]]);
        half
    }))
}
