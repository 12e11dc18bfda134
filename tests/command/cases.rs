use crate::support::*;

#[test]
fn sotra_with_the_papers_scheme_matches_an_independent_implementation() {
    let desk = example("paper-6-sotra");
    for backend in ["direct", "cg", "multigrid"] {
        let summary = desk.solve(&[&format!("solver.backend={backend}")]);
        assert_eq!(
            [&summary["unknowns"], &summary["nonzeros"], &summary["fractures"]["count"]],
            [9464, 84010, 63]
        );
        close(flow(&summary), 1.1577429e-7, 1e-7);
        assert!(summary["imbalance"].as_f64().unwrap() < 1e-8 && summary["solver"]["backend"] == backend);
        assert!(summary["warnings"][0].as_str().unwrap().contains("scheme = \"fitted\""));
    }
}

#[test]
fn sotra_fitted_meets_its_tolerance_and_gives_the_same_flow_on_a_map() {
    let desk = example("sotra");
    let summary = desk.solve(&[]);
    let [lower, upper] = [0, 1].map(|end| summary["boundaries"][1]["outflow_bounds"][end].as_f64().unwrap());
    assert!(lower <= 6.314e-8 && 6.314e-8 <= upper && upper - lower <= 0.01 * upper);
    assert_eq!(summary["error_kind"], "bounded_flow");

    let estimated = desk.solve(&["method.bounds=false"]);
    let error = flow(&estimated).as_f64().unwrap() / 6.314e-8 - 1.0;
    assert!(error.abs() < 0.01);
    assert!((0.7..3.0).contains(&(estimated["estimated_error"].as_f64().unwrap() / error)));

    let traces = std::fs::read_to_string(root().join("data/sotra-traces.csv")).unwrap();
    let moved = |row: &str| {
        let numbers = row
            .split(',')
            .skip(1)
            .zip([5e5, 6.7e6, 5e5, 6.7e6])
            .map(|(cell, shift)| (cell.parse::<f64>().unwrap() + shift).to_string());
        numbers.collect::<Vec<_>>().join(",") + "\n"
    };
    desk.put(
        "moved.csv",
        traces.lines().filter(|row| row.starts_with(char::is_numeric)).map(moved).collect::<String>(),
    );
    for method in ["method={}", "method={scheme='fitted'}", "method.tolerance=0.01"] {
        let on_map = desk.solve(&[
            method,
            "mesh.box={min=[5e5,6.7e6],max=[500700,6700600]}",
            "fractures.0={file='moved.csv',aperture=1e-2,permeability=1e-8}",
        ]);
        close(flow(&on_map), flow(&desk.solve(&[method])).as_f64().unwrap(), 1e-7);
    }
}

