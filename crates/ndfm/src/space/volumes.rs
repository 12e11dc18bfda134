//! The nodes of the methods with two-point flows: one for each volume of rock, and one for each volume of a fracture.
//!
//! A volume is made of simplices of the fitted mesh, so every cut and every junction is known exactly. The faces between
//! volumes have no node, unless a boundary or a barrier acts on them.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{CellFacet, Lists};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::UnknownKind;
use super::faces::Faces;
use crate::layout::Layout;

/// A fracture's facets are of one volume if their normals have this cosine, which is 2.5°. A distance within it is then straight.
const STRAIGHT: f64 = 0.999;

/// What shapes the volumes, besides the given cells.
pub(crate) struct VolumePlan {
    /// The facets that no volume of rock reaches across, from both sides.
    pub cuts: FxHashSet<CellFacet>,
    /// Those with a given pressure, and those with a given inflow.
    pub held: Vec<CellFacet>,
    pub fed: Vec<CellFacet>,
    /// For each of [`Layout::fracture_facets`], on which side it lies of each jump in its fracture's values. No volume reaches
    /// across one.
    pub sides_of_jumps: Vec<Vec<bool>>,
}

/// What one node stands for.
#[derive(Clone, Copy)]
pub(crate) struct FiniteVolume {
    pub kind: UnknownKind,
    pub centre: Point,
    /// Its volume, area or length.
    pub measure: f64,
}

pub(crate) struct FiniteVolumes {
    pub faces: Faces,
    pub all: Vec<FiniteVolume>,
    /// For each node, the corners of one of its simplices.
    pub(super) corners: Lists,
    /// The node of each cell, of each face that has one, and of each of [`Layout::fracture_facets`].
    pub of_cells: Vec<u32>,
    pub of_faces: Vec<Option<u32>>,
    pub of_fracture_facets: Vec<u32>,
}

impl FiniteVolumes {
    pub(super) fn new(layout: &Layout, plan: &VolumePlan) -> Self {
        let faces = Faces::of(layout);
        let mut volumes = Self {
            of_faces: vec![None; faces.corners.len()],
            faces,
            all: Vec::new(),
            corners: Lists::default(),
            of_cells: Vec::new(),
            of_fracture_facets: Vec::new(),
        };
        volumes.add_rock(layout, plan);
        volumes.add_open_faces(layout, plan);
        volumes.add_fractures(layout, plan);
        volumes.add_mouths(layout);
        volumes
    }

    fn add_rock(&mut self, layout: &Layout, plan: &VolumePlan) {
        let mesh = layout.mesh();
        let mut joined = UnionFind::new(mesh.cells().len());
        for cell in 0..mesh.cells().len() as u32 {
            for facet in 0..=mesh.dimension() as u32 {
                let side = CellFacet { cell, facet };
                if let Some(across) = mesh.neighbours().across(side)
                    && layout.parent(cell as usize) == layout.parent(across.cell as usize)
                    && !plan.cuts.contains(&side)
                {
                    joined.union(cell, across.cell);
                }
            }
        }
        let mut nodes = FxHashMap::default();
        for (corners, part) in mesh.cells().iter().zip(joined.into_labeling()) {
            let node = *nodes.entry(part).or_insert_with(|| self.add(UnknownKind::Cell, corners));
            self.widen(node, layout, corners);
            self.of_cells.push(node);
        }
    }

    fn add_open_faces(&mut self, layout: &Layout, plan: &VolumePlan) {
        for &facet in plan.held.iter().chain(&plan.fed) {
            self.give_node(self.faces.on(facet), UnknownKind::Facet, layout);
        }
        for &facet in &plan.held {
            for ridge in self.faces.ridges_around(layout.mesh(), facet).collect::<Vec<_>>() {
                self.give_node(ridge, UnknownKind::Ridge, layout);
            }
        }
    }

    /// A volume is the straight part of one fracture that has the same volumes of rock on its two sides.
    fn add_fractures(&mut self, layout: &Layout, plan: &VolumePlan) {
        let facets = layout.fracture_facets();
        let mut joined = UnionFind::new(self.of_faces.len());
        let mut first_at_ridge = FxHashMap::default();
        for (number, facet) in facets.iter().enumerate() {
            let [face, ridges @ ..] = &self.faces.of_fracture_facets[number] else { continue };
            if self.of_faces[*face as usize].is_some() {
                continue;
            }
            let piece = &layout.pieces[facet.piece];
            let across = facet.side.and_then(|side| layout.mesh().neighbours().across(side));
            let beyond = across.filter(|_| facet.share == 1.0).map_or(facet.cell, |side| side.cell);
            let [near, far] = [facet.cell, beyond].map(|cell| self.of_cells[cell as usize]);
            for &ridge in ridges {
                let place =
                    (ridge, piece.fracture, near.min(far), near.max(far), &plan.sides_of_jumps[number]);
                let (other, normal) = *first_at_ridge.entry(place).or_insert((*face, piece.normal));
                if normal.dot(piece.normal).abs() > STRAIGHT {
                    joined.union(*face, other);
                }
            }
        }
        let mut nodes = FxHashMap::default();
        for (number, facet) in facets.iter().enumerate() {
            let face = self.faces.of_fracture_facets[number][0];
            // Fractures that overlap share a face.
            let node = self.of_faces[face as usize].unwrap_or_else(|| {
                let node = *nodes
                    .entry(joined.find(face))
                    .or_insert_with(|| self.add(UnknownKind::Fracture, &facet.nodes));
                self.widen(node, layout, &facet.nodes);
                node
            });
            self.of_faces[face as usize] = Some(node);
            self.of_fracture_facets.push(node);
        }
    }

    /// Where a conduit meets a barrier, its water crosses from a node of its own.
    fn add_mouths(&mut self, layout: &Layout) {
        let ridges_of = |is_barrier: bool| -> FxHashSet<u32> {
            let numbered = layout.fracture_facets().iter().enumerate();
            let own = numbered.filter(|(_, facet)| (facet.share < 1.0) == is_barrier);
            own.flat_map(|(number, _)| &self.faces.of_fracture_facets[number][1..]).copied().collect()
        };
        for ridge in ndfm_sorting::distinct(ridges_of(true).intersection(&ridges_of(false)).copied()) {
            self.give_node(ridge, UnknownKind::Ridge, layout);
        }
    }

    fn give_node(&mut self, face: u32, kind: UnknownKind, layout: &Layout) {
        if self.of_faces[face as usize].is_none() {
            let corners = self.faces.corners[face as usize].to_vec();
            let node = self.add(kind, &corners);
            self.widen(node, layout, &corners);
            self.of_faces[face as usize] = Some(node);
        }
    }

    /// A new node, which stands for nothing yet.
    fn add(&mut self, kind: UnknownKind, corners: &[u32]) -> u32 {
        self.all.push(FiniteVolume { kind, centre: Point::ZERO, measure: 0.0 });
        self.corners.push(corners);
        self.all.len() as u32 - 1
    }

    /// Adds a simplex to what a node stands for.
    fn widen(&mut self, node: u32, layout: &Layout, corners: &[u32]) {
        let corners = layout.mesh().corners(corners);
        let measure = if corners.len() == 1 { 1.0 } else { Simplex::new(&corners, layout.tolerance).weight };
        let volume = &mut self.all[node as usize];
        volume.measure += measure;
        volume.centre += measure / volume.measure * (centroid(&corners) - volume.centre);
    }
}
