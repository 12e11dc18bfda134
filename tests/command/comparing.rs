//! `ndfm converge`, and a program outside the workspace with a solver and an element of its own.

use std::process::Command;

use crate::support::*;

fn converge(desk: &Desk, flags: &str) -> Outcome {
    desk.ndfm(&[&["converge", "case.toml"], &flags.split(' ').collect::<Vec<_>>()[..]].concat())
}

#[test]
fn the_papers_third_table_comes_from_its_case_file() {
    let desk = example("paper-3-convergence");
    assert_eq!(converge(&desk, "--cells 21,41,81 --set parameters.theta=0").status, 0);
    for (norm, printed) in
        [("l1", [1.92, 0.643, 0.235]), ("l2", [0.372, 0.124, 0.0467]), ("max", [0.212, 0.0555, 0.0219])]
    {
        for (found, printed) in desk.column("case/converge.csv", norm).into_iter().zip(printed) {
            close(&found.into(), printed, 0.005);
        }
    }
    close(&desk.json("case/converge.json")["runs"][1]["l2_rate"], 1.64, 0.01);
    let header = "variant,level,unknowns,flow,l1,l2,h1,max,l2_rate,h1_rate,iterations,seconds\n";
    assert!(desk.text("case/converge.csv").starts_with(header));
    assert_eq!(desk.list("case"), ["converge.csv", "converge.json", "converge.png"]);
}

#[test]
fn without_an_exact_pressure_a_finer_run_gives_nearly_the_same_errors() {
    let desk = Desk::with(
        &SQUARE.replace("on = \"xmin\"\npressure = 1", "on = \"all\"\npressure = \"sin(1 - x) * exp(y)\""),
    );
    let errors = |flags: &str| {
        let outcome = converge(&desk, &format!("--levels 3 --vary method.scheme=ndfm,mixed{flags}"));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
        ["l2", "h1"].map(|norm| desk.column("case/converge.csv", norm)).concat()
    };
    for (by_finer, exact) in errors("").into_iter().zip(errors(" --set exact.pressure=sin(1-x)*exp(y)")) {
        close(&by_finer.into(), exact, 0.01);
    }
}

#[test]
fn variants_are_every_combination_and_one_that_is_refused_loses_no_other() {
    let desk = Desk::with(SQUARE);
    let outcome = converge(
        &desk,
        "--levels 1 --vary matrix.permeability=[2,1],[3,1] --vary method={element='q2'},{scheme='edfm',order=2}",
    );
    assert!(outcome.stderr.contains("EDFM does not combine with quadratic elements"), "{}", outcome.stderr);
    let summary = desk.json("case/converge.json");
    assert_eq!(summary["runs"][1]["variant"], "matrix.permeability=[3,1] method={element='q2'}");
    close(&summary["runs"][0]["flow"], 2.0, 1e-9);
    close(&summary["runs"][1]["flow"], 3.0, 1e-9);
    assert!(summary["warning_codes"].as_array().unwrap().contains(&"variant_failed".into()));
}

#[test]
fn a_wrong_study_is_refused_before_anything_is_solved() {
    let desk = Desk::with(SQUARE);
    for (flags, words) in [
        ("--vary method.scheme=ndfm,edfn", "--vary method.scheme: "),
        ("--vary method.scheme", "KEY=A,B"),
        ("--vary method.order=1,1", "repeated"),
        ("--cells 8,4", "that rise"),
        ("--levels 25", "use fewer levels"),
        ("--levels 0", "from 1"),
        ("--set time.end=1", "steady flow"),
    ] {
        let outcome = converge(&desk, flags);
        assert!(outcome.status == 2 && outcome.stderr.contains(words), "{flags}: {}", outcome.stderr);
        assert!(!desk.path("case").exists());
    }
}

#[test]
#[ignore = "builds the workspace again"]
fn an_outsider_has_the_command_and_the_benchmarks_with_a_solver_and_an_element_of_its_own() {
    let desk = example("paper-3-convergence");
    let root = root().canonicalize().unwrap();
    let source = root.join("examples/outsider");
    std::fs::create_dir(desk.path("src")).unwrap();
    for file in ["Cargo.toml", "src/main.rs", "src/cubic.rs", "src/jacobi.rs"] {
        let text = std::fs::read_to_string(source.join(file)).unwrap();
        desk.put(file, text.replace("\"../..", &format!("\"{}", root.display())));
    }
    assert!(desk.text("src/main.rs").lines().count() < 30);
    std::fs::copy(root.join("Cargo.lock"), desk.path("Cargo.lock")).unwrap();
    let run = |arguments: &str| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.env("CARGO_TARGET_DIR", root.join("target/outsider"));
        cargo.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        let outcome =
            desk.outcome(cargo.args(["run", "--quiet", "--offline", "--"]).args(arguments.split(' ')));
        assert_eq!(outcome.status, 0, "{}{}", outcome.stdout, outcome.stderr);
    };

    run(
        "converge case.toml --cells 4,8 --set parameters.theta=0 --set method.element=p3 --set solver.backend=jacobi --set output.pictures=false",
    );
    let finer = &desk.json("case/converge.json")["runs"][1];
    close(&finer["l2_rate"], 4.0, 0.1);
    assert!(finer["iterations"].as_u64() > Some(10));

    run("bench-paper --only 2 --solver jacobi --element linear,p3");
    let examples = &desk.json("target/bench-paper/results.json")["examples"];
    assert_eq!(
        [&examples[0]["runs"][0]["backend"], &examples[0]["checks"][0]["verdict"]],
        ["jacobi", "pass"]
    );
    assert_eq!([&examples[1]["element"], &examples[1]["checks"][0]["verdict"]], ["p3", "not applicable"]);
}

#[test]
fn values_for_each_cell_are_never_moved_to_other_cells() {
    let case = "[mesh]\nbox = { min = [0, 0], max = [1, 1] }\ncells = [2, 1]\n[matrix]\npermeability = { file = 'k.txt' }\n\
                [[boundary]]\non = 'xmin'\npressure = 1\n[[boundary]]\non = 'xmax'\npressure = 0\n";
    let desk = Desk::with(case);
    desk.put("k.txt", "1\n0.25\n");
    assert!(converge(&desk, "--cells 2,3").stderr.contains("give --cells multiples of 2"));
    assert_eq!(converge(&desk, "--cells 2,6").status, 0);
    close(&desk.json("case/converge.json")["runs"][1]["flow"], 0.4, 1e-9);
}
