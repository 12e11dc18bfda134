//! The command under `mpirun`.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

/// Long enough for any of these runs, on cores that other tests share. A run that takes longer has hung.
const PATIENCE: &str = "300";
const NO_FIELDS: &str = "output={vtu=false,pictures=false}";

fn on_ranks(desk: &Desk, ranks: usize, arguments: &[&str], overrides: &[&str]) -> Outcome {
    let mut command = Command::new("mpirun");
    command.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--bind-to",
        "none",
        "--quiet",
        "--timeout",
        PATIENCE,
    ]);
    command.args(["--mca", "mpi_yield_when_idle", "1", "-n", &ranks.to_string(), NDFM]).args(arguments);
    for set in ["solver.backend=petsc"].iter().chain(overrides) {
        command.args(["--set", set]);
    }
    desk.outcome(&mut command)
}

#[track_caller]
fn run_on(desk: &Desk, ranks: usize, overrides: &[&str]) -> Value {
    let outcome = on_ranks(desk, ranks, &["run", "case.toml"], overrides);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert_eq!(outcome.stdout.matches("results in").count(), 1, "{}", outcome.stdout);
    let summary = desk.json("case/summary.json");
    assert_eq!(summary["ranks"], ranks);
    summary
}

/// Holds the runs on 1 and 3 ranks against the direct solver's, and returns their most iterations.
#[track_caller]
fn assert_as_serial(desk: &Desk, overrides: &[&str]) -> u64 {
    let overrides = [overrides, &[NO_FIELDS]].concat();
    let serial = desk.run(&[&overrides[..], &["solver.backend=direct"]].concat());
    let pressure = |summary: &Value, end: &str| summary["pressure"][end].as_f64().unwrap();
    let mut most = 0;
    for ranks in [1, 3] {
        let summary = run_on(desk, ranks, &overrides);
        close(flow(&summary), flow(&serial).as_f64().unwrap(), 1e-6);
        for key in ["nodes", "cells", "unknowns", "nonzeros"] {
            assert_eq!(summary[key], serial[key], "{key}");
        }
        for end in ["min", "max"] {
            assert!(
                (pressure(&summary, end) - pressure(&serial, end)).abs() < 1e-4 * pressure(&serial, "max"),
                "{end}"
            );
        }
        assert_eq!(
            summary["warnings"].as_array().unwrap().len(),
            serial["warnings"].as_array().unwrap().len()
        );
        most = most.max(summary["solver"]["iterations"].as_u64().unwrap());
    }
    most
}

#[test]
fn both_schemes_give_the_serial_flows_in_few_iterations() {
    for (name, cells) in [("sotra", "mesh.cells=[140,120]"), ("random-3d", "mesh.cells=[20,20,20]")] {
        let desk = example(name);
        assert!(assert_as_serial(&desk, &[cells, "method={scheme='fitted'}"]) <= 30);
        assert!(assert_as_serial(&desk, &[cells, "method={scheme='ndfm'}"]) <= 40);
    }
}

#[test]
fn barriers_and_delaunay_meshes_give_the_serial_flows() {
    assert_as_serial(&example("community-complex"), &["method={scheme='fitted'}"]);
    let outline = "mesh={polygon=[[0,0],[700,0],[700,600],[350,450],[0,600]],size=15}";
    assert_as_serial(&example("sotra"), &[outline, "method={scheme='fitted'}"]);
}

#[test]
fn a_fracture_on_a_border_carries_its_flow_once() {
    let fracture = "fractures=[{points=[[0,0.5],[1,0.5]],aperture=1e-3,permeability=4e3}]";
    for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
        // Of three ranks, two meet along y = 0.5.
        close(
            flow(&run_on(&Desk::with(SQUARE), 3, &[scheme, fracture, "mesh.cells=[9,8]", NO_FIELDS])),
            5.0,
            1e-6,
        );
    }
}

#[test]
fn a_band_along_the_borders_of_four_ranks_is_factored() {
    let planes = "fractures=[{traces=[[[0.5,0,0],[0.5,1,0],[0.5,1,1],[0.5,0,1]],[[0,0.5,0],[1,0.5,0],[1,0.5,1],[0,0.5,1]],\
                  [[0,0,0.5],[1,0,0.5],[1,1,0.5],[0,1,0.5]]],aperture=1e-4,permeability=1e4}]";
    close(
        flow(&run_on(&Desk::with(SQUARE), 4, &[CUBE, "mesh.cells=[40,40,40]", planes, NO_FIELDS])),
        3.0,
        1e-6,
    );
}

