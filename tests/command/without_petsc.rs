//! A build without PETSc says how to get it.

use std::process::Command;

use crate::support::*;

const REMEDY: &str = "--features petsc";

#[test]
fn the_backend_is_refused_with_the_way_to_get_it() {
    let outcome = Desk::with(SQUARE).command("run", &["solver.backend=petsc"]);
    assert_eq!(outcome.status, 2);
    assert!(
        outcome.stderr.contains("solver.backend") && outcome.stderr.contains(REMEDY),
        "{}",
        outcome.stderr
    );
}

#[test]
fn options_are_refused_for_any_other_backend() {
    let outcome = Desk::with(SQUARE).command("run", &["solver.options=-pc_type gamg"]);
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("only PETSc takes them"), "{}", outcome.stderr);
}

#[test]
fn several_ranks_are_refused_and_one_is_not() {
    for [rank_in, count_in] in [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMI_ID", "MPI_LOCALNRANKS"],
    ] {
        let desk = Desk::with(SQUARE);
        let launched = |rank, count| {
            desk.outcome(
                Command::new(NDFM).args(["run", "case.toml"]).env(rank_in, rank).env(count_in, count),
            )
        };
        let first = launched("0", "4");
        assert_eq!(first.status, 2);
        assert!(first.stderr.contains("4 ranks") && first.stderr.contains(REMEDY), "{}", first.stderr);
        let other = launched("3", "4");
        assert_eq!((other.status, other.stderr.as_str()), (2, ""));
        assert_eq!(desk.list(""), ["case.toml"]);

        assert_eq!(launched("0", "1").status, 0);
        assert_eq!(desk.json("case/summary.json")["ranks"], 1);
    }
}

#[test]
fn the_tasks_of_srun_are_separate_runs_unless_an_mpirun_started_them() {
    let desk = Desk::with(SQUARE);
    let by_srun =
        [("SLURM_PROCID", "3"), ("SLURM_STEP_NUM_TASKS", "4"), ("PMI_RANK", "3"), ("PMI_SIZE", "4")];
    let mut task = Command::new(NDFM);
    task.args(["run", "case.toml"]).envs(by_srun);
    assert_eq!(desk.outcome(&mut task).status, 0);
    assert_eq!(desk.json("case/summary.json")["ranks"], 1);
    assert_eq!(desk.outcome(task.env("MPI_LOCALNRANKS", "2")).status, 2);
}
