//! What a row of the system stands for.

use ndfm_geometry::Point;

/// Where an unknown pressure belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnknownKind {
    /// A node of the mesh.
    Corner,
    /// A point on an edge.
    Edge,
    /// A point on a cell's facet, or the mean over it. In 2D that is a side.
    Facet,
    /// A point inside a cell, or a finite volume of rock.
    Cell,
    /// A finite volume of a fracture.
    Fracture,
    /// An edge of a fracture's facets, or in 2D an end of one.
    Ridge,
    /// The water in a well, or the rock between it and its ring.
    Well,
}

impl UnknownKind {
    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Corner => "corner",
            Self::Edge => "edge",
            Self::Facet => "facet",
            Self::Cell => "cell",
            Self::Fracture => "fracture",
            Self::Ridge => "ridge",
            Self::Well => "well",
        }
    }
}

/// One unknown pressure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unknown {
    /// Where it belongs.
    pub kind: UnknownKind,
    /// Where it lies, in the user's coordinates. That of a well is a node beside it.
    pub position: Point,
}
