//! Water tables, seepage, drains and terrain. `cargo xtask bench-analytic` has the classical solutions.

use ndfm::Summary;

use crate::{close, near, parse, records, results, run};

const DAM: &str = "
mesh = { box = { min = [0, 0], max = [16, 24] }, cells = [20, 20] }
matrix = { permeability = 1, unconfined = true, porosity = 0.2 }
boundary = [{ name = 'lake', on = 'xmin', pressure = 24, concentration = 1 }, { on = 'xmax', pressure = 4, seepage = true }]
";

/// A section of granite, in SI units.
const GRANITE: &str = "
fluid = { viscosity = 1e-3, specific_weight = 9810 }
mesh = { box = { min = [0, 0], max = [100, 50] }, cells = [20, 10] }
matrix = { permeability = 1e-20, unconfined = true }
";

const HILL: &str = "
surfaces = { ground = '50 + 20 * sin(pi * x / 1000)', bedrock = 'ground - 2' }
mesh = { box = { min = [0, 0], max = [1000, 100] }, cells = [6, 1], top = 'ground', bottom = 0, layers = 3 }
matrix = { permeability = 1e-5, unconfined = true }
boundary = [{ on = 'top', recharge = 1e-8, seepage = true }]
";

#[track_caller]
fn summary(text: &str, overrides: &[&str]) -> Summary {
    run(text, overrides).solution.summary().clone()
}

fn fracture(points: &str) -> String {
    format!("fractures=[{{points={points},aperture=1e-3,permeability='aperture^2/12'}}]")
}

#[test]
fn a_dam_has_charnys_flow_in_any_units_and_place_and_by_both_schemes() {
    let on_map = [
        "fluid={viscosity=1e-3,specific_weight=9810}",
        "matrix.permeability='1e-3 / 9810'",
        "mesh.box={min=[500000,1000],max=[500016,1024]}",
        "boundary.0.pressure='9810 * 1024'",
        "boundary.1.pressure='9810 * 1004'",
    ];
    for overrides in [&[][..], &on_map, &["method.scheme=network"]] {
        let face = &summary(DAM, overrides).boundaries[1];
        close(face.leaving, 17.5, 0.002);
        assert_eq!(face.entering, 0.0);
    }
    let checked = summary(DAM, &["mesh.cells=[5,5]", "method.tolerance=0.02"]);
    let stated = checked.errors.iter().find(|own| own.of == ndfm::Reading::Outflow(1)).unwrap();
    close(checked.boundaries[1].outflow, 17.5, stated.error);
}

#[test]
fn solute_and_particles_fill_only_the_wet_part_of_a_dam() {
    let run = run(DAM, &["transport={end_time=40}", "particles={from='lake',count=5000}"]);
    let mut table = run.solution.water_table().unwrap().points;
    table.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
    let heights = table.array_windows().map(|[a, b]| a.water_table.unwrap().midpoint(b.water_table.unwrap()));
    let water = 0.2 * 0.8 * heights.sum::<f64>();
    close(run.tracer.unwrap().steps.last().unwrap().matrix_mass, water, 0.02);
    let particles = run.particles.unwrap().particles;
    close(particles.iter().map(|own| own.time).sum::<f64>() / 5000.0, water / 17.5, 0.03);
}

#[test]
fn the_finer_runs_of_a_tracer_and_of_heat_have_their_water_table_too() {
    let studies = [
        "mesh.cells=[5,5]",
        "transport={report=[40],tolerance=0.2}",
        "heat={report=[80],initial=0,tolerance=0.2}",
        "fluid.heat_capacity=1",
        "matrix.heat_capacity=0.3",
        "matrix.thermal_conductivity=0.01",
        "boundary.0.temperature=1",
    ];
    let run = run(DAM, &studies);
    let tracer = &run.tracer.unwrap().steps[0];
    close(tracer.boundary_concentrations[1], 1.0, 0.001);
    close(tracer.matrix_mass, 63.0, 0.03);
    close(run.heat.unwrap().steps[0].boundary_temperatures[1], 1.0, 0.005);
}

#[test]
fn particles_that_pass_a_wall_into_dry_rock_take_the_time_of_the_wet_volume() {
    let wall = "fractures=[{points=[[8.2,0],[8.2,24]],aperture=0.01,permeability=1e-5,barrier=true}]";
    let studies = ["mesh.cells=[6,6]", "method.max_unknowns=3000", "transport={report=[1e4]}"];
    let run = run(DAM, &[&studies[..], &[wall, "particles={from='lake',tolerance=0.05}"]].concat());
    let mean = run.tracer.unwrap().steps[0].matrix_mass / run.solution.summary().boundaries[1].outflow;
    let particles = run.particles.unwrap().particles;
    close(particles.iter().map(|own| own.time).sum::<f64>() / particles.len() as f64, mean, 0.1);
}

