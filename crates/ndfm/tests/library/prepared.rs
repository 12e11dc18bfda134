//! Preparing once, and solving for other values.

use std::sync::{Arc, Mutex};

use ndfm::{
    Boundary, BoundaryPart, Control, Error, Fracture, Item, Model, Progress, Region, Scheme, Settings,
    SideConditions, Source, Transport, Well,
};

use crate::ranks::beyond;
use crate::support::*;

/// Two layers side by side, and a fracture along them.
fn layered(dimension: usize) -> Model {
    let mut model =
        driven(&unit_box(dimension, 4), [Fracture::new(wall(dimension, [0.0, 0.3], [1.0, 0.3]), 1e-3, 1e3)]);
    model.regions.push(Region::new(beyond([0.0, 0.75, 0.0], [0.0, 1.0, 0.0]), 1.0));
    model
}

/// The same settings, which note each stage.
fn logging(settings: &Settings) -> (Settings, Arc<Mutex<Vec<Progress>>>) {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let log = stages.clone();
    let mut settings = settings.clone();
    settings.progress = Some(Arc::new(move |progress| log.lock().unwrap().push(progress)));
    (settings, stages)
}

fn times_fitted(stages: &Mutex<Vec<Progress>>) -> usize {
    stages.lock().unwrap().iter().filter(|&&stage| stage == Progress::Stage("fitting")).count()
}

#[test]
fn each_set_of_values_gives_the_layers_in_parallel() {
    for (dimension, scheme, order) in [
        (2, Scheme::Ndfm, 1),
        (2, Scheme::Fitted, 1),
        (2, Scheme::Fitted, 2),
        (3, Scheme::Ndfm, 1),
        (3, Scheme::Fitted, 1),
    ] {
        let mut model = layered(dimension);
        let (mut settings, stages) = logging(&Settings::new(scheme));
        settings.order = order;
        let mut prepared = model.prepare(&settings).unwrap();
        let layers = if scheme == Scheme::Fitted { [2.0, 0.0, 7.0, 7.0] } else { [2.0, 0.5, 7.0, 7.0] };
        for (layer, (aperture, drop)) in
            layers.into_iter().zip([(1e-3, 1.0), (2e-3, 5.0), (4e-3, 5.0), (1e-4, -2.0)])
        {
            model.regions[0].permeability = Some(layer.into());
            model.fractures[0].aperture = aperture.into();
            model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, drop);
            model.viscosity = drop * drop;
            let exact = (0.75 + 0.25 * layer + 1e3 * aperture) / drop;
            close(flow(&prepared.solve(&model, &settings).unwrap()), exact, 1e-9);
        }
        assert_eq!(times_fitted(&stages), usize::from(scheme == Scheme::Fitted));
    }
}

#[test]
fn other_kinds_of_load_give_what_a_fresh_solve_does() {
    let mut model = layered(2);
    model.fractures.push(Fracture::barrier(wall(2, [0.4, 0.1], [0.6, 0.9]), 1e-3, 1e-3));
    let settings = Settings::new(Scheme::Fitted);
    let mut prepared = model.prepare(&settings).unwrap();
    let changes: [fn(&mut Model); 6] = [
        |_| (),
        |model| model.fractures[1].permeability = 1e-5.into(),
        |model| model.boundaries[1].leakance = Some(2.0.into()),
        |model| model.sources.push(Source::new(&[0.8, 0.6], 0.3)),
        |model| model.boundaries[0] = Boundary::inflow(BoundaryPart::YMin, 2.0),
        |model| model.boundaries[1].on = vec![BoundaryPart::XMin],
    ];
    for change in changes {
        change(&mut model);
        let kept = prepared.solve(&model, &settings).unwrap();
        let fresh = model.solve(&settings).unwrap();
        for (kept, fresh) in kept.pressure().iter().zip(fresh.pressure()) {
            assert!((kept - fresh).abs() < 1e-10);
        }
    }
}

#[test]
fn what_the_mesh_follows_may_not_move() {
    type Change = fn(&mut Model, &mut Settings);
    let changes: [(Change, Item); 7] = [
        (|model, _| *model = layered(3), Item::Mesh),
        (|model, _| model.fractures.clear(), Item::Fractures),
        (|model, _| model.fractures[0].figure = wall(2, [0.0, 0.3], [1.0, 0.31]), Item::Fracture(0)),
        (|model, _| model.fractures[0].barrier = true, Item::Fracture(0)),
        (
            |model, _| model.regions[0].condition = Some(beyond([0.0, 0.8, 0.0], [0.0, 1.0, 0.0])),
            Item::Region(0),
        ),
        (
            |model, _| model.wells.push(Well::new(vec![vec![0.5, 0.5]], 0.01, Control::Rate(1.0.into()))),
            Item::Well(0),
        ),
        (|_, settings| settings.order = 2, Item::Method),
    ];
    let mut prepared = layered(2).prepare(&Settings::new(Scheme::Fitted)).unwrap();
    for (change, blamed) in changes {
        let (mut model, mut settings) = (layered(2), Settings::new(Scheme::Fitted));
        change(&mut model, &mut settings);
        let refusal = prepared.solve(&model, &settings).unwrap_err();
        assert!(matches!(refusal, Error::Input { item, .. } if item == blamed), "{refusal}");
    }
    // An equal model that was built anew is taken, and a refusal has spoiled nothing.
    close(flow(&prepared.solve(&layered(2), &Settings::new(Scheme::Fitted)).unwrap()), 2.0, 1e-9);
}

