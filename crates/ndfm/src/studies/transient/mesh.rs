//! The one mesh that serves a transient flow from its start to its end.

use std::sync::Arc;
use std::time::Instant;

use ndfm_geometry::{Point, nearest_in};
use ndfm_mesh::{Mesh, Piece};
use rustc_hash::FxHashSet;

use crate::error::Target;
use crate::model::{
    BoundaryKind, Control, Course, Error, Field, Held, Initial, Input, Item, Model, Moment, Refinement,
    Scheme, Settings, Transient, Warning, Well,
};
use crate::physics::Discretization;
use crate::prepare::{
    CellShape, Demands, Diffusing, Feature, Features, Focus, Forcing, Problem, Request, TimeRange,
    rock_metric,
};
use crate::properties::Properties;
use crate::refine::{self, Run};

/// Without times to report, the mesh follows a change on a boundary from this share of the run on.
const EARLIEST_FRONT: f64 = 0.01;
/// Toward a boundary, the cells are refined for a front of at least this share of their size, in 2D and 3D.
/// For a thinner one lagged storage gives the flow, which is all that cells could show of it.
const THINNEST_FRONT: [f64; 2] = [0.25, 1.0];
/// Around a point source they are refined down to this share of their size. Each halving costs the same few nodes.
const SMALLEST_AROUND_SOURCE: f64 = 1e-3;
/// The pressure peaks at a source, so the cells go on shrinking to this share of the distance that it has spread.
const SHARE_OF_REACH: f64 = 0.25;

pub(super) struct Meshed {
    pub discretization: Discretization,
    pub warnings: Vec<Warning>,
    pub refinement: Refinement,
    pub estimated_error: Option<f64>,
}

/// Lays a model on a mesh that is graded toward its wells, its sources and the boundaries that drive it. With a
/// tolerance, and if `refine`, that mesh is first refined for one long step from rest, which is a steady problem. The `demands`
/// have the times that storage has to be right over, and all that a solute or heat asks.
pub(super) fn choose(
    model: &Model,
    settings: &Settings,
    transient: &Transient,
    mut demands: Demands,
    refine: bool,
) -> Result<Meshed, Error> {
    let forcing = Forcing { time: Some(Moment::at(0.0)), ..Forcing::of(model) };
    demands.requests.push(Request::new(Feature::Time, Item::Time, ""));
    // Bounds that were asked for are refused, and those of the default are dropped.
    Features::checked(model, settings, &forcing, &demands.requests)?;
    let mut settings = settings.clone();
    settings.bounds = Some(false);
    let times = demands.times;
    if let Some(times) = times {
        demands.diffusing.insert(0, (Diffusing::Pressure, times));
        if let Initial::Field(field) = &transient.initial {
            demands.initial.push((field.clone(), Item::Time));
        }
    }
    let problem = Problem::new(model, &settings, vec![forcing], demands.clone())?;

    // The network scheme is steered by the mixed method, which has no storage. Its curves are refined for all the same.
    // So are those around a point source in 3D, whose unbounded power would draw all the cells to itself, those of a site,
    // and those of a flow without storage, whose largest rates need not balance.
    let has_peak = model.mesh().dimension() == 3 && problem.features.has(Feature::PointSources);
    let is_steered = times.is_some()
        && settings.scheme != Scheme::Network
        && !has_peak
        && !problem.features.need_finer_meshes();
    let mut meshed = if refine && settings.is_adaptive() && is_steered {
        let changes = changes_of(model, transient);
        let one_step = Problem::new(&changes, &settings, vec![Forcing::of(&changes)], demands)?;
        let run = Run::refining(refine::on_first_mesh(&one_step)?, Target::Power, Instant::now())?;
        let Run { round, refinement, estimated_error, .. } = run;
        let discretization = Discretization::on_mesh(
            &problem,
            round.discretization.terms.layout.background.clone(),
            settings.scheme,
        )?;
        Meshed { discretization, warnings: round.solved.warnings, refinement, estimated_error }
    } else {
        let discretization = refine::on_first_mesh(&problem)?;
        Meshed { discretization, warnings: Vec::new(), refinement: Refinement::None, estimated_error: None }
    };

    if let Some(times) = times {
        refine_for_fronts(&mut meshed, transient, times)?;
    }
    if !settings.is_adaptive() {
        meshed.warnings.extend(refine::near_miss_warning(&meshed.discretization));
    }
    Ok(meshed)
}

