use ndfm_geometry::{Bounds, Point, Simplex, validate};

use crate::{Error, Group, Lists, MAX_CELLS, Mesh, Shape};

/// The raw parts of a mesh, as a file or a program supplies them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parts {
    /// Positions in the user's coordinates. Nodes that no cell uses are dropped.
    pub nodes: Vec<Point>,
    /// Each cell's nodes, in either orientation. Their number gives the [`Shape`].
    pub cells: Lists,
    /// Named sets of cells or facets.
    pub groups: Vec<Group>,
}

impl Mesh {
    /// A mesh of the given dimension, after checking that its cells are sound and fit together.
    pub fn new(dimension: usize, parts: Parts) -> Result<Self, Error> {
        Self::checked(dimension, Point::ZERO, parts)
    }

    /// As [`Self::new`], for nodes measured from `offset`.
    pub(crate) fn checked(dimension: usize, offset: Point, parts: Parts) -> Result<Self, Error> {
        let invalid = |message: &str| Err(Error::Invalid(message.into()));
        let Parts { nodes, mut cells, mut groups } = parts;
        if cells.is_empty() || cells.len() > MAX_CELLS {
            return invalid("a mesh needs from one to 200 million cells");
        }
        if cells.iter().any(|cell| Shape::of(dimension, cell.len()).is_none()) {
            return invalid("a cell has 3 or 4 nodes in 2D, and 4, 5, 6 or 8 in 3D");
        }
        let facet_nodes = groups.iter().flat_map(|group| group.facets.iter().flatten());
        if cells.items().iter().chain(facet_nodes).any(|&node| node as usize >= nodes.len())
            || groups.iter().flat_map(|group| &group.cells).any(|&cell| cell as usize >= cells.len())
        {
            return invalid("a cell or a group refers to a node or a cell that does not exist");
        }
        let mut nodes = drop_unused(nodes, &mut cells, &mut groups);
        validate(&nodes)?;
        let bounds = Bounds::of(nodes.iter().copied());
        if dimension == 2 && nodes.iter().any(|node| node.z != 0.0) {
            return invalid("a 2D mesh must lie in the plane z = 0");
        }
        let rounding = rounding(&nodes, bounds);
        nodes.iter_mut().for_each(|node| *node -= bounds.min);
        let mesh = Self { rounding, ..Self::trusted(dimension, offset + bounds.min, nodes, cells, groups) };
        let faulty = |index: usize, fault| Error::Cell {
            index,
            position: mesh.describe(mesh.centre(&mesh.cells[index])),
            fault,
        };
        let tolerance = mesh.tolerance();
        for cell in 0..mesh.cells.len() {
            if let Some(fault) = mesh.fault(cell, tolerance) {
                return Err(faulty(cell, fault));
            }
        }
        if let Some(side) = mesh.neighbours().crowded {
            return Err(faulty(
                side.cell as usize,
                "overlaps another; remove the duplicate cells and mesh again",
            ));
        }
        Ok(mesh)
    }

    fn fault(&self, cell: usize, tolerance: f64) -> Option<&'static str> {
        let nodes = &self.cells[cell];
        if (1..nodes.len()).any(|i| nodes[..i].contains(&nodes[i])) {
            return Some("is flat, as it lists a node twice; mesh that part again");
        }
        let (mut solid, mut positive, mut negative) = (true, false, false);
        let mut inspect = |simplex: &[u32]| {
            let p = self.corners(simplex);
            let simplex = Simplex::new(&p, tolerance);
            let up = p.get(3).map_or(Point::Z, |&top| top - p[0]);
            if simplex.is_flat() {
                solid = false;
            } else if (p[1] - p[0]).cross(p[2] - p[0]).dot(up) > 0.0 {
                positive = true;
            } else {
                negative = true;
            }
        };
        if self.shape(cell) == Shape::Quad {
            (0..4).for_each(|i| inspect(&[nodes[i], nodes[(i + 1) % 4], nodes[(i + 2) % 4]]));
        } else {
            self.simplices(cell, &mut inspect);
        }
        if positive && negative {
            Some("is twisted or not convex; mesh that part again, or use simplices")
        } else if !solid && (self.shape(cell).is_simplex() || !positive && !negative) {
            Some("is flat; mesh that part again")
        } else {
            None
        }
    }
}

/// The step of the last digit, if the geometry was rounded to between seven and ten digits.
///
/// A mesher keeps such points as they are, among nodes of full precision, so a few that need the same
/// number of digits give it away. Fewer digits, or a step above a millionth of the mesh, mean round
/// numbers that are exact.
fn rounding(nodes: &[Point], bounds: Bounds) -> f64 {
    const WITNESSES: usize = 8;
    // Gmsh lists the geometry's own points first.
    let digits =
        |x: f64| format!("{x:e}").bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit).count();
    let needed: Vec<usize> =
        nodes.iter().take(1000).filter_map(|p| p.to_array().map(digits).into_iter().max()).collect();
    let witnesses = |count: &usize| needed.iter().filter(|needed| *needed == count).count();
    let usual = (7..=10).max_by_key(witnesses).filter(|count| witnesses(count) >= WITNESSES);
    let first_digit = bounds.min.abs().max(bounds.max.abs()).max_element().log10().floor();
    let step = usual.map(|count| 10f64.powf(first_digit + 1.0 - count as f64));
    step.filter(|&step| step <= 1e-6 * bounds.size().max_element()).unwrap_or(0.0)
}

/// Renumbers the nodes that cells use, in their old order, and forgets facets on any others.
fn drop_unused(nodes: Vec<Point>, cells: &mut Lists, groups: &mut [Group]) -> Vec<Point> {
    const UNUSED: u32 = u32::MAX;
    let mut number = vec![UNUSED; nodes.len()];
    cells.items().iter().for_each(|&node| number[node as usize] = 0);
    let mut kept = Vec::new();
    for (node, number) in nodes.into_iter().zip(&mut number).filter(|(_, number)| **number != UNUSED) {
        *number = kept.len() as u32;
        kept.push(node);
    }
    cells.items_mut().iter_mut().for_each(|node| *node = number[*node as usize]);
    for group in groups {
        group.facets.iter_mut().flatten().for_each(|node| *node = number[*node as usize]);
        group.facets.retain(|facet| !facet.contains(&UNUSED));
    }
    kept
}
