//! Refusing files and fractures that would not fit in memory, before they are read or made.

use std::path::Path;
use std::sync::Mutex;

use ndfm::Settings;
use ndfm_io::text::memory_beyond;

use super::node::{Node, Read};

/// The memory that a case may take, and the fractures that it has so far.
#[derive(Default)]
pub(crate) struct Budget {
    settings: Settings,
    /// Their number, and that of their corners.
    taken: Mutex<[f64; 2]>,
}

impl Budget {
    pub fn new(settings: &Settings) -> Self {
        Self { settings: settings.clone(), ..Self::default() }
    }
}

impl Node<'_> {
    /// Makes sure that the files which this key names can be read.
    pub fn afford_files(&self, paths: &[impl AsRef<Path>]) -> Read<()> {
        let Some(free) = self.document.budget.settings.memory_limit else { return Ok(()) };
        let Some(needed) = memory_beyond(paths, free) else { return Ok(()) };
        Err(self.error(format!(
            "reading {} would need about {:.1} GB of memory, and {:.1} GB are free; cut it down to the domain",
            paths[0].as_ref().display(),
            needed as f64 / 1e9,
            free as f64 / 1e9
        )))
    }

    /// Counts the fractures that this key is about to make, with the corners of their segments or polygons.
    pub fn afford_fractures(&self, fractures: f64, corners: f64) -> Read<()> {
        let budget = &self.document.budget;
        let mut taken = budget.taken.lock().expect("no holder of the lock panics");
        *taken = [taken[0] + fractures, taken[1] + corners];
        budget.settings.check_memory_for_fractures(taken[0], taken[1]).map_err(|error| self.error(error))
    }
}