#[test]
fn a_kept_mesh_says_when_it_no_longer_serves() {
    let mut model = driven(&unit_box(2, 8), [Fracture::new(wall(2, [0.2, 0.3], [0.8, 0.6]), 1e-3, 10.0)]);
    let mut settings = Settings::new(Scheme::Fitted);
    settings.tolerance = Some(0.002);
    let mut prepared = model.prepare(&settings).unwrap();
    let mut codes = |model: &Model, settings: &Settings| {
        prepared.solve(model, settings).unwrap().summary().problem.warning_codes.clone()
    };
    assert_eq!(codes(&model, &settings), [""; 0]);
    model.fractures[0].permeability = 1e7.into();
    assert_eq!(codes(&model, &settings), ["tolerance_not_met"]);
    settings.bounds = Some(false);
    assert_eq!(codes(&model, &settings), ["tolerance_unchecked"]);
}

#[test]
fn an_aperture_that_would_close_a_gap_is_warned_of() {
    let parts = [[0.0, 0.5], [0.50001, 1.0]]
        .map(|[from, to]| Fracture::new(wall(2, [from, 0.3], [to, 0.3]), 1e-6, 1e6));
    let mut model = driven(&unit_box(2, 8), parts);
    let settings = Settings::new(Scheme::Fitted);
    let mut prepared = model.prepare(&settings).unwrap();
    for fracture in &mut model.fractures {
        fracture.aperture = 1e-3.into();
    }
    let solution = prepared.solve(&model, &settings).unwrap();
    assert!(solution.summary().problem.warning_codes.contains(&"kept_junctions"));
}

#[test]
fn upscaling_fits_its_mesh_once_for_both_measurements() {
    let (settings, stages) = logging(&Settings::new(Scheme::Fitted));
    let upscaled = layered(2).upscale(&settings, SideConditions::Linear).unwrap();
    close(upscaled.permeameter.unwrap()[0], 2.0, 1e-9);
    assert_eq!(times_fitted(&stages), 1);
}

#[test]
fn a_porosity_changes_no_mesh_and_a_tracer_gets_its_own() {
    let mut model = driven(&unit_box(2, 8), []);
    model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 0.0);
    for (x, rate) in [(0.35, 1.0), (0.65, -1.0)] {
        model.wells.push(Well::new(vec![vec![x, 0.5]], 1e-3, Control::Rate(rate.into())));
    }
    model.wells[0].concentration = 1.0.into();
    let settings = Settings::new(Scheme::Fitted);
    let without = model.solve(&settings).unwrap();
    model.porosity = Some(0.2.into());
    let with = model.solve(&settings).unwrap();
    assert_eq!(with.pressure(), without.pressure());

    let tracer = Transport::new(0.03, 3);
    let mut last = Vec::new();
    let afterwards = with.transport(&tracer, |_, _, values| last = values.to_vec()).unwrap();
    let announced = model.solve_for_transport(&settings, Some(&tracer), None).unwrap();
    assert!(announced.pressure().len() > with.pressure().len());
    assert_eq!(afterwards, announced.transport(&tracer, |_, _, _| ()).unwrap());
    // What is shown lies on the solution's own mesh: the tracer fills the way between the wells, and no corner.
    assert_eq!(last.len(), with.pressure().len());
    for (at, value) in with.mesh().nodes().iter().zip(last) {
        let from_injector = (at.x - 0.35).hypot(at.y - 0.5);
        assert!(!(0.03..0.08).contains(&from_injector) || value > 0.99, "{value} at {at}");
        assert!(from_injector < 0.5 || value < 0.01, "{value} at {at}");
    }
}

#[test]
fn only_a_tracers_mesh_follows_a_jump_in_porosity() {
    let plain = driven(&unit_box(2, 20), []);
    let mut model = plain.clone();
    model.porosity = Some(0.1.into());
    model.boundaries[0].concentration = 1.0.into();
    let mut region = Region::default();
    region.condition = Some(crate::ranks::beyond([0.43, 0.0, 0.0], [1.0, 0.0, 0.0]));
    region.porosity = Some(0.3.into());
    model.regions.push(region);
    let settings = Settings::new(Scheme::Fitted);
    let solution = model.solve(&settings).unwrap();
    assert_eq!(solution.pressure(), plain.solve(&settings).unwrap().pressure());

    // In the end the tracer fills all the pores.
    let filled = solution.transport(&Transport::new(5.0, 1), |_, _, _| ()).unwrap();
    close(filled.steps[0].matrix_mass, 0.43 * 0.1 + 0.57 * 0.3, 1e-6);
}
