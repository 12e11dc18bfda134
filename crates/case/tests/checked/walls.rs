//! What diffuses through a wall into cells that are far wider than its front.

use super::*;

#[test]
fn a_held_wall_warms_the_rock_and_a_point_beside_it_on_a_coarse_mesh() {
    let wall =
        ["boundary=[{on='xmin',fixed_temperature=70},{on='xmax',pressure=0}]", "output.points=[{at=[2,50]}]"];
    let heat = run(SQUARE, &[wall[0], wall[1], "heat={report=[1e6,4e6,1e8],initial=12}"]).heat.unwrap();
    for step in &heat.steps {
        near(step.point_temperatures[0], 12.0 + 58.0 * erfc(1.0 / (1e-6 * step.time).sqrt()), 0.6);
        assert_eq!(step.boundary_temperatures[0], 70.0);
    }
    assert!(heat.imbalance < 1e-9, "{:e}", heat.imbalance);
}

#[test]
fn a_held_concentration_feeds_a_half_space_by_the_root_of_time() {
    let in_3d = "mesh={box={min=[0,0,0],max=[100,100,1]},cells=[4,4,1]}";
    for mesh in ["mesh.cells=[20,20]", in_3d] {
        let wall = "boundary=[{on='xmin',fixed_concentration=1},{on='xmax',pressure=0}]";
        let steps = tracer(SQUARE, &[mesh, wall, "matrix.diffusion=1e-9", "transport={report=[1e6,1e8]}"]);
        for step in &steps {
            close(step.matrix_mass, 100.0 * 0.2 * 2.0 * (1e-9 * step.time / PI).sqrt(), 0.02);
        }
        close(-steps[0].boundary_outflows[0] * 1e6, steps[0].matrix_mass, 1e-6);
    }
}

#[test]
fn a_held_inlet_gives_ogata_and_bankss_curve_at_a_point() {
    let column = [
        "mesh.cells=[200,1]",
        "matrix.dispersivity=4",
        "boundary.0.fixed_concentration=1",
        "output.points=[{at=[30,50]}]",
    ];
    for step in tracer(SQUARE, &[&column[..], &["transport={end_time=1e8,steps=5}"]].concat()) {
        let travelled = 5e-7 * step.time;
        let spread = 2.0 * (4.0 * travelled).sqrt();
        let exact =
            (erfc((30.0 - travelled) / spread) + 7.5f64.exp() * erfc((30.0 + travelled) / spread)) / 2.0;
        near(step.point_concentrations[0], exact, 0.005);
    }
}

#[test]
fn a_point_near_a_boundary_waits_for_the_front_of_pressure() {
    let tight = [
        "matrix={permeability=1e-18,storage=1e-10}",
        "mesh.cells=[10,10]",
        "boundary=[{on='xmin',pressure=1}]",
    ];
    let asked = ["time={end=1e6,report=[1e3,1e4,1e5,1e6]}", "output.points=[{at=[1,50]},{at=[5,50]}]"];
    for record in records(SQUARE, &[&tight[..], &asked].concat()) {
        for (found, x) in record.point_pressures.into_iter().zip([1.0, 5.0]) {
            near(found, erfc(x / 2.0 / (1e-5 * record.time).sqrt()), 0.015);
        }
    }
}

#[test]
fn blocks_between_fractures_fill_as_slabs_do_on_any_mesh() {
    // The fractures are at the boundary's pressure at once. Each block is 25 wide, and its diffusivity is 1e-5.
    let traces: Vec<String> = [12.5, 37.5, 62.5, 87.5].map(|y| format!("[[0,{y}],[1000,{y}]]")).into();
    let fractures = format!("fractures=[{{traces=[{}],aperture=1e-2,permeability=1e-5}}]", traces.join(","));
    let site = [
        "mesh.box.max=[1000,100]",
        "matrix={permeability=1e-18,storage=1e-10}",
        "boundary=[{on='xmin',pressure=1}]",
    ];
    for cells in ["mesh.cells=[5,1]", "mesh.cells=[20,4]"] {
        for record in records(
            SQUARE,
            &[&site[..], &[&fractures, cells, "time={end=1e7,report=[2e6,5e6,1e7]}"]].concat(),
        ) {
            let rate = |mode: i32| (f64::from(2 * mode + 1) * PI / 25.0).powi(2) * 1e-5;
            let filling: f64 = (0..20).map(|mode| 8e-5 / 625.0 * (-rate(mode) * record.time).exp()).sum();
            close(-record.boundary_outflows[0], 1e5 * 1e-10 * filling, 0.05);
        }
    }
}

