//! The nodes of each cell, facet and ridge, for each kind of element.

use std::sync::Arc;

use ndfm_assembly::nodal::{CrouzeixRaviart, NodalBasis, NodalElement};
use ndfm_assembly::{Basis, PerFunction};
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{CellFacet, Lists, Nodes};

use super::faces::Faces;
use super::nodal::{NodalNumbers, Shares};
use super::{FiniteVolumes, UnknownKind, VolumePlan};
use crate::layout::Layout;
use crate::model::{Fracture, Model};

/// Elements of one kind on a layout.
pub(crate) struct Elements {
    pub layout: Arc<Layout>,
    family: Family,
}

enum Family {
    /// The nodes are the mesh's own.
    Linear,
    Nodal {
        numbers: NodalNumbers,
        of_fracture_facets: Lists,
    },
    /// Crouzeix and Raviart's elements with fractures, or the mixed method, which differs only in how it takes means.
    Faces {
        basis: NodalBasis,
        faces: Faces,
        is_mixed: bool,
    },
    Volumes(FiniteVolumes),
}

impl Elements {
    pub fn linear(layout: &Arc<Layout>) -> Self {
        Self { layout: layout.clone(), family: Family::Linear }
    }

    /// The layout's cells must all be of one of the element's shapes.
    pub fn nodal(layout: &Arc<Layout>, element: &'static dyn NodalElement) -> Self {
        let basis = basis_on(layout, element);
        if !basis.is_continuous() && !layout.fracture_facets().is_empty() {
            let family = Family::Faces { basis, faces: Faces::of(layout), is_mixed: false };
            return Self { layout: layout.clone(), family };
        }
        let numbers = NodalNumbers::new(basis, layout.mesh());
        let mut of_fracture_facets = Lists::default();
        for facet in layout.fracture_facets() {
            of_fracture_facets.push(&numbers.between(&facet.nodes));
        }
        Self { layout: layout.clone(), family: Family::Nodal { numbers, of_fracture_facets } }
    }

    /// The layout must be a fitted one.
    pub fn mixed(layout: &Arc<Layout>, model: &Model) -> Self {
        let has_own_faces = layout.network().is_none() || model.fractures.iter().any(Fracture::has_source);
        let basis = basis_on(layout, &CrouzeixRaviart);
        Self {
            layout: layout.clone(),
            family: Family::Faces { basis, faces: Faces::new(layout, has_own_faces), is_mixed: true },
        }
    }

    /// So must this one.
    pub fn of_volumes(layout: &Arc<Layout>, plan: &VolumePlan) -> Self {
        Self { layout: layout.clone(), family: Family::Volumes(FiniteVolumes::new(layout, plan)) }
    }

