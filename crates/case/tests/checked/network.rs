//! The network scheme in time, and with a solute or heat.

use super::*;

const NETWORK: &str = "method={scheme='network'}";
/// Of these overrides, the first has a fracture in 2D and the second in 3D. It lies at y = 51, and is 1 wide.
const ALONG_X: [[&str; 2]; 2] = [
    ["mesh.cells=[40,10]", "fractures.0.points=[[0,51],[100,51]]"],
    [
        "mesh={box={min=[0,0,0],max=[100,100,1]},cells=[40,5,1]}",
        "fractures.0.points=[[0,51,0],[100,51,0],[100,51,1],[0,51,1]]",
    ],
];

fn with_fracture(entry: &str, shape: [&str; 2], overrides: &[&str]) -> Run {
    let fracture = format!("fractures=[{{points=[],aperture=1e-4,permeability='aperture^2/12',{entry}}}]");
    run(SQUARE, &[&[&fracture[..], NETWORK], &shape[..], overrides].concat())
}

#[test]
fn a_tracer_is_held_back_by_a_centimetre_of_the_rock() {
    for shape in ALONG_X {
        let overrides = [
            "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10}",
            "boundary.0={on='xmin',pressure=1e5,concentration=1}",
            "transport={end_time=1.2e6,steps=10}",
        ];
        let tracer = with_fracture("porosity=1", shape, &overrides).tracer.unwrap();
        assert!(tracer.imbalance < 1e-9);
        for step in &tracer.steps[1..] {
            near(step.boundary_concentrations[1], erfc(120.0 / (step.time - 1.2e5).sqrt()), 0.015);
        }
    }
}

#[test]
fn walls_take_in_water_as_a_half_space_does_whether_it_gets_through_a_cell_or_not() {
    for (shape, middle) in ALONG_X.into_iter().zip(["[50,51]", "[50,51,0.5]"]) {
        let overrides = [
            "matrix={permeability=1e-18,storage=1e-10}",
            "boundary=[]",
            "time={end=1e7,report=[1e3,1e4,1e5,1e6,1e7]}",
            &format!("output.points=[{{at={middle}}}]"),
        ];
        for record in with_fracture("source=1e-10", shape, &overrides).history.unwrap().records {
            close(record.point_pressures[0], 1e-10 * (record.time / (PI * 1e-15 * 1e-10)).sqrt(), 0.05);
        }
    }
}

#[test]
fn blocks_between_many_fractures_in_one_cell_fill_as_slabs() {
    let traces: Vec<String> = (0..50).map(|place| format!("[[0,{0}],[100,{0}]]", 2 * place + 1)).collect();
    let fractures = format!("fractures=[{{traces=[{}],aperture=1e-2,permeability=1e-5}}]", traces.join(","));
    let overrides = [
        &fractures,
        NETWORK,
        "mesh.cells=[4,4]",
        "matrix={permeability=1e-18,storage=1e-10}",
        "boundary=[{on='xmin',pressure=1e5}]",
        "time={end=1e5,report=[1e2,1e3,1e4,3e4,1e5]}",
    ];
    for record in records(SQUARE, &overrides) {
        // Each half of a slab is 1 wide, and its diffusivity is 1e-5.
        let modes = (0..400).map(|mode| (-(PI * (mode as f64 + 0.5)).powi(2) * 1e-5 * record.time).exp());
        close(-record.boundary_outflows[0], 1e4 * 1e-15 * 1e5 * 2.0 * modes.sum::<f64>(), 0.06);
    }
}

#[test]
fn water_that_crosses_a_fracture_takes_its_tracer_along() {
    for shape in ALONG_X {
        // Nothing flows along it, and the rock's water renews what it holds in 1e8.
        let overrides = [
            "boundary=[{on='ymin',pressure=1e4},{on='ymax',pressure=0}]",
            "transport={end_time=1e8,steps=20,initial=1}",
            "matrix.porosity=1e-6",
        ];
        let tracer = with_fracture("retardation=1e5", shape, &overrides).tracer.unwrap();
        close(tracer.steps[19].fracture_mass, 100.0 * 1e-4 * 1e5 / std::f64::consts::E, 0.03);
    }
}

