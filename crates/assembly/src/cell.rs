use std::sync::OnceLock;

use ndfm_geometry::{Point, Simplex, Tensor, centroid};
use ndfm_mesh::{Corners, Mesh};

use crate::element::{ELEMENTS, Element, MAX_NODES};
use crate::quadrature::{MAX_DEGREE, Rule};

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
    /// The element's place in [`ELEMENTS`].
    kind: usize,
    corners: Corners,
    /// The constant gradients, if the cell is a simplex.
    simplex: Option<Simplex>,
}

impl Cell {
    /// A cell of a mesh with this [`Mesh::tolerance`].
    ///
    /// # Panics
    /// If no element is listed for the cell's shape. Split such a mesh into simplices first.
    #[inline]
    pub fn new(mesh: &Mesh, cell: usize, tolerance: f64) -> Self {
        let (shape, corners) = (mesh.shape(cell), mesh.corners(&mesh.cells()[cell]));
        let kind =
            ELEMENTS.iter().position(|element| element.shape() == shape).expect("an element for each shape");
        Self { kind, simplex: shape.is_simplex().then(|| Simplex::new(&corners, tolerance)), corners }
    }

    /// The reference element.
    pub fn element(&self) -> &'static dyn Element {
        ELEMENTS[self.kind]
    }

    /// The positions of its nodes.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// Its measure and gradients, if it is a simplex.
    pub fn simplex(&self) -> Option<&Simplex> {
        self.simplex.as_ref()
    }

    /// The sample at a reference point, the inverse of the map's Jacobian, and its determinant.
    fn mapped(&self, at: Point) -> (Sample, Tensor, f64) {
        let (element, first) = (self.element(), self.corners[0]);
        let mut sample =
            Sample { position: first, values: [0.0; MAX_NODES], gradients: [Point::ZERO; MAX_NODES] };
        let mut jacobian = Tensor::ZERO;
        for (i, arm) in self.corners.iter().map(|&corner| corner - first).enumerate() {
            let (value, g) = element.basis(i, at);
            (sample.values[i], sample.gradients[i]) = (value, g);
            sample.position += value * arm;
            jacobian += Tensor::from_cols(arm * g.x, arm * g.y, arm * g.z);
        }
        if let Some(simplex) = &self.simplex {
            sample.gradients[..4].copy_from_slice(&simplex.gradients);
            return (sample, Tensor::ZERO, simplex.measure * if self.corners.len() == 3 { 2.0 } else { 6.0 });
        }
        if element.shape().dimension() == 2 {
            jacobian.z_axis = Point::Z;
        }
        let inverse = jacobian.inverse();
        let pull_back = inverse.transpose();
        sample.gradients[..self.corners.len()].iter_mut().for_each(|g| *g = pull_back * *g);
        (sample, inverse, jacobian.determinant().abs())
    }

    /// The sample at the middle.
    pub fn centre(&self) -> Sample {
        self.mapped(centroid(self.element().corners())).0
    }

    /// The sample at a position in or near the cell. Skewed cells need Newton's method.
    pub fn at(&self, position: Point) -> Sample {
        if let Some(simplex) = &self.simplex {
            let g = simplex.gradients;
            let along = Point::from_array([1, 2, 3].map(|i| g[i].dot(position - self.corners[0])));
            return self.mapped(along).0;
        }
        let mut at = centroid(self.element().corners());
        let mut last = f64::INFINITY;
        loop {
            let (sample, inverse, _) = self.mapped(at);
            let step = inverse * (position - sample.position);
            let size = step.abs().max_element();
            // Steps shrink fast until only round-off is left.
            if !(size > 1e-13 && size < 0.9 * last) {
                return sample;
            }
            (at, last) = (at + step, size);
        }
    }

    /// Samples and weights that integrate polynomials of this degree, at most [`MAX_DEGREE`].
    pub fn quadrature(&self, degree: usize) -> impl Iterator<Item = (Sample, f64)> {
        static RULES: [[OnceLock<Rule>; MAX_DEGREE + 1]; ELEMENTS.len()] =
            [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; ELEMENTS.len()];
        RULES[self.kind][degree].get_or_init(|| self.element().rule(degree)).iter().map(|&(at, weight)| {
            let (sample, _, stretch) = self.mapped(at);
            (sample, weight * stretch)
        })
    }
}
