use ndfm::random::{Amount, Set};
use ndfm::{Breakthrough, Field, Fracture, Mesh, Model, Scheme, Settings, Source, Transport};

use crate::support::*;

fn column(mesh: &Mesh, fractures: impl IntoIterator<Item = Fracture>) -> Model {
    let mut model = driven(mesh, fractures);
    model.porosity = Some(0.25.into());
    model.boundaries[0].concentration = 1.0.into();
    model
}

/// The area above the outlet's curve.
fn mean_arrival(history: &Breakthrough, flow: f64) -> f64 {
    history.steps.iter().map(|step| history.steps[0].time * (1.0 - step.boundary_outflows[1] / flow)).sum()
}

#[test]
fn the_mean_arrival_time_is_the_pore_volume_over_the_flow() {
    for mesh in all_elements(6) {
        let history = solve(&column(&mesh, []), Scheme::Ndfm)
            .transport(&Transport::new(2.0, 200), |_, _, _| ())
            .unwrap();
        close(mean_arrival(&history, 1.0), 0.25, 1e-4);

        let mut fracture = Fracture::new(wall(mesh.dimension(), [0.0, 0.3], [1.0, 0.3]), 0.1, 30.0);
        fracture.porosity = 0.5.into();
        let history = solve(&column(&mesh, [fracture]), Scheme::Fitted)
            .transport(&Transport::new(2.0, 200), |_, _, _| ())
            .unwrap();
        close(mean_arrival(&history, 4.0), 0.3 / 4.0, 1e-4);
        close(history.steps[199].fracture_mass, 0.05, 1e-6);
    }
}

#[test]
fn a_front_arrives_on_time() {
    let model = column(&Mesh::cuboid(&[0.0; 2], &[1.0; 2], &[400, 1]).unwrap(), []);
    let history = solve(&model, Scheme::Fitted).transport(&Transport::new(0.5, 1000), |_, _, _| ()).unwrap();
    let at = |step: usize| history.steps[step].boundary_outflows[1];
    assert!(at(479) < 0.01 && at(497) < 0.5 && at(502) > 0.5 && at(519) > 0.99);
}

#[test]
fn mass_balances_and_concentration_stays_in_range_amid_conduits_barriers_and_wells() {
    for (dimension, cells) in [(2, 12), (3, 5)] {
        let mesh = unit_box(dimension, cells);
        let drawn =
            Set::new(Amount::Count(14), 9).draw(dimension, mesh.bounds()).unwrap().into_iter().enumerate();
        let fractures = drawn.map(|(i, d)| {
            if i % 4 == 0 {
                Fracture::barrier(d.figure, 1e-3, 1e-6)
            } else {
                Fracture::new(d.figure, 1e-3, 1e6)
            }
        });
        let mut model = column(&mesh, fractures);
        model.sources =
            [(0.3, 0.4), (0.7, -0.6)].map(|(at, rate)| Source::new(&vec![at; dimension], rate)).into();
        model.sources[0].concentration = 0.8;
        let (mut settings, mut tracer) = (Settings::new(Scheme::Fitted), Transport::new(0.2, 20));
        (settings.max_unknowns, tracer.initial) = (Some(7000), Field::new(|_| 0.2));
        let solution = model.solve(&settings).unwrap();
        let history = solution
            .transport(&tracer, |_, _, c| assert!(c.iter().all(|c| (0.2 - 1e-12..=1.0 + 1e-12).contains(c))))
            .unwrap();
        let left: f64 = history
            .steps
            .iter()
            .flat_map(|step| step.boundary_outflows.iter().chain(&step.source_outflows))
            .sum();
        let (last, at_start) =
            (&history.steps[19], 0.2 * (0.25 + 1e-3 * solution.summary().problem.fracture_measure));
        close(last.matrix_mass + last.fracture_mass, at_start - 0.01 * left, 1e-9);
        assert!(history.imbalance < 1e-9);
    }
}

#[test]
fn no_tracer_crosses_a_sealing_wall() {
    let mut model =
        column(&unit_box(2, 5), [Fracture::barrier(wall(2, [0.0, 0.5], [1.0, 0.5]), 1e-9, 1e-20)]);
    model.boundaries[0].concentration = 0.0.into();
    model.sources.push(Source::new(&[0.2, 0.45], 1.0));
    model.sources[0].concentration = 1.0;
    let solution = solve(&model, Scheme::Fitted);
    let above =
        solution.mesh().cells().iter().filter(|nodes| solution.mesh().centre(nodes).y > 0.5).flatten();
    let history = solution.transport(&Transport::new(1.0, 10), |_, _, c| {
        assert!(above.clone().all(|&node| c[node as usize] < 1e-9))
    });
    assert!(history.unwrap().concentration_range[1] > 0.5);
}

#[test]
fn the_papers_scheme_refuses_to_carry_a_tracer_along_fractures() {
    let model = column(&unit_box(2, 4), [Fracture::new(wall(2, [0.0, 0.3], [1.0, 0.3]), 0.1, 30.0)]);
    let error = solve(&model, Scheme::Ndfm).transport(&Transport::new(1.0, 1), |_, _, _| ()).unwrap_err();
    assert!(error.to_string().contains("fitted"));
}