#[test]
fn parallel_fractures_cool_as_gringarten_witherspoon_and_ohnishi_found() {
    let traces: Vec<String> = (0..10).map(|count| format!("[[0,{0}],[500,{0}]]", 20 + 40 * count)).collect();
    let reservoir = [
        "mesh={box={min=[0,0],max=[500,400]},cells=[5,4]}",
        "fluid={viscosity=3e-4,heat_capacity=4.2e6}",
        "matrix={permeability=1e-22,heat_capacity=2.4e6,thermal_conductivity=3}",
        &format!("fractures=[{{traces=[{}],aperture=1e-3,permeability='aperture^2/12'}}]", traces.join(",")),
        "boundary.0={on='xmin',pressure=36000,temperature=60}",
        "heat={end_time=9.468e8,steps=30,initial=200}",
    ];
    let steps = run(SQUARE, &reservoir).heat.unwrap().steps;
    for (year, temperature) in [(6, 185.0), (11, 158.0), (21, 106.7)] {
        near(steps[year - 1].boundary_temperatures[1], temperature, 3.0);
    }
}

#[test]
fn a_layer_with_no_room_for_slices_is_warned_of_once_it_fills() {
    let clay = "matrix.regions=[{where='abs(y-50)<0.002',permeability=1e-22}]";
    let codes = |time: &str| {
        let found =
            run(SQUARE, &["mesh.cells=[4,3]", clay, "matrix.storage=1e-9", "method.max_unknowns=100", time]);
        found.solution.summary().problem.warning_codes.clone()
    };
    assert_eq!(codes("time={end=1e5,report=[1e3,1e5]}"), ["narrow_blocks", "coarse_for_fronts"]);
    assert_eq!(codes("time={end=100,report=[100]}"), ["coarse_for_fronts"]);
}

#[test]
fn a_thin_aquifer_in_tight_rock_loses_only_what_enters_its_walls() {
    let aquifer = [
        "mesh={box={min=[0,-250],max=[2500,250]},cells=[100,10]}",
        "matrix={permeability=1e-20,storage=1e-9,regions=[{where='abs(y)<1',permeability=1e-12}]}",
        "boundary=[{on='xmin',where='abs(y)<1',inflow=1e-6}]",
        "time={end=1e5,report=[1e4,1e5]}",
        "output.points=[{at=[0,0]}]",
    ];
    // By Laplace inversion. Without the walls they would be 1.128e5 and 3.568e5.
    for (record, exact) in records(SQUARE, &aquifer).iter().zip([1.123e5, 3.519e5]) {
        close(record.point_pressures[0], exact, 0.03);
    }
}

#[test]
fn a_well_on_a_short_conductive_fracture_draws_from_its_tips_or_its_rim() {
    let sides = "boundary=[{on='all',pressure=0}]";
    // A slit acts as a well whose radius is a quarter of its length.
    let slit = "fractures=[{points=[[-24,-18],[24,18]],aperture=0.01,permeability=1e4}]";
    let pressure = run(AQUIFER, &[sides, slit]).solution.summary().wells[0].pressure;
    close(pressure, 1e-3 * (5393.5f64 / 15.0).ln() / (2.0 * PI * 1e-4), 0.01);

    // A disc of radius a resists with 1/8a, less its images in the faces of the cube.
    let rim: Vec<[f64; 3]> = (0..64)
        .map(|step| (f64::from(step) * PI / 32.0).sin_cos())
        .map(|(y, x)| [10.0 * x, 10.0 * y, 3.0])
        .collect();
    let disc = format!("fractures=[{{points={rim:?},aperture=0.01,permeability=1e6}}]");
    let cube = ["mesh={box={min=[-500,-500,-500],max=[500,500,500]},cells=[2,2,2]}", "output.points=[]"];
    let well = "wells=[{path=[[0,0,1],[0,0,5]],radius=0.02,rate=1e-3}]";
    let pressure = run(AQUIFER, &[sides, &disc, cube[0], cube[1], well]).solution.summary().wells[0].pressure;
    close(pressure, 10.0 * (1.0 / 80.0 - 1.747_565 / (4.0 * PI * 1000.0)), 0.04);
}

#[test]
fn a_fracture_along_the_bedding_of_shale_is_right_or_warned_of() {
    let along_bedding = |along: f64| {
        let shale = format!("matrix={{permeability=[{along:e},1e-20],storage=1e-10}}");
        let site = [
            "mesh={box={min=[0,0],max=[2000,400]},cells=[8,4]}",
            "fractures=[{points=[[0,170],[2000,170]],aperture=1e-4,permeability='aperture^2/12',storage=1e-9}]",
            "boundary=[{on='xmin',pressure=1e6}]",
            "output.points=[{at=[100,170]}]",
            "time={end=1000,report=[100,300,1000]}",
            "method={scheme='fitted',tolerance=0.01,max_unknowns=20000}",
        ];
        run(SQUARE, &[&site[..], &[&shale]].concat())
    };
    let shale = along_bedding(1e-17);
    // By inverting the Laplace solution.
    close(shale.history.unwrap().records[1].point_pressures[0], 562_825.0, 0.003);
    assert_eq!(shale.solution.summary().problem.warning_codes, [""; 0]);
    assert!(along_bedding(1e-16).solution.summary().problem.warning_codes.contains(&"anisotropic_walls"));
}