#[test]
fn a_well_in_a_fracture_follows_theis() {
    let overrides = [
        "mesh={box={min=[-5000,-5000,-50],max=[5000,5000,50]},cells=[4,4,1]}",
        "matrix={permeability=0}",
        "fractures=[{points=[[-6e3,-6e3,3],[6e3,-6e3,3],[6e3,6e3,3],[-6e3,6e3,3]],aperture=1e-3,permeability=0.1,storage=0.1}]",
        "wells=[{path=[[0,0,-5],[0,0,10]],radius=0.1,rate=1e-3}]",
        "output.points=[{at=[10,0,3]}]",
        "time={end=1e5,report=[1e3,1e4,1e5]}",
        NETWORK,
    ];
    for record in records(AQUIFER, &overrides) {
        close(record.well_pressures[0], theis(0.1, record.time, |_| 1e-3), 0.015);
        close(record.point_pressures[0], theis(10.0, record.time, |_| 1e-3), 0.03);
    }
}

/// Ten fractures 40 apart, by Gringarten, Witherspoon and Ohnishi's solution. Some lie on the lines of these meshes.
#[test]
fn parallel_fractures_cool_alike_on_flat_cells_and_tall_ones() {
    let traces: Vec<String> = (0..10).map(|count| format!("[[0,{0}],[500,{0}]]", 20 + 40 * count)).collect();
    let reservoir = [
        NETWORK,
        "mesh.box.max=[500,400]",
        "fluid={viscosity=3e-4,heat_capacity=4.2e6}",
        "matrix={permeability=1e-22,heat_capacity=2.4e6,thermal_conductivity=3}",
        &format!("fractures=[{{traces=[{}],aperture=1e-3,permeability='aperture^2/12'}}]", traces.join(",")),
        "boundary.0={on='xmin',pressure=36000,temperature=60}",
        "heat={end_time=9.468e8,steps=30,initial=200}",
    ];
    for cells in ["mesh.cells=[5,4]", "mesh.cells=[40,1]"] {
        let steps = run(SQUARE, &[&reservoir[..], &[cells]].concat()).heat.unwrap().steps;
        for (year, temperature) in [(6, 185.0), (11, 158.0), (21, 106.7)] {
            near(steps[year - 1].boundary_temperatures[1], temperature, 3.0);
        }
    }
}

#[test]
fn neither_a_sliced_rim_nor_a_line_of_the_mesh_nor_tall_cells_change_matrix_diffusion() {
    let granite = [
        "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10}",
        "boundary.0={on='xmin',pressure=1e5,concentration=1}",
        "transport={end_time=1.2e8,steps=4}",
        "fractures.0.permeability=1e-10",
    ];
    for change in [
        "matrix.regions=[{where='abs(y-51)<0.005',porosity=0.01}]",
        "fractures.0.points=[[0,50],[100,50]]",
        "fractures.0.points=[[0,50.05],[100,50.05]]",
        "mesh.cells=[200,2]",
    ] {
        let tracer =
            with_fracture("porosity=1", ALONG_X[0], &[&granite[..], &[change]].concat()).tracer.unwrap();
        for step in &tracer.steps {
            near(step.boundary_concentrations[1], erfc(1e3 / (step.time - 1e6).sqrt()), 0.015);
        }
    }
}

#[test]
fn a_smooth_rim_and_a_slab_that_is_too_thin_to_follow_are_warned_of() {
    let codes = |fracture: &str, more: &[&str]| {
        let fractures =
            format!("fractures=[{{traces=[{fracture},[[0,5],[100,30]]],aperture=1e-4,permeability=1e-9}}]");
        let tight = [&fractures[..], NETWORK, "matrix={permeability=1e-20,storage=1e-10,diffusion=1e-10}"];
        parse(SQUARE, &[&tight[..], more].concat()).unwrap().check().unwrap().warning_codes
    };
    let rim = "matrix.porosity=0.01 + 0.04 * exp(-abs(y - 51) / 0.003)";
    let solute = ["transport.end_time=1e6", "boundary.0.concentration=1", rim];
    assert!(codes("[[0,51],[100,51]]", &solute).contains(&"unresolved_rim"));
    let beside_inlet = "[[0.001,48],[0.001,52]]";
    assert!(codes(beside_inlet, &["time={end=100,report=[0.1,100]}"]).contains(&"narrow_blocks"));
}

