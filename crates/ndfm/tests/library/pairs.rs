//! Every two features do what the manual's table says: they give the right flow together, or are refused.

use std::sync::Arc;

use ndfm::element::Tabulated;
use ndfm::{
    Boundary, BoundaryPart, Control, Error, Field, Fracture, Mesh, Model, Opening, Particles, Reading,
    Refinement, Region, Release, Scheme, Settings, Shape, Solution, Source, Transient, Transport, Viscosity,
    Well,
};

use crate::ranks::{Division, beyond, shared};
use crate::support::*;
use crate::threads::on_ranks;

const PAGE: &str = include_str!("../../../../docs/combining.md");

/// The manual's columns.
const REFUSED: usize = 0;
const REFUSED_WITH_FRACTURES: usize = 1;
const HALVED: usize = 2;
const NO_BOUNDS: usize = 3;

/// It needs 3D, and has a test of its own.
const TERRAIN: &str = "a mesh under terrain";
const CELLS_UNDER_TERRAIN: usize = 5;

/// A run has only one of each of these.
const ALTERNATIVES: [&[&str]; 2] = [
    &["the paper's scheme", "EDFM", "the cell-centred method", "the mixed method", "the network scheme"],
    &["quadratic elements", "other elements by name"],
];

/// A feature's name, and the others in each column.
fn rows() -> Vec<(&'static str, Vec<Vec<&'static str>>)> {
    let (_, below_head) = PAGE.split_once("---|\n").unwrap();
    let mut rows = Vec::new();
    for line in below_head.lines().take_while(|line| !line.is_empty()) {
        let cells: Vec<&str> = line.trim_matches('|').split('|').map(str::trim).collect();
        let lists = cells[1..].iter().map(|cell| cell.split(", ").filter(|name| !name.is_empty()).collect());
        rows.push((cells[0], lists.collect()));
    }
    rows
}

#[derive(Clone)]
struct Trial {
    model: Model,
    settings: Settings,
    in_time: bool,
    with_tracer: bool,
    is_viscous: bool,
    with_particles: bool,
    is_prepared: bool,
    with_sensitivities: bool,
    on_ranks: bool,
}

impl Trial {
    fn new(dimension: usize, cells: usize, features: &[&str]) -> Self {
        let conduit = Fracture::new(wall(dimension, [0.0, 0.31], [0.6, 0.31]), 1e-3, 300.0);
        let mut model = driven(&unit_box(dimension, cells), [conduit]);
        model.porosity = Some(0.2.into());
        model.storage = Some(1.0.into());
        let settings = Settings::new(Scheme::Fitted);
        let mut trial = Self {
            model,
            settings,
            in_time: false,
            with_tracer: false,
            is_viscous: false,
            with_particles: false,
            is_prepared: false,
            with_sensitivities: false,
            on_ranks: false,
        };
        for feature in features {
            trial.take_up(feature);
        }
        trial
    }