/// Toward the sources and the boundaries from which pressure spreads.
fn refine_for_fronts(meshed: &mut Meshed, transient: &Transient, times: TimeRange) -> Result<(), Error> {
    let problem = meshed.discretization.terms.problem.clone();
    let settings = &problem.settings;
    let time = if transient.report.is_empty() { EARLIEST_FRONT * transient.end } else { times.shortest };
    let fronts = fronts(&meshed.discretization, transient, time)?;
    let before = meshed.discretization.terms.layout.background.clone();
    let sources = around_sources(&meshed.discretization.terms.properties, time)?;
    let background = refine::toward(&problem, before.clone(), &sources)?;
    let background = refine::toward(&problem, background, &fronts)?;
    if !Arc::ptr_eq(&background, &before) {
        let finer = Discretization::on_mesh(&problem, background, settings.scheme)?;
        if settings.max_unknowns.is_some_and(|most| finer.unknowns() > most) {
            let text =
                "the mesh is too coarse for the first fronts from a boundary or a source; raise max_unknowns";
            meshed.warnings.push(Warning::new("coarse_for_fronts", text));
        } else {
            meshed.discretization = finer;
        }
    }
    check_scheme(&meshed.discretization.terms.properties, times)
}

/// How far pressure enters the rock of a cell in a time, along the rock's least permeable axis.
fn depth_reached(properties: &Properties, cell: usize, at: Point, time: f64) -> Result<f64, Error> {
    let mobility = properties.mobility(cell, at)?;
    let least =
        (0..properties.mesh().dimension()).map(|axis| mobility.col(axis)[axis]).fold(f64::INFINITY, f64::min);
    Ok((least * time / properties.storage(cell, at)?).sqrt())
}

/// How far pressure spreads along a fracture in a time.
fn spread_along(properties: &Properties, piece: &Piece, at: Point, time: f64) -> Result<f64, Error> {
    let cell = piece.cell as usize;
    let across = piece.normal.dot(properties.permeability(cell, at)? * piece.normal);
    let rock = across * properties.storage(cell, at)?;
    Ok(properties.fracture(piece).spread(properties.mesh(), at, properties.model().viscosity, rock, time))
}

/// The point sources, each with the distance that its pressure has spread after a time.
fn around_sources(properties: &Properties, time: f64) -> Result<Vec<Focus>, Error> {
    let mesh = properties.mesh();
    let mut foci = Vec::new();
    for source in &properties.model().sources {
        let at = ndfm_geometry::point(&source.at) - mesh.origin();
        let Some(cell) = mesh.locate(at) else { continue };
        let smallest = SMALLEST_AROUND_SOURCE * properties.layout.parent_size(cell);
        // The best conductor there takes the water.
        let mut reach = depth_reached(properties, cell, at, time)?;
        for piece in &properties.layout.pieces {
            if nearest_in(&piece.corners[..mesh.dimension()], at).distance(at) < smallest {
                reach = reach.max(spread_along(properties, piece, at, time)?);
            }
        }
        if !reach.is_finite() {
            continue;
        }
        // That reach is the one along the least permeable axis.
        let permeability = properties.permeability(cell, at)?;
        let least = permeability.diagonal().to_array()[..mesh.dimension()]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min);
        let shape = rock_metric(permeability, least, mesh.dimension()).map(CellShape::in_rock);
        foci.push(Focus { shape, ..Focus::new(at, (SHARE_OF_REACH * reach).max(smallest)) });
    }
    Ok(foci)
}

/// The places on the boundary from which a front of pressure starts, each with its depth after a time.
fn fronts(discretization: &Discretization, transient: &Transient, time: f64) -> Result<Vec<Focus>, Error> {
    let properties = &*discretization.terms.properties;
    let mesh = properties.mesh();
    let changes = changes_of(properties.model(), transient);
    let size_of = |cell: u32| properties.layout.parent_size(cell as usize);
    let mut foci = Vec::new();
    let mut driven = FxHashSet::default();
    for (facet, owner) in discretization.loads[0].open_facets() {
        let nodes = mesh.facet(facet);
        let centre = mesh.centre(&nodes);
        if changes.boundaries[owner].value().on_mesh(mesh, centre) == 0.0 {
            continue;
        }
        driven.extend(discretization.terms.space.elements.fixed_with(facet));
        let radius = depth_reached(properties, facet.cell as usize, centre, time)?;
        if radius >= THINNEST_FRONT[mesh.dimension() - 2] * size_of(facet.cell) {
            foci.extend(mesh.corners(&nodes).into_iter().chain([centre]).map(|at| Focus::new(at, radius)));
        }
    }
    // Along a fracture nothing is lagged. In 2D its mouth is a point, and so is cheap to refine for any front.
    for facet in properties.layout.fracture_facets() {
        let piece = &properties.layout.pieces[facet.piece];
        for &node in facet.nodes.iter().filter(|node| driven.contains(node)) {
            let at = mesh.nodes()[node as usize];
            let spread = spread_along(properties, piece, at, time)?;
            let least = if mesh.dimension() == 2 { 0.0 } else { THINNEST_FRONT[1] * size_of(piece.cell) };
            foci.push(Focus::new(at, spread.max(least)));
        }
    }
    Ok(foci)
}

