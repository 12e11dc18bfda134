//! The ranks that were started together.

use ndfm_ranks::{Ranks, Team};

use crate::Error;
use crate::launcher::launch;
use crate::native::{self, World};

/// The team of all the processes that a launcher started with this one. Call [`crate::finish`] before it exits.
pub fn join() -> Result<Team, Error> {
    let Some(launch) = launch() else { return Ok(Team::default()) };
    let world = native::start().map_err(Error::Other)?;
    if world.count < launch.at_least {
        return Err(Error::Other(format!(
            "it was started on {} ranks, but MPI sees {}, and they would overwrite each other's results; use the \
             mpirun of the MPI that PETSc was built with, or give srun its --mpi",
            launch.at_least, world.count
        )));
    }
    Ok(if world.count > 1 { Team::new(world) } else { Team::default() })
}

impl Ranks for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn on_this_machine(&self) -> usize {
        self.on_this_machine
    }

    fn sum(&self, values: &mut [f64]) {
        self.all_reduce(values);
    }

    fn exchange(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        self.all_to_all(&outgoing)
    }
}