#[test]
fn particles_in_thin_soil_are_warned_of() {
    let soil = "matrix={permeability=1e-12,porosity=0.3,unconfined=true,regions=[{where='z > bedrock',permeability=1e-3}]}";
    let tracks = run(HILL, &[soil, "particles={from='top',count=200}"]).particles.unwrap();
    assert!(
        tracks.warnings.iter().any(|text| text.contains("cells that the water table cuts")),
        "{:?}",
        tracks.warnings
    );
}

#[test]
fn rain_fills_a_closed_box_up_to_a_row_of_nodes() {
    let rain = [
        "mesh={box={min=[0,0],max=[100,40]},cells=[10,8]}",
        "matrix={permeability=1e-4,unconfined=true,specific_yield=0.1}",
        "boundary=[{on='ymax',recharge={times=[0,1e7],values=[6e-8,0]}}]",
        "time={end=2e7,initial=19,report=[2e7]}",
        "output.points=[{at=[50,1]}]",
    ];
    close(records(DAM, &rain)[0].point_pressures[0], 25.0, 1e-6);
}

#[test]
fn a_dam_can_be_studied_for_convergence() {
    let mut study = ndfm_case::Convergence::default();
    study.cells = vec![4, 8];
    let converged = parse(DAM, &[]).unwrap().converge(&study, None, |_| ()).unwrap();
    assert!(converged.against.contains("order 1"), "{}", converged.against);
}

#[test]
fn a_fracture_siphons_nothing_over_a_crest() {
    let lakes = "boundary=[{on='xmin',pressure='9810 * 40',seepage=true},{on='xmax',pressure='9810 * 10',seepage=true}]";
    let roof = fracture("[[0,5],[50,43],[100,5]]");
    // Full, it would pass 2e-4. The rock alone passes 7.4e-13, and the fracture's two legs shorten its way.
    let flow = summary(GRANITE, &[lakes, &roof]).boundaries[1].outflow;
    assert!((7.4e-13..2e-12).contains(&flow), "{flow:e}");
}

#[test]
fn a_fracture_in_tight_rock_fills_and_drains_by_its_own_volume() {
    let rock = ["matrix.specific_yield=0.005", "matrix.storage=1e-11"];
    let filling = [
        &fracture("[[52,0],[52,50]]"),
        "sources=[{at=[52,2],rate=1e-6}]",
        "time={end=2e4,initial='9810 * 12',report=[2e4]}",
        "output.points=[{at=[52,5]}]",
    ];
    close(records(GRANITE, &[&rock[..], &filling].concat())[0].point_pressures[0] / 9810.0, 32.0, 0.01);
    let wider = run(GRANITE, &[&rock[..], &filling, &["matrix.permeability=1e-16"]].concat());
    assert!(wider.solution.summary().problem.warning_codes.contains(&"unresolved_yield"));

    // It runs out under gravity alone, and is empty after 310 s.
    let draining = [
        &fracture("[[0,45],[100,5]]"),
        "boundary=[{on='xmax',seepage=true}]",
        "time={end=1000,initial='9810 * 40',report=[50,1000]}",
    ];
    let drained = records(GRANITE, &[&rock[..], &draining].concat());
    close(drained[0].boundary_outflows[0], 1e-9 / 12.0 * 9.81e6 * 40.0 / 100f64.hypot(40.0), 0.03);
    near(drained[1].boundary_outflows[0], 0.0, 1e-5);
}

#[test]
fn a_perched_river_leaks_by_its_bed_and_a_drain_gives_nothing() {
    let aquifer = [
        "mesh={box={min=[0,0],max=[500,40]},cells=[25,8]}",
        "matrix.permeability=1e-4",
        "boundary.1.pressure=8",
    ];
    let river = "boundary.0={on='ymax',where='x < 20',pressure=42,leakance=1e-7,bed=39.5}";
    close(summary(DAM, &[&aquifer[..], &[river]].concat()).boundaries[0].entering, 20.0 * 1e-7 * 2.5, 1e-5);
    let drain = "boundary.0={on='xmin',pressure=20,drain=true}";
    near(summary(DAM, &[&aquifer[..], &[drain]].concat()).boundaries[0].outflow, 0.0, 1e-12);
}

