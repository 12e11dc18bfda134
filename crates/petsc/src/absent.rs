//! What the functions do without the feature `link`.

use std::sync::Arc;

use ndfm_ranks::Team;
use ndfm_solvers::Backend;

use crate::Error;
use crate::launcher::launch;

/// This process alone. One of several is refused.
pub fn join() -> Result<Team, Error> {
    let Some(launch) = launch().filter(|launch| launch.at_least > 1) else { return Ok(Team::default()) };
    Err(Error::Other(format!(
        "it was started on {} ranks, which would overwrite each other's results, because {}",
        launch.at_least,
        Error::NotBuiltIn
    )))
}

/// There is nothing to shut down.
pub fn finish() {}

/// Always [`Error::NotBuiltIn`].
pub fn backend(_options: &str) -> Result<Arc<dyn Backend>, Error> {
    Err(Error::NotBuiltIn)
}

/// Always [`Error::NotBuiltIn`].
pub fn partition<'a>(
    _cells: impl Iterator<Item = &'a [u32]>,
    _dimension: usize,
    _parts: usize,
) -> Result<Vec<u32>, Error> {
    Err(Error::NotBuiltIn)
}
