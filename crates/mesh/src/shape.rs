use smallvec::SmallVec;

use crate::Nodes;

/// The shape of a cell. Corners are ordered as in Gmsh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Three corners, in 2D.
    Triangle,
    /// Four corners, in 2D.
    Quad,
    /// Four corners, in 3D.
    Tet,
    /// A quadrilateral base and an apex.
    Pyramid,
    /// Two triangles, one above the other.
    Prism,
    /// Two quadrilaterals, one above the other.
    Hex,
}

impl Shape {
    /// The shape that has so many corners in the given dimension.
    #[inline]
    pub fn of(dimension: usize, corners: usize) -> Option<Self> {
        match (dimension, corners) {
            (2, 3) => Some(Self::Triangle),
            (2, 4) => Some(Self::Quad),
            (3, 4) => Some(Self::Tet),
            (3, 5) => Some(Self::Pyramid),
            (3, 6) => Some(Self::Prism),
            (3, 8) => Some(Self::Hex),
            _ => None,
        }
    }

    /// 2 or 3.
    pub fn dimension(self) -> usize {
        if matches!(self, Self::Triangle | Self::Quad) { 2 } else { 3 }
    }

    /// Whether it is a triangle or a tetrahedron.
    #[inline]
    pub fn is_simplex(self) -> bool {
        matches!(self, Self::Triangle | Self::Tet)
    }

    /// The corners of each facet, all turning the same way seen from outside. On a simplex,
    /// facet `i` lies opposite corner `i`.
    #[inline]
    pub fn facets(self) -> &'static [&'static [usize]] {
        match self {
            Self::Triangle => &[&[1, 2], &[2, 0], &[0, 1]],
            Self::Quad => &[&[3, 0], &[1, 2], &[0, 1], &[2, 3]],
            Self::Tet => &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hex => {
                &[&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[2, 3, 7, 6], &[0, 3, 2, 1], &[4, 5, 6, 7]]
            }
        }
    }

    /// Splits a cell into simplices of its own orientation, by joining its lowest node to the facets
    /// that do not hold it. Those are [`split`] by the same rule, so neighbours agree.
    pub fn simplices(self, nodes: &[u32], mut visit: impl FnMut(&[u32])) {
        if self.is_simplex() {
            return visit(nodes);
        }
        let apex = nodes.iter().copied().min().unwrap_or_default();
        for facet in self.facets() {
            let facet: Nodes = facet.iter().map(|&corner| nodes[corner]).collect();
            if !facet.contains(&apex) {
                for base in split(&facet) {
                    let mut simplex = [apex; 4];
                    simplex[1..=base.len()].copy_from_slice(&base);
                    visit(&simplex[..=base.len()]);
                }
            }
        }
    }
}

/// The simplices of a facet: itself, or a quadrilateral's two triangles that share its lowest node.
pub fn split(facet: &[u32]) -> SmallVec<[Nodes; 2]> {
    if facet.len() < 4 {
        return std::iter::once(facet.into()).collect();
    }
    let first = (0..4).min_by_key(|&i| facet[i]).unwrap_or_default();
    [[0, 1, 2], [0, 2, 3]].map(|triangle| triangle.iter().map(|i| facet[(first + i) % 4]).collect()).into()
}
