use ndfm::SideConditions;

use crate::support::*;

const IMPERMEABLE: &str = "matrix.permeability=0";

#[test]
fn multigrid_copes_with_floating_clusters_and_sealed_compartments() {
    for name in ["floating-clusters", "many-compartments"] {
        let summary = solve(name, &["solver.backend='multigrid'"]);
        assert!(summary.iterations <= 40, "{name}: {} iterations", summary.iterations);
        close(flow(&summary), flow(&solve(name, &["solver.backend='direct'"])), 1e-6);
    }
}

#[test]
fn impermeable_rock_leaves_the_network_as_resistors() {
    let first = (43.0f64).hypot(43.0 * 50.0 / 97.0);
    let length = first + (20.0 + 43.0 * 50.0 / 97.0 - 10.0) + 57.0;
    let summary = solve("rounded-conduit-junction", &[IMPERMEABLE, "method.bounds=true"]);
    close(flow(&summary), 1e-9 / 12.0 / length, 1e-7);
    let [lower, upper] = summary.boundaries[1].outflow_bounds.unwrap();
    close(lower, upper, 1e-7);
}

#[test]
fn impermeable_rock_is_the_limit_of_tight_rock() {
    close(flow(&solve("very-tight-2d", &[IMPERMEABLE])), flow(&solve("very-tight-2d", &[])), 1e-6);
    let connected = ["mesh.cells=[5,5,5]", "fractures.0.random.size=60", "fractures.0.random.count=70"];
    let tight = solve("very-tight-3d", &[&connected[..], &["solver.backend='direct'"]].concat());
    close(flow(&solve("very-tight-3d", &[&connected[..], &[IMPERMEABLE]].concat())), flow(&tight), 1e-6);
}

#[test]
fn a_network_that_does_not_connect_passes_only_what_the_rock_does() {
    close(flow(&solve("very-tight-3d", &["solver.backend='direct'"])), 5.1075e-25, 0.01);
    assert!(flow(&solve("very-tight-3d", &[IMPERMEABLE])).abs() < 1e-25);
}

#[test]
fn an_impermeable_region_closes_its_share_of_the_section() {
    bounded(&solve("gravel-bed", &["matrix.regions.0.permeability=0"]), 0.96, 1e-6);
}

#[test]
fn a_pressure_beyond_the_boundaries_range_is_warned_of() {
    for name in ["overshoot-3d", "very-tight-2d"] {
        let solution = load(name, &[]).solve().unwrap();
        let overshoots = solution.pressure().iter().any(|p| !(-0.01..=1.01).contains(p));
        let warnings = &solution.summary().problem.warnings;
        assert_eq!(
            warnings.iter().any(|warning| warning.contains("outside the range")),
            overshoots,
            "{name}"
        );
    }
}

#[test]
fn upscaling_an_unconnected_network_says_that_the_tensor_is_too_high() {
    let case = load("upscale-unconnected", &[]);
    let upscaled = case.model.upscale(&case.settings, SideConditions::Linear).unwrap();
    for permeability in upscaled.permeameter.unwrap() {
        close(permeability, 1.8e-20, 0.1);
    }
    warns(&upscaled.summary, "permeameter");
}

#[test]
fn tight_rock_beside_a_thin_aquifer_stores_water_slowly() {
    // By Laplace inversion of q b exp(−l x) / (s T l), with l² = (s S b + 2 √(s S k/μ)) / T.
    let case = load("thin-aquifer", &[]);
    let (_, history) = case.model.solve_in_time(&case.settings, &case.transient.unwrap(), |_| ()).unwrap();
    close(history.records[2].point_pressures[0], 1.123e5, 0.03);
    close(history.records[3].point_pressures[0], 3.519e5, 0.03);
    close(history.records[3].point_pressures[1], 2.610e5, 0.04);
}
