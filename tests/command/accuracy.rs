//! The shipped networks against their converged flows.

use crate::support::*;

#[test]
fn quadratic_elements_give_sotras_flow_to_the_references_precision() {
    let summary = example("sotra").run(&["method={scheme='fitted',order=2,max_unknowns=30000}"]);
    assert_eq!(summary["order"], 2);
    close(flow(&summary), 6.314e-8, 5e-4);
}

#[test]
fn random_3d_is_as_accurate_as_it_says_and_tells_what_it_tends_to() {
    const CONVERGED: f64 = 1.89e-9;

    let desk = example("random-3d");
    let outcome = desk.command("run", &["output={vtu=false,pictures=false}"]);
    assert!(outcome.stdout.contains("tends to 1.8"), "{}", outcome.stdout);
    let summary = desk.json("case/summary.json");
    close(flow(&summary), CONVERGED, 0.02);
    close(&summary["boundaries"][1]["extrapolated_outflow"], CONVERGED, 0.005);
    let error = 1.0 - CONVERGED / flow(&summary).as_f64().unwrap();
    assert!((1.0..3.0).contains(&(summary["estimated_error"].as_f64().unwrap() / error)));
}

#[test]
fn a_tensor_is_extrapolated_in_the_terminal_and_in_its_file() {
    let desk = example("sotra");
    let outcome = desk.command("upscale", &["method.tolerance=0.005"]);
    assert!(outcome.stdout.contains("tends to"), "{}", outcome.stdout);
    let result = desk.json("case/upscale.json");
    let [least, most] = [0, 1].map(|end| result["permeability_bounds"][0][end].as_f64().unwrap());
    close(&result["extrapolated_permeability"][0][0], (least + most) / 2.0, 1.5e-3);
}

/// A square of rock 100 m wide, between 1 bar and none. A tracer enters it.
const SITE: &str = "mesh = { box = { min = [0, 0], max = [100, 100] }, cells = [10, 10] }\nfluid.viscosity = 1e-3\n\
                    boundary = [{ on = 'xmin', pressure = 1e5, concentration = 1 }, { on = 'xmax', pressure = 0 }]\n";

#[test]
fn a_thin_aquifer_of_graded_porosity_lets_each_of_its_depths_arrive_in_turn() {
    let desk = Desk::with(SITE);
    desk.solve(&[
        "method.scheme='fitted'",
        "matrix={permeability=1e-20,porosity=0.1}",
        "matrix.regions=[{where='21<y<21.1',permeability=1e-12,porosity='0.01+1.8*(y-21)'}]",
        "transport={end_time=3e7,steps=12,tolerance=0.05}",
    ]);
    let [times, found] =
        ["time", "xmax_concentration"].map(|name| desk.column("case/breakthrough.csv", name));
    for (time, found) in times.into_iter().zip(found) {
        assert!((found - ((time / 1e8 - 0.01) / 0.18).min(1.0)).abs() < 0.03, "{found} at {time}");
    }
}

#[test]
fn water_that_crosses_a_network_fracture_at_a_low_angle_flushes_it() {
    for aperture in [1e-4_f64, 3e-4] {
        let desk = Desk::with(SITE);
        desk.solve(&[
            "method.scheme='network'",
            "matrix={permeability=1e-15,porosity=0.1}",
            &format!(
                "fractures=[{{points=[[0,43],[100,58]],aperture={aperture},permeability='aperture^2/12'}}]"
            ),
            "transport.report=[2e6]",
        ]);
        let along = aperture.powi(3) / 12.0 * 1e8 / 100f64.hypot(15.0);
        let [in_rock, across] = [1e-7, 1.5e-8];
        let expected = (-across / along).exp() * along / (along + in_rock);
        close(&desk.column("case/breakthrough.csv", "xmax_concentration")[0].into(), expected, 0.004);
    }
}

#[test]
fn network_fractures_that_end_inside_a_seal_are_refined_until_they_agree_with_the_fitted_bounds() {
    let desk = Desk::with(SITE);
    let trace = |y: i32| format!("{{points=[[0,{y}],[50.19,{y}.4]],aperture=1e-3,permeability=8e-8}}");
    let fractures =
        format!("fractures=[{}]", (1..20).map(|step| trace(5 * step)).collect::<Vec<_>>().join(","));
    let seal = "matrix={permeability=1e-13,regions=[{where='50<x<50.2',permeability=1e-20}]}";
    let fitted = desk.solve(&[seal, &fractures, "method={scheme='fitted',tolerance=0.01}"]);
    let network = desk.solve(&[seal, &fractures, "method={scheme='network',tolerance=0.02}"]);
    close(flow(&network), flow(&fitted).as_f64().unwrap(), 0.025);
}

