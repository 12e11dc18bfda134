use ndfm_geometry::{Bounds, Point, Simplex, digits, validate};

use crate::bulges::Bulges;
use crate::{Error, Group, Lists, MAX_CELLS, Mesh, Shape};

/// The raw parts of a mesh, as a file or a program supplies them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeshParts {
    /// Positions in the user's coordinates. Nodes that no cell uses are dropped.
    pub nodes: Vec<Point>,
    /// Each cell's nodes, in either orientation. Their number gives the [`Shape`].
    pub cells: Lists,
    /// Named sets of cells or facets.
    pub groups: Vec<Group>,
    /// The curved edges of the boundary: each one's two ends, and the point that it passes through half way.
    pub curved_edges: Vec<([u32; 2], Point)>,
    /// Whether triangles and tets may be flat, as some are in the mesh that a fitted run wrote.
    pub may_be_flat: bool,
}

impl MeshParts {
    /// Nodes and cells, without groups.
    pub fn new(nodes: Vec<Point>, cells: Lists) -> Self {
        Self { nodes, cells, ..Self::default() }
    }
}

impl Mesh {
    /// A mesh of the given dimension, after checking that its cells are sound and fit together.
    pub fn new(dimension: usize, parts: MeshParts) -> Result<Self, Error> {
        Self::checked(dimension, Point::ZERO, parts)
    }

    /// The mesh that a solution had, from its parts. Fitting leaves flat cells, so their shapes are not checked.
    pub fn restored(dimension: usize, parts: MeshParts) -> Result<Self, Error> {
        let MeshParts { mut nodes, cells, .. } = parts;
        let is_cell = |cell: &[u32]| {
            Shape::of(dimension, cell.len()).is_some()
                && cell.iter().all(|&node| (node as usize) < nodes.len())
        };
        if cells.is_empty() || !cells.iter().all(is_cell) {
            return invalid("these are not the nodes and cells of a mesh");
        }
        validate(&nodes)?;
        let origin = Bounds::of(nodes.iter().copied()).min;
        for node in &mut nodes {
            *node -= origin;
        }
        Ok(Self::trusted(dimension, origin, nodes, cells, Vec::new()))
    }

    /// As [`Self::new`], for nodes measured from `offset`.
    pub(crate) fn checked(dimension: usize, offset: Point, parts: MeshParts) -> Result<Self, Error> {
        let MeshParts { nodes, mut cells, mut groups, curved_edges, may_be_flat } = parts;
        if cells.is_empty() || cells.len() > MAX_CELLS {
            return invalid("a mesh needs from one to 200 million cells");
        }
        if cells.iter().any(|cell| Shape::of(dimension, cell.len()).is_none()) {
            return invalid("a cell has 3 or 4 nodes in 2D, and 4, 5, 6 or 8 in 3D");
        }
        let facet_nodes = groups.iter().flat_map(|group| group.facets.iter().flatten());
        if cells
            .items()
            .iter()
            .chain(facet_nodes)
            .chain(curved_edges.iter().flat_map(|(ends, _)| ends))
            .any(|&node| node as usize >= nodes.len())
            || groups.iter().flat_map(|group| &group.cells).any(|&cell| cell as usize >= cells.len())
        {
            return invalid("a cell or a group refers to a node or a cell that does not exist");
        }
        validate(&curved_edges.iter().map(|&(_, middle)| middle).collect::<Vec<_>>())?;
        let kept = drop_unused(nodes.into_iter().zip(0..).collect(), &mut cells, &mut groups);
        let (mut nodes, old_numbers): (Vec<Point>, Vec<u32>) = kept.into_iter().unzip();
        let mut bulges = Bulges::default();
        for (ends, middle) in curved_edges {
            if let [Ok(a), Ok(b)] = ends.map(|end| old_numbers.binary_search(&end)) {
                bulges.insert([a as u32, b as u32], middle - nodes[a].midpoint(nodes[b]));
            }
        }
        validate(&nodes)?;
        let bounds = Bounds::of(nodes.iter().copied());
        if dimension == 2 && nodes.iter().any(|node| node.z != 0.0) {
            return invalid("a 2D mesh must lie in the plane z = 0");
        }
        let rounding = rounding(&nodes, bounds);
        for node in nodes.iter_mut() {
            *node -= bounds.min;
        }
        let mesh =
            Self { rounding, bulges, ..Self::trusted(dimension, offset + bounds.min, nodes, cells, groups) };
        let tolerance = mesh.tolerance();
        for cell in (0..mesh.cells.len()).filter(|&cell| !(may_be_flat && mesh.shape(cell).is_simplex())) {
            if let Some(fault) = mesh.fault(cell, tolerance) {
                return Err(mesh.cell_error(cell, fault));
            }
        }
        if let Some(facet) = mesh.neighbours().crowded {
            let fault = "overlaps another; remove the duplicate cells and mesh again";
            return Err(mesh.cell_error(facet.cell as usize, fault));
        }
        Ok(mesh)
    }

