//! Other people's files, which the project does not hold. Put them in a folder, name it in
//! NDFM_SAMPLES, and run `cargo test -- --ignored`; docs/validation.md says where they come from.

use crate::support::*;

fn sample(name: &str) -> String {
    let path = std::path::Path::new(&std::env::var("NDFM_SAMPLES").expect("NDFM_SAMPLES is set")).join(name);
    format!("'{}'", path.canonicalize().unwrap().display())
}

fn traces(name: &str) -> String {
    format!("fractures=[{{file={},aperture=1,permeability=1e4}}]", sample(name))
}

#[test]
#[ignore = "needs NDFM_SAMPLES"]
fn gmsh_meshes_give_their_listed_answers() {
    let real = example("paper-6-sotra").solve(&[&format!("mesh={{file={}}}", sample("real.msh"))]);
    assert_eq!([&real["nodes"], &real["cells"]], [6824, 13493]);
    // The traces end on nodes of seven digits. Summed separately, its edges measure 9992.318831.
    close(&real["fractures"]["measure"], 9992.318831, 1e-10);
    close(&real["fractures"]["measure"], 9992.31885, 3e-9);
    close(flow(&real), 6.70062e-8, 1e-6);
    let mesh = format!("mesh={{file={}}}", sample("real.msh"));
    let fitted = example("paper-6-sotra").solve(&[&mesh, "method.scheme=fitted"]);
    assert_eq!(fitted["nodes"], 6824);
    close(flow(&fitted), 6.70062e-8, 1e-6);
    for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
        let single = Desk::with(SQUARE).solve(&[
            &format!("mesh={{file={}}}", sample("single.msh")),
            "fractures=[{group=3,aperture=1,permeability=1}]",
            scheme,
        ]);
        close(&single["fractures"]["measure"], 11661.904, 1e-7);
    }
}

#[test]
#[ignore = "needs NDFM_SAMPLES"]
fn trace_maps_give_their_listed_answers() {
    let maps = [
        ("Souter_All.txt", "mesh={box={min=[0,1500],max=[7500,6200]},cells=[150,94]}", 2792, 379_020.61),
        (
            "hastholmen_traces.geojson",
            "mesh={box={min=[450e3,6680e3],max=[490e3,6710e3]},cells=[80,60]}",
            516,
            327_022.53,
        ),
    ];
    for ((name, mesh, count, length), scheme) in
        maps.iter().flat_map(|map| [(map, "method.scheme=ndfm"), (map, "method.scheme=fitted")])
    {
        let summary = Desk::with(SQUARE).solve(&[mesh, &traces(name), scheme]);
        assert_eq!(summary["fractures"]["count"], *count);
        close(&summary["fractures"]["measure"], *length, 3e-8);
    }
}

#[test]
#[ignore = "needs NDFM_SAMPLES"]
fn a_maps_outline_has_the_area_that_its_attributes_state() {
    let mesh = format!("mesh={{outline={},feature=6,size=100}}", sample("hastholmen_area.geojson"));
    let drained = [
        &mesh,
        &traces("hastholmen_traces.geojson"),
        "matrix.source=1",
        "boundary=[{on='all',pressure=0}]",
        "method.scheme=fitted",
    ];
    close(&Desk::with(SQUARE).solve(&drained)["boundaries"][0]["outflow"], 19_380_758.628_9, 1e-8);
}

#[test]
#[ignore = "needs NDFM_SAMPLES"]
fn a_geopackage_and_a_tsurf_give_their_listed_answers() {
    let files = [
        (
            "traces.gpkg",
            "mesh={box={min=[109745,6719793],max=[109757,6719800]},cells=[24,14]}",
            28,
            43.166_16,
        ),
        (
            "Fault_without_crs.ts",
            "mesh={box={min=[602900,6083500,2100],max=[604000,6084600,2500]},cells=[11,11,4]}",
            1,
            648_901.66,
        ),
    ];
    for (name, mesh, count, measure) in files {
        for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
            let summary = Desk::with(SQUARE).solve(&[mesh, &traces(name), scheme]);
            assert_eq!(summary["fractures"]["count"], count);
            close(&summary["fractures"]["measure"], measure, 2e-7);
        }
    }
}

/// The summary of a fit to measured files, from some guesses.
fn fit(name: &str, guesses: &str) -> serde_json::Value {
    let text = std::fs::read_to_string(root().join(format!("benchmarks/pumping/{name}.toml"))).unwrap();
    let desk = Desk::with(
        &text.replace("file = \"", &format!("file = \"{}/", sample("pumping").trim_matches('\''))),
    );
    let outcome = desk.command("calibrate", &[guesses]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    desk.json("case/calibration.json")
}

#[test]
#[ignore = "needs NDFM_SAMPLES"]
fn oude_korendijk_has_its_published_fit_from_guesses_thirty_times_off() {
    for guesses in ["parameters={K=2000,Ss=8e-7}", "parameters={K=2.2,Ss=7.6e-4}"] {
        let found = fit("korendijk", guesses);
        let [conductivity, storage] = ["K", "Ss"].map(|name| &found["parameters"][name]);
        close(&conductivity["value"], 66.09, 0.015);
        close(&storage["value"], 2.541e-5, 0.05);
        close(&conductivity["standard_error"], 0.025 * 66.09, 0.2);
        close(&storage["standard_error"], 0.094 * 2.541e-5, 0.2);
        close(&found["correlation"][0][1], -0.855, 0.01);
        close(&found["rmse"], 0.0501, 0.01);
    }
}
