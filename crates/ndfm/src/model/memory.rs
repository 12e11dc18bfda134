//! The memory that a mesh and its fractures take. The bytes are those at a run's peak, its results included, rounded up
//! from measured runs.

use super::{Error, Item, Scheme, Settings};

/// For a fracture's properties.
const PER_FRACTURE: f64 = 1000.0;
/// For a corner of a segment or a polygon, which is kept as given and in the mesh's coordinates.
const PER_CORNER: f64 = 250.0;
/// The bytes for a node of a mesh that is fitted or refined include so many for a backend's own use.
const ROOM_FOR_BACKEND: f64 = 600.0;

impl Settings {
    /// The nodes of the elements for each of the mesh's: a node has about three edges in 2D, and seven in 3D.
    pub(crate) fn nodes_per_corner(&self, dimension: usize) -> f64 {
        // Nodes on facets are a few more than midpoints, and have shorter rows.
        let has_faces = self.scheme == Scheme::Mixed || self.nodal_element().is_some();
        (self.degree().max(if has_faces { 2 } else { 1 }) as f64).powi(dimension as i32)
    }

    /// The bytes for a mesh of so many nodes.
    pub(crate) fn memory(&self, dimension: usize, nodes: f64, simplices: bool) -> f64 {
        let per_node = match (dimension, self.needs_simplices(), simplices) {
            (2, true, _) => 1200.0,
            (2, false, _) => 600.0,
            (_, true, _) => 2500.0,
            (_, false, true) => 1600.0,
            (_, false, false) => 1400.0,
        };
        let room = if self.needs_simplices() { ROOM_FOR_BACKEND * nodes } else { 0.0 };
        let for_backend = self.backend.as_ref().map_or(0.0, |backend| backend.memory(dimension, nodes));
        let for_bounds = match dimension {
            _ if !self.wants_bounds(dimension) => 0.0,
            2 => 3500.0,
            _ => 17_000.0,
        };
        // A loose copy of the mesh to stretch, or the longer rows of quadratic elements.
        let is_larger = self.wants_stretching(dimension) || self.degree() > 1;
        let more = if is_larger { 400.0 * dimension as f64 } else { 0.0 };
        (per_node + for_bounds + more) * nodes + (for_backend - room).max(0.0)
    }

    /// Refuses a mesh of so many nodes if it would not fit in [`Self::memory_limit`]. Call it before
    /// generating a large mesh; solving calls it too.
    pub fn check_memory(&self, dimension: usize, nodes: f64, simplices: bool) -> Result<(), Error> {
        let nodes = nodes * self.nodes_per_corner(dimension);
        let target = self.max_unknowns.filter(|_| self.tolerance.is_none()).map_or(0.0, |n| n as f64);
        let needed = self.memory(dimension, nodes.max(target), simplices);
        let Some(limit) = self.memory_limit.filter(|&limit| needed > limit as f64) else { return Ok(()) };
        let fault = format!(
            "{:.2e} nodes need about {:.1} GB of memory, and {:.1} GB are free",
            nodes.max(target),
            needed / 1e9,
            limit as f64 / 1e9
        );
        if target > nodes {
            return Err(Item::Method.error("max_unknowns", format!("{fault}; lower it")));
        }
        let remedy = if self.partition.is_some() { " for each rank; use more machines, or" } else { "; use" };
        Err(Item::Mesh.error("", format!("{fault}{remedy} a coarser mesh")))
    }

    /// Refuses so many fractures, whose segments or polygons have so many corners in all, if they would not
    /// fit in [`Self::memory_limit`] on any mesh. Call it before making many; solving calls it too.
    pub fn check_memory_for_fractures(&self, fractures: f64, corners: f64) -> Result<(), Error> {
        let needed = bytes_of_fractures(fractures, corners);
        self.refuse_beyond(needed, || format!("{fractures:.2e} fractures"), "use fewer")
    }

    /// Refuses what needs so many bytes, if that is more than [`Self::memory_limit`].
    pub(crate) fn refuse_beyond(
        &self,
        needed: f64,
        what: impl Fn() -> String,
        remedy: &'static str,
    ) -> Result<(), Error> {
        match self.memory_limit {
            Some(free) if needed > free as f64 => {
                Err(Error::Memory { what: what(), needed: needed as u64, free, remedy })
            }
            _ => Ok(()),
        }
    }
}

/// The bytes of so many fractures, whose segments or polygons have so many corners in all.
pub(crate) fn bytes_of_fractures(fractures: f64, corners: f64) -> f64 {
    PER_FRACTURE * fractures + PER_CORNER * corners
}
