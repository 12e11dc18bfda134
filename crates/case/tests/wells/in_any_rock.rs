//! Wells where the rock is not the same all around them: on contacts, in anisotropy, in steep fractures, and at barriers.

use super::*;

/// The pressure of a well of radius 0.1 and rate 1e-5 in the middle of `block`, seen in plan.
fn in_plan(overrides: &[&str]) -> f64 {
    steady("block", &[&[PLAN, "wells=[{at=[50,50],radius=0.1,rate=1e-5}]"], overrides].concat()).wells[0]
        .pressure
}

/// That of `thiem`, for each unit of the logarithm.
const IN_FRACTURE: f64 = 1e-3 / (TAU * 1e-9 / 12.0 / 1e-3);

#[test]
fn a_well_on_a_contact_or_a_corner_sees_the_mean_permeability_from_either_side() {
    // The flow stays radial in each sector, since the square's axes are lines of flow.
    for (place, share) in [("x>50", 0.5), ("x<50", 0.5), ("x>50 && y<50", 0.25), ("x<50 && y>50", 0.25)] {
        let rock = format!("matrix={{permeability=1e-15,regions=[{{where='{place}',permeability=1e-12}}]}}");
        let mobility = (share + (1.0 - share) * 1e-3) * MOBILITY;
        close(in_plan(&[&rock]), 1e-5 * THIEM / (TAU * mobility), 0.01);
    }
    let halves = "matrix={permeability=1e-15,regions=[{where='y<50',permeability=1e-12}]}";
    close(steady("block", &[halves]).wells[0].pressure, 1e-5 * THIEM / (TAU * 0.5005 * MOBILITY), 0.01);
}

#[test]
fn damage_near_the_wall_resists_in_series() {
    let sharp = "matrix.permeability='if(hypot(x-50,y-50)<0.13,1e-13,1e-12)'";
    close(in_plan(&[sharp]), 1e-5 * (THIEM + 9.0 * 1.3f64.ln()) / (TAU * MOBILITY), 0.01);
    // With 1/K = (1 + 0.5/r)/K₀, the integral over ln r gains 0.5/0.1, less about 0.5/54.
    let smooth = "matrix.permeability='1e-12/(1+0.5/max(hypot(x-50,y-50),0.01))'";
    close(in_plan(&[smooth]), 1e-5 * (THIEM + 4.99) / (TAU * MOBILITY), 0.01);
    // Half the aperture passes an eighth.
    let narrower = "fractures.0.aperture='if(hypot(x-50,y-50)<0.3,5e-4,1e-3)'";
    close(steady("thiem", &[narrower]).wells[0].pressure, IN_FRACTURE * (THIEM + 7.0 * 3f64.ln()), 0.01);
}

#[test]
fn a_steep_fracture_meets_an_ellipse_on_either_side_of_any_dip() {
    for dip in [60f64, 84.0, 85.0, 88.0] {
        // A square of side 100, through the middle of the block.
        let (up, across) = dip.to_radians().sin_cos();
        let [x0, x1, z0, z1] = [-across, across, -up, up].map(|share| 50.0 + 50.0 * share);
        let points =
            format!("fractures.0.points=[[{x0},0,{z0}],[{x0},100,{z0}],[{x1},100,{z1}],[{x1},0,{z1}]]");
        let mesh = format!("mesh={{box={{min=[0,0,{z0}],max=[100,100,{z1}]}},cells=[4,4,4]}}");
        let summary =
            steady("thiem", &[&points, &mesh, "boundary.0.on='all'", "wells.0.path=[[50,50,30],[50,50,70]]"]);
        let mean_radius = (1.0 + 1.0 / across) / 2.0;
        close(summary.wells[0].pressure, IN_FRACTURE * (THIEM - mean_radius.ln()), 0.02);
    }
}

#[test]
fn the_permeability_along_a_well_through_a_whole_layer_does_not_matter() {
    let layer =
        ["mesh={box={min=[0,0,0],max=[100,100,2]},cells=[4,4,1]}", "wells.0.path=[[50,50,0],[50,50,2]]"];
    let refined =
        ["matrix.permeability=[1e-12,1e-12,1e-14]", "method.tolerance=0.002", "method.max_unknowns=12000"];
    close(
        steady("block", &[&layer[..], &refined].concat()).wells[0].pressure,
        5e-4 * THIEM / (TAU * MOBILITY),
        0.01,
    );
}

