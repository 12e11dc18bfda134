use ndfm_geometry::delaunay::{self, Outline};
use ndfm_geometry::{Bounds, Point, point, validate};
use rayon::prelude::*;

use crate::{Error, Lists, MAX_CELLS, Mesh, Parts, Shape, Side};

/// The lattice of a box mesh. Nodes are numbered along x first, then y, then z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The number of nodes along each axis; 1 along z in 2D.
    pub nodes: [usize; 3],
    /// The distance between nodes along each axis.
    pub spacing: Point,
}

impl Mesh {
    /// A box from `min` to `max`, with so many quads or hexes along each of its two or three axes.
    /// [`Self::to_simplices`] turns it into triangles or tetrahedra.
    pub fn cuboid(min: &[f64], max: &[f64], cells: &[usize]) -> Result<Self, Error> {
        let invalid = |message: String| Err(Error::Invalid(message));
        let dimension = cells.len();
        if !(2..=3).contains(&dimension) || min.len() != dimension || max.len() != dimension {
            return invalid("`min`, `max` and `cells` must all have two entries, or all three".into());
        }
        let bounds = Bounds { min: point(min), max: point(max) };
        validate(&[bounds.min, bounds.max])?;
        let total: f64 = cells.iter().map(|&n| n as f64).product();
        if total == 0.0 || total > (MAX_CELLS / 6) as f64 {
            return invalid(format!(
                "a box has from 1 to {} cells, not {total}; change `cells`",
                MAX_CELLS / 6
            ));
        }
        let count: [usize; 3] = std::array::from_fn(|axis| cells.get(axis).copied().unwrap_or(1));
        let steps = Point::from_array(count.map(|n| n as f64));
        let spacing = bounds.size() / steps;
        let least = (100.0 * bounds.tolerance()).max(1.0 / ndfm_geometry::MAX_COORDINATE);
        if spacing.to_array()[..dimension].iter().any(|&step| step <= least) {
            return invalid("the box is flat or inside out; make `max` exceed `min` along every axis".into());
        }
        let [nx, ny, nz] = [count[0] + 1, count[1] + 1, if dimension == 3 { count[2] + 1 } else { 1 }];

        let mut nodes = vec![Point::ZERO; nx * ny * nz];
        nodes.par_chunks_mut(nx).enumerate().for_each(|(row, nodes)| {
            for (i, node) in nodes.iter_mut().enumerate() {
                *node = Point::new(i as f64, (row % ny) as f64, (row / ny) as f64) / steps * bounds.size();
            }
        });
        let layer = nx * ny;
        let offsets = &[0, 1, nx + 1, nx, layer, layer + 1, layer + nx + 1, layer + nx][..1 << dimension];
        let mut corners = vec![0; total as usize * offsets.len()];
        corners.par_chunks_mut(count[0] * offsets.len()).enumerate().for_each(|(row, corners)| {
            let first = row % count[1] * nx + row / count[1] * layer;
            for (i, cell) in corners.chunks_exact_mut(offsets.len()).enumerate() {
                cell.iter_mut().zip(offsets).for_each(|(node, offset)| *node = (first + i + offset) as u32);
            }
        });
        let mesh =
            Self::trusted(dimension, bounds.min, nodes, Lists::uniform(corners, offsets.len()), Vec::new());
        let boundary = box_sides(count, dimension).into();
        Ok(Self { grid: Some(Grid { nodes: [nx, ny, nz], spacing }), boundary, ..mesh })
    }

    /// Delaunay triangles with edges near `size`, filling an outline.
    pub fn delaunay(outline: &Outline, size: f64) -> Result<Self, Error> {
        let (nodes, triangles) = delaunay::triangulate(outline, size)?;
        let corners = triangles.iter().flatten().map(|&node| node as u32).collect();
        let parts = Parts { nodes, cells: Lists::uniform(corners, 3), groups: Vec::new() };
        Self::checked(Shape::Triangle.dimension(), outline.bounds().min, parts)
    }
}

/// The boundary of a box. Quads and hexes list their facets in the order xmin, xmax, ymin, and so on.
fn box_sides(count: [usize; 3], dimension: usize) -> Vec<Side> {
    let mut sides = Vec::new();
    for facet in 0..2 * dimension {
        let mut range = count.map(|n| 0..n);
        let layer = facet % 2 * (count[facet / 2] - 1);
        range[facet / 2] = layer..layer + 1;
        for k in range[2].clone() {
            for j in range[1].clone() {
                let row = (k * count[1] + j) * count[0];
                sides.extend(range[0].clone().map(|i| Side { cell: (row + i) as u32, facet: facet as u32 }));
            }
        }
    }
    sides
}
