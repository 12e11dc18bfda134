//! VTK's types of cell.

use vtkio::model::CellType;

use crate::gmsh::Edges;

const OF_TRIANGLE: Edges = &[[0, 1], [1, 2], [2, 0]];
const OF_QUAD: Edges = &[[0, 1], [1, 2], [2, 3], [3, 0]];
const OF_TET: Edges = &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
const OF_PYRAMID: Edges = &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]];
const OF_WEDGE: Edges = &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]];
const OF_HEX: Edges =
    &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]];

/// A cell, or one segment or triangle of a line or a strip.
pub(crate) struct VtkCell {
    /// Its place in the file, from 0, and so its row of the data.
    pub number: usize,
    pub dimension: usize,
    /// In Gmsh's order. A polygon may have any number.
    pub corners: Vec<u32>,
    /// Of a quadratic cell, each edge's ends and the node in its middle.
    pub middles: Vec<([u32; 2], u32)>,
}

/// What a file's cell consists of. None if its type is not read, or has another number of nodes.
pub(super) fn parts_of(number: usize, kind: CellType, nodes: &[u32]) -> Option<Vec<VtkCell>> {
    use CellType::*;

    let linear = |dimension, corners: &[u32]| VtkCell {
        number,
        dimension,
        corners: corners.into(),
        middles: Vec::new(),
    };
    let reordered = |order: &[usize]| order.iter().map(|&place| nodes[place]).collect::<Vec<u32>>();
    let quadratic = |dimension, corners: usize, edges: Edges| {
        let ends = edges.iter().map(|edge| edge.map(|corner| nodes[corner]));
        VtkCell {
            middles: ends.zip(nodes[corners..].iter().copied()).collect(),
            ..linear(dimension, &nodes[..corners])
        }
    };
    Some(match (kind, nodes.len()) {
        (Vertex | PolyVertex, 1..) => nodes.chunks(1).map(|node| linear(0, node)).collect(),
        (Line, 2) | (PolyLine, 2..) => nodes.windows(2).map(|ends| linear(1, ends)).collect(),
        (TriangleStrip, 3..) => nodes.windows(3).map(|corners| linear(2, corners)).collect(),
        (Triangle, 3) | (Quad, 4) | (Polygon, 3..) => vec![linear(2, nodes)],
        (Tetra, 4) | (Pyramid, 5) | (Wedge, 6) | (Hexahedron, 8) => vec![linear(3, nodes)],
        (Pixel, 4) => vec![linear(2, &reordered(&[0, 1, 3, 2]))],
        (Voxel, 8) => vec![linear(3, &reordered(&[0, 1, 3, 2, 4, 5, 7, 6]))],
        (QuadraticEdge, 3) => vec![quadratic(1, 2, &[[0, 1]])],
        (QuadraticTriangle, 6) | (BiquadraticTriangle, 7) => vec![quadratic(2, 3, OF_TRIANGLE)],
        (QuadraticQuad, 8) | (BiquadraticQuad, 9) => vec![quadratic(2, 4, OF_QUAD)],
        (QuadraticTetra, 10) => vec![quadratic(3, 4, OF_TET)],
        (QuadraticPyramid, 13) => vec![quadratic(3, 5, OF_PYRAMID)],
        (QuadraticWedge, 15) | (BiquadraticQuadraticWedge, 18) => vec![quadratic(3, 6, OF_WEDGE)],
        (QuadraticHexahedron, 20) | (TriquadraticHexahedron, 27) => vec![quadratic(3, 8, OF_HEX)],
        _ => return None,
    })
}