#[test]
fn clusters_in_very_tight_rock_on_a_map_find_their_levels() {
    let map = "mesh={box={min=[500000,6700000],max=[500100,6700100]},cells=[60,60]}";
    for (count, rock) in [(400, "1e-20"), (400, "1e-30"), (120, "1e-20"), (120, "1e-30")] {
        let network = format!(
            "fractures=[{{random={{seed=1,count={count},size={{law='power',exponent=2.5,min=8,max=40}}}},\
             aperture=1e-3,permeability='aperture^2/12'}}]"
        );
        let rock = format!("matrix.permeability={rock}");
        assert_as_serial(
            &Desk::with(SQUARE),
            &[map, &network, &rock, "fluid.viscosity=1e-3", "method.scheme=fitted"],
        );
    }
}

#[test]
fn a_rank_may_have_no_unknowns() {
    close(flow(&run_on(&Desk::with(SQUARE), 3, &["mesh.cells=[3,1]", NO_FIELDS])), 1.0, 1e-9);
    close(flow(&run_on(&Desk::with(SQUARE), 3, &["mesh.cells=[1,3]", NO_FIELDS])), 1.0, 1e-9);
}

#[test]
fn lines_shares_and_fields_are_written_and_replaced() {
    let desk = example("sotra");
    let fitted = "method={scheme='fitted'}";
    desk.run(&[fitted]);
    let columns = [
        ("case/y500.csv", "pressure"),
        ("case/fractures.csv", "power_share"),
        ("case/fractures.csv", "measure"),
    ];
    let serial = columns.map(|(file, heading)| desk.column(file, heading));

    let summary = run_on(&desk, 3, &[fitted]);
    assert!(summary["peak_bytes"].as_u64().unwrap() > 1_000_000);
    for ((file, heading), serial) in columns.into_iter().zip(serial) {
        let found = desk.column(file, heading);
        let scale = serial.iter().copied().fold(0.0, f64::max);
        assert_eq!(found.len(), serial.len());
        assert!(found.iter().zip(serial).all(|(a, b)| (a - b).abs() < 1e-5 * scale), "{file}, {heading}");
    }
    let fields =
        || desk.list("case").into_iter().filter(|name| name.starts_with("solution")).collect::<Vec<_>>();
    assert_eq!(fields(), ["solution.pvtu", "solution.rank0.vtu", "solution.rank1.vtu", "solution.rank2.vtu"]);
    assert!(desk.path("case/pressure.png").is_file() && !desk.path("case/flow.png").exists());

    run_on(&desk, 1, &[fitted]);
    assert_eq!(fields(), ["solution.pvtu", "solution.vtu"]);
}

#[test]
fn a_domain_that_is_thinner_than_the_pictures_samples_is_still_solved() {
    let strip = "mesh={polygon=[[0,0],[1000,1000],[1000,1001],[0,1]],size=1}";
    let fracture = "fractures=[{points=[[400,0],[400,1000]],aperture=1e-3,permeability=1}]";
    // Along the strip, which is 1/√2 wide and 1000√2 long.
    close(flow(&run_on(&Desk::with(SQUARE), 3, &[strip, fracture])), 5e-4, 1e-3);
}

#[test]
fn upscaling_and_checking_work_on_several_ranks() {
    let desk = Desk::with(SQUARE);
    let sets = [
        CUBE,
        "fractures=[{points=[[0,0,0.4],[1,0,0.4],[1,1,0.4],[0,1,0.4]],aperture=1e-3,permeability=4e3}]",
    ];
    for ranks in [1, 3] {
        let outcome = on_ranks(&desk, ranks, &["upscale", "case.toml"], &sets);
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        let upscaled = desk.json("case/upscale.json");
        assert_eq!(upscaled["ranks"], ranks);
        for (axis, expected) in [5.0, 5.0, 1.0].into_iter().enumerate() {
            close(&upscaled["permeability"][axis][axis], expected, 1e-6);
            close(&upscaled["permeameter"][axis], expected, 1e-6);
        }
    }
    let checked = on_ranks(&desk, 3, &["check", "case.toml"], &sets);
    assert_eq!(
        checked.stdout.matches("64 nodes, 27 cells, 32 unknowns, on 3 ranks").count(),
        1,
        "{}",
        checked.stdout
    );
}

/// Every file of the results, with its content.
fn results(desk: &Desk) -> Vec<(String, Option<Vec<u8>>)> {
    let content = |name: &str| fs::read(desk.path(&format!("case/{name}"))).ok();
    desk.list("case").into_iter().map(|name| (name.clone(), content(&name))).collect()
}

