//! What released programs call, in terms of what has taken its place.

#![allow(deprecated)]

use std::ops::Range;

use ndfm_mesh::{Lists, Mesh};

use crate::{Assembler, Dofs, Local, LocalMatrix, System};

impl<'a> Assembler<'a> {
    /// Zeros wherever two nodes share a cell or a link.
    #[deprecated(note = "use `of_terms`")]
    pub fn new(mesh: &Mesh, links: &[[u32; 2]], dofs: &'a Dofs) -> Self {
        Self::coupling(mesh.cells(), links, dofs)
    }

    /// The same for cells that are any lists of nodes.
    #[deprecated(note = "use `of_terms`")]
    pub fn coupling(cells: &Lists, links: &[[u32; 2]], dofs: &'a Dofs) -> Self {
        let nodes = |term: usize| if term < cells.len() { &cells[term] } else { &links[term - cells.len()] };
        Self::of_terms(cells.len() + links.len(), nodes, dofs)
    }

    /// Adds a range of terms, given each one's nodes and its matrix.
    #[deprecated(note = "use `add_terms`")]
    pub fn add<'n, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        kernel: impl Fn(usize) -> Result<Local, E> + Sync,
    ) -> Result<(), E> {
        self.add_sized(terms, nodes, kernel)
    }

    /// The same for terms of up to `N` nodes.
    #[deprecated(note = "use `add_terms`")]
    pub fn add_sized<'n, const N: usize, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        kernel: impl Fn(usize) -> Result<[[f64; N]; N], E> + Sync,
    ) -> Result<(), E> {
        self.add_each(terms, nodes, |term, owned| {
            kernel(term).map(|local| owned.add(local.iter().map(|row| &row[..])))
        })
    }
}

impl System {
    /// The same system, with a conductance from each unknown to a pressure that is not among the nodes.
    /// Those are in its matrix, and not in its outflows.
    #[deprecated(note = "add links to a fixed node, after `Assembler::resume`")]
    pub fn with_sinks(&self, conductances: &[f64]) -> Self {
        let mut system = self.clone();
        for (row, column, entry) in system.matrix.triplet_iter_mut() {
            if row == column {
                *entry += conductances[row];
                system.row_sums[row] += conductances[row];
            }
        }
        system
    }
}

#[inline]
fn add_to<const N: usize>(padded: &mut [[f64; N]; N], local: &LocalMatrix) {
    for (sums, row) in padded.iter_mut().zip(local.rows()) {
        for (sum, entry) in sums.iter_mut().zip(row) {
            *sum += entry;
        }
    }
}

/// The [`crate::integrals`] of linear elements, as arrays.
pub mod kernel {
    use std::convert::Infallible;

    use ndfm_geometry::{Point, Tensor};
    use ndfm_mesh::Piece;

    pub use crate::Local;
    use crate::element::MAX_NODES;
    pub use crate::integrals::second_moment;
    use crate::{Basis, Cell, LocalMatrix, integrals, local};

    /// The matrix of zeros.
    #[deprecated(note = "use `LocalMatrix::zeros`")]
    pub const ZERO: Local = [[0.0; MAX_NODES]; MAX_NODES];

    /// The degree of the rule that averages a varying permeability over a simplex.
    #[deprecated(note = "use `integrals::rock_degree`")]
    pub const MEAN_DEGREE: usize = 2;

    /// ∫ K ∇p·∇v over a cell.
    #[deprecated(note = "use `integrals::rock`")]
    #[inline]
    pub fn rock<E>(cell: &Cell, uniform: bool, k: impl Fn(Point) -> Result<Tensor, E>) -> Result<Local, E> {
        Ok(integrals::rock(Basis::Linear, cell, uniform, k)?.padded())
    }

    /// Adds ∫ ε k_f ∇ₜp·∇ₜv over a piece of fracture that passes through a cell.
    #[deprecated(note = "use `integrals::fracture`")]
    pub fn fracture<E>(
        local: &mut Local,
        cell: &Cell,
        piece: &Piece,
        uniform: bool,
        transmissivity: impl Fn(Point) -> Result<f64, E>,
    ) -> Result<(), E> {
        let mut own = LocalMatrix::zeros(cell.corners().len());
        integrals::fracture(&mut own, Basis::Linear, cell, piece, uniform, transmissivity)?;
        super::add_to(local, &own);
        Ok(())
    }

    /// The same integral over a facet, for a mean transmissivity.
    #[deprecated(note = "use `integrals::fracture_on_facet`")]
    pub fn fracture_on_facet(corners: &[Point], transmissivity: f64, tolerance: f64) -> Local {
        let uniform = |_| Ok::<_, Infallible>(transmissivity);
        let Ok(local) = integrals::fracture_on_facet(Basis::Linear, corners, tolerance, true, uniform);
        local.padded()
    }

    /// The same fracture in the hybridised mixed method.
    #[deprecated(note = "use `integrals::mixed_fracture`")]
    pub fn mixed_fracture(corners: &[Point], transmissivity: f64, tolerance: f64) -> Local {
        integrals::mixed_fracture(corners, transmissivity, tolerance).padded()
    }

    /// A conductance between two nodes.
    #[deprecated(note = "use `LocalMatrix::link`")]
    pub fn link(conductance: f64) -> Local {
        LocalMatrix::link(conductance).padded()
    }

