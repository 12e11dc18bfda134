use std::f64::consts::PI;

use ndfm::SideConditions;

use crate::support::*;

const BOUNDS: &str = "method.bounds=true";

#[test]
fn layers_end_where_they_were_said_to_in_2d_and_3d() {
    let in_series = 100.0 / (99.0 + 1.0 / 1e-4);
    for (name, exact) in [("aquitard-as-a-field", in_series), ("gravel-bed", 40.96), ("thin-region", 30.97)] {
        bounded(&solve(name, &[]), exact, 1e-6);
        bounded(&solve(name, &[SLAB, BOUNDS]), exact, 1e-6);
    }
    close(flow(&solve("aquitard-when-fitted", &[])), 1e4 / (96.0 + 4.0 / 1e-6), 1e-5);
}

#[test]
fn a_millimetre_of_clay_is_found_on_a_map_in_si_units() {
    let summary = solve(
        "aquitard-as-a-field",
        &[
            "mesh.box={min=[5e5,6.7e6],max=[500100,6700100]}",
            "matrix.permeability='if(500052.3 < x < 500052.301, 1e-20, 1e-12)'",
            "fluid.viscosity=1e-3",
        ],
    );
    close(flow(&summary), 100.0 / 1e-3 / (99.999 / 1e-12 + 1e-3 / 1e-20), 1e-5);
}

#[test]
fn a_dipping_aquitard_resists_as_a_barrier_of_its_thickness_does() {
    close(flow(&solve("dipping-aquitard", &[])), 0.005024, 0.015);
    close(flow(&solve("dipping-aquitard", &[SLAB, "method={scheme='fitted'}"])), 0.005024, 0.015);
}

#[test]
fn a_round_lens_smaller_than_a_cell_adds_what_maxwell_found() {
    let lens = "matrix.regions=[{where='(x-53)^2 + (y-46)^2 < 9', permeability=1000}]";
    let summary = solve("gravel-bed", &[lens, "method.tolerance=1e-4"]);
    let polarized = PI * 9.0 / 1e4 * 999.0 / 1001.0;
    close(flow(&summary) - 1.0, 2.0 * polarized / (1.0 - polarized), 0.03);
}

#[test]
fn a_ring_thinner_than_a_cell_seals_what_it_holds() {
    let summary = solve(
        "gravel-bed",
        &[
            "matrix.regions=[{where='52 < sqrt(x^2 + y^2) < 53', permeability=1e-8}]",
            "boundary=[{on='xmin', where='y < 20', pressure=1}, {on='xmax', pressure=0}]",
        ],
    );
    close(flow(&summary), 1e-8 * PI / 2.0 / (53.0f64 / 52.0).ln(), 0.01);
}

#[test]
fn patches_of_boundary_end_where_they_were_said_to() {
    close(flow(&solve("inflow-patch", &[])), 16.0, 1e-9);
    close(flow(&solve("inflow-patch", &[SLAB, "method={scheme='fitted'}"])), 16.0, 1e-9);
    close(flow(&solve("narrow-inflow", &[])), 0.06, 1e-9);
    close(solve("small-spring", &[]).boundaries[2].outflow, 1.1233, 0.015);
}

#[test]
fn the_papers_scheme_warns_where_its_mesh_misstates_a_zone() {
    warns(&solve("aquitard-on-triangles", &[]), "fitted");
    warns(&solve("gravel-bed", &["method={}"]), "fitted");
    warns(&solve("inflow-patch", &["method={}"]), "fitted");
    warns(&solve("aquitard-as-a-field", &["method={}"]), "fitted");
    let on_grid_lines = solve("gravel-bed", &["method={}", "matrix.regions.0.where='40 < y < 50'"]);
    assert_eq!(on_grid_lines.problem.warnings, [""; 0]);
}

#[test]
fn embedded_lines_that_cross_are_meshed() {
    close(flow(&solve("embedded-cross", &[])), 1.0 / 50.5, 1e-9);
    for turn in 1..20 {
        let y = f64::from(turn) / 21.0;
        let lines = format!(
            "mesh.embed=[[[0.5,0],[0.5,1]], [[0,{y}],[1,0.7]], [[0.1,0.9],[0.9,{y}]], [[{y},0],[0.3,1]]]"
        );
        close(flow(&solve("embedded-cross", &[&lines])), 1.0 / 50.5, 1e-9);
    }
}

#[test]
fn a_jump_on_a_barrier_gives_each_side_its_own_value() {
    let summary = solve(
        "source-in-a-fault",
        &[
            "sources=[]",
            "boundary=[{on='ymin', pressure='if(x < 50, 3, 1)'}, {on='ymax', pressure=0}]",
            "fractures.0.permeability=1e-12",
        ],
    );
    close(flow(&summary), 0.5 * 3.0 + 0.5 * 1.0, 1e-6);
}

#[test]
fn upscaling_across_layers_gives_the_permeameter_too_and_warns() {
    let case = load("upscale-layers", &[]);
    let upscaled = case.model.upscale(&case.settings, SideConditions::Linear).unwrap();
    let permeameter = upscaled.permeameter.unwrap();
    close(permeameter[0], 0.8 + 0.2 * 1e-4, 1e-9);
    close(permeameter[1], 1.0 / (0.8 + 0.2 / 1e-4), 1e-9);
    warns(&upscaled.summary, "along y");
}
