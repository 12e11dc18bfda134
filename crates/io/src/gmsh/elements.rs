//! Gmsh's types of element, up to the third order.

use super::Edges;

/// What a type of element is made of. Its corners come first among its nodes, and then those of each edge.
#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub dimension: usize,
    pub corners: usize,
    pub nodes: usize,
    pub edges: Edges,
    pub nodes_on_edge: usize,
}

/// One shape in all its orders.
struct Family {
    dimension: usize,
    edges: Edges,
    /// For each order, the code and the number of nodes of its types.
    orders: [&'static [(i64, usize)]; 3],
}

const FAMILIES: [Family; 8] = [
    Family { dimension: 0, edges: &[], orders: [&[(15, 1)], &[], &[]] },
    Family { dimension: 1, edges: &[[0, 1]], orders: [&[(1, 2)], &[(8, 3)], &[(26, 4)]] },
    // Triangles and quads.
    Family {
        dimension: 2,
        edges: &[[0, 1], [1, 2], [2, 0]],
        orders: [&[(2, 3)], &[(9, 6)], &[(20, 9), (21, 10)]],
    },
    Family {
        dimension: 2,
        edges: &[[0, 1], [1, 2], [2, 3], [3, 0]],
        orders: [&[(3, 4)], &[(16, 8), (10, 9)], &[(39, 12), (36, 16)]],
    },
    // Tets, pyramids, prisms and hexes.
    Family {
        dimension: 3,
        edges: &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        orders: [&[(4, 4)], &[(11, 10)], &[(137, 16), (29, 20)]],
    },
    Family {
        dimension: 3,
        edges: &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
        orders: [&[(7, 5)], &[(19, 13), (14, 14)], &[(125, 21), (118, 30)]],
    },
    Family {
        dimension: 3,
        edges: &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
        orders: [&[(6, 6)], &[(18, 15), (13, 18)], &[(111, 24), (90, 40)]],
    },
    Family {
        dimension: 3,
        edges: &[
            [0, 1],
            [0, 3],
            [0, 4],
            [1, 2],
            [1, 5],
            [2, 3],
            [2, 6],
            [3, 7],
            [4, 5],
            [4, 7],
            [5, 6],
            [6, 7],
        ],
        orders: [&[(5, 8)], &[(17, 20), (12, 27)], &[(99, 32), (92, 64)]],
    },
];

impl ElementType {
    pub fn of(code: i64) -> Result<Self, String> {
        for Family { dimension, edges, orders } in FAMILIES {
            let (_, corners) = orders[0][0];
            for (nodes_on_edge, types) in orders.into_iter().enumerate() {
                if let Some(&(_, nodes)) = types.iter().find(|(known, _)| *known == code) {
                    return Ok(Self { dimension, corners, nodes, edges, nodes_on_edge });
                }
            }
        }
        Err(format!("element type {code} is not read; mesh with Mesh.ElementOrder = 1"))
    }
}
