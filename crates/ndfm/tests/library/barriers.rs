use ndfm::{Fracture, FractureShape, Scheme, Settings};

use crate::support::*;

fn across(dimension: usize, x: f64) -> FractureShape {
    wall(dimension, [x, 0.0], [x, 1.0])
}

#[test]
fn a_barrier_over_the_whole_section_resists_in_series() {
    for mesh in all_elements(4).iter().flat_map(|mesh| [mesh.clone(), skewed(mesh)]) {
        for (x, resistance) in
            [0.37, 0.5, 0.5 + 1e-13, 0.25 - 1e-8].into_iter().flat_map(|x| [1e-3, 3.0, 1e12].map(|r| (x, r)))
        {
            let solution = solve(
                &driven(&mesh, [Fracture::barrier(across(mesh.dimension(), x), 1e-3, 1e-3 / resistance)]),
                Scheme::Fitted,
            );
            close(flow(&solution), 1.0 / (1.0 + resistance), 1e-9);
            let side =
                |offset: f64| solution.pressure_at(&[x + offset, 0.3, 0.6][..mesh.dimension()]).unwrap();
            close(side(-1e-7) - side(1e-7), (resistance + 2e-7) / (1.0 + resistance), 1e-6);
        }
    }
}

#[test]
fn barriers_on_the_same_plane_add_their_resistances() {
    for mesh in all_elements(3) {
        let barriers = [2.0, 0.25].map(|k| Fracture::barrier(across(mesh.dimension(), 0.4), 1.0, k));
        close(flow(&solve(&driven(&mesh, barriers), Scheme::Fitted)), 1.0 / 5.5, 1e-10);
    }
}

#[test]
fn a_fault_conducts_along_itself_and_seals_across() {
    for mesh in all_elements(4) {
        let fault = |shape| {
            let mut fault = Fracture::barrier(shape, 1e-2, 300.0);
            fault.normal_permeability = Some(1e-3.into());
            flow(&solve(&driven(&mesh, [fault]), Scheme::Fitted))
        };
        close(fault(wall(mesh.dimension(), [0.0, 0.3], [1.0, 0.3])), 4.0, 1e-10);
        close(fault(across(mesh.dimension(), 0.3)), 1.0 / 11.0, 1e-10);
    }
}

#[test]
fn a_barrier_cuts_a_conduit_that_crosses_it() {
    for mesh in all_elements(4) {
        let d = mesh.dimension();
        let network = [
            Fracture::new(wall(d, [0.0, 0.3], [1.0, 0.6]), 1.0, 1e4),
            Fracture::barrier(across(d, 0.55), 1.0, 1e-8),
        ];
        close(flow(&solve(&driven(&mesh, network), Scheme::Fitted)), 1e-8, 1e-6);
    }
}

#[test]
fn flow_passes_a_sealing_wall_as_conformal_mapping_says() {
    // Half of a channel of width 2 with a central gap of width 1: the wall adds −(2/π) ln sin(π/4).
    let mesh = ndfm::Mesh::cuboid(&[-4.0, 0.0], &[4.0, 1.0], &[17, 3]).unwrap();
    let mut settings = Settings::new(Scheme::Fitted);
    settings.max_unknowns = Some(4000);
    let solution = driven(&mesh, [Fracture::barrier(wall(2, [0.0, 0.5], [0.0, 1.0]), 1e-6, 1e-18)])
        .solve(&settings)
        .unwrap();
    close(1.0 / flow(&solution) - 8.0, 2.0 * std::f64::consts::LN_2 / std::f64::consts::PI, 5e-3);
}

#[test]
fn a_barrier_needs_the_fitted_scheme() {
    let error = driven(&unit_box(2, 2), [Fracture::barrier(across(2, 0.5), 1.0, 1.0)])
        .solve(&Settings::default())
        .unwrap_err();
    assert!(error.to_string().contains("scheme = \"fitted\""));
}
