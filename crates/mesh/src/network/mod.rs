//! A mesh of fractures alone. Each is triangulated in its own plane, and they share nodes where they meet.
//!
//! [`sheets`] gathers the flat parts of the fractures that lie in one plane, and [`traces`] finds the segments that each sheet's
//! triangles must follow. [`seams`] puts nodes on those, and [`fill`] triangulates each sheet between them. [`split`] refines the result.

mod fill;
mod seams;
mod sheets;
mod split;
mod traces;

use std::sync::atomic::{AtomicUsize, Ordering};

use ndfm_geometry::{FractureShape, Point, centroid};
use rayon::prelude::*;
use seams::Seams;
use sheets::Sheets;

use crate::cut::facet_normal;
use crate::{Lists, Mesh, Piece};

/// Points within so many of the mesh's tolerances are one. Nearer nodes would make flat triangles.
const SNAPPING: f64 = 4.0;

/// Triangles in 3D, or segments in 2D, that cover the fractures inside a domain.
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkMesh {
    nodes: Vec<Point>,
    facets: Vec<NetworkFacet>,
    /// No edge is split nearer than this to its end.
    reach: f64,
}

/// A triangle or a segment of one fracture. Fractures that overlap in one plane each have their own, on the same nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct NetworkFacet {
    /// The fracture's index.
    pub fracture: u32,
    /// Its corners. A segment has its second end twice.
    pub nodes: [u32; 3],
    /// Whether an earlier fracture has a facet on the same nodes.
    pub is_repeat: bool,
}

/// How many more things the threads of a search may find.
struct Room(AtomicUsize);

impl Room {
    /// None if there is no room for them.
    fn admit<T>(&self, found: Vec<T>) -> Option<Vec<T>> {
        let taken =
            self.0.try_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(found.len()));
        taken.ok().map(|_| found)
    }
}

impl NetworkFacet {
    /// Its two or three different nodes.
    #[inline]
    pub fn corners(&self) -> &[u32] {
        &self.nodes[..if self.nodes[1] == self.nodes[2] { 2 } else { 3 }]
    }
}

impl NetworkMesh {
    /// Meshes the part of each shape that lies inside a domain, with edges of about its entry in `sizes`. The edges follow
    /// the domain's boundary, and its groups of facets. None if the shapes meet so often that it would take over `most_nodes`.
    pub fn new(domain: &Mesh, shapes: &[FractureShape], sizes: &[f64], most_nodes: usize) -> Option<Self> {
        /// A node where three sheets meet is found in each, and of the pairs that may meet about half do.
        const FINDS_PER_NODE: usize = 3;

        let reach = SNAPPING * domain.tolerance();
        let room = || Room(AtomicUsize::new(most_nodes.saturating_mul(FINDS_PER_NODE)));
        // The tree is built here, before the threads need it.
        domain.tree();
        let sheets = Sheets::new(domain, shapes, sizes, reach, &room())?;
        let traces = traces::all(&sheets, domain);
        let seams = Seams::new(&sheets, &traces, &room())?;

        let filled: Vec<fill::Filled> = if domain.dimension() == 2 {
            vec![fill::along_traces(domain, &traces, &seams)]
        } else {
            let fill = |sheet| fill::between_traces(domain, &sheets, sheet, &traces, &seams);
            (0..sheets.all.len()).into_par_iter().map(fill).collect()
        };
        let mut network = Self { nodes: seams.nodes, facets: Vec::new(), reach };
        let shared = network.nodes.len() as u32;
        for fill::Filled { own_nodes, facets } in filled {
            let shift = network.nodes.len() as u32 - shared;
            let renumbered = |node: u32| if node < shared { node } else { node + shift };
            network.nodes.extend(own_nodes);
            for facet in facets {
                network.facets.push(NetworkFacet { nodes: facet.nodes.map(renumbered), ..facet });
            }
        }
        network.facets.par_sort_by_key(|facet| facet.fracture);
        network.drop_unused_nodes();
        network.mend_caps();
        Some(network)
    }

    /// The nodes' positions.
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// Fracture by fracture.
    pub fn facets(&self) -> &[NetworkFacet] {
        &self.facets
    }

    /// The positions of a facet's [`NetworkFacet::nodes`].
    #[inline]
    pub fn positions(&self, facet: &NetworkFacet) -> [Point; 3] {
        facet.nodes.map(|node| self.nodes[node as usize])
    }

    /// The middle of a facet.
    #[inline]
    pub fn centre(&self, facet: &NetworkFacet) -> Point {
        centroid(&self.positions(facet)[..facet.corners().len()])
    }

    /// The facets as pieces of their fractures, each with the cell of a mesh that its middle lies in.
    pub fn pieces_in(&self, mesh: &Mesh) -> Vec<Piece> {
        /// Each thread takes so many facets at a time. Most lie in the cell of the one before.
        const BATCH: usize = 1024;

        let piece_of = |facet: &NetworkFacet| {
            let corners = self.positions(facet);
            let normal = facet_normal(&corners[..mesh.dimension()]);
            Piece { fracture: facet.fracture, cell: 0, corners, normal, span: None }
        };
        let mut pieces: Vec<Piece> = self.facets.par_iter().map(piece_of).collect();
        mesh.tree();
        pieces.par_chunks_mut(BATCH).for_each(|batch| {
            let mut cell = 0;
            for piece in batch {
                let middle = centroid(&piece.corners[..mesh.dimension()]);
                // Snapping may have left it just outside.
                let nearby = || mesh.locate_within(middle, 2.0 * self.reach);
                cell = mesh.locate_near(middle, cell).or_else(nearby).unwrap_or(cell);
                piece.cell = cell as u32;
            }
        });
        pieces
    }

    /// Those that lie outside the domain.
    fn drop_unused_nodes(&mut self) {
        let mut numbers = vec![u32::MAX; self.nodes.len()];
        let mut used = Vec::new();
        for node in self.facets.iter_mut().flat_map(|facet| &mut facet.nodes) {
            let number = &mut numbers[*node as usize];
            if *number == u32::MAX {
                *number = used.len() as u32;
                used.push(self.nodes[*node as usize]);
            }
            *node = *number;
        }
        self.nodes = used;
    }
}

impl Mesh {
    /// The same cells, with a network's nodes after their own, and its facets as [`Self::embedded`].
    pub fn with_network(&self, network: &NetworkMesh) -> Self {
        let first = self.nodes.len() as u32;
        let corners = network.facets.iter().flat_map(NetworkFacet::corners).map(|node| first + node);
        Self {
            nodes: [&self.nodes[..], &network.nodes].concat(),
            embedded: Lists::uniform(corners.collect(), self.dimension),
            grid: None,
            ..self.clone()
        }
    }

    /// The nodes of each facet of a network of fractures that has a mesh of its own. They belong to no cell.
    pub fn embedded(&self) -> &Lists {
        &self.embedded
    }
}
