//! The space of unknowns. A *node* is anything that has a pressure, and the space gives each its number and its owner.
//!
//! The nodes of the elements come first: the mesh's corners and any others, the faces of the mixed method, or finite volumes. After
//! them come those that the physics attaches, block by block: in wells, beyond leaky beds, and of stored water.

mod elements;
mod exchange;
mod faces;
mod means;
mod nodal;
mod reading;
mod unknown;
mod volumes;

use std::ops::Range;

use std::sync::Arc;

pub(crate) use elements::Elements;
pub(crate) use exchange::{Exchange, FacetPoint, FacetShare};
pub(crate) use means::Means;
use ndfm_geometry::Point;
use ndfm_mesh::Mesh;
pub(crate) use reading::FieldReader;
pub use unknown::{Unknown, UnknownKind};
pub(crate) use volumes::{FiniteVolumes, VolumePlan};

use crate::layout::Layout;

/// The kinds of node that lie on no element, in the order of their numbers.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Block {
    /// The water in a well, and the rock between it and its ring.
    Wells,
    /// The water beyond a leaky bed.
    Outer,
    /// The water that a node has stored. Its pressure is always given: it is what the past has left.
    Stores,
}

/// Hands out the numbers after those of the elements.
pub(crate) struct Attached {
    first: u32,
    blocks: Vec<Block>,
    hosts: Vec<u32>,
}

impl Attached {
    pub fn after(elements: &Elements) -> Self {
        Self { first: elements.node_count() as u32, blocks: Vec::new(), hosts: Vec::new() }
    }

    /// The number of a new node, which lies beside another, its *host*.
    pub fn add(&mut self, block: Block, host: u32) -> u32 {
        assert!(self.blocks.last().is_none_or(|&last| last <= block), "blocks are attached in their order");
        self.blocks.push(block);
        self.hosts.push(self.host(host));
        self.node_count() as u32 - 1
    }

    /// The number of all nodes so far.
    pub fn node_count(&self) -> usize {
        self.first as usize + self.hosts.len()
    }

    /// The node of the elements that a node lies beside, or is.
    #[inline]
    pub fn host(&self, node: u32) -> u32 {
        node.checked_sub(self.first).map_or(node, |place| self.hosts[place as usize])
    }
}

/// All the nodes on one layout.
pub(crate) struct Space {
    pub layout: Arc<Layout>,
    pub elements: Elements,
    attached: Attached,
}

impl Space {
    pub fn new(elements: Elements, attached: Attached) -> Self {
        Self { layout: elements.layout.clone(), elements, attached }
    }

    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.layout.mesh()
    }

    pub fn node_count(&self) -> usize {
        self.attached.node_count()
    }

    /// The nodes of one block.
    pub fn block(&self, block: Block) -> Range<u32> {
        let Attached { first, blocks, .. } = &self.attached;
        let start = blocks.partition_point(|&other| other < block);
        let end = blocks.partition_point(|&other| other <= block);
        first + start as u32..first + end as u32
    }

    /// The node of the elements that a node lies beside, or is.
    #[inline]
    pub fn host(&self, node: u32) -> u32 {
        self.attached.host(node)
    }

    #[inline]
    pub fn is_attached(&self, node: u32) -> bool {
        node >= self.attached.first
    }

    /// Whether a node is this rank's own. An attached one goes with its host.
    #[inline]
    pub fn owns(&self, node: u32) -> bool {
        self.layout.ownership.owns_node(self.host(node))
    }

    /// What a node of a steady flow's system stands for.
    pub fn unknown(&self, node: u32) -> Unknown {
        let kind = if self.is_attached(node) { UnknownKind::Well } else { self.elements.kind_of(node) };
        Unknown { kind, position: self.position(node) + self.mesh().origin() }
    }

    /// Where a node lies, or else its host.
    pub fn position(&self, node: u32) -> Point {
        self.elements.position(self.host(node))
    }
}
