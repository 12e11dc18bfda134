//! Refusing files and fractures that would not fit in memory, before they are read or made.

use std::path::Path;
use std::sync::Mutex;

use ndfm::Settings;
use ndfm_io::text::memory_beyond;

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

    /// The fault of some files that could not be read.
    pub fn check_files(&self, paths: &[impl AsRef<Path>]) -> Result<(), String> {
        let Some(free) = self.settings.memory_limit else { return Ok(()) };
        let Some(needed) = memory_beyond(paths, free) else { return Ok(()) };
        Err(format!(
            "reading {} would need about {:.1} GB of memory, and {:.1} GB are free; cut it down to the domain",
            paths[0].as_ref().display(),
            needed as f64 / 1e9,
            free as f64 / 1e9
        ))
    }

    /// Counts more fractures, with the corners of their segments or polygons.
    pub fn take_fractures(&self, fractures: f64, corners: f64) -> Result<(), ndfm::Error> {
        let mut taken = self.taken.lock().expect("no holder of the lock panics");
        *taken = [taken[0] + fractures, taken[1] + corners];
        self.settings.check_memory_for_fractures(taken[0], taken[1])
    }
}
