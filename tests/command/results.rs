use crate::support::*;

const LINE: &str = "[[output.lines]]\nname = 'mid'\nfrom = [0, 0.5]\nto = [2, 0.5]\nsamples = 5\n";

#[test]
fn a_line_is_sampled_to_both_ends_and_is_empty_outside() {
    let desk = Desk::with(&format!("{SQUARE}{LINE}"));
    desk.run(&["mesh.cells=[1,1]"]);
    let expected = "distance,x,y,pressure\n0.0,0.0,0.5,1.0\n0.5,0.5,0.5,0.5\n1.0,1.0,0.5,0.0\n1.5,1.5,0.5,\n2.0,2.0,0.5,\n";
    assert_eq!(desk.text("case/mid.csv"), expected);
    assert!(std::fs::read(desk.path("case/mid.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_finished_run_removes_our_stale_files_and_no_others() {
    let desk = Desk::with(&format!("{SQUARE}{LINE}"));
    desk.run(&["transport={end_time=1,steps=2}", "matrix.porosity=0.1"]);
    desk.put("case/notes.csv", "mine");
    std::fs::create_dir(desk.path("case/.ndfm-staging-summary.jsonABC")).unwrap();
    desk.put(
        "case/summary.json",
        desk.text("case/summary.json").replace("\"mid.csv\"", "\"mid.csv\", \"../case.toml\""),
    );
    desk.solve(&[]);
    assert_eq!(desk.list("case"), ["fractures.csv", "notes.csv", "summary.json"]);
    assert!(desk.path("case.toml").exists());
}

#[test]
fn a_file_that_was_changed_or_that_another_program_lists_is_kept() {
    let desk = Desk::with(&format!("{SQUARE}{LINE}"));
    desk.run(&[]);
    desk.put("case/mid.csv", "with my own notes");
    desk.solve(&[]);
    assert_eq!(desk.list("case"), ["fractures.csv", "mid.csv", "summary.json"]);

    let foreign = r#"{"format": 1, "version": "2.0", "files": ["mid.csv"]}"#;
    for kept in ["summary.json.bak", "summary.json.bak2"] {
        desk.put("case/summary.json", foreign);
        assert!(desk.solve(&[])["warnings"][0].as_str().unwrap().contains(kept));
        assert_eq!(
            [desk.text("case/mid.csv"), desk.text(&format!("case/{kept}"))],
            ["with my own notes", foreign]
        );
    }
}

#[test]
fn the_stale_files_of_a_summary_without_checksums_are_removed() {
    let desk = Desk::with(SQUARE);
    let mut summary = desk.run(&[]);
    summary.as_object_mut().unwrap().remove("checksums").unwrap();
    desk.put("case/summary.json", summary.to_string());
    desk.solve(&[]);
    assert_eq!(desk.list("case"), ["fractures.csv", "summary.json"]);
}

#[test]
fn a_failed_run_leaves_earlier_results_whole() {
    let desk = Desk::with(SQUARE);
    desk.run(&[]);
    std::fs::create_dir(desk.path("case/blocked.csv")).unwrap();
    let snapshot = || {
        desk.list("case")
            .iter()
            .map(|name| std::fs::read(desk.path("case").join(name)).ok())
            .collect::<Vec<_>>()
    };
    let before = snapshot();
    for fault in [
        "matrix.source=1/0",
        "solver={backend='cg',max_iterations=1}",
        "output.lines=[{name='blocked',from=[0,0],to=[1,1]}]",
    ] {
        assert_ne!(desk.command("run", &["mesh.cells=[30,30]", fault]).status, 0);
        assert!(snapshot() == before);
    }
}

#[test]
fn a_result_never_overwrites_an_input() {
    let desk =
        Desk::with(&format!("{SQUARE}{LINE}[[fractures]]\nfile = 'mid.csv'\naperture = 1\npermeability = 1"));
    desk.put("mid.csv", "0,0,1,1");
    assert_eq!(desk.ndfm(&["run", "case.toml", "--out", "."]).status, 2);
    assert_eq!(desk.text("mid.csv"), "0,0,1,1");
}

#[test]
fn breakthrough_has_a_row_a_step_and_names_that_stay_text() {
    let desk = Desk::with(SQUARE);
    let regions = "matrix.regions=[{name='matrix',where='x < 0.5'}]";
    desk.solve(&[
        "transport={end_time=100,steps=10}",
        "matrix.porosity=0.1",
        regions,
        "boundary.0.concentration=2",
        "boundary.0.name=in;=1",
        "boundary.1.name==SUM(1,2)",
    ]);
    let table = desk.text("case/breakthrough.csv");
    assert!(
        table.starts_with(
            "time,matrix_mass,fracture_mass,matrix_2_mass,\"in;=1_outflow\",\"'=SUM(1,2)_outflow\",\"in;=1_concentration\","
        ),
        "{table}"
    );
    let last: Vec<f64> =
        table.lines().nth(10).unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!(
        last.iter().zip([100.0, 0.2, 0.0, 0.1, -2.0, 2.0, 2.0, 2.0]).all(|(a, b)| (a - b).abs() < 1e-9),
        "{last:?}"
    );
}

#[test]
fn heat_has_its_files_beside_a_line_of_their_name_and_no_thread_changes_them() {
    let desk = example("matrix-diffusion");
    let mut arguments = vec!["run", "case.toml"];
    for set in [
        "mesh.cells=[70,70]",
        "fluid.heat_capacity=4e6",
        "matrix.heat_capacity=2e6",
        "matrix.thermal_conductivity=3",
        "boundary.0.pressure=1e8",
        "boundary.0.temperature=50",
        "heat={end_time=1e7,steps=2,initial=150}",
        "transport={end_time=100,steps=2}",
        "output.lines=[{name='Temperature',from=[0,0],to=[1,1]}]",
    ] {
        arguments.extend(["--set", set]);
    }
    let tables = ["1", "3"].map(|threads| {
        assert_eq!(desk.ndfm(&[&arguments[..], &["--threads", threads]].concat()).status, 0);
        [desk.text("case/temperature_2.csv"), desk.text("case/breakthrough.csv")]
    });
    assert_eq!(tables[0], tables[1]);
    assert!(tables[0][0].starts_with("time,inlet_temperature,outlet_temperature,power\n"));
    let last: Vec<f64> =
        tables[0][0].lines().nth(2).unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    let summary = desk.json("case/summary.json");
    close(flow(&summary), last[3] / 4e6 / (last[2] - 50.0), 1e-9);
    assert!(
        summary["heat"]["imbalance"].as_f64().unwrap() < 1e-9
            && summary["heat"]["temperature"]["max"] == 150.0
    );
    assert!(
        desk.text("case/temperature.pvd").contains("temperature_0002.vtu")
            && desk.path("case/temperature_2.png").is_file()
    );
}

#[test]
fn quiet_silences_all_but_warnings_and_rounds_are_told_otherwise() {
    let quiet = example("paper-6-sotra").ndfm(&["run", "case.toml", "--quiet", "--threads", "1"]);
    assert!(quiet.stdout.is_empty() && quiet.stderr.starts_with("warning: "));
    let told = example("sotra").command("run", &[]);
    assert!(
        told.stdout.contains("round 2: ") && told.stdout.contains("pressure.png") && told.stderr.is_empty()
    );
    assert!(Desk::with("").ndfm(&["completions", "bash"]).stdout.contains("--export-system"));
}

#[test]
fn a_breakthrough_curve_can_be_logarithmic_and_fractures_outside_are_counted() {
    let fractures = "fractures=[{points=[[0,0.3],[1,0.4]],aperture=1e-3,permeability=1e3},{points=[[2,0],[3,1]],aperture=1e-3,permeability=1e3}]";
    let tracer = [
        fractures,
        "method.scheme=fitted",
        "matrix.porosity=0.2",
        "boundary.0.concentration=1",
        "transport.end_time=1",
    ];
    let picture_with = |logarithmic: &str| {
        let desk = Desk::with(SQUARE);
        let outcome = desk.command("run", &[&tracer[..], &[logarithmic]].concat());
        assert!(
            outcome.stdout.contains("in the domain; 1 of them outside it"),
            "{}{}",
            outcome.stdout,
            outcome.stderr
        );
        std::fs::read(desk.path("case/breakthrough.png")).unwrap()
    };
    assert_ne!(picture_with("output.logarithmic=true"), picture_with("output.logarithmic=false"));
}
