use crate::support::*;

const FRACTURE: &str = "[[fractures]]\npoints = [[0, 0.3], [1, 0.3]]\naperture = 1\npermeability = 2\n";

#[test]
fn check_and_run_refuse_bad_input_with_the_file_the_key_and_the_remedy() {
    let desk = Desk::with(&format!("{SQUARE}{FRACTURE}"));
    desk.put("block.msh", std::fs::read(root().join("data/tutorial/block.msh")).unwrap());
    desk.put("zero.csv", "x1,y1,x2,y2,w\n0,0,1,1,1\n0,1,1,0,0\n");
    desk.put("globe.geojson", r#"{"type":"LineString","coordinates":[[26.3,60.3],[26.4,60.4]]}"#);
    let block = ["mesh={file='block.msh'}", "fractures=[]"];
    let faults: &[(&[&str], &[&str])] = &[
        (&["matrix.permeabilty=1"], &["matrix.permeabilty", "did you mean `permeability`"]),
        (&["matrix.permeability=nan"], &["matrix.permeability", "positive"]),
        (&["matrix.permeability=x - 0.5"], &["matrix.permeability", " at (", "positive"]),
        (&["matrix.permeability=[[1,2],[2,1]]"], &["positive definite"]),
        (&["matrix.permeability=[[2,1],[0,2]]"], &["symmetric"]),
        (&["matrix.permeability=[1,1,1]"], &["2D"]),
        (&["fluid.viscosity=0"], &["fluid.viscosity", "positive"]),
        (&["fractures.0.aperture=-1"], &["fractures.0.aperture", "positive"]),
        (&["fractures.0.permeability=sqrt(x - 0.5)"], &["fractures.0.permeability", "NaN"]),
        (&["fractures.0.barrier=true"], &["scheme = \"fitted\""]),
        (&["fractures.0.points=[[5,5],[6,7]]"], &["(5, 5) to (6, 7)", "(0, 0) to (1, 1)"]),
        (&["fractures.0.points=[[0,0,0],[1,1,1]]"], &["fractures.0.points.0", "2D"]),
        (
            &["fractures.0={file='zero.csv',aperture={column='w'},permeability=1}"],
            &["zero.csv, line 3", "positive"],
        ),
        (&["fractures.0={file='zero.csv',aperture={column='b'},permeability=1}"], &["no column `b`", "`w`"]),
        (&["fractures.0={file='none.csv',aperture=1,permeability=1}"], &["none.csv", "check the path"]),
        (&["fractures.0={file='globe.geojson',aperture=1,permeability=1}"], &["degrees", "reproject"]),
        (
            &["fractures.0={random={count=1e12,seed=1},aperture=1,permeability=1}"],
            &["random.count", "5000000"],
        ),
        (&["fractures.3.aperture=1"], &["numbered from 0"]),
        (&["boundary.0.where=y > 2"], &["boundary.0.where", "selects nothing"]),
        (&["boundary.0.where=y"], &["a condition"]),
        (&["boundary.0.on=zmin"], &["no facet"]),
        (&["boundary.0.inflow=1"], &["exclude each other"]),
        (&["boundary=[{on='xmin',inflow=1}]"], &["do not balance"]),
        (
            &["matrix.regions=[{where='x > 2',permeability=2}]"],
            &["matrix.regions.0.where", "selects nothing"],
        ),
        (&[block[0], block[1], "boundary.0.on=west"], &["\"west side\"", "\"east side\""]),
        (&[block[0], block[1], "boundary.0={on='fault',inflow=1}"], &["inside the domain"]),
        (&[block[0], block[1], "matrix.regions=[{group='silt'}]"], &["\"clay\"", "\"sand\""]),
        (&[block[0], "fractures=[{group=99,aperture=1,permeability=1}]"], &["\"fault\""]),
        (&["sources=[{at=[2,2],rate=1}]"], &["sources.0.at", "outside"]),
        (&["mesh.cells=[1000000,1000000]"], &["mesh.cells", "GB"]),
        (&["mesh.cells=[500,500]", "solver.memory_gb=0.1"], &["mesh.cells", "0.1 GB are free"]),
        (&["mesh.cells=[0,4]"], &["whole number"]),
        (&["mesh.box.max=[1,0]"], &["flat"]),
        (&["mesh.element=hex"], &["quad or triangle"]),
        (&["mesh={polygon=[[0,0],[1,1],[1,0],[0,2]],size=0.1}"], &["cross"]),
        (&["method.max_unknowns=5"], &["method.max_unknowns", "already has 15"]),
        (&["solver.backend=multigird"], &["`multigrid`"]),
        (&["transport={end_time=1}", "matrix.porosity=0.1"], &["scheme = \"fitted\""]),
        (&["transport={end_time=1}", "method.scheme=fitted"], &["matrix.porosity"]),
        (&["output.lines=[{name='../up',from=[0,0],to=[1,1]}]"], &["plain file name"]),
        (&["output.lines=[{name='Pressure',from=[0,0],to=[1,1]}]"], &["reserved"]),
        (&["format=2"], &["upgrade"]),
    ];
    for ((overrides, hints), command) in faults.iter().flat_map(|fault| [(fault, "check"), (fault, "run")]) {
        let Outcome { status, stderr, .. } = desk.command(command, overrides);
        assert!(
            status == 2 && stderr.contains("case.toml") && hints.iter().all(|hint| stderr.contains(hint)),
            "{overrides:?}: {stderr}"
        );
    }
    assert!(!desk.path("case").exists());
}

#[test]
fn what_would_not_fit_in_memory_is_refused_before_it_is_made_or_as_it_grows() {
    let desk = Desk::with(SQUARE);
    desk.put("many.csv", "0,0,1,1\n".repeat(200_000));
    desk.put("zigzag.csv", "0,0,1,1,".repeat(60_000));
    let entry = |shapes: &str| format!("{{{shapes},aperture=1e-9,permeability=1}}");
    let random = |count: usize| entry(&format!("random={{count={count},seed=1,size=1}}"));
    let faults = [
        (random(5_000_000), CUBE, "fractures.0.random: 5.00e6 fractures"),
        ([random(30_000), random(30_000)].join(","), "format=1", "fractures.1.random: 6.00e4 fractures"),
        (entry("file='many.csv'"), "format=1", "reading many.csv"),
        (entry("file='zigzag.csv',format='polylines'"), "format=1", "fractures.0.file: 1.00e0 fractures"),
        (random(2000), "mesh.cells=[100,100]", "pieces"),
        // Only fitting them shows how often these cross.
        (random(1000), "method.scheme=fitted", "pieces"),
    ];
    for (entries, setting, cause) in faults {
        let outcome =
            desk.command("run", &[&format!("fractures=[{entries}]"), setting, "solver.memory_gb=0.05"]);
        let stderr = outcome.stderr;
        assert!(outcome.status == 2 && stderr.contains(cause) && stderr.contains("GB are free"), "{stderr}");
    }
}

#[test]
fn refinement_stops_with_a_warning_where_memory_runs_out() {
    let summary = example("sotra").solve(&["method.tolerance=1e-5", "solver.memory_gb=0.05"]);
    assert!(summary["warnings"].to_string().contains("more memory"), "{summary}");
}

#[test]
#[cfg(target_os = "linux")]
fn the_limit_on_addresses_is_respected() {
    let discs = "[[fractures]]\nrandom = { count = 5000000, seed = 1 }\naperture = 1\npermeability = 1";
    let desk = Desk::with(&format!("{SQUARE}{discs}"));
    let output = std::process::Command::new("sh")
        .args(["-c", "ulimit -v 4000000 && exec \"$0\" run case.toml --threads 2 --set \"$1\""])
        .args([env!("CARGO_BIN_EXE_ndfm-under-test"), CUBE])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("GB are free")
    );
}

