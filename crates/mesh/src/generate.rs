use std::ops::Range;

use ndfm_geometry::delaunay::{self, Outline};
use ndfm_geometry::{Bounds, MAX_COORDINATE, Point, point, validate};
use rayon::prelude::*;

use crate::{CellFacet, Error, Grid, Lattice, Lists, MAX_CELLS, Mesh, MeshParts, Shape};

/// A hex splits into six tets, and those must stay within [`MAX_CELLS`].
pub(crate) const MAX_BOX_CELLS: usize = MAX_CELLS / 6;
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

        let cells = BoxCells::new(bounds.min, bounds.size(), cells)?;
        Ok(cells.mesh_of(cells.counts.map(|count| 0..count)))
    }

    /// Delaunay triangles with edges near `size`, filling an outline.
    pub fn delaunay(outline: &Outline, size: f64) -> Result<Self, Error> {
        let (nodes, triangles) = delaunay::triangulate(outline, size)?;
        let corners = triangles.iter().flatten().map(|&node| node as u32).collect();
        let parts = MeshParts::new(nodes, Lists::uniform(corners, 3));
        Self::checked(Shape::Triangle.dimension(), outline.bounds().min, parts)
    }
}

/// A box in equal cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoxCells {
    pub dimension: usize,
    origin: Point,
    size: Point,
    /// Along each axis; 1 along z in 2D.
    pub counts: [usize; 3],
}

impl BoxCells {
    pub fn new(origin: Point, size: Point, cells: &[usize]) -> Result<Self, Error> {
        let counts = [0, 1, 2].map(|axis| cells.get(axis).copied().unwrap_or(1));
        let whole = Self { dimension: cells.len(), origin, size, counts };
        let tolerance = Bounds { min: origin, max: origin + size }.tolerance();
        let least = (NARROWEST * tolerance).max(1.0 / MAX_COORDINATE);
        if whole.spacing().to_array()[..whole.dimension].iter().any(|&step| step <= least) {
            let fault = "the box is flat or inside out; make `max` exceed `min` along every axis";
            return Err(Error::Invalid(fault.into()));
        }
        Ok(whole)
    }

    fn steps(&self) -> Point {
        Point::from_array(self.counts.map(|count| count as f64))
    }

    pub fn spacing(&self) -> Point {
        self.size / self.steps()
    }

    /// The mesh of the cells at these places along each axis. It has the bounds of the whole box.
    pub fn mesh_of(&self, places: [Range<usize>; 3]) -> Mesh {
        let cell_counts = places.clone().map(|places| places.len());
        let node_counts = [0, 1, 2].map(|axis| if axis < self.dimension { cell_counts[axis] + 1 } else { 1 });
        let nodes = self.nodes(places.map(|places| places.start), node_counts);
        let cells = box_cells(node_counts, cell_counts, self.dimension);
        let mut mesh = Mesh::trusted(self.dimension, self.origin, nodes, cells, Vec::new());
        mesh.bounds = Bounds { min: Point::ZERO, max: self.size };
        mesh.grid = Some(Grid { nodes: node_counts, spacing: self.spacing() });
        mesh.boundary = box_boundary(cell_counts, self.dimension).into();
        mesh
    }

    /// The position of the node at a place.
    #[inline]
    pub fn node_at(&self, place: [usize; 3]) -> Point {
        Point::from_array(place.map(|index| index as f64)) / self.steps() * self.size
    }

    /// So many nodes along each axis, from the place `first` on.
    fn nodes(&self, first: [usize; 3], [nx, ny, nz]: [usize; 3]) -> Vec<Point> {
        let mut nodes = vec![Point::ZERO; nx * ny * nz];
        nodes.par_chunks_mut(nx).enumerate().for_each(|(row, nodes)| {
            for (i, node) in nodes.iter_mut().enumerate() {
                *node = self.node_at([first[0] + i, first[1] + row % ny, first[2] + row / ny]);
            }
        });
        nodes
    }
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
