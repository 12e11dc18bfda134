//! A fitted mesh with its pressures, held loosely so that nodes can come, go and move.

use ndfm_geometry::{Point, Simplex, Tensor};
use ndfm_mesh::Nodes;
use smallvec::SmallVec;

/// Upscaling solves for one pressure field along each axis.
pub(super) const MOST_FIELDS: usize = 3;

/// A number for each pressure field.
pub(super) type PerField = [f64; MOST_FIELDS];

#[derive(Clone)]
pub(super) struct Node {
    pub position: Point,
    pub pressures: PerField,
    /// The size of the user's cells here. No edge grows longer.
    pub spacing: f64,
    /// The members that it is a corner of. A node that was removed has none.
    pub members: Vec<u32>,
}

/// A cell, or a facet that must stay where it is.
#[derive(Clone)]
pub(super) struct Member {
    /// Empty once it has been removed.
    pub nodes: Nodes,
    /// Its place in [`LooseMesh::kinds`].
    pub kind: u32,
}

/// What some members are part of. The shape of each part is kept.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// The cells of one material that are in the same groups of the mesh.
    Rock {
        material: usize,
        groups: SmallVec<[usize; 2]>,
    },
    Fracture(u32),
    /// The facets with the same boundary in each field.
    Boundary([Option<usize>; MOST_FIELDS]),
    /// The facets of one of the mesh's groups.
    Group(usize),
    /// The facets between two kinds of cell.
    Interface([u32; 2]),
}

/// What the members of one part have in common.
pub(super) struct MemberKind {
    pub part: Part,
    /// The rock's mobility, or a fracture's transmissivity.
    pub conductivity: Tensor,
    /// The inflow for each unit of volume or area.
    pub feed: PerField,
    /// On a pressure boundary, the gradient of the pressure that it is held at.
    pub held: [Option<Point>; MOST_FIELDS],
}

pub(super) struct LooseMesh {
    pub dimension: usize,
    /// The number of pressure fields.
    pub fields: usize,
    /// The mesh's length tolerance.
    pub tolerance: f64,
    pub nodes: Vec<Node>,
    pub members: Vec<Member>,
    pub kinds: Vec<MemberKind>,
}

impl LooseMesh {
    #[inline]
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline]
    pub fn kind(&self, member: &Member) -> &MemberKind {
        &self.kinds[member.kind as usize]
    }

    /// The members that a node is a corner of.
    #[inline]
    pub fn around(&self, node: u32) -> impl Iterator<Item = &Member> + Clone {
        self.node(node).members.iter().map(|&member| &self.members[member as usize])
    }

    #[inline]
    pub fn is_cell(&self, member: &Member) -> bool {
        member.nodes.len() > self.dimension
    }

    /// The positions of a member's nodes, and then zeros.
    #[inline]
    pub fn corners(&self, member: &Member) -> [Point; 4] {
        let mut corners = [Point::ZERO; 4];
        for (corner, &node) in corners.iter_mut().zip(&member.nodes) {
            *corner = self.node(node).position;
        }
        corners
    }

    #[inline(always)]
    pub fn simplex(&self, member: &Member) -> Simplex {
        let at = |node: u32| self.node(node).position;
        // Tets are most of the work, and are faster with their size known.
        match member.nodes[..] {
            [a, b, c, d] => Simplex::new(&[at(a), at(b), at(c), at(d)], self.tolerance),
            _ => Simplex::new(&self.corners(member)[..member.nodes.len()], self.tolerance),
        }
    }

    /// The gradient of one pressure field along a member.
    #[inline(always)]
    pub fn gradient(&self, member: &Member, simplex: &Simplex, field: usize) -> Point {
        let datum = self.node(member.nodes[0]).pressures[field];
        let mut gradient = Point::ZERO;
        for (&node, &slope) in member.nodes.iter().zip(&simplex.gradients).skip(1) {
            gradient += (self.node(node).pressures[field] - datum) * slope;
        }
        gradient
    }

    /// Whether a boundary holds a node's pressure in any field.
    pub fn is_held(&self, node: u32) -> bool {
        self.around(node).any(|member| self.kind(member).held.iter().any(Option::is_some))
    }

    pub fn add_member(&mut self, nodes: Nodes, kind: u32) {
        let member = self.members.len() as u32;
        for &node in &nodes {
            self.nodes[node as usize].members.push(member);
        }
        self.members.push(Member { nodes, kind });
    }

    /// Adds a node on an edge, and divides every member on that edge in two.
    pub fn divide(&mut self, [a, b]: [u32; 2], middle: Node) {
        let added = self.nodes.len() as u32;
        self.nodes.push(middle);
        let mut on_edge: SmallVec<[u32; 16]> = SmallVec::new();
        for &member in &self.node(b).members {
            if self.members[member as usize].nodes.contains(&a) {
                on_edge.push(member);
            }
        }
        self.nodes[b as usize].members.retain(|member| !on_edge.contains(member));
        for member in on_edge {
            let mut other_half = self.members[member as usize].clone();
            other_half.replace(a, added);
            self.add_member(other_half.nodes, other_half.kind);
            self.members[member as usize].replace(b, added);
            self.nodes[added as usize].members.push(member);
        }
    }

    /// Removes an edge, and joins a corner of the ring around it to all the others.
    pub fn swap(&mut self, edge: [u32; 2], apex: u32) {
        let passing = Node { members: Vec::new(), ..*self.node(apex) };
        self.divide(edge, passing);
        self.merge(self.nodes.len() as u32 - 1, apex);
        self.nodes.pop();
    }

    /// Removes a node by merging it into a neighbour. The members on the edge between them go too.
    pub fn merge(&mut self, node: u32, into: u32) {
        for member in std::mem::take(&mut self.nodes[node as usize].members) {
            if self.members[member as usize].nodes.contains(&into) {
                for corner in std::mem::take(&mut self.members[member as usize].nodes) {
                    self.nodes[corner as usize].members.retain(|&other| other != member);
                }
            } else {
                self.members[member as usize].replace(node, into);
                self.nodes[into as usize].members.push(member);
            }
        }
    }
}

impl Member {
    /// Which of its corners a node is.
    #[inline]
    pub fn corner(&self, node: u32) -> usize {
        self.nodes.iter().position(|&own| own == node).expect("a node lists only its own members")
    }

    fn replace(&mut self, old: u32, new: u32) {
        let corner = self.corner(old);
        self.nodes[corner] = new;
    }
}