    fn cell_error(&self, index: usize, fault: &'static str) -> Error {
        Error::Cell { index, position: self.describe(self.centre(&self.cells[index])), fault }
    }

    pub(crate) fn fault(&self, cell: usize, tolerance: f64) -> Option<&'static str> {
        let nodes = &self.cells[cell];
        if (1..nodes.len()).any(|i| nodes[..i].contains(&nodes[i])) {
            return Some("is flat, as it lists a node twice; mesh that part again");
        }
        let mut turns = Turns::default();
        if self.shape(cell) == Shape::Quad {
            for i in 0..4 {
                turns.add(&self.corners(&[nodes[i], nodes[(i + 1) % 4], nodes[(i + 2) % 4]]), tolerance);
            }
        } else {
            self.simplices(cell, |simplex| turns.add(&self.corners(simplex), tolerance));
        }
        if turns.positive && turns.negative {
            Some("is twisted or not convex; mesh that part again, or use simplices")
        } else if !turns.positive && !turns.negative {
            Some("is flat; mesh that part again")
        } else {
            None
        }
    }
}

fn invalid(message: &str) -> Result<Mesh, Error> {
    Err(Error::Invalid(message.into()))
}

/// The orientations among a cell's simplices. A flat one has none.
#[derive(Default)]
struct Turns {
    positive: bool,
    negative: bool,
}

impl Turns {
    fn add(&mut self, corners: &[Point], tolerance: f64) {
        if Simplex::new(corners, tolerance).is_flat() {
            return;
        }
        if Simplex::turn(corners) > 0.0 {
            self.positive = true;
        } else {
            self.negative = true;
        }
    }
}

/// The step of the last digit, if the geometry was rounded to between seven and ten digits.
///
/// A mesher keeps such points as they are, among nodes of full precision, so a few that need the same
/// number of digits give it away. Fewer digits, or a step above a millionth of the mesh, mean round
/// numbers that are exact.
fn rounding(nodes: &[Point], bounds: Bounds) -> f64 {
    /// So many nodes with the same number of digits are no chance.
    const WITNESSES: usize = 8;
    /// Gmsh lists the geometry's own points first, so these are enough to look at.
    const FIRST_NODES: usize = 1000;
    /// A double never needs more.
    const MOST_DIGITS: usize = 17;

    let mut witnesses = [0; MOST_DIGITS + 1];
    for node in nodes.iter().take(FIRST_NODES) {
        let needed = node.to_array().map(|x| digits::significant(&format!("{x:e}")));
        witnesses[needed[0].max(needed[1]).max(needed[2])] += 1;
    }
    let usual = (7..=10).max_by_key(|&count| witnesses[count]).unwrap_or_default();
    let step = digits::last_step(bounds.min.abs().max(bounds.max.abs()).max_element(), usual);
    if witnesses[usual] >= WITNESSES && step <= 1e-6 * bounds.size().max_element() { step } else { 0.0 }
}

/// Renumbers the nodes that cells use, in their old order, and forgets facets on any others.
pub(crate) fn drop_unused<T>(nodes: Vec<T>, cells: &mut Lists, groups: &mut [Group]) -> Vec<T> {
    const UNUSED: u32 = u32::MAX;
    let mut number = vec![UNUSED; nodes.len()];
    for &node in cells.items().iter() {
        number[node as usize] = 0;
    }
    let mut kept = Vec::new();
    for (node, number) in nodes.into_iter().zip(&mut number).filter(|(_, number)| **number != UNUSED) {
        *number = kept.len() as u32;
        kept.push(node);
    }
    for node in cells.items_mut().iter_mut() {
        *node = number[*node as usize];
    }
    for group in groups {
        for node in group.facets.iter_mut().flatten() {
            *node = number[*node as usize];
        }
        group.facets.retain(|facet| !facet.contains(&UNUSED));
    }
    kept
}