#[test]
fn a_network_fractures_tip_in_anisotropic_rock_is_not_tied_to_the_boundary() {
    let desk = Desk::with(SITE);
    let case = [
        "matrix.permeability=[1e-12,1e-17]",
        "boundary.0.on='ymin'",
        "boundary.1.on='ymax'",
        "fractures=[{points=[[37,1],[87,101]],aperture=1e-4,permeability=8e-10}]",
    ];
    let fitted = desk.solve(&[&case[..], &["method={scheme='fitted',tolerance=0.01}"]].concat());
    let network = desk.solve(&[&case[..], &["method={scheme='network',tolerance=0.03}"]].concat());
    close(flow(&network), flow(&fitted).as_f64().unwrap(), 0.035);
}

#[test]
fn a_narrow_channel_in_a_fracture_breaks_through_at_its_own_time() {
    let desk = Desk::with(SITE);
    desk.solve(&[
        "mesh={box={min=[0,0,0],max=[100,40,40]},cells=[8,2,2]}",
        "method.scheme='fitted'",
        "matrix={permeability=1e-20,porosity=0.005}",
        "fractures=[{points=[[-1,-1,21],[101,-1,21],[101,41,21],[-1,41,21]],aperture='if(abs(y-13)<0.025,1e-3,1e-4)',permeability='aperture^2/12'}]",
        "transport.report=[600,3000]",
    ]);
    // The channel's water takes 1200 s, and the rest a hundred times as long.
    let found = desk.column("case/breakthrough.csv", "xmax_concentration");
    assert!(found[0] < 0.01, "{found:?}");
    close(&found[1].into(), 0.05 / (0.05 + 39.95e-3), 0.01);
}

#[test]
fn the_peak_at_a_point_source_hides_no_error_at_a_point() {
    let summary = Desk::with("").run(&[
        "mesh={box={min=[-300,-300,-300],max=[300,300,300]},cells=[4,4,4]}",
        "matrix={permeability=1e-12,storage=1e-10}",
        "sources=[{at=[3,2,1],rate=1e-6}]",
        "time={end=1e5,report=[1e5]}",
        "method={scheme='fitted',tolerance=0.01,max_unknowns=6000}",
        "output={vtu=false,pictures=false,points=[{name='A',at=[13,2,11]}]}",
    ]);
    // erfc(0.2236) = 0.7518.
    let exact = 1e6 * 0.7518 / (4.0 * std::f64::consts::PI * 200f64.sqrt());
    close(
        &summary["points"][0]["pressure"],
        exact,
        summary["errors"]["A_pressure"]["error"].as_f64().unwrap(),
    );
}

#[test]
fn a_report_soon_after_a_late_change_has_the_uptake_of_the_walls() {
    for inlet in ["{times=[0,3e8],values=[0,1]}", "'(1+tanh((t-3e8)/300))/2'"] {
        let desk = Desk::with(SITE);
        desk.solve(&[
            "mesh={box={min=[0,-1],max=[10,1]},cells=[40,4]}",
            "method.scheme='fitted'",
            "matrix={permeability=1e-24,porosity=0.01,diffusion=1e-10,retardation=1000}",
            "fractures=[{points=[[0,0],[10,0]],aperture=1e-3,permeability=1e-10}]",
            &format!("boundary.0.concentration={inlet}"),
            "transport={report=[300015000,6e8],tolerance=0.01}",
        ]);
        // The water takes 1e4 s, so this is erfc(63.25/(2 √5000)).
        close(&desk.column("case/breakthrough.csv", "xmax_concentration")[0].into(), 0.527, 0.02);
    }
}

#[test]
fn a_network_fracture_that_ends_on_an_anisotropic_layer_feeds_it_as_a_slit() {
    let summary = Desk::with(SITE).solve(&[
        "method={scheme='network',tolerance=0.01}",
        "matrix={permeability=0,regions=[{where='64.7<y<64.8',permeability=[3e-15,3e-17]}]}",
        "fractures=[{points=[[0,27],[65,64.7]],aperture=3e-4,permeability=7.5e-9}]",
        "boundary.0.where='y<30'",
    ]);
    // In the layer's own metric it is 1 m thick, and the slit 0.6 mm wide.
    let entry = (4.0 / (std::f64::consts::PI * 6e-4)).ln() / std::f64::consts::PI;
    close(flow(&summary), 3e-8 / (35.0 + entry), 0.01);
}

