//! The directions in which a node may move without changing the shape of a fracture, a layer or the domain.

use ndfm_geometry::{Point, Tensor};
use smallvec::SmallVec;

use super::loose::LooseMesh;

/// Directions that differ by less than this angle are the same, but for round-off.
pub(super) const SAME_DIRECTION: f64 = 1e-6;

pub(super) struct Freedom {
    /// Projects a step onto those directions.
    pub projection: Tensor,
    /// How many of them there are.
    pub directions: usize,
}

/// A facet at a node.
struct Wall {
    kind: u32,
    /// Its other corners. In 2D it has only one, which is repeated.
    others: [u32; 2],
    /// As long as the facet is large.
    normal: Point,
}

impl Freedom {
    pub fn of(mesh: &LooseMesh, node: u32) -> Self {
        let mut freedom = Self { projection: Tensor::IDENTITY, directions: 3 };
        if mesh.dimension == 2 {
            freedom.forbid(Point::Z);
        }
        let walls = walls_at(mesh, node);
        for wall in &walls {
            freedom.forbid(wall.normal);
        }
        // A part ends, or branches, where other than two of its facets meet.
        for wall in &walls {
            let same_kind = walls.iter().filter(|other| other.kind == wall.kind);
            if mesh.dimension == 2 {
                if same_kind.count() != 2 {
                    freedom.forbid(wall.normal.cross(Point::Z));
                }
                continue;
            }
            for end in wall.others {
                if same_kind.clone().filter(|other| other.others.contains(&end)).count() != 2 {
                    let along_rim = mesh.node(end).position - mesh.node(node).position;
                    freedom.forbid(wall.normal.cross(along_rim));
                }
            }
        }
        freedom
    }

    pub fn allows(&self, step: Point) -> bool {
        (self.projection * step).distance_squared(step) <= SAME_DIRECTION.powi(2) * step.length_squared()
    }

    fn forbid(&mut self, direction: Point) {
        let new = self.projection * direction.normalize_or_zero();
        if self.directions > 0 && new.length_squared() > SAME_DIRECTION.powi(2) {
            let new = (self.projection * new).normalize();
            self.projection -= outer(new, new);
            self.directions -= 1;
        }
    }
}

/// The facets at a node, with the largest first, since their normals are the surest.
fn walls_at(mesh: &LooseMesh, node: u32) -> SmallVec<[Wall; 16]> {
    let at = mesh.node(node).position;
    let mut walls: SmallVec<[Wall; 16]> = SmallVec::new();
    for facet in mesh.around(node).filter(|member| !mesh.is_cell(member)) {
        let corner = facet.corner(node);
        let others = [1, mesh.dimension - 1].map(|step| facet.nodes[(corner + step) % mesh.dimension]);
        let [first, second] = others.map(|other| mesh.node(other).position - at);
        let normal = first.cross(if mesh.dimension == 2 { Point::Z } else { second });
        walls.push(Wall { kind: facet.kind, others, normal });
    }
    walls.sort_unstable_by(|a, b| b.normal.length_squared().total_cmp(&a.normal.length_squared()));
    walls
}

/// a bᵀ
#[inline]
pub(super) fn outer(a: Point, b: Point) -> Tensor {
    Tensor::from_cols(a * b.x, a * b.y, a * b.z)
}