#[test]
fn anisotropy_at_any_angle_gives_papadopuloss_pressures_for_few_more_unknowns() {
    let wider = "mesh.box={min=[-3000,-3000],max=[3000,3000]}";
    let (isotropic, _) = follow("theis", &[PUMPING[0], PUMPING[1], wider]);
    for angle in [0.0f64, 0.5] {
        // Its principal values are 1e-11 and 1e-13, so their mean is that of Theis's case.
        let (sin, cos) = angle.sin_cos();
        let [xx, xy, yy] = [
            1e-11 * cos * cos + 1e-13 * sin * sin,
            9.9e-12 * sin * cos,
            1e-11 * sin * sin + 1e-13 * cos * cos,
        ];
        let rock = format!("matrix.permeability=[[{xx:e},{xy:e}],[{xy:e},{yy:e}]]");
        let point = format!("output.points=[{{at=[{},{}]}}]", 100.0 * cos, 100.0 * sin);
        let (summary, history) = follow("theis", &[PUMPING[0], PUMPING[1], &rock, &point, wider]);
        let root = 10f64.sqrt();
        close(history.records[0].well_pressures[0], theis(0.1 * (root + 1.0 / root) / 2.0, 1e4), 0.01);
        close(history.records[0].point_pressures[0], theis(100.0 / root, 1e4), 0.015);
        assert!(summary.problem.unknowns < 2 * isotropic.problem.unknowns, "{}", summary.problem.unknowns);
    }
}

#[test]
fn no_water_crosses_a_sealing_barrier_beside_a_well() {
    let outlets = "boundary=[{on='xmin',pressure=0},{on='xmax',pressure=0}]";
    let seal = |points: &str| {
        format!("fractures=[{{points={points},aperture=0.01,permeability=1e-24,barrier=true}}]")
    };
    let line = seal("[[51,0],[51,100]]");
    // A skin of −3 makes the well act as one of radius 2, which would reach past the barrier.
    for setting in ["matrix.permeability=[1e-12,1e-14]", "wells.0.skin=-3"] {
        let summary =
            steady("block", &[PLAN, "wells=[{at=[50,50],radius=0.1,rate=1e-5}]", outlets, &line, setting]);
        assert!(summary.boundaries[1].outflow < 1e-6 * 1e-5, "{:e}", summary.boundaries[1].outflow);
    }
    let plane = seal("[[50.2,0,0],[50.2,100,0],[50.2,100,100],[50.2,0,100]]");
    let summary = steady("block", &["mesh.cells=[2,2,2]", outlets, &plane]);
    assert!(summary.boundaries[1].outflow < 1e-6 * 1e-3, "{:e}", summary.boundaries[1].outflow);
    // Half a square, with a closed side 0.5 from the well, is a square with the well and its image.
    let sides = "boundary=[{on=['xmin','ymin','ymax'],pressure=0}]";
    let nearly_half = steady(
        "block",
        &[
            "mesh.cells=[2,2,2]",
            sides,
            &seal("[[50,0,0],[50,100,0],[50,100,100],[50,0,100]]"),
            "wells.0.path=[[49.5,50,0],[49.5,50,100]]",
        ],
    );
    close(nearly_half.wells[0].pressure, 1e-5 * (2.0 * THIEM - 10f64.ln()) / (TAU * MOBILITY), 0.02);
    assert_eq!(nearly_half.problem.warning_codes, [""; 0]);

    let grazed = seal("[[50.101,0,0],[50.101,100,0],[50.101,100,100],[50.101,0,100]]");
    let described = load("block", &["mesh.cells=[2,2,2]", outlets, &grazed]).check().unwrap();
    assert_eq!(described.warning_codes, ["well_beside_barrier"]);
}

#[test]
fn a_well_through_a_barrier_drains_both_its_sides_and_the_barrier_itself() {
    let fault = ["fractures.0.barrier=true", "fractures.0.normal_permeability=1e-24"];
    close(steady("thiem", &fault).wells[0].pressure, IN_FRACTURE * THIEM, 0.01);
    // The flow is level, so a level seal changes nothing.
    let seal = "fractures=[{points=[[0,0,47],[100,0,47],[100,100,47],[0,100,47]],aperture=0.1,permeability=1e-24,barrier=true}]";
    let well = &steady("block", &[seal]).wells[0];
    close(well.pressure, 1e-5 * THIEM / (TAU * MOBILITY), 0.01);
    let below: f64 =
        well.inflows.iter().filter(|inflow| inflow.distance < 47.0).map(|inflow| inflow.rate).sum();
    close(below, -0.47e-3, 0.01);
}