#[test]
fn a_network_fracture_that_crosses_a_thin_aquifer_near_a_node_is_not_tied_to_that_node() {
    let desk = Desk::with(SITE);
    let case = [
        "matrix={permeability=1e-20,regions=[{where='67.24<y<67.255',permeability=[4e-13,4e-14]}]}",
        "fractures=[{points=[[0,25],[41,80]],aperture=1e-3,permeability=8e-8}]",
        "boundary.0.where='y<30'",
    ];
    let fitted = desk.solve(&[&case[..], &["method={scheme='fitted',tolerance=0.002}"]].concat());
    let network = desk.solve(&[&case[..], &["method={scheme='network',tolerance=0.01}"]].concat());
    close(flow(&network), flow(&fitted).as_f64().unwrap(), 0.01);
}

#[test]
fn a_network_fracture_close_beside_another_or_an_aquifer_trades_across_that_gap() {
    let through = "{points=[[0,33],[100,33]],aperture=1e-4,permeability=8.3e-10}";
    let beside =
        |points: &str| format!("fractures=[{through},{{points={points},aperture=1e-3,permeability=8.3e-8}}]");
    let aquifer = "matrix={permeability=1e-18,regions=[{where='y>67 and x>15',permeability=1e-12}]}";
    for case in [
        ["matrix.permeability=1e-17", &beside("[[30,33.02],[70,33.02]]")],
        [aquifer, &beside("[[0,66.99],[80,66.99]]")],
    ] {
        let desk = Desk::with(SITE);
        let fitted = desk.solve(&[&case[..], &["method={scheme='fitted',tolerance=0.01}"]].concat());
        let network = desk.solve(&[&case[..], &["method={scheme='network',tolerance=0.05}"]].concat());
        close(flow(&network), flow(&fitted).as_f64().unwrap(), 0.05);
    }
}

#[test]
fn a_thin_source_in_tight_rock_loses_its_water_to_that_rock() {
    let summary = Desk::with("").run(&[
        "mesh={box={min=[0,0],max=[100,20]},cells=[10,2]}",
        "matrix={permeability=1e-17,storage=1e-10,regions=[{where='abs(y-7)<0.015',source=1e-9}]}",
        "time={end=1000,report=[100,300,1000]}",
        "method.scheme='fitted'",
        "output={vtu=false,pictures=false,points=[{name='A',at=[43,7]}]}",
    ]);
    // (q/S) t (1 − 4 i²erfc(0.75)).
    close(&summary["points"][0]["pressure"], 8684.0, 0.01);
}

#[test]
fn the_tail_of_a_short_spill_is_as_right_as_is_stated_at_sparse_reports() {
    let desk = Desk::with(SITE);
    let summary = desk.solve(&[
        "mesh={box={min=[0,0],max=[50,10]},cells=[20,4]}",
        "method.scheme='fitted'",
        "matrix={permeability=1e-22,porosity=0.01,diffusion=1e-10}",
        "fractures=[{points=[[0,5.3],[50,5.3]],aperture=1e-4,permeability='aperture^2/12'}]",
        "boundary.0={on='xmin',pressure=5e4}",
        "sources=[{at=[33,5.3],mass_rate={times=[0,60],values=[1e-6,0]}}]",
        "transport={report=[2e5,1e6,1e7],tolerance=0.01}",
    ]);
    // (M/Q) a exp(−a²/u)/√(π u³), where u is the time since the water came.
    let stated = summary["errors"]["xmax_concentration"]["error"].as_f64().unwrap();
    close(
        &desk.column("case/breakthrough.csv", "xmax_concentration")[0].into(),
        1.087e-4,
        3f64.sqrt() * stated.max(0.005),
    );
}

#[test]
fn a_boundary_that_takes_back_all_it_gives_does_not_hold_up_a_tolerance() {
    for method in ["bounds=true", "bounds=false"] {
        let summary = Desk::with(SQUARE).solve(&[
            "boundary=[{on='ymax',pressure='cos(pi*x)'}]",
            &format!("method={{scheme='fitted',tolerance=0.02,{method}}}"),
        ]);
        assert!(
            summary["warnings"].as_array().unwrap().is_empty()
                && summary["unknowns"].as_u64().unwrap() < 5000,
            "{summary}"
        );
    }
}