    /// Each process changes the flow by a fifth or more.
    fn take_up(&mut self, feature: &str) {
        let Self { model, settings, .. } = self;
        let dimension = model.mesh().dimension();
        let top = if dimension == 2 { BoundaryPart::YMax } else { BoundaryPart::ZMax };
        match feature {
            "the paper's scheme" => settings.scheme = Scheme::Ndfm,
            "EDFM" => settings.scheme = Scheme::Edfm,
            "the cell-centred method" => settings.scheme = Scheme::CellCentred,
            "the mixed method" => settings.scheme = Scheme::Mixed,
            "the network scheme" => settings.scheme = Scheme::Network,
            "other elements by name" => settings.element = Some("crouzeix-raviart".into()),
            "a pressure on an inner surface" => {
                let cells = (model.mesh().cells().len() as f64).powf(1.0 / dimension as f64).round();
                *model = model.on_mesh(with_inner_surface(model.mesh(), (0.7 * cells).floor() / cells));
                model.boundaries.push(on_inner_surface(0.6));
            }
            "sources in fractures" => model.fractures[0].source = 2.0.into(),
            "elements of your own" => settings.elements.push(Tabulated::built_in(Shape::Triangle).unwrap()),
            "quadratic elements" => settings.order = 2,
            "adaptive refinement" => settings.max_unknowns = Some(8000),
            "stretched cells" => (settings.stretch, settings.max_unknowns) = (Some(true), Some(1000)),
            "bounds" => settings.bounds = Some(true),
            "barriers" => {
                model.fractures.push(Fracture::barrier(wall(dimension, [0.9, 0.0], [0.9, 1.0]), 1e-3, 2e-3))
            }
            "a permeability of 0" => {
                model.regions.push(Region::new(beyond([0.0, 0.7, 0.0], [0.0, 1.0, 0.0]), 0.0))
            }
            "`leakance`" => {
                (model.boundaries[1].leakance, model.boundaries[1].seepage) = (Some(2.0.into()), false)
            }
            "point sources" => model.sources.push(Source::new(&[0.7, 0.55, 0.5][..dimension], 0.5)),
            "wells" => {
                let path = if dimension == 2 {
                    vec![vec![0.75, 0.15]]
                } else {
                    vec![vec![0.75, 0.15, 0.0], vec![0.75, 0.15, 1.0]]
                };
                model.wells.push(Well::new(path, 0.01, Control::Rate(0.5.into())));
            }
            TERRAIN => {
                let plan = unit_box(2, CELLS_UNDER_TERRAIN);
                let columns = Mesh::of_columns(
                    &plan,
                    Arc::new(|_| 1.0),
                    Arc::new(|_| 0.0),
                    &[1.0; CELLS_UNDER_TERRAIN],
                );
                *model = model.on_mesh(columns.unwrap());
            }
            "recharge" => model.boundaries.push(Boundary::recharge(top, 0.8)),
            "seepage or a drain or a river's bed" => {
                let mut drain = Boundary::pressure(BoundaryPart::YMin, 0.3);
                (drain.leakance, drain.drain) = (Some(5.0.into()), true);
                model.boundaries.push(drain);
            }
            "a water table" => {
                (model.unconfined, model.specific_weight) = (true, 0.8);
                model.specific_yield = Some(0.1.into());
                model.boundaries[1].seepage = model.boundaries[1].leakance.is_none();
            }
            "an aperture or a permeability that follows the pressure" => {
                let following =
                    |usual: f64| Field::from(usual).with_pressure_factor(0.0, |_, pressure| pressure.exp());
                model.fractures[0].aperture = following(5e-4);
                model.permeability = following(1.0).into();
            }
            "a viscosity that varies" => {
                // The tracer is at 1 throughout, so the flow is that of the reference, which has this viscosity.
                model.varying_viscosity =
                    Some(Viscosity::of_concentration(|concentration| 0.5 + 0.5 * concentration));
                self.is_viscous = true;
            }
            "transient flow" => self.in_time = true,
            "transport of a solute or of heat" => self.with_tracer = true,
            "particles" => self.with_particles = true,
            "a kept mesh" => self.is_prepared = true,
            "sensitivities" => self.with_sensitivities = true,
            "several ranks" => self.on_ranks = true,
            other => panic!("the manual has a feature that is not tried here: {other}"),
        }
    }

    fn run(&self) -> Result<Solution, Error> {
        if !self.on_ranks {
            return self.run_as(&self.model, &self.settings);
        }
        let mut outcomes = on_ranks(2, |team| {
            let (model, settings) = shared(&self.model, &self.settings, Division::Strips, team);
            self.run_as(&model, &settings)
        });
        outcomes.swap_remove(0)
    }