#[test]
fn water_perches_on_an_aquitard_in_every_study() {
    const COLUMN: &str = "
mesh = { box = { min = [0, 0], max = [100, 40] }, cells = [4, 40] }
matrix = { permeability = 1e-5, unconfined = true, porosity = 0.2, specific_yield = 0.2, storage = 1e-5 }
boundary = [{ name = 'rain', on = 'ymax', recharge = 1e-8 }, { on = 'ymin', pressure = 5 }]
output = { points = [{ at = [50, 21] }] }
";
    // The head above it is the height of its foot, plus the recharge times its resistance.
    for (foot, conductivity, head) in [(19.9, 1e-10, 29.9), (18.0, 2e-9, 28.0)] {
        let layer = format!("matrix.regions=[{{where='{foot} < y < 20',permeability={conductivity:e}}}]");
        let studies = [
            "output.vtu=false",
            "transport={end_time=1e6,steps=1}",
            "time={end=1e10,initial=35,report=[1e10]}",
        ];
        for study in studies {
            close(summary(COLUMN, &[&layer, study]).points[0], head, 0.005);
        }
        let tracks =
            run(COLUMN, &[&layer, "particles={from='rain',count=100,tolerance=0.02}"]).particles.unwrap();
        close(tracks.quantile(0.5, |own| own.time), 0.2 * (5.0 + head - foot) / 1e-8, 0.03);
    }
}

#[test]
fn recharge_enters_or_runs_off_and_the_water_stays_under_the_ground() {
    let soil =
        "matrix={permeability=1e-12,unconfined=true,regions=[{where='z > bedrock',permeability=1e-4}]}";
    for overrides in [&[][..], &[soil], &["matrix.permeability=1e-9"]] {
        let found = results(HILL, overrides);
        let ground = &found.run.solution.summary().boundaries[0];
        close(ground.entering + ground.runoff.unwrap(), 1e-8 * 1e5, 1e-9);
        close(ground.leaving, ground.entering, 1e-6);
        let table = found.run.solution.water_table().unwrap();
        assert!(table.points.iter().all(|point| point.water_table.unwrap() <= point.at.z + 1e-6));
        assert!(found.tables.iter().any(|(name, _)| name.starts_with("water_table")));
    }
    let sealed = ["boundary=[{on='top',recharge=1e-6},{on='xmin',pressure=40}]"];
    assert!(summary(HILL, &sealed).problem.warning_codes.contains(&"head_above_ground"));
}

#[test]
fn a_layer_keeps_its_thickness_under_the_terrain() {
    let along_ridge = [
        "matrix={permeability=1e-14,regions=[{where='z > bedrock',permeability=1e-4}]}",
        "boundary=[{on='ymin',pressure=1},{on='ymax',pressure=0}]",
    ];
    close(summary(HILL, &along_ridge).boundaries[1].outflow, 1e-4 * 2.0 * 1000.0 / 100.0, 1e-6);
}

#[test]
fn a_surface_comes_from_a_file_that_must_cover_the_mesh() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dem.asc");
    std::fs::write(&path, "ncols 2\nnrows 1\nxllcorner 0\nyllcorner -200\ncellsize 500\n40 60\n").unwrap();
    let ground = format!("surfaces.ground={{file='{}'}}", path.display());
    let table = run(HILL, &[&ground]).solution.water_table().unwrap();
    for point in table.points {
        close(point.at.z, (30.0 + point.at.x / 25.0).clamp(40.0, 60.0), 1e-9);
    }
    let message = parse(HILL, &[&ground, "mesh.box.max=[1200,100]"]).err().unwrap().to_string();
    assert!(message.contains("dem.asc has no data at (1200, "), "{message}");
}

#[test]
fn rough_terrain_over_fractured_rock_settles_within_sixty_iterations() {
    for seed in 0..6 {
        let wave = |number: u32| {
            let (turn, length) = (f64::from(seed * 7 + number * number), 600.0 / f64::from(number));
            format!("{} * cos((x * cos({turn}) + y * sin({turn})) / {length} + {turn})", 40 / number)
        };
        let ground = (1..10).map(wave).collect::<Vec<_>>().join(" + ");
        let overrides = [
            &*format!("surfaces={{ground='{ground}',bedrock='ground - 15'}}"),
            "mesh={box={min=[0,0],max=[2000,2000]},cells=[8,8],top='ground',bottom=-400,layers=4}",
            "matrix={permeability=1e-10,unconfined=true,regions=[{where='z > bedrock',permeability=1e-5}]}",
            &format!(
                "fractures=[{{random={{seed={seed},count=5,size=900}},aperture=1e-3,permeability=1e-2}}]"
            ),
            "boundary.0.recharge=3e-9",
        ];
        let found = summary(HILL, &overrides);
        assert!(found.nonlinear_iterations.unwrap() <= 60 && found.imbalance < 1e-9, "{seed}: {found:?}");
    }
}

