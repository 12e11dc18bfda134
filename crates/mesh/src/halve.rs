//! Halving every cell along each axis, without changing its shape.

use ndfm_geometry::Point;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Group, Lists, Mesh, Shape};

/// The corners of a hex, with a bit for each axis. Those of a quad or a segment are the first of them.
const CORNERS: [usize; 8] = [0b000, 0b001, 0b011, 0b010, 0b100, 0b101, 0b111, 0b110];

type Cell = SmallVec<[u32; 8]>;

impl Mesh {
    /// With cells half as wide, and the same groups. A mesh of several shapes, of prisms or of pyramids becomes one of simplices,
    /// and so does one whose halves would be twisted.
    pub fn halved(&self) -> Self {
        if let Some(finer) = self.halved_box() {
            return if self.is_simplicial() { finer.to_simplices() } else { finer };
        }
        if !(0..self.cells.len()).all(|cell| matches!(self.shape(cell), Shape::Quad | Shape::Hex)) {
            return self.subdivided();
        }
        let mut centres = Centres { nodes: self.nodes.clone(), of_corners: FxHashMap::default() };
        // Edges are numbered before faces, and those before cells. Each child then splits into tets from its parent's corner, along
        // parallel diagonals, which keeps those of a thin and warped layer from turning inside out.
        for corners_between in [2, 4] {
            for cell in self.cells.iter() {
                centres.children(cell, corners_between);
            }
        }
        let mut cells = Lists::default();
        for child in self.cells.iter().flat_map(|cell| centres.children(cell, cell.len())) {
            cells.push(&child);
        }
        let per_cell = 1 << self.dimension;
        let mut groups = Vec::new();
        for group in &self.groups {
            let mut inherited = Group::new(group.tag, group.name.clone());
            inherited.cells =
                group.cells.iter().flat_map(|&cell| per_cell * cell..per_cell * (cell + 1)).collect();
            for facet in group.facets.iter().filter(|facet| facet.len() == per_cell as usize / 2) {
                inherited
                    .facets
                    .extend(centres.children(facet, facet.len()).into_iter().map(|child| child[..].into()));
            }
            groups.push(inherited);
        }
        let halved = Self { rounding: self.rounding, ..self.in_same_domain(centres.nodes, cells, groups) };
        let is_sound = (0..halved.cells.len()).all(|cell| halved.fault(cell, self.tolerance()).is_none());
        if is_sound { halved } else { self.subdivided() }
    }

    /// None unless it is a box.
    fn halved_box(&self) -> Option<Self> {
        let cells: Vec<usize> =
            self.grid?.nodes[..self.dimension].iter().map(|nodes| 2 * (nodes - 1)).collect();
        let [min, max] = [self.domain_box().min, self.domain_box().max].map(|corner| corner.to_array());
        Self::cuboid(&min[..self.dimension], &max[..self.dimension], &cells).ok()
    }
}

/// The nodes in the middles of edges, faces and cells.
struct Centres {
    nodes: Vec<Point>,
    of_corners: FxHashMap<Cell, u32>,
}

impl Centres {
    /// Of a segment, a quad or a hex. A child's corner is the middle of the part that holds the same corner of its parent, and
    /// the corner that the child lies at. The middles of more than `most_between` corners are left out.
    fn children(&mut self, corners: &[u32], most_between: usize) -> Vec<Cell> {
        let places = &CORNERS[..corners.len()];
        let mut children = Vec::new();
        for &at in places {
            let mut child = Cell::new();
            for &own in places {
                let differing = at ^ own;
                let between =
                    places.iter().zip(corners).filter(|&(&other, _)| (other ^ at) & !differing == 0);
                let between: Cell = between.map(|(_, &node)| node).collect();
                child.extend((between.len() <= most_between).then(|| self.of(between)));
            }
            children.push(child);
        }
        children
    }

    fn of(&mut self, mut corners: Cell) -> u32 {
        if let [only] = corners[..] {
            return only;
        }
        corners.sort_unstable();
        *self.of_corners.entry(corners).or_insert_with_key(|corners| {
            let sum: Point = corners.iter().map(|&corner| self.nodes[corner as usize]).sum();
            self.nodes.push(sum / corners.len() as f64);
            self.nodes.len() as u32 - 1
        })
    }
}
