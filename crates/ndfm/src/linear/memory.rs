//! What a run will need, estimated before anything is allocated.

use crate::model::{Error, Item, Settings};

/// Where refinement stops if the user set no limit: a few gigabytes, and about a minute.
const DEFAULT_MAX_UNKNOWNS: usize = 2_000_000;

impl Settings {
    /// About the peak bytes for a mesh of so many nodes, rounded up from measured runs.
    fn memory(&self, dimension: usize, nodes: f64, simplices: bool) -> f64 {
        let per_node = match (dimension, self.needs_simplices(), simplices) {
            (2, true, _) => 1200.0,
            (2, false, _) => 600.0,
            (_, true, _) => 2500.0,
            (_, false, true) => 1600.0,
            (_, false, false) => 1400.0,
        };
        // The least that a factor takes; the backend checks the exact size once it is known.
        let factor = match &self.backend {
            Some(backend) if backend.name() == "direct" && dimension == 2 => 24.0 * nodes * nodes.log2(),
            Some(backend) if backend.name() == "direct" => 48.0 * nodes.powf(4.0 / 3.0),
            _ => 0.0,
        };
        let for_bounds = match dimension {
            _ if !self.wants_bounds(dimension) => 0.0,
            2 => 3500.0,
            _ => 17_000.0,
        };
        (per_node + for_bounds) * nodes + factor
    }

    /// Refuses a mesh of so many nodes if it would not fit in [`Self::memory_limit`]. Call it before
    /// generating a large mesh; solving calls it too.
    pub fn check_memory(&self, dimension: usize, nodes: f64, simplices: bool) -> Result<(), Error> {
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
        Err(Item::Mesh.error("", format!("{fault}; use a coarser mesh")))
    }

    /// The unknowns at which refinement stops, whether or not the tolerance is met.
    pub(crate) fn unknowns_cap(&self, dimension: usize) -> usize {
        let fits = self
            .memory_limit
            .map_or(f64::INFINITY, |limit| limit as f64 * 1e6 / self.memory(dimension, 1e6, true));
        self.max_unknowns.unwrap_or(DEFAULT_MAX_UNKNOWNS).min(fits as usize)
    }
}