    fn run_as(&self, model: &Model, settings: &Settings) -> Result<Solution, Error> {
        // By then a transient flow is steady.
        let mut transient = Transient::new(30.0);
        transient.report = vec![30.0];
        let tracer = self.with_tracer.then(|| Transport::new(0.1, 2));
        let is_carried = self.is_viscous || self.in_time && self.with_tracer;
        let solution = if is_carried && !self.is_prepared {
            self.carried(model, settings, &transient)?
        } else if self.in_time {
            model.solve_in_time(settings, &transient, |_| ())?.0
        } else if self.is_prepared {
            model.prepare(settings)?.solve(model, settings)?
        } else {
            model.solve_for_transport(settings, tracer.as_ref(), None)?
        };
        if let Some(tracer) = tracer.as_ref().filter(|_| !is_carried) {
            assert!(solution.transport(tracer, |_, _, _| ())?.imbalance < 1e-9);
        }
        if self.with_sensitivities {
            let adjoint = solution.sensitivities(&[Reading::Outflow(0)])?[0].fractures[0];
            let [less, more] = [-0.01_f64, 0.01].map(|step| {
                let mut model = model.clone();
                model.fractures[0].permeability = (300.0 * step.exp()).into();
                let again = match self.in_time {
                    true => {
                        solution
                            .solve_again_in_time(&model, settings, &transient, None, None)
                            .unwrap()
                            .solution
                    }
                    false => solution.solve_again(&model, settings).unwrap(),
                };
                again.summary().boundaries[0].outflow
            });
            assert!(
                ((more - less) / 0.02 / adjoint - 1.0).abs() < 0.005,
                "{adjoint} for {}",
                (more - less) / 0.02
            );
        }
        if self.with_particles {
            let tracks = solution.particles(&Particles::new(Release::From(Opening::Boundary(0)), 200))?;
            assert!(tracks.particles.iter().all(|particle| particle.has_left()));
            // A source in the fracture drives some water out by the same boundary.
            let mut backward = Particles::new(Release::From(Opening::Boundary(0)), 1);
            backward.backward = true;
            let leaving = solution.particles(&backward).map_or(0.0, |tracks| tracks.flow.unwrap());
            let outflows = &solution.summary().boundaries;
            let largest = outflows[0].outflow.abs().max(outflows[1].outflow.abs());
            assert!((tracks.flow.unwrap() - leaving + outflows[0].outflow).abs() < 0.05 * largest);
        }
        Ok(solution)
    }

    /// The end of a flow that carries a uniform tracer. Unless it is in time, it stores nothing.
    fn carried(&self, model: &Model, settings: &Settings, transient: &Transient) -> Result<Solution, Error> {
        let mut model = model.clone();
        if !self.in_time {
            (model.storage, model.specific_yield) = (None, None);
        }
        model.viscosity = if self.is_viscous { 0.5 } else { 1.0 };
        for boundary in &mut model.boundaries {
            boundary.concentration = 1.0.into();
        }
        model.sources.iter_mut().for_each(|source| source.concentration = 1.0);
        model.wells.iter_mut().for_each(|well| well.concentration = 1.0.into());
        let mut tracer = Transport::new(transient.end, 2);
        tracer.initial = 1.0.into();
        let run = model.transport_in_time(settings, transient, Some(&tracer), None, |_| ())?;
        let tracer = run.tracer.unwrap();
        assert!(
            tracer.imbalance < 1e-9 && tracer.concentration_range.iter().all(|own| (own - 1.0).abs() < 1e-9)
        );
        Ok(run.solution)
    }
}