#[test]
fn a_failure_on_any_rank_ends_all_with_one_message_and_keeps_the_last_results() {
    let desk = Desk::with(&SQUARE.replace("[4, 4]", "[30, 10]"));
    run_on(&desk, 3, &[]);
    let before = results(&desk);
    let run = ["run", "case.toml"];
    let failures: [(&[&str], &str, i32, &str); 9] = [
        (&run, "matrix.permeability=0.95 - x", 2, "matrix.permeability"),
        (&run, "boundary.1.pressure=1 / (y - 0.5)", 2, "boundary.1.pressure"),
        (&run, "sources=[{at=[2,2],rate=1}]", 2, "outside the mesh"),
        (&run, "mesh.cells=[2,1]", 2, "too few for 3 ranks"),
        (&run, "solver.max_iterations=1", 1, "the petsc solver failed"),
        // PETSc has this one for a single rank only.
        (&run, "solver.options=-pc_type icc", 1, "the petsc solver failed"),
        (&["run", "missing.toml"], NO_FIELDS, 2, "missing.toml"),
        (&["run", "case.toml", "--out", "case.toml/results"], NO_FIELDS, 1, "cannot write"),
        (&["run", "case.toml", "--fast"], NO_FIELDS, 2, "--fast"),
    ];
    for (arguments, set, status, message) in failures {
        let outcome = on_ranks(&desk, 3, arguments, &[set]);
        assert_eq!(
            (outcome.status, outcome.stderr.matches("error:").count()),
            (status, 1),
            "{set}: {}",
            outcome.stderr
        );
        assert!(outcome.stderr.contains(message), "{set}: {}", outcome.stderr);
        assert!(results(&desk) == before, "{set}");
    }
}

#[test]
fn a_failure_inside_petsc_on_one_rank_ends_all() {
    let desk = Desk::with(&SQUARE.replace("[4, 4]", "[30, 10]"));
    run_on(&desk, 3, &[]);
    let before = results(&desk);
    // Each rank factors its own block, and only the last has pivots this small.
    let options = "solver.options=-pc_type bjacobi -sub_pc_type lu -sub_pc_factor_zeropivot 1e-3 -ksp_error_if_not_converged";
    let tight = "matrix.regions=[{where='x > 0.9',permeability=1e-6}]";
    let outcome = on_ranks(&desk, 3, &["run", "case.toml"], &[options, tight]);
    assert_eq!((outcome.status, outcome.stderr.matches("error:").count()), (1, 1), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("failed on one rank: Zero pivot"), "{}", outcome.stderr);
    let after = results(&desk);
    assert!(before.iter().all(|file| after.contains(file)));
}

#[test]
fn what_is_not_distributed_is_refused_by_name() {
    let square = || Desk::with(SQUARE);
    let per_cell = format!("matrix.permeability={:?}", [1.0; 16]);
    let refused: [(Desk, &[&str], &[&str], &str); 7] = [
        (example("sotra"), &[], &[], "method.tolerance"),
        (example("pumping-test-2d"), &[], &[], "transient flow"),
        (example("matrix-diffusion"), &[], &[], "transport"),
        (square(), &[], &["solver.backend=multigrid"], "`multigrid`"),
        (square(), &[], &[&per_cell], "each cell of a box"),
        (square(), &[], &["method.order=2"], "quadratic elements"),
        (square(), &["--export-system"], &[], "--export-system"),
    ];
    for (desk, flags, sets, name) in refused {
        let outcome = on_ranks(&desk, 3, &[&["run", "case.toml"], flags].concat(), sets);
        assert_eq!(outcome.status, 2, "{name}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(name) && outcome.stderr.contains("one rank"), "{}", outcome.stderr);
        assert_eq!(desk.list(""), ["case.toml"]);
    }
}

#[test]
fn separate_jobs_are_not_taken_for_ranks() {
    let desk = Desk::with(SQUARE);
    let mut task = Command::new(NDFM);
    task.args(["run", "case.toml"]).envs([("SLURM_PROCID", "3"), ("SLURM_STEP_NUM_TASKS", "4")]);
    assert_eq!(desk.outcome(&mut task).status, 0);
    assert_eq!(desk.json("case/summary.json")["ranks"], 1);

    let another = [":", "-n", "1", NDFM, "run", "case.toml", "--out", "other"];
    let outcome = on_ranks(&desk, 1, &[&["run", "case.toml"], &another[..]].concat(), &[]);
    assert_eq!(outcome.status, 2);
    assert_eq!(outcome.stderr.matches("--mpi=none").count(), 1, "{}", outcome.stderr);
}