#[test]
fn a_site_that_cannot_be_is_refused_with_its_place() {
    let faults: [(&str, &[&str], [&str; 2]); 6] = [
        (HILL, &["mesh.bottom=60"], ["mesh.bottom", "(0, 0)"]),
        (HILL, &["boundary.0.seepage=false"], ["boundary", "pressure"]),
        (HILL, &["fluid.viscosity=1e-3"], ["fluid", "specific_weight"]),
        (HILL, &["time={end=1,initial=40}"], ["matrix.specific_yield", "add it"]),
        (HILL, &["output.points=[{at=[0,0,65]}]"], ["output.points.0.at", "outside"]),
        (DAM, &["wells=[{at=[8,5],radius=0.1,rate=-100}]"], ["wells.0.rate", "runs dry"]),
    ];
    for (text, overrides, words) in faults {
        let message = parse(text, overrides).and_then(|case| case.results(None)).err().unwrap().to_string();
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}

#[test]
fn particles_in_a_partly_dry_fracture_take_the_time_of_its_wet_volume_by_both_schemes() {
    let text = "
fluid = { viscosity = 1e-3, specific_weight = 9810 }
mesh = { box = { min = [0, 0], max = [100, 40] }, cells = [10, 4], top = 30, bottom = 0, layers = 6 }
matrix = { permeability = 1e-20, unconfined = true, porosity = 0.005 }
fractures = [{ points = [[0, 13, 0], [100, 27, 0], [100, 27, 30], [0, 13, 30]], aperture = 1e-3, permeability = 'aperture^2/12' }]
boundary = [{ name = 'up', on = 'xmin', pressure = '9810 * 25', seepage = true }, { on = 'xmax', pressure = '9810 * 3', seepage = true }]
particles = { from = 'up', count = 400 }
";
    // Charny's flow, through the volume under Dupuit's parabola. The seepage face adds a little to that.
    let length = 100f64.hypot(14.0);
    let flow = 9810.0 * 1e-9 / 12.0 / 1e-3 * (625.0 - 9.0) / (2.0 * length);
    let volume = 1e-3 * length * 2.0 / 3.0 * (15625.0 - 27.0) / (625.0 - 9.0);
    for scheme in ["method.scheme=fitted", "method.scheme=network"] {
        let particles = run(text, &[scheme]).particles.unwrap().particles;
        close(particles.iter().map(|own| own.time).sum::<f64>() / 400.0, volume / flow, 0.1);
    }
}

#[test]
fn water_that_leaves_only_into_a_lake_seeps_up_to_its_level() {
    let found = summary(DAM, &["mesh.cells=[8,4]", "boundary.0.pressure=10.1", "boundary.1.pressure=10"]);
    assert_eq!(found.boundaries[1].highest_seepage, Some(10.0));
}

#[test]
fn particles_do_not_take_dry_gravel_for_an_aquifer() {
    let text = "
mesh = { box = { min = [0, 0], max = [1000, 30] }, cells = [50, 12] }
matrix = { permeability = 1e-4, porosity = 0.25, unconfined = true, regions = [{ where = 'y > 20', permeability = 1e-2 }] }
boundary = [{ name = 'rain', on = 'ymax', recharge = 1e-9 }, { on = 'xmax', where = 'y < 10', pressure = 10, leakance = 2e-8 }]
particles = { from = 'rain', count = 4000 }
";
    // Half of the rain on a strip of even depth has left after ln 2 times its water over the recharge.
    let median = 0.25 * 15.1 / 1e-9 * 2f64.ln();
    let tracks = run(text, &[]).particles.unwrap();
    close(tracks.quantile(0.5, |particle| particle.time), median, 0.05);
    assert!(tracks.warnings.is_empty(), "{:?}", tracks.warnings);

    // Heavy rain needs all the conductance that dry rock may keep, and under so much of it that tells.
    let tall = [
        "mesh.box.max=[1000,300]",
        "mesh.cells=[20,60]",
        "boundary.0.recharge=2e-8",
        "boundary.1.leakance=2e-7",
    ];
    let tracks = run(text, &tall).particles.unwrap();
    assert!(tracks.warning_codes.contains(&"particles_in_dry_rock"));
}
