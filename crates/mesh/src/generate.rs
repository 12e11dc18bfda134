use ndfm_geometry::delaunay::{self, Outline};
use ndfm_geometry::{Bounds, MAX_COORDINATE, Point, point, validate};
use rayon::prelude::*;

use crate::{CellFacet, Error, Grid, Lattice, Lists, MAX_CELLS, Mesh, MeshParts, Shape};

/// A hex splits into six tets, and those must stay within [`MAX_CELLS`].
const MAX_BOX_CELLS: usize = MAX_CELLS / 6;
/// A cell must be this many tolerances wide, or its own corners would count as touching.
const NARROWEST: f64 = 100.0;

impl Mesh {
    /// A box from `min` to `max`, with so many quads or hexes along each of its two or three axes.
    /// [`Self::to_simplices`] turns it into triangles or tetrahedra.
    pub fn cuboid(min: &[f64], max: &[f64], cells: &[usize]) -> Result<Self, Error> {
        let dimension = cells.len();
        if !(2..=3).contains(&dimension) || min.len() != dimension || max.len() != dimension {
            return Err(Error::Invalid(
                "`min`, `max` and `cells` must all have two entries, or all three".into(),
            ));
        }
        let bounds = Bounds { min: point(min), max: point(max) };
        validate(&[bounds.min, bounds.max])?;
        let total: f64 = cells.iter().map(|&n| n as f64).product();
        if total == 0.0 || total > MAX_BOX_CELLS as f64 {
            let fault = format!("a box has from 1 to {MAX_BOX_CELLS} cells, not {total}; change `cells`");
            return Err(Error::Invalid(fault));
        }

        let mut cell_counts = [1; 3];
        let mut node_counts = [1; 3];
        for (axis, &count) in cells.iter().enumerate() {
            cell_counts[axis] = count;
            node_counts[axis] = count + 1;
        }
        let steps = Point::from_array(cell_counts.map(|n| n as f64));
        let spacing = bounds.size() / steps;
        let least = (NARROWEST * bounds.tolerance()).max(1.0 / MAX_COORDINATE);
        if spacing.to_array()[..dimension].iter().any(|&step| step <= least) {
            let fault = "the box is flat or inside out; make `max` exceed `min` along every axis";
            return Err(Error::Invalid(fault.into()));
        }

        let nodes = box_nodes(node_counts, steps, bounds.size());
        let cells = box_cells(node_counts, cell_counts, dimension);
        let mut mesh = Self::trusted(dimension, bounds.min, nodes, cells, Vec::new());
        mesh.grid = Some(Grid { nodes: node_counts, spacing });
        mesh.boundary = box_boundary(cell_counts, dimension).into();
        Ok(mesh)
    }

    /// Delaunay triangles with edges near `size`, filling an outline.
    pub fn delaunay(outline: &Outline, size: f64) -> Result<Self, Error> {
        let (nodes, triangles) = delaunay::triangulate(outline, size)?;
        let corners = triangles.iter().flatten().map(|&node| node as u32).collect();
        let parts = MeshParts::new(nodes, Lists::uniform(corners, 3));
        Self::checked(Shape::Triangle.dimension(), outline.bounds().min, parts)
    }
}

fn box_nodes([nx, ny, nz]: [usize; 3], steps: Point, size: Point) -> Vec<Point> {
    let mut nodes = vec![Point::ZERO; nx * ny * nz];
    nodes.par_chunks_mut(nx).enumerate().for_each(|(row, nodes)| {
        for (i, node) in nodes.iter_mut().enumerate() {
            *node = Point::new(i as f64, (row % ny) as f64, (row / ny) as f64) / steps * size;
        }
    });
    nodes
}

fn box_cells([nx, ny, _]: [usize; 3], counts: [usize; 3], dimension: usize) -> Lists {
    let layer = nx * ny;
    // From a cell's first node to each of its corners.
    let offsets = &[0, 1, nx + 1, nx, layer, layer + 1, layer + nx + 1, layer + nx][..1 << dimension];
    let mut corners = vec![0; counts.iter().product::<usize>() * offsets.len()];
    corners.par_chunks_mut(counts[0] * offsets.len()).enumerate().for_each(|(row, corners)| {
        let first = row % counts[1] * nx + row / counts[1] * layer;
        for (i, cell) in corners.chunks_exact_mut(offsets.len()).enumerate() {
            for (node, offset) in cell.iter_mut().zip(offsets) {
                *node = (first + i + offset) as u32;
            }
        }
    });
    Lists::uniform(corners, offsets.len())
}

/// Quads and hexes list their facets in the order xmin, xmax, ymin, and so on.
fn box_boundary(counts: [usize; 3], dimension: usize) -> Vec<CellFacet> {
    let cells = Lattice::new(counts);
    let mut boundary = Vec::new();
    for facet in 0..2 * dimension as u32 {
        let axis = facet as usize / 2;
        let mut ranges = counts.map(|count| 0..count as u32);
        let layer = facet % 2 * (counts[axis] as u32 - 1);
        ranges[axis] = layer..layer + 1;
        for k in ranges[2].clone() {
            for j in ranges[1].clone() {
                for i in ranges[0].clone() {
                    boundary.push(CellFacet { cell: cells.number([i, j, k]), facet });
                }
            }
        }
    }
    boundary
}
