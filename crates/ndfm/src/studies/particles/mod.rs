//! Particles that go with a steady flow.
//!
//! They follow the mixed method's flows, which balance in every body, so none is lost. [`leg`] has the way through one body, [`ways`]
//! the choices between bodies, and [`tracker`] joins them into a path. [`request`] and [`tracks`] have what the user asks for and gets.

mod capture;
mod checked;
mod crossings;
mod doubts;
mod face_flows;
mod hubs;
mod leg;
mod pores;
mod release;
mod request;
mod speeds;
mod sums;
mod tracker;
mod tracks;
mod ways;

pub(crate) use face_flows::face_flows;
pub use face_flows::{FaceFlows, SimplexFlow};
use release::Swarm;
pub use request::{Opening, Particles, Release};
use tracker::Currents;
pub use tracks::{CaptureZone, Fate, Particle, Pathline, Tracks};

use super::report::Solution;
use super::steady;
use crate::flux::SimplexFlows;
use crate::model::{Error, Item, Progress, Scheme, Warning};
use crate::physics::Terms;
use crate::prepare::{Feature, Features, Request};

/// A point may lie in the slowest water of all, so the flow is then corrected to round-off.
const FINEST_TOLERANCE: f64 = 1e-13;

pub(crate) fn track(solution: &Solution, request: &Particles) -> Result<Tracks, Error> {
    let settings = solution.terms.settings();
    check_steady(solution)?;
    request.validate(solution.terms.model(), settings)?;
    let own = on_suitable_mesh(solution, request)?;
    let solution = own.as_ref().unwrap_or(solution);
    let flows = mixed_flows(&solution.terms, request)?;

    let of_method = settings.tolerance.filter(|_| settings.confirm).zip(Some("method.tolerance"));
    let Some((tolerance, key)) = request.tolerance.zip(Some("particles.tolerance")).or(of_method) else {
        let mut tracks = follow(&flows, request)?;
        let power = solution.steady_flow.as_ref().map_or(flows.power, |steady| steady.field.power());
        warn(&mut tracks, doubts::of_mesh(&flows, power));
        return Ok(tracks);
    };
    let checked = checked::refine(flows, request, tolerance, key)?;
    let mut tracks = follow(&checked.flows, request)?;
    let (error, warning) = checked.error_of(&tracks.particles);
    tracks.errors.extend(error);
    warn(&mut tracks, warning);
    Ok(tracks)
}

fn check_steady(solution: &Solution) -> Result<(), Error> {
    let problem = &solution.terms.problem;
    let mut requests = request::demands().requests;
    requests.extend(solution.steady_flow.is_none().then(|| Request::new(Feature::Time, Item::Time, "")));
    Features::checked(&problem.model, &problem.settings, &problem.forcings[0], &requests).map(drop)
}

/// The flow solved again, if the solution's mesh does not suit paths. They need simplices of an even shape, that follow each jump in
/// porosity, and fine ones between wells and at point sources. A start must lie clear of the rings of wells, and of the kinks beside a network's fractures.
fn on_suitable_mesh(solution: &Solution, request: &Particles) -> Result<Option<Solution>, Error> {
    let Terms { problem, layout, .. } = &solution.terms;
    let demands = request::demands();
    let mut model = problem.model.clone();
    let has_kinks = layout.network().is_some() && model.has_permeable_rock();
    let starts = match &request.release {
        Release::At(starts) if has_kinks || !model.wells.is_empty() || !model.sources.is_empty() => {
            &starts[..]
        }
        _ => &[],
    };
    let is_plain = model.wells.is_empty() && problem.zones.in_rock().next().is_none();
    let has_dry_network = layout.network().is_some() && model.unconfined;
    if layout.fitted().is_some()
        && !has_dry_network
        && !layout.is_stretched()
        && (is_plain || problem.demands.travel_times)
        && problem.follows_zones_of(&demands)
        && model.sources.is_empty()
        && starts.is_empty()
    {
        return Ok(None);
    }
    model.points.extend_from_slice(starts);
    let mut settings = problem.settings.clone();
    // The particles have their own check. But a site is refined by nothing else than that of its flow.
    settings.confirm &= problem.features.need_finer_meshes();
    // The mixed method cannot follow the walls of a network's fracture where that has fallen dry.
    if settings.scheme == Scheme::Ndfm || has_dry_network {
        settings.scheme = Scheme::Fitted;
    }
    steady::solve(&model, &settings, demands, |_| Ok(())).map(Some)
}

fn mixed_flows(terms: &Terms, request: &Particles) -> Result<SimplexFlows, Error> {
    let nodes = terms.mesh().nodes().len();
    terms.problem.budget.check_for_transport(nodes, terms.layout.pieces.len(), Item::Particles)?;
    let tolerance = match request.release {
        Release::From(_) => terms.settings().solver_tolerance,
        Release::At(_) => FINEST_TOLERANCE,
    };
    SimplexFlows::solve(terms, tolerance)
}

fn follow(flows: &SimplexFlows, request: &Particles) -> Result<Tracks, Error> {
    flows.terms.settings().report(Progress::Stage("tracking particles"));
    let currents = Currents::new(flows, request.backward)?;
    let swarm = Swarm::new(&currents, request)?;
    let origin = flows.terms.mesh().origin();
    let mut pathlines = Vec::new();
    for (particle, journey) in swarm.sample(request.pathlines) {
        let (points, times) =
            journey.path.iter().map(|waypoint| (origin + waypoint.at, waypoint.tally.time)).unzip();
        pathlines.push(Pathline { particle, points, times });
    }
    let (capture_zone, of_zone) = capture::zone(&swarm, request)?.unzip();
    let mut tracks = Tracks {
        particles: swarm.follow(request.count),
        pathlines,
        flow: swarm.flow(),
        capture_zone,
        errors: Vec::new(),
        warnings: Vec::new(),
        warning_codes: Vec::new(),
    };
    let doubts = doubts::of(&swarm, &tracks.particles);
    warn(&mut tracks, doubts.into_iter().chain(of_zone.flatten()));
    Ok(tracks)
}

fn warn(tracks: &mut Tracks, warnings: impl IntoIterator<Item = Warning>) {
    for Warning { code, text } in warnings {
        tracks.warning_codes.push(code);
        tracks.warnings.push(text);
    }
}