#[test]
fn every_case_in_data_is_offered_and_sound_wherever_it_is_printed() {
    let listing = Desk::with("").ndfm(&["example"]).stdout;
    let files = std::fs::read_dir(root().join("data"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = files.filter_map(|file| Some(file.strip_suffix(".toml")?.to_owned())).collect();
    assert_eq!(names.len(), listing.lines().count());
    for name in names {
        assert!(example(&name).command("check", &[]).stdout.contains("the case is sound"), "{name}");
    }
}

#[test]
fn a_fracture_keeps_its_own_attributes_when_others_are_dropped() {
    let desk = Desk::with(&format!(
        "{SQUARE}[[fractures]]\nfile = 'a.csv'\naperture = {{ column = 'mm', scale = 1e-3 }}\npermeability = '1e6 * aperture'"
    ));
    desk.put("a.csv", "x1,y1,x2,y2,mm\n0.5,0.5,0.5,0.5,\n7,7,8,8,9\n0,0.3,1,0.3,2\n0,0.9,1,0.9,3\n");
    let summary = desk.solve(&[]);
    close(flow(&summary), 1.0 + 4.0 + 9.0, 1e-12);
    assert_eq!([&summary["fractures"]["count"], &summary["fractures"]["outside"]], [3, 1]);
    assert!(summary["warnings"][0].as_str().unwrap().contains("line 2"));
}

#[test]
fn polygons_flat_to_their_digits_pass_and_bent_ones_warn() {
    let desk = Desk::with(&format!("{SQUARE}[[fractures]]\nfile = 'a.csv'\naperture = 1\npermeability = 1"));
    for (corner, warnings) in [("0.8096", 0), ("0.9", 1)] {
        desk.put("a.csv", format!("0,0,0,1,1,1\n0,0,0.3333,1,0,0.4762,1,1,{corner},0,1,0.6667\n"));
        assert_eq!(desk.solve(&[CUBE])["warnings"].as_array().unwrap().len(), warnings);
    }
}

#[test]
fn an_outline_with_a_hole_is_the_domain() {
    let desk = Desk::with(SQUARE);
    desk.put("area.geojson", r#"{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1],[0,0]],[[0.4,0.4],[0.6,0.4],[0.6,0.6],[0.4,0.6],[0.4,0.4]]]}"#);
    let summary = desk.solve(&[
        "mesh={outline='area.geojson',size=0.1}",
        "matrix.source=1",
        "boundary=[{on='all',pressure=0}]",
    ]);
    close(&summary["boundaries"][0]["outflow"], 0.96, 1e-10);
    close(&summary["boundaries"][0]["measure"], 4.8, 1e-12);
}

#[test]
fn a_fracture_stays_on_the_edges_of_a_mesh_that_was_saved_with_seven_digits() {
    let nodes: String = (0..25)
        .map(|i| {
            format!(
                "{} {:.6} {:.6} 0\n",
                i + 1,
                f64::from(i % 5 + 7) * 3.0 / 7.0,
                f64::from(i / 5 + 7) * 3.0 / 7.0
            )
        })
        .collect();
    let quad = |i: i32| format!("{0} 3 0 {0} {1} {2} {3}\n", i, i + 1, i + 6, i + 5);
    let quads: String = (1..20).filter(|i| i % 5 != 0).map(quad).collect();
    let desk = Desk::with(&format!("{SQUARE}[[fractures]]\naperture = 1\npermeability = 1e9"));
    desk.put("a.msh", format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n25\n{nodes}$EndNodes\n$Elements\n16\n{quads}$EndElements\n"));
    let flow_with = |points: &str| {
        flow(&desk.solve(&["mesh={file='a.msh'}", &format!("fractures.0.points={points}")])).clone()
    };
    let on_nodes = flow_with("[[3.428571, 3.857143], [4.285714, 3.857143]]").as_f64().unwrap();
    close(&flow_with("[['24/7', '27/7'], ['30/7', '27/7']]"), on_nodes, 1e-9);
}

#[test]
fn upscale_writes_the_tensor_and_its_axes() {
    let desk = Desk::with(&format!(
        "{SQUARE}[[fractures]]\npoints = [[0, 0], [1, 1]]\naperture = 1\npermeability = 'sqrt(2)'"
    ));
    assert_eq!(desk.command("upscale", &[]).status, 0);
    let result = desk.json("case/upscale.json");
    close(&result["permeability"][0][1], 1.0, 1e-10);
    close(&result["principal_values"][0], 3.0, 1e-10);
    assert_eq!(
        desk.ndfm(&[
            "upscale",
            "case.toml",
            "--sealed-sides",
            "--set",
            "fractures.0.points=[[0,0.3],[1,0.3]]"
        ])
        .status,
        0
    );
    close(&desk.json("case/upscale.json")["permeability"][0][0], 1.0 + 2f64.sqrt(), 1e-10);
}

#[test]
fn random_sets_repeat_with_their_seed_and_differ_without() {
    let desk = Desk::with(&format!(
        "{SQUARE}[[fractures]]\nrandom = {{ count = 30, seed = 1 }}\naperture = '1e-3 * size'\npermeability = 1e4"
    ));
    let [first, again, other] =
        [1, 1, 2].map(|seed| desk.solve(&[&format!("fractures.0.random.seed={seed}")]));
    assert!(flow(&first) == flow(&again) && flow(&first) != flow(&other));
    assert_eq!([&first["fractures"]["count"], &first["fractures"]["outside"]], [30, 0]);
    close(
        &desk.solve(&[CUBE, "fractures.0.random={p32=3,seed=1,size=0.1}"])["fractures"]["measure"],
        3.0,
        3e-3,
    );
}

#[test]
fn a_case_file_reads_the_same_in_any_encoding() {
    let (desk, text) = (Desk::with(""), format!("# Größe\n{SQUARE}").replace('\n', "\r\n"));
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), text.chars().map(|c| c as u8).collect(), utf16] {
        desk.put("case.toml", bytes);
        let summary = desk.solve(&[]);
        close(flow(&summary), 1.0, 1e-12);
        assert_eq!(summary["warnings"], serde_json::json!([]));
    }
    desk.put("case.toml", [SQUARE.as_bytes(), b"name = 'Gr\xf6\xdfe'"].concat());
    let summary = desk.solve(&[]);
    assert!(
        summary["boundaries"][1]["name"] == "Größe"
            && summary["warnings"][0].as_str().unwrap().contains("UTF-8")
    );
}