#[test]
fn wells_work_in_impermeable_rock_and_with_quadratic_elements() {
    close(in_plan(&["method.order=2"]), 1e-5 * THIEM / (TAU * MOBILITY), 0.005);
    close(steady("thiem", &["matrix.permeability=0"]).wells[0].pressure, IN_FRACTURE * THIEM, 0.01);
    close(
        steady("thiem", &["matrix.permeability=0", "method.order=2"]).wells[0].pressure,
        IN_FRACTURE * THIEM,
        0.005,
    );
    let layer = "matrix={permeability=0,regions=[{where='z<30',permeability=1e-12}]}";
    close(steady("block", &[layer]).wells[0].pressure, 1e-3 / 30.0 * THIEM / (TAU * MOBILITY), 0.01);

    let dry = load("thiem", &["matrix.permeability=0", "wells.0.path=[[50,50,60],[50,50,80]]"])
        .solve()
        .unwrap_err();
    assert!(dry.to_string().contains("meets no fracture"), "{dry}");
}

#[test]
fn a_point_source_in_anisotropic_rock_follows_theis() {
    let source = ["wells=[]", "sources=[{at=[3,7],rate=1e-4}]", "output.points=[{at=[103,7]}]"];
    let rock =
        ["matrix.permeability=[1e-11,1e-13]", "mesh.box={min=[-3000,-3000],max=[3000,3000]}", PUMPING[1]];
    let (_, history) = follow("theis", &[source, rock].concat());
    close(history.records[0].point_pressures[0], theis(100.0 / 10f64.sqrt(), 1e4), 0.015);
}

#[test]
fn clay_on_one_side_of_a_well_stores_none_of_the_other_sides_water() {
    let clay = "matrix.regions=[{where='x<0',permeability=1e-24,storage=1e-7}]";
    let (_, history) = follow("theis", &[clay, "wells.0.rate=1e-4", "time={end=1e3,report=[3,30,1e3]}"]);
    for record in &history.records {
        close(record.well_pressures[0], 2.0 * theis(0.1, record.time), 0.015);
    }
}

#[test]
fn a_well_along_a_slow_fracture_has_the_pressure_of_linear_flow_from_its_wall() {
    let gouge = "fractures=[{points=[[0,-1000],[0,1000]],aperture=0.02,permeability=1e-15,storage=1e-8}]";
    let [transmissivity, diffusivity] = [2e-14, 1e-4];
    let run = |time: &str| {
        follow("theis", &[gouge, "matrix.permeability=0", "output.points=[]", "wells.0.rate=1e-6", time])
    };
    let (summary, history) = run("time={end=1e4,report=[400,1e4]}");
    for record in &history.records {
        close(
            record.well_pressures[0],
            1e-6 / transmissivity * (diffusivity * record.time / PI).sqrt(),
            0.02,
        );
    }
    assert_eq!(summary.problem.warning_codes, [""; 0]);
    assert_eq!(run("time={end=1e4,report=[1,1e4]}").0.problem.warning_codes, ["too_early_for_well"]);
}

#[test]
fn a_negative_skin_opens_a_well_to_a_conduit_within_its_reach() {
    let conduit = "fractures=[{points=[[50.5,0],[50.5,100]],aperture=1e-3,permeability=1e-9}]";
    let pressure = in_plan(&[conduit, "matrix.permeability=1e-20", "wells.0.skin=-2"]);
    // Half the water goes each way, from the wall at 0.1 e².
    close(pressure, 5e-6 * (50.0 - 0.739) / 1e-9, 0.01);
}

#[test]
fn a_thin_permeable_layer_beside_a_well_acts_as_an_image_well() {
    // The layer passes 1e8 times what the rock does, so it has the pressure of the boundary.
    let layer = "matrix={permeability=1e-17,regions=[{where='abs(x-50.5)<0.1',permeability=1e-9}]}";
    let exact = 1e-5 * 4f64.acosh() / (TAU * 1e-14);
    close(in_plan(&[layer]), exact, 0.01);
    close(steady("block", &[layer, "mesh.cells=[2,2,2]"]).wells[0].pressure, exact, 0.02);

    let columns = (0..500).map(|column| if column == 252 { 1e-9 } else { 1e-17 });
    let per_cell = format!("matrix.permeability={:?}", columns.collect::<Vec<_>>().repeat(2));
    close(in_plan(&["mesh.cells=[500,2]", &per_cell]), exact, 0.01);
}