    #[inline]
    pub fn basis(&self) -> Basis<'_> {
        match &self.family {
            Family::Linear => Basis::Linear,
            Family::Nodal { numbers, .. } => Basis::Nodal(&numbers.basis),
            Family::Faces { basis, .. } => Basis::Nodal(basis),
            Family::Volumes(_) => Basis::Constant,
        }
    }

    #[inline]
    pub fn are_mixed(&self) -> bool {
        matches!(self.family, Family::Faces { is_mixed: true, .. })
    }

    /// Whether a fracture's nodes are its facets' own faces and their ridges.
    #[inline]
    pub fn have_ridges(&self) -> bool {
        matches!(self.family, Family::Faces { .. })
    }

    /// The place of the first of those ridges among a facet's nodes.
    pub fn first_ridge(&self) -> usize {
        usize::from(!matches!(&self.family, Family::Faces { faces, .. } if !faces.has_own_faces))
    }

    /// If they are, their first nodes are the mesh's own. If not, a facet or a ridge has one pressure.
    #[inline]
    pub fn are_continuous(&self) -> bool {
        match &self.family {
            Family::Linear => true,
            Family::Nodal { numbers, .. } => numbers.basis.is_continuous(),
            Family::Faces { .. } | Family::Volumes(_) => false,
        }
    }

    #[inline]
    pub fn volumes(&self) -> Option<&FiniteVolumes> {
        if let Family::Volumes(volumes) = &self.family { Some(volumes) } else { None }
    }

    pub fn node_count(&self) -> usize {
        match &self.family {
            Family::Linear => self.layout.mesh().nodes().len(),
            Family::Nodal { numbers, .. } => numbers.count(),
            Family::Faces { faces, .. } => faces.corners.len(),
            Family::Volumes(volumes) => volumes.all.len(),
        }
    }

    /// The nodes of a cell, in the order of its basis functions.
    #[inline]
    pub fn in_cell(&self, cell: usize) -> &[u32] {
        match &self.family {
            Family::Linear => &self.layout.mesh().cells()[cell],
            Family::Nodal { numbers, .. } => &numbers.of_cells[cell],
            Family::Faces { faces, .. } => &faces.of_cells[cell],
            Family::Volumes(volumes) => &volumes.of_cells[cell..=cell],
        }
    }

    /// Those that the flow along one of [`Layout::fracture_facets`] depends on.
    #[inline]
    pub fn along_fracture(&self, facet: usize) -> &[u32] {
        match &self.family {
            Family::Linear => &self.layout.fracture_facets()[facet].nodes,
            Family::Nodal { of_fracture_facets, .. } => &of_fracture_facets[facet],
            Family::Faces { faces, .. } => &faces.of_fracture_facets[facet],
            Family::Volumes(volumes) => &volumes.of_fracture_facets[facet..=facet],
        }
    }

    /// Those that give the pressure on a facet. Its corners may begin anywhere, and go round it either way.
    pub fn on_facet(&self, facet: CellFacet, corners: &[u32]) -> PerFunction<u32> {
        match &self.family {
            Family::Linear => corners.into(),
            Family::Nodal { numbers, .. } => numbers.between(corners),
            Family::Faces { faces, .. } => [faces.on(facet)][..].into(),
            Family::Volumes(volumes) => {
                let own = volumes.of_faces[volumes.faces.on(facet) as usize];
                [own.unwrap_or(volumes.of_cells[facet.cell as usize])][..].into()
            }
        }
    }

    /// The same for the ridge opposite one corner of one of [`Layout::fracture_facets`].
    pub fn on_ridge(&self, facet: usize, opposite: usize) -> PerFunction<u32> {
        let ends = self.layout.fracture_facets()[facet].ridge(opposite);
        match &self.family {
            Family::Linear => ends[..].into(),
            Family::Nodal { numbers, .. } => numbers.between(&ends),
            Family::Faces { faces, .. } => {
                [faces.of_fracture_facets[facet][self.first_ridge() + opposite]][..].into()
            }
            Family::Volumes(volumes) => {
                let own = volumes.of_faces[volumes.faces.of_fracture_facets[facet][1 + opposite] as usize];
                [own.unwrap_or(volumes.of_fracture_facets[facet])][..].into()
            }
        }
    }

    /// Those that a pressure on a facet fixes: its own, and those of the fractures that end there.
    pub fn fixed_with(&self, facet: CellFacet) -> PerFunction<u32> {
        let mesh = self.layout.mesh();
        let mut nodes = self.on_facet(facet, &mesh.facet(facet));
        match &self.family {
            Family::Linear | Family::Nodal { .. } => {}
            Family::Faces { faces, .. } => nodes.extend(faces.ridges_around(mesh, facet)),
            Family::Volumes(volumes) => {
                let ridges = volumes.faces.ridges_around(mesh, facet);
                nodes.extend(ridges.filter_map(|ridge| volumes.of_faces[ridge as usize]));
            }
        }
        for mouth in self.layout.mouths_on(facet) {
            nodes.extend(self.on_ridge(mouth.facet, mouth.opposite));
        }
        nodes
    }

    /// The value of each node's function at a point of a facet or a ridge, given each corner's linear one.
    pub fn values_on_facet(&self, linear: &[f64]) -> PerFunction<f64> {
        if !self.are_continuous() || linear.len() == 1 {
            [1.0][..].into()
        } else {
            self.basis().values(linear)
        }
    }

    /// The same as [`Self::shares_on_fracture`], at a position.
    pub fn shares_on_fracture_at(&self, facet: usize, at: Point) -> Vec<(u32, f64)> {
        let corners = self.layout.mesh().corners(&self.layout.fracture_facets()[facet].nodes);
        self.shares_on_fracture(facet, &Simplex::shares(&corners, at, self.layout.tolerance)[..corners.len()])
    }

    /// The nodes that the pressure in one of [`Layout::fracture_facets`] is interpolated from, with their shares, at the
    /// point where its corners' functions are `linear`.
    pub fn shares_on_fracture(&self, facet: usize, linear: &[f64]) -> Vec<(u32, f64)> {
        let nodes = self.along_fracture(facet).iter().copied();
        if !self.have_ridges() {
            return nodes.zip(self.basis().values(linear)).collect();
        }
        // A facet's own face holds only its mean. The ridges have Crouzeix and Raviart's functions.
        let dimension = (linear.len() - 1) as f64;
        nodes.skip(self.first_ridge()).zip(linear.iter().map(|share| 1.0 - dimension * share)).collect()
    }

    /// The mesh's nodes that a node lies between. For a finite volume they are those of one of its simplices.
    pub fn corners_of(&self, node: u32) -> Nodes {
        self.shares_of_corners(node).iter().map(|&(corner, _)| corner).collect()
    }

    /// The same, each with its share.
    pub fn shares_of_corners(&self, node: u32) -> Shares {
        let evenly =
            |corners: &[u32]| corners.iter().map(|&corner| (corner, 1.0 / corners.len() as f64)).collect();
        match &self.family {
            Family::Linear => evenly(&[node]),
            Family::Nodal { numbers, .. } => numbers.shares(node, self.layout.mesh()),
            Family::Faces { faces, .. } => evenly(&faces.corners[node as usize]),
            Family::Volumes(volumes) => evenly(&volumes.corners[node as usize]),
        }
    }

    pub fn position(&self, node: u32) -> Point {
        if let Some(volumes) = self.volumes() {
            return volumes.all[node as usize].centre;
        }
        let nodes = self.layout.mesh().nodes();
        let shares = self.shares_of_corners(node);
        // Measured from one corner, a node on a flat side stays exactly on it.
        let first = nodes[shares[0].0 as usize];
        first + shares.iter().map(|&(corner, share)| share * (nodes[corner as usize] - first)).sum::<Point>()
    }

    pub fn kind_of(&self, node: u32) -> UnknownKind {
        if let Some(volumes) = self.volumes() {
            return volumes.all[node as usize].kind;
        }
        let mesh = self.layout.mesh();
        match self.corners_of(node).len() {
            corners if self.have_ridges() && corners < mesh.dimension() => UnknownKind::Ridge,
            1 => UnknownKind::Corner,
            2 if self.are_continuous() => UnknownKind::Edge,
            corners if corners == mesh.cells()[0].len() => UnknownKind::Cell,
            _ => UnknownKind::Facet,
        }
    }

    /// The nodes that the pressure at a point is interpolated from, with their shares, and the cell there. None outside
    /// this rank's own cells.
    pub fn shares_at(&self, at: Point) -> Option<(Vec<(u32, f64)>, usize)> {
        /// A smaller share is that of a corner off the facet that the point lies on. Beside a fracture in tight rock,
        /// even such a share would tie the two.
        const NO_SHARE: f64 = 1e-6;

        let cell = self.layout.own_cell_at(at)?;
        Some((self.shares_in(cell, at, NO_SHARE), cell))
    }

    /// The same in a given cell, without the corners whose linear share is no more than `least`.
    pub fn shares_in(&self, cell: usize, at: Point, least: f64) -> Vec<(u32, f64)> {
        let corners = self.layout.mesh().cells()[cell].len();
        let mut linear =
            self.layout.cell(cell).at(at).values.map(|share| if share > least { share } else { 0.0 });
        let total: f64 = linear.iter().sum();
        for share in &mut linear {
            *share /= total;
        }
        let shares = self.in_cell(cell).iter().copied().zip(self.basis().values(&linear[..corners]));
        shares.filter(|&(_, share)| share != 0.0).collect()
    }

    /// The same for every node of the cell, in order.
    pub fn all_shares_in(&self, cell: usize, at: Point) -> Vec<(u32, f64)> {
        let linear = self.layout.cell(cell).at(at).values;
        let shares = self.basis().values(&linear[..self.layout.mesh().cells()[cell].len()]);
        self.in_cell(cell).iter().copied().zip(shares).collect()
    }

    /// A field's value in a cell, at the point where its corners' functions are `linear`.
    #[inline]
    pub fn value_in(&self, cell: usize, linear: &[f64], field: &[f64]) -> f64 {
        let nodes = self.in_cell(cell);
        let values = self.basis().values(&linear[..self.layout.mesh().cells()[cell].len()]);
        // Measured from one node, a large common pressure costs no digits.
        let datum = field[nodes[0] as usize];
        let parts = nodes.iter().zip(values).map(|(&node, value)| value * (field[node as usize] - datum));
        datum + parts.sum::<f64>()
    }

    /// A field's gradient in the element on some nodes, where its corners' functions have these values and slopes.
    #[inline]
    pub fn gradient(&self, nodes: &[u32], linear: &[f64], slopes: &[Point], field: &[f64]) -> Point {
        let datum = field[nodes[0] as usize];
        self.basis().with_gradients(linear, slopes, |gradients| {
            nodes
                .iter()
                .zip(gradients)
                .map(|(&node, gradient)| (field[node as usize] - datum) * gradient)
                .sum()
        })
    }
}

fn basis_on(layout: &Layout, element: &'static dyn NodalElement) -> NodalBasis {
    NodalBasis::new(element, layout.mesh().shape(0)).expect("an element without that shape was refused")
}
