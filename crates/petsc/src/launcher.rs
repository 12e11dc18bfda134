//! What `mpirun` and its kin tell the processes that they start, before those have met.

/// The variables that hold a process's rank and the number of ranks: Open MPI's, MPICH's and Intel's, and MVAPICH's.
const OF_MPI: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
];
/// Under `mpiexec -pmi-port`, MPICH tells a process only its rank, and how many share its machine.
const OF_MPICH_BY_PORT: [&str; 2] = ["PMI_ID", "MPI_LOCALNRANKS"];
/// Those of Slurm's `srun`.
const OF_SLURM: [&str; 2] = ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"];

#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub rank: usize,
    /// The number of ranks. Some launchers leave open whether there are more.
    pub at_least: usize,
}

/// None unless this process may be one of several ranks.
pub(crate) fn launch() -> Option<Launch> {
    let told_by = |[rank, count]: [&str; 2]| {
        let rank = number(rank).unwrap_or(0);
        Some(Launch { rank, at_least: number(count)?.max(rank + 1) })
    };
    if is_task_of_srun() {
        // It also starts tasks that have nothing to do with each other. Only an MPI on both sides makes them ranks.
        let offers_mpi = std::env::vars_os().any(|(name, _)| name.to_string_lossy().starts_with("PMI"));
        return told_by(OF_SLURM)
            .filter(|launch| cfg!(feature = "link") && offers_mpi && launch.at_least > 1);
    }
    match OF_MPI.into_iter().find_map(told_by) {
        Some(launch) => Some(launch).filter(|launch| launch.at_least > 1),
        None => told_by(OF_MPICH_BY_PORT),
    }
}

/// An MPI's own launcher may use `srun` to reach the machines, and then adds variables of its own.
fn is_task_of_srun() -> bool {
    let of_other_launchers = [OF_MPI[0][1], OF_MPI[2][1], OF_MPICH_BY_PORT[1]];
    number(OF_SLURM[1]).is_some() && of_other_launchers.into_iter().all(|name| number(name).is_none())
}

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.trim().parse::<u32>().ok().map(|number| number as usize)
}

/// The rank that a launcher gave this process, or else 0. It needs no MPI.
pub fn launched_rank() -> usize {
    launch().map_or(0, |launch| launch.rank)
}
