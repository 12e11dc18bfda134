//! Gmsh's types of element, up to the third order.

/// What a type of element is made of. Its corners always come first among its nodes.
#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub dimension: usize,
    pub corners: usize,
    pub nodes: usize,
}

/// One shape in all its orders.
struct Family {
    dimension: usize,
    /// Each type's code and its number of nodes. The first has only corners.
    types: &'static [(i64, usize)],
}

const FAMILIES: [Family; 8] = [
    Family { dimension: 0, types: &[(15, 1)] },
    // Lines.
    Family { dimension: 1, types: &[(1, 2), (8, 3), (26, 4)] },
    // Triangles and quads.
    Family { dimension: 2, types: &[(2, 3), (9, 6), (20, 9), (21, 10)] },
    Family { dimension: 2, types: &[(3, 4), (16, 8), (10, 9), (39, 12), (36, 16)] },
    // Tets, pyramids, prisms and hexes.
    Family { dimension: 3, types: &[(4, 4), (11, 10), (137, 16), (29, 20)] },
    Family { dimension: 3, types: &[(7, 5), (19, 13), (14, 14), (125, 21), (118, 30)] },
    Family { dimension: 3, types: &[(6, 6), (18, 15), (13, 18), (111, 24), (90, 40)] },
    Family { dimension: 3, types: &[(5, 8), (17, 20), (12, 27), (99, 32), (92, 64)] },
];

impl ElementType {
    pub fn of(code: i64) -> Result<Self, String> {
        for Family { dimension, types } in FAMILIES {
            let (_, corners) = types[0];
            if let Some(&(_, nodes)) = types.iter().find(|(known, _)| *known == code) {
                return Ok(Self { dimension, corners, nodes });
            }
        }
        Err(format!("element type {code} is not read; mesh with Mesh.ElementOrder = 1"))
    }
}
