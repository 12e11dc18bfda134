//! The nodes of each cell, facet and ridge, for each kind of element.

use std::sync::Arc;

use ndfm_assembly::{Basis, PerFunction};
use ndfm_geometry::Point;
use ndfm_mesh::{CellFacet, Lists, Nodes};

use super::faces::Faces;
use super::midpoints::Midpoints;
use crate::layout::Layout;

/// Elements of one kind on a layout.
pub(crate) struct Elements {
    pub layout: Arc<Layout>,
    family: Family,
}

enum Family {
    /// The nodes are the mesh's own.
    Linear,
    Quadratic {
        midpoints: Midpoints,
        of_cells: Lists,
        of_fracture_facets: Lists,
    },
    Mixed(Faces),
}

impl Elements {
    pub fn linear(layout: &Arc<Layout>) -> Self {
        Self { layout: layout.clone(), family: Family::Linear }
    }

    pub fn quadratic(layout: &Arc<Layout>) -> Self {
        let midpoints = Midpoints::of(layout.mesh());
        let mut of_cells = Lists::default();
        for corners in layout.mesh().cells().iter() {
            of_cells.push(&midpoints.with_corners(corners));
        }
        let mut of_fracture_facets = Lists::default();
        for facet in layout.fracture_facets() {
            of_fracture_facets.push(&midpoints.with_corners(&facet.nodes));
        }
        Self { layout: layout.clone(), family: Family::Quadratic { midpoints, of_cells, of_fracture_facets } }
    }

    /// The layout must be a fitted one.
    pub fn mixed(layout: &Arc<Layout>) -> Self {
        Self { layout: layout.clone(), family: Family::Mixed(Faces::of(layout)) }
    }

    #[inline]
    pub fn basis(&self) -> Basis {
        match self.family {
            Family::Linear => Basis::Linear,
            Family::Quadratic { .. } => Basis::Quadratic,
            Family::Mixed(_) => Basis::CrouzeixRaviart,
        }
    }

    #[inline]
    pub fn are_mixed(&self) -> bool {
        matches!(self.family, Family::Mixed(_))
    }

    pub fn node_count(&self) -> usize {
        let corners = self.layout.mesh().nodes().len();
        match &self.family {
            Family::Linear => corners,
            Family::Quadratic { midpoints, .. } => corners + midpoints.edges.len(),
            Family::Mixed(faces) => faces.corners.len(),
        }
    }

    /// The nodes of a cell, in the order of its basis functions.
    #[inline]
    pub fn in_cell(&self, cell: usize) -> &[u32] {
        match &self.family {
            Family::Linear => &self.layout.mesh().cells()[cell],
            Family::Quadratic { of_cells, .. } => &of_cells[cell],
            Family::Mixed(faces) => &faces.of_cells[cell],
        }
    }

    /// Those that the flow along one of [`Layout::fracture_facets`] depends on.
    #[inline]
    pub fn along_fracture(&self, facet: usize) -> &[u32] {
        match &self.family {
            Family::Linear => &self.layout.fracture_facets()[facet].nodes,
            Family::Quadratic { of_fracture_facets, .. } => &of_fracture_facets[facet],
            Family::Mixed(faces) => &faces.of_fracture_facets[facet],
        }
    }

    /// Those that give the pressure on a facet, whose corners are given in any order.
    pub fn on_facet(&self, facet: CellFacet, corners: &[u32]) -> PerFunction<u32> {
        match &self.family {
            Family::Linear => corners.into(),
            Family::Quadratic { midpoints, .. } => midpoints.with_corners(corners),
            Family::Mixed(faces) => [faces.on(facet)][..].into(),
        }
    }

    /// The same for the ridge opposite one corner of one of [`Layout::fracture_facets`].
    pub fn on_ridge(&self, facet: usize, opposite: usize) -> PerFunction<u32> {
        let ends = self.layout.fracture_facets()[facet].ridge(opposite);
        match &self.family {
            Family::Linear => ends[..].into(),
            Family::Quadratic { midpoints, .. } => midpoints.with_corners(&ends),
            Family::Mixed(faces) => [faces.of_fracture_facets[facet][1 + opposite]][..].into(),
        }
    }

    /// Those that a pressure on a facet of the boundary fixes: its own, and those of the fractures that end there.
    pub fn fixed_with(&self, facet: CellFacet) -> PerFunction<u32> {
        let mesh = self.layout.mesh();
        let mut nodes = self.on_facet(facet, &mesh.facet(facet));
        if let Family::Mixed(faces) = &self.family {
            nodes.extend(faces.ridges_around(mesh, facet));
        }
        nodes
    }

    /// The value of each node's function at a point of a facet or a ridge, given each corner's linear one.
    pub fn values_on_facet(&self, linear: &[f64]) -> PerFunction<f64> {
        if self.are_mixed() || linear.len() == 1 { [1.0][..].into() } else { self.basis().values(linear) }
    }

    /// The nodes that the pressure in one of [`Layout::fracture_facets`] is interpolated from, with their shares, at the
    /// point where its corners' functions are `linear`.
    pub fn shares_on_fracture(&self, facet: usize, linear: &[f64]) -> Vec<(u32, f64)> {
        // The mixed method's first is the facet's own face, which holds only its mean.
        let nodes = &self.along_fracture(facet)[usize::from(self.are_mixed())..];
        nodes.iter().copied().zip(self.basis().values(linear)).collect()
    }

    /// The mesh's nodes that a node lies in the middle of.
    pub fn corners_of(&self, node: u32) -> Nodes {
        let past_corners = (node as usize).checked_sub(self.layout.mesh().nodes().len());
        match (&self.family, past_corners) {
            (Family::Mixed(faces), _) => faces.corners[node as usize].into(),
            (Family::Quadratic { midpoints, .. }, Some(place)) => midpoints.edges[place][..].into(),
            (Family::Linear | Family::Quadratic { .. }, _) => [node][..].into(),
        }
    }

    pub fn position(&self, node: u32) -> Point {
        self.layout.mesh().centre(&self.corners_of(node))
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