#[test]
fn a_well_shorter_than_it_is_wide_has_the_capacity_of_a_short_tube() {
    // That is π r / ln(32 r / L). The cube's faces take off what their images would give.
    let exact = 1e-3 / MOBILITY / (4.0 * PI) * (32f64.ln() / (PI * 0.1) - 1.747_565 / 100.0);
    let stub = ["wells.0.path=[[50,50,49.95],[50,50,50.05]]", "boundary.0.on=all", "mesh.cells=[2,2,2]"];
    close(steady("block", &stub).wells[0].pressure, exact, 0.05);
}

#[test]
fn a_layer_thinner_than_the_spokes_lie_apart_takes_the_water_of_a_well_that_it_passes_through() {
    let exact = 5e-6 * 49.9 / (0.004 * MOBILITY);
    for middle in [50.0, 50.03] {
        for rock in ["1e-22", "0"] {
            let layer = format!(
                "matrix={{permeability={rock},regions=[{{where='abs(y-{middle})<0.002',permeability=1e-12}}]}}"
            );
            close(in_plan(&[&layer]), exact, 0.01);
        }
    }
    let layer = "matrix={permeability=1e-22,regions=[{where='abs(y-50.03)<0.002',permeability=1e-12}]}";
    close(steady("block", &[layer, "mesh.cells=[2,2,2]"]).wells[0].pressure, exact, 0.01);
}

#[test]
fn a_toe_that_barely_enters_gravel_is_warned_of() {
    let gravel = "matrix={permeability=1e-17,regions=[{where='z<40.02',permeability=1e-13}]}";
    let screen = load("block", &[gravel, "mesh.cells=[2,2,2]", "wells.0.path=[[50,50,63],[50,50,40]]"]);
    assert_eq!(screen.check().unwrap().warning_codes, ["well_barely_enters"]);
}

#[test]
fn a_narrow_channel_beside_a_well_is_followed_without_refinement() {
    let channel = "matrix.permeability='1e-17+1e-12*exp(-((x-50.5)/0.05)^2)'";
    let bounded = steady(
        "block",
        &[PLAN, "wells=[{at=[50,50],radius=0.1,rate=1e-5}]", channel, "method.tolerance=0.03"],
    );
    let [low, high] = bounded.wells[0].pressure_bounds.unwrap();
    close(in_plan(&[channel]), low.midpoint(high), 0.03);
}

#[test]
fn a_well_between_rocks_of_crossed_anisotropies_is_warned_of() {
    let codes = |other: &str| {
        let rock = format!(
            "matrix={{permeability=[3e-12,1e-13],regions=[{{where='x+y/2>75',permeability={other}}}]}}"
        );
        load("block", &[PLAN, "wells=[{at=[50,50],radius=0.1,rate=1e-5}]", &rock])
            .check()
            .unwrap()
            .warning_codes
    };
    assert_eq!(codes("[1e-13,3e-12]"), ["well_between_anisotropies"]);
    assert_eq!(codes("[3e-11,1e-12]"), [""; 0]);
}

#[test]
fn a_screen_through_layers_of_crossed_anisotropies_is_warned_of() {
    let codes = |upper: &str| {
        let rock = format!(
            "matrix={{permeability=[1e-12,1e-12,1e-14],regions=[{{where='z>50',permeability={upper}}}]}}"
        );
        load("block", &[&rock, "mesh.cells=[2,2,2]"]).check().unwrap().warning_codes
    };
    assert_eq!(codes("[1e-13,1e-13,1e-11]"), ["well_between_anisotropies"]);
    assert_eq!(codes("1e-13"), [""; 0]);
}

#[test]
fn a_negative_skin_that_widens_a_well_through_a_seal_or_beyond_its_length_is_warned_of() {
    let seal = "matrix.regions=[{where='51<x<51.2',permeability=1e-20}]";
    let beside_seal = |skin: f64| {
        let well = format!("wells=[{{at=[50,50],radius=0.1,rate=1e-5,skin={skin}}}]");
        load("block", &[PLAN, seal, &well]).check().unwrap().warning_codes
    };
    assert_eq!(beside_seal(-3.0), ["skin_reaches_far"]);
    assert_eq!(beside_seal(-1.0), [""; 0]);

    let screen = ["mesh.cells=[2,2,2]", "wells.0.path=[[50,50,51],[50,50,49]]", "wells.0.skin=-2"];
    assert_eq!(load("block", &screen).check().unwrap().warning_codes, ["skin_reaches_far"]);
}