/// The paper's scheme stores a fracture's water in the whole of each cell that it cuts.
fn check_scheme(properties: &Properties, times: TimeRange) -> Result<(), Error> {
    if properties.problem.settings.scheme.fits_mesh() {
        return Ok(());
    }
    for piece in &properties.layout.pieces {
        let at = properties.layout.middle(piece);
        let depth = depth_reached(properties, piece.cell as usize, at, times.shortest)?;
        if depth < properties.mesh().cell_bounds(piece.cell as usize).size().max_element() {
            let fault = format!(
                "in a time of {:.1e}, pressure enters the rock beside the fracture at {} by only {depth:.1e}, less than \
                 a cell, which the paper's scheme cannot follow; set scheme = \"fitted\" under [method]",
                times.shortest,
                properties.mesh().describe(at)
            );
            return Err(Item::Time.error("", fault));
        }
    }
    Ok(())
}

/// The steady model whose values are the largest changes that a transient one's make from its start.
fn changes_of(model: &Model, transient: &Transient) -> Model {
    let run = (model.mesh(), transient.end);
    let zero = Field::from(0.0);
    let mut changes = model.clone();
    changes.varying_viscosity = None;
    for boundary in &mut changes.boundaries {
        let at_rest = match (&transient.initial, &boundary.kind) {
            (Initial::Steady, _) => boundary.value().at_time(0.0),
            (Initial::Field(initial), BoundaryKind::Pressure(_)) => initial.clone(),
            (Initial::Field(_), BoundaryKind::Inflow(_)) => zero.clone(),
        };
        let (BoundaryKind::Pressure(value) | BoundaryKind::Inflow(value)) = &mut boundary.kind;
        *value = largest_change(value, &at_rest, run);
    }
    // A steady start is not known yet. A boundary's pressure is near enough to weigh wells by.
    let level = match &transient.initial {
        Initial::Field(initial) => initial,
        Initial::Steady => model
            .boundaries
            .iter()
            .find(|boundary| boundary.has_pressure())
            .map_or(&zero, |boundary| boundary.value()),
    };
    for well in &mut changes.wells {
        well.control = largest_control(well, level, run);
        well.initial = None;
        well.min_pressure = None;
        well.max_pressure = None;
    }
    for source in &mut changes.sources {
        source.rate_in_time = Some(largest_change(&source.value(), &zero, run));
    }
    let in_regions = changes.regions.iter_mut().filter_map(|region| region.source.as_mut());
    let fed = changes.fractures.iter_mut().filter(|fracture| fracture.has_source());
    for source in in_regions.chain([&mut changes.source]).chain(fed.map(|fracture| &mut fracture.source)) {
        *source = largest_change(source, &zero, run);
    }
    changes
}

/// What drives a well hardest, as a change from the `level` of the pressure around it. A held pressure or a slug outranks
/// any rate, since the two cannot be compared before a solve.
fn largest_control(well: &Well, level: &Field, run: (&Mesh, f64)) -> Control {
    let mut pressures: Vec<Field> =
        well.initial.iter().map(|&slug| largest_change(&slug.into(), level, run)).collect();
    let mut rates = Vec::new();
    for held in well.control.all() {
        match held {
            Held::Rate(rate) => rates.push(largest_change(&rate, &0.0.into(), run)),
            Held::Pressure(pressure) => pressures.push(largest_change(pressure, level, run)),
        }
    }
    let top = ndfm_geometry::point(&well.path[0]).to_array();
    let largest =
        |fields: Vec<Field>| fields.into_iter().max_by(|a, b| a.at(top).abs().total_cmp(&b.at(top).abs()));
    match largest(pressures) {
        Some(pressure) => Control::Pressure(pressure),
        None => Control::Rate(largest(rates).unwrap_or(0.0.into())),
    }
}

/// At each place, the difference from `at_rest` that is largest at any time.
fn largest_change(value: &Field, at_rest: &Field, (mesh, end): (&Mesh, f64)) -> Field {
    let input = Input { field: value.clone(), place: None, at_rest: None };
    let times = Course::new(&input, mesh, end).extreme_times();
    let values: Vec<Field> = times.into_iter().map(|time| value.at_time(time)).collect();
    let is_uniform = values.iter().chain([at_rest]).all(|field| field.uniform().is_some());
    let at_rest = at_rest.clone();
    let change = move |at| {
        let changes = values.iter().map(|value| value.at(at) - at_rest.at(at));
        changes.max_by(|a: &f64, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    };
    if is_uniform { change([0.0; 3]).into() } else { Field::new(change).shaped_like(value) }
}