#[test]
fn a_fault_in_the_text_is_named_by_its_line() {
    let deep = format!("permeability = \"{}1{}\"", "(".repeat(100_000), ")".repeat(100_000));
    let nested = format!("permeability = {}", "[".repeat(100_000));
    for line in ["permeability = -1", "permeability = 1,5", "permeabilty = 1", &deep, &nested] {
        let Outcome { status, stderr, .. } =
            Desk::with(&SQUARE.replace("permeability = 1", line)).command("check", &[]);
        assert!(status == 2 && stderr.contains("case.toml, line 6") && stderr.len() < 400, "{stderr}");
    }
}

#[test]
fn a_no_break_space_is_named() {
    for line in [
        "permeability\u{a0}= 1",
        "\u{a0}permeability = 1",
        "permeability = 1\u{202f}000",
        "permeability = '1\u{200b}'",
    ] {
        let outcome = Desk::with(&SQUARE.replace("permeability = 1", line)).command("check", &[]);
        assert!(outcome.status == 2 && outcome.stderr.contains("line 6"), "{}", outcome.stderr);
        assert!(
            outcome.stderr.contains("(U+") && outcome.stderr.contains("type a plain space"),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn failing_to_converge_or_to_write_exits_with_one() {
    let desk = Desk::with(SQUARE);
    let outcome = desk.command("run", &["mesh.cells=[50,50]", "solver={backend='cg',max_iterations=2}"]);
    assert!(outcome.status == 1 && outcome.stderr.contains("did not converge"));
    assert_eq!(desk.ndfm(&["run", "case.toml", "--out", "case.toml/inside"]).status, 1);
}
