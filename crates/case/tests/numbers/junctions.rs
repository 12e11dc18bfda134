use crate::support::*;

/// Two conduits through the slab. The second stops `gap` short of the first, which reaches no outlet.
fn tee_in_3d(gap: f64) -> String {
    let tip = 40.0 - gap;
    let conduit = "aperture=1e-3, permeability=1e-7";
    format!(
        "fractures=[{{points=[[0,40,0],[97,40,0],[97,40,1],[0,40,1]], {conduit}}}, \
         {{points=[[43,{tip},0],[43,13,0],[43,13,1],[43,{tip},1]], {conduit}}}, \
         {{points=[[43,13,0],[100,13,0],[100,13,1],[43,13,1]], {conduit}}}]"
    )
}

#[test]
fn fractures_closer_than_their_apertures_touch() {
    close(flow(&solve("rounded-conduit-junction", &[])), 6.059e-13, 1e-3);
    close(flow(&solve("rounded-barrier-junction", &[])), 1.33e-8, 0.03);
    let summary = solve("rounded-conduit-junction", &[SLAB, &tee_in_3d(4e-7)]);
    close(flow(&summary), 1e-10 / (43.0 + 27.0 + 57.0), 1e-5);
    assert_eq!(summary.problem.fractures_joined, 1);
}

#[test]
fn a_wider_gap_is_warned_of_with_its_place_until_snap_closes_it() {
    let open = solve("rounded-conduit-junction", &[SLAB, &tee_in_3d(0.05)]);
    warns(&open, "at (43, ");
    assert!(flow(&open) < 1e-15);
    let closed = solve("rounded-conduit-junction", &[SLAB, &tee_in_3d(0.05), "method.snap=0.1"]);
    close(flow(&closed), 1e-10 / (43.0 + 27.0 + 57.0), 1e-5);

    warns(&solve("near-miss", &["method={scheme='fitted'}"]), "snap");
    let touching = flow(&solve("near-miss", &["parameters.gap=0"]));
    close(flow(&solve("near-miss", &["method.snap=1e-5"])), touching, 0.02);
}

#[test]
fn refinement_grades_toward_a_true_gap() {
    close(flow(&solve("near-miss", &[])), 6.642, 0.025);
    close(flow(&solve("near-miss", &["method.bounds=false"])), 6.642, 0.025);
}

#[test]
fn a_source_on_a_barrier_feeds_both_sides() {
    close(flow(&solve("source-in-a-fault", &[])), 0.5, 1e-3);
    let wall = "fractures=[{points=[[50,0,0],[50,100,0],[50,100,1],[50,0,1]], aperture=0.01, permeability=1e-12, barrier=true}]";
    close(flow(&solve("source-in-a-fault", &[SLAB, wall, "sources.0.at=[50,45,0.3]"])), 0.5, 1e-3);
}

#[test]
fn every_round_on_a_dense_map_states_an_error() {
    for bounds in ["method.bounds=true", "method.bounds=false"] {
        let mut case =
            load("very-tight-2d", &["matrix.permeability=1e-15", "method.max_unknowns=30000", bounds]);
        let (sender, errors) = std::sync::mpsc::channel();
        case.settings.progress = Some(std::sync::Arc::new(move |progress| {
            if let ndfm::Progress::Round { estimated_error, .. } = progress {
                sender.send(estimated_error).unwrap();
            }
        }));
        case.solve().unwrap();
        let errors: Vec<Option<f64>> = errors.try_iter().collect();
        assert!(errors.len() > 1 && errors.iter().all(Option::is_some), "{errors:?}");
    }
}