#[test]
#[ignore = "takes long"]
fn a_thin_layer_that_a_well_crosses_leaks_as_the_same_fracture_does() {
    let site = [
        "mesh={box={min=[0,0,0],max=[100,100,20]},cells=[4,4,2]}",
        "wells.0.path=[[50,50,0],[50,50,20]]",
        "matrix={permeability=1e-17,storage=1e-9}",
        "time={end=1e3,report=[1,10,1e3]}",
    ];
    let layer = "matrix.regions=[{where='abs(z-7)<0.001',permeability=1e-11}]";
    let fracture = "fractures=[{points=[[0,0,7],[100,0,7],[100,100,7],[0,100,7]],aperture=2e-3,permeability=1e-11,storage=1e-9}]";
    let [layer, fracture] =
        [layer, fracture].map(|own| follow("block", &[&site[..], &[own]].concat()).1.records);
    for (layer, fracture) in layer.iter().zip(&fracture) {
        close(layer.well_pressures[0], fracture.well_pressures[0], 0.03);
    }
}

#[test]
fn a_toe_behind_a_seal_takes_what_it_would_alone() {
    let site = ["mesh.cells=[2,2,2]", "boundary.0.on='zmin'"];
    let well = |top: f64| format!("wells=[{{path=[[50,50,39.8],[50,50,{top}]],radius=0.1,pressure=1e5}}]");
    let alone = steady("block", &[site[0], site[1], "mesh.box.max=[100,100,40]", &well(40.0)]).wells[0].rate;
    let seals = [
        "fractures=[{points=[[0,0,40],[100,0,40],[100,100,40],[0,100,40]],aperture=1e-3,permeability=1e-26,barrier=true}]",
        "matrix.regions=[{where='40<z<40.01',permeability=1e-26}]",
    ];
    for seal in seals {
        close(steady("block", &[site[0], site[1], seal, &well(60.0)]).wells[0].rate, alone, 0.02);
    }
}

#[test]
fn at_first_each_part_of_the_wall_fills_anisotropic_rock_by_its_own_permeability() {
    let early = ["wells.0.rate=1e-4", "time={end=1e-7,report=[1e-7]}", "output.points=[]"];
    let (summary, _) = follow("theis", &[&early[..], &["matrix.permeability=[1e-12,1e-14]"]].concat());
    // The integral of √(S K/μ) around the wall. That of √(cos² + 0.01 sin²) is four times an elliptic integral.
    let effusivity = 0.1 * 1e-9 * 4.0 * 1.015_994;
    close(summary.wells[0].pressure, 1e-4 * 2.0 * (1e-7 / PI).sqrt() / effusivity, 0.015);
}

#[test]
fn a_fracture_stores_nothing_inside_the_shaft_that_pierces_it() {
    let shaft = [
        "matrix.permeability=0",
        "fractures.0={points=[[0,0,47],[100,0,47],[100,100,47],[0,100,47]],aperture=0.1,permeability=1e-12,storage=1e-9}",
        "wells=[{path=[[50,50,0],[50,50,100]],radius=2,pressure=1e5}]",
        "time={end=40,report=[8,40]}",
    ];
    // Jacob and Lohman's function, at 2 and at 10.
    for (record, expected) in follow("thiem", &shaft).1.records.iter().zip([0.803, 0.534]) {
        close(record.well_rates[0], TAU * 1e-10 * 1e5 * expected, 0.025);
    }
}

/// The pressure in a well with a great skin, in level panels of one fracture in impermeable rock, over that which the skin takes.
fn behind_skin(mesh: &str, panels: &[[f64; 2]], x: f64) -> f64 {
    let panel = |&[from, to]: &[f64; 2]| {
        format!(
            "{{points=[[{from},-600,2],[{to},-600,2],[{to},600,2],[{from},600,2]],aperture=1e-3,permeability=1e-8}}"
        )
    };
    let fractures = format!("fractures=[{}]", panels.iter().map(panel).collect::<Vec<_>>().join(","));
    let well = format!("wells=[{{path=[[{x},0,0],[{x},0,5]],radius=0.1,rate=1e-5,skin=1e4}}]");
    let site =
        [mesh, "matrix.permeability=0", "boundary=[{on=['xmax','ymax'],pressure=0}]", &fractures, &well];
    steady("block", &site).wells[0].pressure / (1e-5 * 1e4 / (TAU * 1e-8))
}

