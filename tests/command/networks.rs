//! Networks in 3D: their properties, extruded maps, and the files that explain them.

use std::f64::consts::SQRT_2;

use crate::support::*;

/// A polygon without area, one outside the cube, and two level ones through it.
const POLYGONS: &str = "nPolygons: 4\n3 {0,0,0} {1,1,1} {2,2,2}\n3 {5,5,5} {6,5,5} {5,6,5}\n\
                        4 {0,0,0.2} {1,0,0.2} {1,1,0.2} {0,1,0.2}\n4 {0,0,0.7} {1,0,0.7} {1,0.5,0.7} {0,0.5,0.7}\n";

fn with_entry(entry: &str) -> Desk {
    Desk::with(&format!("{SQUARE}[[fractures]]\npermeability = 1\n{entry}\n"))
}

#[track_caller]
fn assert_column(desk: &Desk, heading: &str, expected: &[f64]) {
    let found = desk.column("case/fractures.csv", heading);
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-9;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}");
}

#[test]
fn a_fracture_that_is_dropped_or_outside_shifts_no_property_and_no_row() {
    let desk = with_entry("file = 'polygons.dat'\naperture = { column = 'aperture' }");
    desk.put("polygons.dat", POLYGONS);
    desk.put("aperture.dat", "aperture\n-7 0 0 100\n-8 0 0 200\n-9 0 0 3\n-10 0 0 8\n");
    for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
        close(flow(&desk.solve(&[CUBE, scheme])), 1.0 + 3.0 + 4.0, 1e-9);
        assert_column(&desk, "index", &[0.0, 1.0, 2.0, 3.0]);
        assert_column(&desk, "measure", &[0.0, 0.0, 1.0, 0.5]);
        assert_column(&desk, "power_share", &[0.0, 0.0, 3.0 / 8.0, 4.0 / 8.0]);
    }
    desk.put("mine.csv", "aperture\n1\n1\n5\n2\n");
    close(flow(&desk.solve(&[CUBE, "fractures.0.properties=mine.csv"])), 1.0 + 5.0 + 1.0, 1e-9);
}

#[test]
fn the_triangles_of_a_surface_keep_their_own_apertures() {
    let desk = with_entry("file = 'fault.ply'\naperture = { column = 'width' }");
    desk.put(
        "fault.ply",
        "ply\nformat ascii 1.0\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\n\
         element face 2\nproperty list uchar int vertex_indices\nproperty float width\nend_header\n\
         0 0 0.4\n1 0 0.4\n1 0.3 0.4\n0 0.3 0.4\n1 1 0.4\n0 1 0.4\n4 0 1 2 3 10\n4 3 2 4 5 2\n",
    );
    for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
        close(flow(&desk.solve(&[CUBE, scheme])), 1.0 + 0.3 * 10.0 + 0.7 * 2.0, 1e-9);
    }
}

#[test]
fn a_file_in_feet_is_warned_of_until_it_is_scaled_and_may_be_moved() {
    let desk = with_entry("file = 'discs.csv'\naperture = 1");
    desk.put("discs.csv", "x (ft),y (ft),z (ft),radius (ft),dip,strike\n0,0,0,1,40,10\n");
    assert!(desk.solve(&[CUBE])["warnings"][0].as_str().unwrap().contains("`scale`"));
    let placed = desk.solve(&[CUBE, "fractures.0.scale=0.3048", "fractures.0.offset=[0.5,0.5,0.5]"]);
    close(&placed["fractures"]["measure"], std::f64::consts::PI * 0.3048 * 0.3048, 1e-9);
    assert!(!placed["warnings"].to_string().contains("`scale`"));
}

#[test]
fn an_extruded_map_carries_the_flow_of_the_map() {
    let desk =
        with_entry("traces = [[[0, 0.1], [0.4, 0.5], [1, 0.3]], [[0.2, 0.9], [0.7, 0.1]]]\naperture = 5");
    let flat = flow(&desk.solve(&[])).as_f64().unwrap();
    let slab = "mesh={box={min=[0,0,-3],max=[1,1,0]},cells=[4,4,2]}";
    close(flow(&desk.solve(&[slab, "fractures.0.extrude={z=[-3,0]}"])), 3.0 * flat, 1e-9);
}

#[test]
fn an_extruded_trace_dips_to_its_right_or_toward_the_dip_direction() {
    // It runs east, at a quarter of the way from the south side.
    let desk = with_entry("table = \"x1,y1,x2,y2,dip,toward\\n0,0.25,1,0.25,45,10\"\naperture = 1");
    for (angles, run) in [
        ("dip=45", 0.25),
        ("dip=45,dip_direction=0", 0.75),
        ("dip={column='dip'},dip_direction={column='toward'}", 0.75),
    ] {
        let summary = desk.solve(&[CUBE, &format!("fractures.0.extrude={{z=[0,1],{angles}}}")]);
        close(flow(&summary), 1.0 + SQRT_2 * run, 1e-9);
    }
    for (sets, words) in [
        (&[CUBE, "fractures.0.extrude={z=[0,1],dip=0}"][..], "the dip is 0"),
        (&[CUBE, "fractures.0.extrude={z=[1,1]}"], "two different heights"),
        (&["fractures.0.extrude={z=[0,1]}"], "the mesh is 2D"),
    ] {
        let outcome = desk.command("run", sets);
        assert!(outcome.status == 2 && outcome.stderr.contains(words), "{}", outcome.stderr);
    }
}

#[test]
fn the_network_is_drawn_and_its_five_largest_shares_are_told() {
    let desk = example("dfn-3d");
    let told = desk.command("run", &["method={scheme='fitted'}"]).stdout;
    for picture in ["case/network.png", "case/flow.png"] {
        assert!(std::fs::read(desk.path(picture)).unwrap().starts_with(b"\x89PNG"));
    }
    let mut shares = desk.column("case/fractures.csv", "power_share");
    shares.sort_by(|a, b| b.total_cmp(a));
    let is_told = |share: &f64| told.contains(&format!("{:.2}%", 100.0 * share));
    assert!(shares[..5].iter().all(is_told) && !is_told(&shares[5]), "{told}");
}

#[test]
fn a_users_own_file_keeps_the_name_of_a_new_result() {
    let desk = with_entry("file = 'fractures.csv'\naperture = 1");
    desk.put("fractures.csv", "0,0.5,1,0.5");
    desk.put("flow.png", "a photograph");
    for _ in 0..2 {
        assert_eq!(desk.ndfm(&["run", "case.toml", "--out", "."]).status, 0);
        assert_eq!([desk.text("fractures.csv"), desk.text("flow.png")], ["0,0.5,1,0.5", "a photograph"]);
        assert!((desk.column("fractures_2.csv", "power_share")[0] - 0.5).abs() < 1e-12);
        assert!(desk.path("flow_2.png").is_file() && !desk.path("flow_3.png").exists());
    }
}