    /// ∫ f v over a cell, for each corner.
    #[deprecated(note = "use `integrals::source`")]
    pub fn source<E>(
        cell: &Cell,
        uniform: bool,
        f: impl Fn(Point) -> Result<f64, E>,
    ) -> Result<[f64; MAX_NODES], E> {
        let loads = integrals::source(Basis::Linear, cell, uniform, f)?;
        Ok(std::array::from_fn(|corner| loads.get(corner).copied().unwrap_or(0.0)))
    }

    /// The flow that a term takes away from each of its nodes, under the pressures in `field`.
    #[deprecated(note = "use `LocalMatrix::outflows`")]
    #[inline]
    pub fn outflows(local: &Local, nodes: &[u32], field: &[f64]) -> [f64; MAX_NODES] {
        std::array::from_fn(|i| nodes.get(i).map_or(0.0, |&own| local::outflow(&local[i], nodes, own, field)))
    }
}

/// The [`crate::integrals`] of quadratic elements, as arrays.
pub(crate) mod quadratic {
    use ndfm_geometry::{Point, Simplex, Tensor};
    use ndfm_mesh::Piece;

    use crate::nodal::{NodalBasis, Quadratic};
    use crate::quadratic::{MAX_NODES, node_count, values};
    use crate::{Basis, Cell, LocalMatrix, integrals, quadrature};

    /// A tet's serves its facets and its edges too.
    static BASIS: std::sync::LazyLock<NodalBasis> = std::sync::LazyLock::new(|| {
        NodalBasis::new(&Quadratic, ndfm_mesh::Shape::Tet).expect("the element has tets")
    });

    /// A matrix on the nodes of one term.
    #[deprecated(note = "use `LocalMatrix`")]
    pub type Local = [[f64; MAX_NODES]; MAX_NODES];

    /// The matrix of zeros.
    #[deprecated(note = "use `LocalMatrix::zeros`")]
    pub const ZERO: Local = [[0.0; MAX_NODES]; MAX_NODES];

    /// The degree of the rule for a coefficient that varies, and for the product of two basis functions.
    #[deprecated(note = "use `integrals::rock_degree`")]
    pub const RULE_DEGREE: usize = 4;

    /// The positions at which the terms on a simplex read a coefficient that varies.
    #[deprecated(note = "use `quadrature::on_simplex`")]
    pub fn rule_points(corners: &[Point]) -> impl Iterator<Item = Point> {
        quadrature::on_simplex(corners, RULE_DEGREE).map(|point| point.position)
    }

    /// ∫ K ∇p·∇v over a simplex: a cell of rock, or a fracture's facet with its transmissivity for K.
    #[deprecated(note = "use `integrals::rock` or `integrals::fracture_on_facet`")]
    pub fn stiffness<E>(
        corners: &[Point],
        tolerance: f64,
        uniform: bool,
        k: impl Fn(Point) -> Result<Tensor, E>,
    ) -> Result<Local, E> {
        let rule = (!uniform).then(|| quadrature::on_simplex(corners, RULE_DEGREE));
        Ok(integrals::on_simplex(Basis::Nodal(&BASIS), corners, &Simplex::new(corners, tolerance), rule, k)?
            .padded())
    }

    /// Adds ∫ ε k_f ∇ₜp·∇ₜv over a piece of fracture that passes through a triangle or a tet.
    #[deprecated(note = "use `integrals::fracture`")]
    pub fn fracture<E>(
        local: &mut Local,
        cell: &Cell,
        piece: &Piece,
        uniform: bool,
        transmissivity: impl Fn(Point) -> Result<f64, E>,
    ) -> Result<(), E> {
        let mut own = LocalMatrix::zeros(node_count(cell.corners().len()));
        integrals::fracture(&mut own, Basis::Nodal(&BASIS), cell, piece, uniform, transmissivity)?;
        super::add_to(local, &own);
        Ok(())
    }

    /// ∫ c u v over a simplex.
    #[deprecated(note = "use `LocalMatrix::add_outer_product` at each point of `quadrature::on_simplex`")]
    pub fn mass<E>(
        corners: &[Point],
        tolerance: f64,
        c: impl Fn(Point) -> Result<f64, E>,
    ) -> Result<Local, E> {
        let n = corners.len();
        let measure = Simplex::new(corners, tolerance).weight;
        let mut local = LocalMatrix::zeros(node_count(n));
        for point in quadrature::on_simplex(corners, RULE_DEGREE) {
            local.add_outer_product(c(point.position)? * point.share * measure, &values(&point.linear[..n]));
        }
        Ok(local.padded())
    }

    /// ∫ f v over a simplex, for each node.
    #[deprecated(note = "use `integrals::source`")]
    pub fn source<E>(corners: &[Point], f: impl Fn(Point) -> Result<f64, E>) -> Result<[f64; MAX_NODES], E> {
        let mut loads = [0.0; MAX_NODES];
        for point in quadrature::on_simplex(corners, RULE_DEGREE) {
            let amount = f(point.position)? * point.share * Simplex::measure(corners);
            for (load, value) in loads.iter_mut().zip(values(&point.linear[..corners.len()])) {
                *load += amount * value;
            }
        }
        Ok(loads)
    }
}
