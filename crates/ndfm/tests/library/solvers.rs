use ndfm::random::{Amount, Set};
use ndfm::solvers::backends;
use ndfm::{Field, Fracture, Mesh, Model, Permeability, Scheme, Settings};

use crate::support::*;

/// A random network with ε k_f / (K h) of `contrast`, and one fracture that touches the inlet.
fn network(mesh: &Mesh, cells: usize, contrast: f64) -> Model {
    let drawn = Set::new(Amount::Count(12), 3).draw(mesh.dimension(), mesh.bounds()).unwrap();
    let figures =
        drawn.into_iter().map(|drawn| drawn.figure).chain([wall(mesh.dimension(), [0.0, 0.31], [0.4, 0.57])]);
    driven(mesh, figures.map(|figure| Fracture::new(figure, 1.0, contrast / cells as f64)))
}

fn with(backend: &str, scheme: Scheme) -> Settings {
    let mut settings = Settings::new(scheme);
    settings.backend = backends().into_iter().find(|candidate| candidate.name() == backend);
    settings
}

#[test]
fn every_backend_gives_the_same_flows_to_six_digits_and_multigrid_needs_few_iterations() {
    for (dimension, cells) in [(2, 101), (3, 16)] {
        let grid = unit_box(dimension, cells);
        for (mesh, scheme, most) in
            [(&grid, Scheme::Ndfm, 20), (&skewed(&grid), Scheme::Ndfm, 35), (&grid, Scheme::Fitted, 35)]
        {
            for contrast in [1.0, 1e4, 1e8] {
                let model = network(mesh, cells, contrast);
                let exact = flow(&model.solve(&with("direct", scheme)).unwrap());
                for backend in backends().iter().filter(|backend| backend.name() != "direct") {
                    let solution = model.solve(&with(backend.name(), scheme)).unwrap();
                    close(flow(&solution), exact, 2e-7);
                    close(-solution.summary().boundaries[0].outflow, exact, 2e-7);
                    let iterations = solution.summary().iterations;
                    assert!(
                        backend.name() != "multigrid" || iterations <= most,
                        "{dimension}D {scheme:?} {contrast}: {iterations}"
                    );
                }
            }
        }
    }
}

#[test]
fn multigrid_copes_with_barriers_stretched_cells_and_layered_rock() {
    let mut sealed = network(&unit_box(2, 90), 90, 1e-10);
    sealed.fractures.iter_mut().for_each(|fracture| fracture.barrier = true);
    let stretched = network(&Mesh::cuboid(&[0.0; 2], &[1.0; 2], &[600, 15]).unwrap(), 100, 1e3);
    let (mut anisotropic, mut layered) =
        (network(&unit_box(2, 90), 90, 1e3), network(&unit_box(2, 90), 90, 1e3));
    anisotropic.permeability = Permeability::Diagonal(vec![1.0.into(), 1e-3.into()]);
    layered.permeability =
        Field::new(|p| if (20.0 * p[0] + 7.0 * p[1]).sin() > 0.0 { 1.0 } else { 1e-5 }).into();
    for (model, scheme) in [
        (sealed, Scheme::Fitted),
        (stretched, Scheme::Ndfm),
        (anisotropic, Scheme::Ndfm),
        (layered, Scheme::Ndfm),
    ] {
        let solution = model.solve(&with("multigrid", scheme)).unwrap();
        close(flow(&solution), flow(&model.solve(&with("direct", scheme)).unwrap()), 2e-7);
        assert!(solution.summary().iterations <= 35, "{}", solution.summary().iterations);
    }
}

#[test]
fn threads_change_no_bit() {
    for scheme in SCHEMES {
        let model = network(&unit_box(2, 260), 260, 1e3);
        let pressure = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| model.solve(&with("multigrid", scheme)).unwrap().pressure().to_vec())
        };
        assert!(pressure(1) == pressure(3));
    }
}

#[test]
fn a_named_backend_fails_where_auto_falls_back_with_a_warning() {
    let model = network(&unit_box(2, 160), 160, 1e3);
    let [mut named, mut auto] = ["multigrid", "auto"].map(|name| with(name, Scheme::Ndfm));
    (named.max_iterations, auto.max_iterations) = (Some(2), Some(2));
    assert!(model.solve(&named).unwrap_err().to_string().contains("did not converge"));
    let summary = model.solve(&auto).unwrap().summary().clone();
    assert!(
        summary.backend == "direct"
            && summary.problem.warnings.iter().any(|warning| warning.contains("fell back"))
    );
}

#[test]
fn the_exported_system_holds_for_the_pressures() {
    let solution = solve(&network(&unit_box(2, 10), 10, 10.0), Scheme::Ndfm);
    let (matrix, mut residual, nodes) = solution.system().unwrap();
    matrix.triplet_iter().for_each(|(i, j, a)| residual[i] -= a * solution.pressure()[nodes[j] as usize]);
    assert!(residual.len() == 99 && residual.iter().all(|r| r.abs() < 1e-12));
}
