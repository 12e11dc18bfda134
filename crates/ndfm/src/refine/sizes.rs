//! The size and shape of the cells that some foci ask for, as a metric in which their edges are at most 1 long.

use std::cell::Cell;

use ndfm_geometry::{Bounds, Point, Tensor, Tree};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use crate::prepare::{CellShape, Focus, FocusOn, SIZE_PER_DISTANCE, smallest_cell};

pub(super) struct Sizes {
    wishes: Vec<Wish>,
    tree: Tree,
    /// A focus that lies so many times the length of a cell away asks for none shorter.
    reach: f64,
}

/// What one focus asks for.
struct Wish {
    at: Point,
    radius: f64,
    size_per_distance: f64,
    smallest: f64,
    rock: Tensor,
    /// Along the well, and across it. In the rock's metric they are of length 1, and at right angles.
    axes: [Point; 3],
    /// Both in the rock's metric.
    along: f64,
    half_length: f64,
}

/// The longest edges of a cell, in three directions.
type CellAxes = [Point; 3];

impl Wish {
    fn new(mesh: &Mesh, focus: &Focus) -> Self {
        let shape = focus.shape.unwrap_or(CellShape::in_rock(Tensor::IDENTITY));
        let product = |a: Point, b: Point| a.dot(shape.rock * b);
        let mut axes = shape.axes;
        for place in 0..3 {
            for earlier in 0..place {
                axes[place] -= product(axes[place], axes[earlier]) * axes[earlier];
            }
            axes[place] /= product(axes[place], axes[place]).sqrt();
        }
        let shortest = axes.iter().map(|axis| axis.length()).fold(f64::INFINITY, f64::min);
        Self {
            at: focus.at,
            radius: focus.radius,
            size_per_distance: SIZE_PER_DISTANCE[mesh.dimension() - 2] / focus.fineness,
            smallest: smallest_cell(mesh) / shortest,
            rock: shape.rock,
            axes,
            along: shape.along / axes[0].length(),
            half_length: shape.half_length / axes[0].length(),
        }
    }

    fn bounds(&self) -> Bounds {
        Bounds::of([-1.0, 1.0].map(|side| self.at + side * self.half_length * self.axes[0]))
    }

    /// A vector's parts along the axes.
    fn parts(&self, vector: Point) -> Point {
        let in_metric = self.rock * vector;
        Point::from_array(self.axes.map(|axis| axis.dot(in_metric)))
    }

    /// The lengths of the cells at a point, along the axes.
    fn lengths(&self, at: Point) -> Point {
        let mut apart = self.parts(at - self.at);
        apart.x = (apart.x.abs() - self.half_length).max(0.0);
        let across = (self.size_per_distance * apart.length().max(self.radius)).max(self.smallest);
        Point::new(across.max(self.size_per_distance * self.along), across, across)
    }

    fn cell_at(&self, at: Point) -> CellAxes {
        let lengths = self.lengths(at);
        [0, 1, 2].map(|axis| lengths[axis] * self.axes[axis])
    }

    /// How many times longer its longest axis is than its shortest.
    fn unevenness(&self) -> f64 {
        let lengths = Point::from_array(self.axes.map(Point::length));
        lengths.max_element() / lengths.min_element()
    }
}

impl Sizes {
    /// Of the foci that bear on all cells. None if they ask only for cells of an even shape.
    pub fn of(mesh: &Mesh, foci: &[Focus]) -> Option<Self> {
        foci.iter().find(|focus| focus.shape.is_some())?;
        let on_all = foci.iter().filter(|focus| matches!(focus.cells, FocusOn::All));
        let wishes: Vec<Wish> = on_all.map(|focus| Wish::new(mesh, focus)).collect();
        Some(Self {
            tree: Tree::new(wishes.len(), |index| wishes[index].bounds()),
            reach: wishes.iter().map(|wish| wish.unevenness() / wish.size_per_distance).fold(0.0, f64::max),
            wishes,
        })
    }

    /// That of the smallest cell that is asked for at a point, cut short where another focus would not allow its length.
    pub fn metric(&self, at: Point) -> Tensor {
        let near = self.near(at);
        let volume = |[a, b, c]: &CellAxes| a.cross(*b).dot(*c).abs();
        let cells = near.iter().map(|wish| wish.cell_at(at));
        let mut axes =
            cells.min_by(|a, b| volume(a).total_cmp(&volume(b))).expect("some focus is the nearest");
        for wish in near {
            let lengths = wish.lengths(at);
            for axis in &mut axes {
                *axis /= (wish.parts(*axis) / lengths).length().max(1.0);
            }
        }
        let to_unit_cell = Tensor::from_cols(axes[0], axes[1], axes[2]).inverse();
        to_unit_cell.transpose() * to_unit_cell
    }

    /// The foci that may have a say at a point.
    fn near(&self, at: Point) -> Vec<&Wish> {
        // Each one that is found narrows the search.
        let reach = Cell::new(f64::INFINITY);
        let is_near = |bounds: &Bounds| at.clamp(bounds.min, bounds.max).distance(at) <= reach.get();
        let mut near = Vec::new();
        self.tree.search(is_near, |index| {
            let wish = &self.wishes[index];
            let longest = wish.cell_at(at).map(Point::length).into_iter().fold(0.0, f64::max);
            reach.set(reach.get().min(self.reach * longest));
            near.push(wish);
        });
        near
    }

    /// Whether a mesh is about as fine already.
    pub fn suit(&self, mesh: &Mesh) -> bool {
        /// The metric changes along an edge, so in the middle of a cell that was made for it, this much is allowed.
        const LONGEST: f64 = 2.0;

        (0..mesh.cells().len()).into_par_iter().all(|cell| {
            let corners = mesh.corners(&mesh.cells()[cell]);
            let metric = self.metric(mesh.centre(&mesh.cells()[cell]));
            let mut spans = corners.iter().flat_map(|a| corners.iter().map(move |b| a - b));
            spans.all(|span| span.dot(metric * span) <= LONGEST * LONGEST)
        })
    }
}