#[test]
fn a_point_sees_diffusion_from_an_initial_strip_or_step_on_cells_a_thousand_times_wider() {
    let still = [
        "mesh={box={min=[0,0],max=[1,100]},cells=[1,5]}",
        "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10}",
        "boundary=[{on='ymax',pressure=0}]",
        "output.points=[{at=[0.4,47]}]",
    ];
    // Each starts between two distances from the point.
    for (initial, [from, to]) in [("abs(y-47)<0.005", [-0.005, 0.005]), ("y>47.01", [0.01, 50.0])] {
        let transport = format!("transport={{report=[1e6,1e7,1e8],initial='if({initial},1,0)'}}");
        for step in tracer(SQUARE, &[&still[..], &[&transport]].concat()) {
            let spread = (4e-10 * step.time).sqrt();
            let between = integral(from / spread, f64::min(to / spread, 6.0), |u| (-u * u).exp());
            close(step.point_concentrations[0], between / PI.sqrt(), 0.1);
        }
    }
}

#[test]
fn a_held_value_that_varies_is_reported_as_it_is_at_that_time() {
    let held = [
        "mesh.cells=[2,2]",
        "boundary=[{on='ymax',pressure=0,fixed_temperature='10+8*sin(2*pi*t/86400)'}]",
        "heat={report=[4e4,6e4],initial=10}",
    ];
    for step in run(SQUARE, &held).heat.unwrap().steps {
        near(step.boundary_temperatures[0], 10.0 + 8.0 * (2.0 * PI * step.time / 86400.0).sin(), 1e-4);
    }
}

#[test]
fn a_borehole_takes_up_no_solute() {
    let overrides = [
        "mesh={box={min=[-50,-50],max=[50,50]},cells=[4,4]}",
        "matrix={permeability=1e-19,porosity=0.01,diffusion=1e-10}",
        "boundary=[{on='all',pressure=0}]",
        "wells=[{at=[0,0],radius=0.1,rate=1e-11,concentration=1}]",
        "transport={end_time=3e7,steps=5}",
        "output.points=[{at=[0,0.15]}]",
    ];
    // Radial advection and diffusion from the wall, in Bessel's K, inverted by Talbot's method. With rock in the hole it is 0.185.
    close(tracer(SQUARE, &overrides)[4].point_concentrations[0], 0.2741, 0.03);
}

/// By the steady solution of Tang, Frind and Sudicky. Water takes 1.2e5 along the fracture.
#[test]
fn what_decays_in_the_walls_does_so_however_long_the_run_is() {
    let caesium = [
        "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10,retardation=1e4}",
        "fractures=[{points=[[0,51],[100,51]],aperture=1e-4,permeability='aperture^2/12'}]",
        "boundary.0={on='xmin',pressure=1e5,concentration=1}",
        "transport={end_time=3.15e13,steps=10,decay=7.3e-10}",
        "mesh.cells=[40,4]",
    ];
    let exact = (-1.2e5 * (7.3e-10 + 2.0 * 0.01 * (1e-10f64 * 1e4 * 7.3e-10).sqrt() / 1e-4)).exp();
    for scheme in ["method.scheme='fitted'", "method.scheme='network'"] {
        let steps = tracer(SQUARE, &[&caesium[..], &[scheme]].concat());
        close(steps[9].boundary_concentrations[1], exact, 0.02);
    }
}

/// By Carslaw and Jaeger's half-space behind a film.
#[test]
fn a_point_on_a_leaky_boundary_of_tight_rock_is_right_on_a_refined_mesh_too() {
    let site = [
        "mesh={box={min=[0,0],max=[100,10]},cells=[10,2]}",
        "matrix={permeability=1e-20,storage=1e-11}",
        "boundary=[{on='xmin',pressure=1e5,leakance=1e-16}]",
        "time={end=1e5,report=[300,3e4,6e4,1e5]}",
        "output.points=[{at=[0,5]}]",
        "method.tolerance=0.02",
    ];
    for record in records(SQUARE, &site) {
        let exposure = 10.0 * (1e-6 * record.time).sqrt();
        close(record.point_pressures[0], 1e5 * (1.0 - (exposure * exposure).exp() * erfc(exposure)), 0.02);
    }
}
