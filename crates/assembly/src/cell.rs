use ndfm_geometry::{Point, Simplex, Tensor, centroid};
use ndfm_mesh::{Corners, Mesh};

use crate::element::{Element, MAX_NODES, Tabulated};

/// A step of Newton's method this small, in the reference cell, is round-off.
const CONVERGED: f64 = 1e-13;
/// So is one that is not smaller than the last by this factor, since true steps shrink fast.
const STALLED: f64 = 0.9;

/// A cell is a parallelepiped if its corners miss one by less than this share of its size, as round-off makes them.
const PARALLEL: f64 = 1e-12;

/// A cell's basis functions at one point.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The point.
    pub position: Point,
    /// Each corner's basis value.
    pub values: [f64; MAX_NODES],
    /// Each corner's basis gradient.
    pub gradients: [Point; MAX_NODES],
}

impl Sample {
    /// The value there of the function that `field` gives on the mesh's nodes.
    pub fn value(&self, nodes: &[u32], field: &[f64]) -> f64 {
        let first = field[nodes[0] as usize];
        first
            + nodes.iter().zip(self.values).map(|(&node, v)| (field[node as usize] - first) * v).sum::<f64>()
    }

    /// The gradient of that function.
    pub fn gradient(&self, nodes: &[u32], field: &[f64]) -> Point {
        let first = field[nodes[0] as usize];
        nodes.iter().zip(self.gradients).map(|(&node, g)| (field[node as usize] - first) * g).sum()
    }
}

/// An element mapped onto one cell of a mesh.
pub struct Cell {
    element: &'static Tabulated,
    corners: Corners,
    /// The constant gradients, if the cell is a simplex.
    simplex: Option<Simplex>,
}

/// The map from the reference cell, at one point.
struct Mapped {
    sample: Sample,
    /// The inverse of the Jacobian; not computed on a simplex.
    inverse: Tensor,
    /// The cell's measure for each unit of the reference cell's.
    stretch: f64,
}

impl Cell {
    /// A cell of a mesh with this [`Mesh::tolerance`], with the built-in element for its shape.
    ///
    /// # Panics
    /// If no element is listed for the cell's shape. Split such a mesh into simplices first.
    #[inline]
    pub fn new(mesh: &Mesh, cell: usize, tolerance: f64) -> Self {
        let element = Tabulated::built_in(mesh.shape(cell)).expect("an element for each shape");
        Self::with_element(element, mesh, cell, tolerance)
    }

    /// The same with any element of the cell's shape.
    #[inline]
    pub fn with_element(element: &'static Tabulated, mesh: &Mesh, cell: usize, tolerance: f64) -> Self {
        let corners = mesh.corners(&mesh.cells()[cell]);
        let simplex = (corners.len() == mesh.dimension() + 1).then(|| Simplex::new(&corners, tolerance));
        Self { element, corners, simplex }
    }

    /// The reference element.
    pub fn element(&self) -> &'static dyn Element {
        self.element.element()
    }

    /// The positions of its nodes.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// Its measure and gradients, if it is a simplex.
    pub fn simplex(&self) -> Option<&Simplex> {
        self.simplex.as_ref()
    }

    fn mapped(&self, at: Point) -> Mapped {
        let element = self.element();
        let first = self.corners[0];
        let mut sample =
            Sample { position: first, values: [0.0; MAX_NODES], gradients: [Point::ZERO; MAX_NODES] };
        let mut jacobian = Tensor::ZERO;
        for (i, arm) in self.corners.iter().map(|&corner| corner - first).enumerate() {
            let (value, g) = element.basis(i, at);
            sample.values[i] = value;
            sample.gradients[i] = g;
            sample.position += value * arm;
            jacobian += Tensor::from_cols(arm * g.x, arm * g.y, arm * g.z);
        }
        if let Some(simplex) = &self.simplex {
            sample.gradients[..4].copy_from_slice(&simplex.gradients);
            let stretch = simplex.measure * if self.corners.len() == 3 { 2.0 } else { 6.0 };
            return Mapped { sample, inverse: Tensor::ZERO, stretch };
        }
        if element.shape().dimension() == 2 {
            jacobian.z_axis = Point::Z;
        }
        let inverse = jacobian.inverse();
        let pull_back = inverse.transpose();
        for g in sample.gradients[..self.corners.len()].iter_mut() {
            *g = pull_back * *g;
        }
        Mapped { sample, inverse, stretch: jacobian.determinant().abs() }
    }

    /// The sample at the middle.
    pub fn centre(&self) -> Sample {
        self.mapped(centroid(self.element().corners())).sample
    }

    /// The sample at a position in or near the cell. Skewed cells need Newton's method.
    pub fn at(&self, position: Point) -> Sample {
        if let Some(simplex) = &self.simplex {
            let g = simplex.gradients;
            let along = Point::from_array([1, 2, 3].map(|i| g[i].dot(position - self.corners[0])));
            return self.mapped(along).sample;
        }
        let mut at = centroid(self.element().corners());
        let mut last = f64::INFINITY;
        loop {
            let Mapped { sample, inverse, .. } = self.mapped(at);
            let step = inverse * (position - sample.position);
            let size = step.abs().max_element();
            if !(size > CONVERGED && size < STALLED * last) {
                return sample;
            }
            at += step;
            last = size;
        }
    }

    /// The map to the reference cell, if it is linear: that of a step, and the image of the first corner. A simplex has
    /// its gradients already, and needs none.
    pub(crate) fn linear_map(&self) -> Option<(Tensor, Point)> {
        if self.simplex.is_some() {
            return None;
        }
        let reference = self.element().corners();
        let inverse = self.mapped(centroid(reference)).inverse;
        let mut miss = 0.0;
        for (corner, image) in self.corners.iter().zip(reference) {
            miss += (inverse * (corner - self.corners[0])).distance_squared(image - reference[0]);
        }
        (miss < PARALLEL * PARALLEL).then_some((inverse, reference[0]))
    }

    /// Samples and weights that integrate polynomials of this degree, at most
    /// [`MAX_DEGREE`](crate::quadrature::MAX_DEGREE).
    pub fn quadrature(&self, degree: usize) -> impl Iterator<Item = (Sample, f64)> {
        self.element.rule(degree).iter().map(|&(at, weight)| {
            let Mapped { sample, stretch, .. } = self.mapped(at);
            (sample, weight * stretch)
        })
    }
}