#[test]
fn each_wall_takes_up_a_tracer_as_its_own_rock_does_while_that_gets_in_by_a_hair() {
    let overrides = [
        "mesh.cells=[20,20]",
        "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10,regions=[{where='y>51',porosity=0.1}]}",
        "boundary.0={on='xmin',pressure=1e5,concentration=1}",
        "transport={report=[1e6,3e6,1e7]}",
    ];
    let found = with_fracture("porosity=1", ALONG_X[0], &overrides);
    for step in found.tracer.unwrap().steps {
        near(step.boundary_concentrations[1], erfc(660.0 / (step.time - 1.2e5).sqrt()), 0.02);
    }
    // On cells four times flatter it would be 0.44 for 0.32.
    assert_eq!(found.solution.summary().problem.warning_codes, ["jump_along_fracture"]);
}

#[test]
fn a_point_just_beside_a_draining_fracture_has_its_share_of_the_drop() {
    let overrides = [
        "matrix.permeability=1e-20",
        "boundary=[{on='ymax',pressure=49},{on='xmax',where='abs(y-51)<1e-3',pressure=0}]",
        "output.points=[{at=[33,51.5]}]",
    ];
    close(with_fracture("porosity=1", ALONG_X[0], &overrides).solution.summary().points[0], 0.5, 0.05);
}

#[test]
fn what_the_cells_of_the_rock_cannot_tell_apart_is_warned_of_or_refused() {
    let codes = |traces: &str, more: &[&str]| {
        let fractures = format!("fractures=[{{traces=[{traces}],aperture=1e-4,permeability=1e-9}}]");
        let tight = [
            &fractures[..],
            NETWORK,
            "mesh.cells=[10,10]",
            "matrix={permeability=1e-20,porosity=0.01,diffusion=1e-10}",
        ];
        let case = parse(SQUARE, &[&tight[..], more].concat()).unwrap();
        case.check().map(|checked| {
            [checked.warning_codes, case.solve().unwrap().summary().problem.warning_codes.clone()].concat()
        })
    };
    let through = "[[0,53],[100,53]]";
    assert_eq!(codes(through, &[]).unwrap(), [""; 0]);
    assert!(codes("[[0,53],[80,53]],[[20,56],[100,56]]", &[]).unwrap().contains(&"coarse_leak_off"));
    for (jump, is_warned) in [("y>53.05", true), ("x>35", false), ("y>75", false)] {
        let transport = format!("transport={{end_time=1e6,initial='if({jump},10,0)'}}");
        assert_eq!(
            codes(through, &[&transport]).unwrap().contains(&"jump_along_fracture"),
            is_warned,
            "{jump}"
        );
    }
    for (traces, fed) in [("[[0,100],[100,100]]", "on='ymax'"), (through, "on='xmin',where='abs(y-53)<5e-5'")]
    {
        let refusal = codes(traces, &[&format!("boundary.0={{{fed},inflow=1e-9}}")]).unwrap_err();
        assert!(refusal.to_string().contains("cannot feed a fracture"), "{refusal}");
    }
}

#[test]
fn a_fracture_that_ends_on_gravel_drains_into_it() {
    let to_the_contact =
        ["fractures.0.points=[[0,43],[53,43]]", "fractures.0.points=[[0,43,0],[53,43,0],[53,43,1],[0,43,1]]"];
    for ([mesh, _], points) in ALONG_X.into_iter().zip(to_the_contact) {
        for granite in ["0", "1e-20"] {
            let rock =
                format!("matrix={{permeability={granite},regions=[{{where='x>53',permeability=1e-12}}]}}");
            let found = with_fracture("porosity=1", [mesh, points], &[&rock, "boundary.0.pressure=1e5"]);
            // The gravel resists a hundred times less than the fracture.
            close(found.solution.summary().boundaries[1].outflow, 1e-12 / 12.0 / 1e-3 * 1e5 / 53.0, 0.02);
        }
    }
}

#[test]
fn water_that_flows_beside_a_fracture_leaves_its_tracer_alone() {
    let overrides = [
        "matrix={permeability=1e-15,porosity=0.1}",
        "boundary.0={on='xmin',pressure=1e5,concentration=1}",
        "transport={report=[1e6,2e6]}",
    ];
    for shape in ALONG_X {
        // The fracture has broken through by then, and the rock has not.
        let tracer = with_fracture("porosity=1", shape, &overrides).tracer.unwrap();
        near(tracer.steps[1].boundary_concentrations[1], 1e-12 / 12.0 / (1e-12 / 12.0 + 1e-13), 0.005);
    }
}
