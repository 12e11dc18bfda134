//! The rock inside a well's ring, where pressure moves by centimetres.

use super::*;

const GRANITE: [&str; 2] = ["matrix={permeability=1e-20,storage=1e-11}", "output.points=[]"];
const EARLY: &str = "time={end=1e6,report=[1e3,1e6]}";
const IN_3D: [&str; 2] = [
    "mesh={box={min=[-500,-500,0],max=[500,500,100]},cells=[6,6,2]}",
    "wells=[{path=[[0,0,0],[0,0,100]],radius=0.1,rate=0}]",
];

fn in_granite(overrides: &[&[&str]]) -> (Summary, History) {
    follow("theis", &[&GRANITE[..], &[EARLY, "boundary=[]"], &overrides.concat()].concat())
}

#[test]
fn a_source_in_the_rock_raises_an_idle_well_as_it_does_the_rest() {
    for well in [&["wells.0.rate=0"][..], &IN_3D] {
        let (summary, history) = in_granite(&[well, &["matrix.source=1e-13"]]);
        for record in &history.records {
            close(record.well_pressures[0], 0.01 * record.time, 1e-6);
        }
        assert_eq!(summary.problem.warning_codes, [""; 0]);
    }
}

#[test]
fn a_well_starts_at_the_mean_pressure_along_it() {
    let (_, history) = in_granite(&[&IN_3D, &["time.initial='1e4*z'"]]);
    for record in history.records.iter().chain([&history.start]) {
        close(record.well_pressures[0], 5e5, 1e-3);
    }
}

#[test]
fn thiems_cone_stays_as_it_is_under_its_own_rate() {
    let cone = "time.initial='-1e5/2/pi*ln(max(hypot(x,y),0.1)/100)'";
    for record in in_granite(&[&["wells.0.rate=1e-12", cone]]).1.records {
        close(record.well_pressures[0], 1e5 / TAU * 1e3f64.ln(), 0.005);
    }
}

#[test]
fn storage_that_falls_as_the_square_of_the_radius_gives_linear_flow() {
    // In the logarithm of the radius, such rock is a uniform half-space.
    let damaged =
        ["wells.0.rate=1e-12", "matrix.storage='1e-12/max(x*x+y*y,0.01)'", "time={end=1e4,report=[1e3,1e4]}"];
    for record in in_granite(&[&damaged]).1.records {
        close(record.well_pressures[0], 1e-12 / PI * (record.time / (PI * 1e-17 * 1e-12)).sqrt(), 0.02);
    }
}

#[test]
fn a_shallow_tunnel_has_jacob_and_lohmans_early_inflow_or_a_warning() {
    let at_depth = |depth: f64| {
        let tunnel = format!("wells=[{{path=[[0,0,-{depth}],[0,200,-{depth}]],radius=5,pressure=-1e6}}]");
        let site = [
            "mesh={box={min=[-2000,0,-2000],max=[2000,200,0]},cells=[10,2,6]}",
            "time={end=1e5,report=[1e4,1e5]}",
        ];
        in_granite(&[&site, &[&tunnel]])
    };
    let (summary, history) = at_depth(20.0);
    for record in &history.records {
        let time = 1e-6 * record.time / 25.0;
        let series = 1.0 / (PI * time).sqrt() + 0.5 - (time / PI).sqrt() / 4.0;
        close(record.well_rates[0], -1e6 * TAU * 1e-17 * 200.0 * series, 0.02);
    }
    assert_eq!(summary.problem.warning_codes, [""; 0]);
    assert_eq!(at_depth(10.0).0.problem.warning_codes, ["too_early_for_well"]);
}

#[test]
fn a_point_reads_a_well_inside_its_widened_wall_and_is_warned_of_inside_its_ring() {
    // The wall is 5.46 from the axis, and the ring a tenth more.
    let at = |x: f64| {
        let point = format!("output.points=[{{at=[{x},0]}}]");
        follow("theis", &["wells.0.rate=1e-4", "wells.0.skin=-4", &point, "time={end=100,report=[100]}"]).0
    };
    let inside = at(3.0);
    assert_eq!(inside.points[0], inside.wells[0].pressure);
    assert_eq!(inside.problem.warning_codes, [""; 0]);
    assert_eq!(at(5.7).problem.warning_codes, ["inside_ring"]);
    assert_eq!(at(7.0).problem.warning_codes, [""; 0]);
}