#[test]
fn every_pair_gives_the_flow_of_a_fine_mesh_or_is_refused() {
    let rows = rows();
    assert!(rows.len() >= 15);
    for (place, (first, columns)) in rows.iter().enumerate() {
        for (second, _) in &rows[..place] {
            let pair = [*first, *second];
            // The library has no call for both. A case can ask for both, and its own tests refuse that.
            if pair == ["a kept mesh", "transient flow"] || pair.contains(&TERRAIN) {
                continue;
            }
            if ALTERNATIVES.iter().any(|choices| pair.iter().all(|name| choices.contains(name))) {
                continue;
            }
            let outcome = Trial::new(2, 16, &pair).run();
            // Here the recharge falls on that rock, and so has nowhere to go.
            if pair == ["recharge", "a permeability of 0"] {
                assert!(outcome.err().unwrap().to_string().contains("recharge: it feeds rock at"));
                continue;
            }
            let column = columns.iter().position(|names| names.contains(second));
            if let Some(REFUSED | REFUSED_WITH_FRACTURES | HALVED) = column {
                assert!(matches!(outcome, Err(Error::Input { .. })), "{pair:?} is not refused");
                continue;
            }
            let solution = outcome.unwrap_or_else(|error| panic!("{pair:?}: {error}"));
            let mut fine = Trial::new(2, 64, &pair).model;
            fine.varying_viscosity = None;
            let reference = flow(&fine.solve(&Settings::new(Scheme::Fitted)).unwrap());
            assert!(
                (flow(&solution) / reference - 1.0).abs() < 0.02,
                "{pair:?}: {} for {reference}",
                flow(&solution)
            );

            let summary = solution.summary();
            // These trials have rock, which only the table of values rules out.
            let lacks_bounds = column == Some(NO_BOUNDS) || pair == ["bounds", "the network scheme"];
            assert_eq!(summary.problem.warning_codes.contains(&"no_bounds"), lacks_bounds, "{pair:?}");
            if pair.contains(&"bounds") {
                assert_eq!(summary.boundaries[1].outflow_bounds.is_none(), lacks_bounds, "{pair:?}");
            }
        }
    }
}

#[test]
fn every_feature_gives_the_flow_of_a_box_under_level_terrain_or_is_refused() {
    let rows = rows();
    let (_, columns) = rows.iter().find(|(name, _)| *name == TERRAIN).unwrap();
    // Columns have no inner surfaces.
    for &(feature, _) in
        rows.iter().filter(|(name, _)| ![TERRAIN, "a pressure on an inner surface"].contains(name))
    {
        let outcome = Trial::new(3, CELLS_UNDER_TERRAIN, &[TERRAIN, feature]).run();
        if columns[REFUSED].contains(&feature) {
            assert!(matches!(outcome, Err(Error::Input { .. })), "{feature} is not refused");
            continue;
        }
        let found = flow(&outcome.unwrap_or_else(|error| panic!("{feature}: {error}")));
        let mut in_box = Trial::new(3, CELLS_UNDER_TERRAIN, &[feature]);
        in_box.model = in_box.model.on_mesh(in_box.model.mesh().to_simplices());
        let expected = flow(&in_box.run().unwrap());
        assert!((found / expected - 1.0).abs() < 0.05, "{feature}: {found} for {expected}");
    }
}

#[test]
fn the_summary_tells_where_cells_were_halved_and_not_stretched() {
    let refinement = |features: &[&str]| {
        let mut trial = Trial::new(3, 3, features);
        let first = trial.model.check(&trial.settings, None).unwrap().unknowns;
        trial.settings.max_unknowns = Some(2 * first + 200);
        trial.run().unwrap().summary().refinement
    };
    assert_eq!(Trial::new(3, 3, &[]).run().unwrap().summary().refinement, Refinement::None);
    // A porosity alone, which every trial has, changes nothing.
    assert_eq!(refinement(&[]), Refinement::Stretching);
    let (_, columns) = rows().into_iter().find(|(name, _)| *name == "stretched cells").unwrap();
    // Particles solve a stretched flow again for themselves, and a flow that stores nothing is refined only to check it.
    for feature in
        columns[HALVED].iter().filter(|feature| !["particles", "a viscosity that varies"].contains(feature))
    {
        assert_eq!(refinement(&[feature]), Refinement::Halving, "{feature}");
    }
}