#[test]
fn a_well_in_a_corner_has_a_quarter_of_its_wall_in_a_fracture() {
    for cells in ["[4,4,2]", "[10,10,2]"] {
        let mesh = format!("mesh={{box={{min=[0,0,0],max=[500,500,20]}},cells={cells}}}");
        close(behind_skin(&mesh, &[[-600.0, 600.0]], 0.0), 4.0, 0.005);
    }
}

#[test]
fn two_panels_of_one_fracture_share_the_wall_of_a_well_on_their_seam() {
    let mesh = "mesh={box={min=[-500,-500,0],max=[500,500,20]},cells=[5,5,3]}";
    for x in [0.01, 0.05, 0.09] {
        close(behind_skin(mesh, &[[0.0, 600.0], [-600.0, 0.0]], x), 1.0, 0.005);
    }
}

#[test]
fn a_fracture_that_narrows_within_a_cell_resists_in_series_and_within_a_ring_is_warned_of() {
    let solved = |aperture: &str| {
        let fracture = format!(
            "fractures=[{{points=[[10,53],[100,53]],aperture='{aperture}',permeability='aperture^2/12'}}]"
        );
        let well = "wells=[{at=[50,53],radius=0.1,rate=1e-9}]";
        steady("block", &[PLAN, "matrix.permeability=1e-20", well, &fracture])
    };
    let pinched = |place: f64| solved(&format!("1e-3*(1-0.9*exp(-((x-{place})/0.2)^2))"));
    assert_eq!(pinched(50.5).problem.warning_codes, ["unresolved_aperture"]);
    // The pinch resists as so long a stretch of open fracture does.
    let added: f64 = (-2000..2000)
        .map(|mm| (1.0 - 0.9 * (-(f64::from(mm) / 200.0).powi(2)).exp()).powi(-3) - 1.0)
        .sum::<f64>()
        / 1e3;
    for summary in [52.0, 81.0].map(pinched) {
        assert_eq!(summary.problem.warning_codes, [""; 0]);
        close(summary.wells[0].pressure, 1e-9 * (49.9 + added) * 1e-3 * 12.0 / 1e-9, 0.03);
    }
    assert_eq!(solved("1e-3*sqrt((x-9.999)/90)").problem.warning_codes, [""; 0]);
}

#[test]
fn a_well_on_a_short_fracture_in_tight_rock_has_the_drawdown_of_a_slit() {
    let overrides = [
        "mesh={box={min=[-50,-50],max=[50,50]},cells=[10,10]}",
        "matrix={permeability=1e-20,storage=1e-11}",
        "fractures=[{points=[[-1.6,-1.2],[1.6,1.2]],aperture=1e-3,permeability='aperture^2/12'}]",
        "wells=[{at=[0,0],radius=0.1,rate=1e-10}]",
        "time={end=1e6,report=[1e3,1e4,1e5,1e6]}",
    ];
    // By boundary elements on the slit and the hole, in the Laplace domain.
    let expected = [43_305.0, 135_827.0, 413_473.0, 1_145_560.0];
    for (record, expected) in follow("block", &overrides).1.records.iter().zip(expected) {
        // At first, pressure has entered the rock by under half the well's radius.
        close(record.well_pressures[0], expected, if record.time < 2500.0 { 0.05 } else { 0.02 });
    }
}

#[test]
fn a_small_disc_in_anisotropic_rock_takes_what_a_held_disc_does() {
    let corner = |step: u32| {
        format!(
            "[{}, {}, 0]",
            5.0 * (TAU * f64::from(step) / 16.0).cos(),
            5.0 * (TAU * f64::from(step) / 16.0).sin()
        )
    };
    let corners: Vec<String> = (0..16).map(corner).collect();
    let overrides = [
        "mesh={box={min=[-500,-500,-500],max=[500,500,500]},cells=[6,6,6]}",
        "matrix.permeability=[1e-13,1e-13,1e-14]",
        &format!("fractures=[{{points=[{}],aperture=1e-3,permeability=1}}]", corners.join(",")),
        "wells=[{path=[[0,0,-0.05],[0,0,0.05]],radius=0.02,rate=1e-9}]",
    ];
    // The polygon is as large as a disc of radius 4.936.
    close(steady("block", &overrides).wells[0].pressure, 1e-9 / (8.0 * 4.936 * 1e-10 * 0.1f64.sqrt()), 0.06);
}
