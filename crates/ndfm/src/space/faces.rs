//! The nodes of the mixed method on a fitted mesh: Raviart and Thomas's flows of lowest order, hybridised.
//!
//! Its flows conserve mass in every cell and on every facet of a fracture, so it errs on the other side from the linear
//! elements. Its nodes are *faces*: each facet, each side of a barrier's facet, and each ridge, where a fracture's
//! facets meet.

use ndfm_mesh::{CellFacet, Lists, Mesh, Nodes};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::layout::{FractureFacet, Layout};

/// Stands for a facet that has no face yet.
const UNNUMBERED: u32 = u32::MAX;

/// A ridge as one side of the barriers sees it: its corners, and the lowest cell around it on that side.
type RidgeKey = (Nodes, u32);

pub(crate) struct Faces {
    /// For each cell, the faces opposite its corners.
    pub of_cells: Lists,
    /// For each facet of a fracture, any face of its own, and then the ridges opposite its corners.
    pub of_fracture_facets: Lists,
    /// Whether those facets have their own faces. The network scheme needs them only for sources.
    pub has_own_faces: bool,
    /// For each face, the mesh's nodes at its corners.
    pub corners: Lists,
    ridges: FxHashMap<RidgeKey, u32>,
    on_barriers: FxHashSet<CellFacet>,
}

impl Faces {
    pub fn of(layout: &Layout) -> Self {
        Self::new(layout, true)
    }

    pub fn new(layout: &Layout, has_own_faces: bool) -> Self {
        let mesh = layout.mesh();
        let mut faces = Self {
            has_own_faces,
            of_cells: Lists::default(),
            of_fracture_facets: Lists::default(),
            corners: Lists::default(),
            ridges: FxHashMap::default(),
            on_barriers: layout.barrier_facets().iter().flat_map(|barrier| barrier.sides).collect(),
        };
        faces.number_facets(mesh);
        for facet in layout.fracture_facets() {
            faces.number_ridges(mesh, facet);
        }
        faces
    }

    /// The face of a facet, on one cell's side.
    pub fn on(&self, facet: CellFacet) -> u32 {
        self.of_cells[facet.cell as usize][facet.facet as usize]
    }

    /// The faces of those ridges around a facet that belong to a fracture.
    pub fn ridges_around(&self, mesh: &Mesh, facet: CellFacet) -> impl Iterator<Item = u32> {
        let keys = self.ridge_keys(mesh, facet.cell, &mesh.facet(facet));
        keys.into_iter().filter_map(|key| self.ridges.get(&key).copied())
    }

    fn number_facets(&mut self, mesh: &Mesh) {
        let per_cell = mesh.dimension() + 1;
        let mut faces = vec![UNNUMBERED; per_cell * mesh.cells().len()];
        for slot in 0..faces.len() {
            if faces[slot] != UNNUMBERED {
                continue;
            }
            let facet = CellFacet { cell: (slot / per_cell) as u32, facet: (slot % per_cell) as u32 };
            faces[slot] = self.corners.len() as u32;
            self.corners.push(&mesh.facet(facet));
            if let Some(across) = self.open_neighbour(mesh, facet) {
                faces[across.cell as usize * per_cell + across.facet as usize] = faces[slot];
            }
        }
        self.of_cells = Lists::uniform(faces, per_cell);
    }

    fn number_ridges(&mut self, mesh: &Mesh, facet: &FractureFacet) {
        let mut faces = Nodes::from_iter(facet.side.map(|side| self.on(side)));
        if faces.is_empty() && self.has_own_faces {
            faces.push(self.corners.len() as u32);
            self.corners.push(&facet.nodes);
        }
        for key in self.ridge_keys(mesh, facet.cell, &facet.nodes) {
            let next = self.corners.len() as u32;
            let (ends, _) = key.clone();
            let face = *self.ridges.entry(key).or_insert(next);
            if face == next {
                self.corners.push(&ends);
            }
            faces.push(face);
        }
        self.of_fracture_facets.push(&faces);
    }

    fn open_neighbour(&self, mesh: &Mesh, facet: CellFacet) -> Option<CellFacet> {
        mesh.neighbours().across(facet).filter(|_| !self.on_barriers.contains(&facet))
    }

    /// The ridges opposite each corner of one of a cell's facets.
    fn ridge_keys(&self, mesh: &Mesh, cell: u32, corners: &[u32]) -> SmallVec<[RidgeKey; 3]> {
        let mut keys = SmallVec::new();
        for opposite in 0..corners.len() {
            let mut ends = Nodes::from_slice(corners);
            ends.remove(opposite);
            ends.sort_unstable();
            // Nodes on a barrier's rim have no copies, yet an edge between two of them has two sides.
            let side =
                if self.on_barriers.is_empty() { 0 } else { self.lowest_cell_around(mesh, &ends, cell) };
            keys.push((ends, side));
        }
        keys
    }

    /// The lowest of the cells that can be reached around a ridge without crossing a barrier.
    fn lowest_cell_around(&self, mesh: &Mesh, ridge: &[u32], start: u32) -> u32 {
        let mut cells = vec![start];
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            for (corner, facet) in mesh.cells()[cell as usize].iter().zip(0..) {
                if !ridge.contains(corner)
                    && let Some(across) = self.open_neighbour(mesh, CellFacet { cell, facet })
                    && !cells.contains(&across.cell)
                {
                    cells.push(across.cell);
                }
            }
            next += 1;
        }
        cells.into_iter().min().unwrap_or(start)
    }
}
