//! What `mpirun` and its kin tell the processes that they start, before those have met.

/// The variables that hold a process's rank and the number of ranks: Open MPI's, MPICH's and Intel's, and MVAPICH's.
const OF_MPI: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
];
/// Those of Slurm's `srun`. It also starts tasks that have nothing to do with each other, which is all that a build
/// without MPI can be meant for.
const OF_SLURM: [&str; 2] = ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"];

#[derive(Clone, Copy)]
pub(crate) struct Launch {
    pub rank: usize,
    pub count: usize,
}

/// None unless this process is one of several.
pub(crate) fn launch() -> Option<Launch> {
    let number = |name: &str| std::env::var(name).ok()?.trim().parse().ok();
    let mut launchers = OF_MPI.into_iter().chain(cfg!(feature = "link").then_some(OF_SLURM));
    let launch = launchers
        .find_map(|[rank, count]| Some(Launch { rank: number(rank).unwrap_or(0), count: number(count)? }));
    launch.filter(|launch| launch.count > 1)
}

/// The rank that a launcher gave this process, or else 0. It needs no MPI.
pub fn launched_rank() -> usize {
    launch().map_or(0, |launch| launch.rank)
}
