//! Testing what the particles assume.

use ndfm_geometry::{Point, centroid};

use super::hubs::CELL_AT_RING;
use super::release::{Journey, Swarm};
use super::tracker::Currents;
use super::{Fate, Particle};
use crate::flux::SimplexFlows;
use crate::model::Warning;
use crate::physics::Obstacles;
use crate::physics::saturation::{only_lets_fall, wet_share};
use crate::prepare::Feature;

/// The particles whose paths are looked at.
pub(super) const SAMPLED: usize = 200;
/// What bears on a smaller share of them leaves the quantiles up to 90% as they are.
const FEW: f64 = 0.1;

pub(super) fn of(swarm: &Swarm, particles: &[Particle]) -> Vec<Warning> {
    let currents = swarm.currents;
    let mut warnings = Vec::from_iter(stranded(particles));
    if currents.pores.iter().any(|pores| pores.diffusivity > 0.0) {
        let sample = swarm.sample(SAMPLED);
        let percent = |test: &dyn Fn(&Journey) -> bool| {
            let share =
                sample.iter().filter(|(_, journey)| test(journey)).count() as f64 / sample.len() as f64;
            (share > FEW).then_some(100.0 * share)
        };
        warnings.extend(percent(&|journey| outlasts_its_rock(currents, journey)).map(|percent| {
            let text = format!(
                "`arrival` takes the rock beside a fracture to be deep, uniform and still, but {percent:.0}% of the particles diffuse as far as \
                 other rock, another fracture or the boundary, or the rock's own water carries them off. The late arrivals are then wrong, and \
                 no stated error covers that; [transport] follows it"
            );
            Warning::new("bounded_rock", text)
        }));
        warnings.extend(percent(&is_outrun).map(|percent| {
            let text = format!(
                "particles in the rock go only with its water, but for {percent:.0}% of them diffusion there is about as fast or \
                 faster. A solute may then arrive far sooner, and no stated error covers that; start them in the fractures, or use \
                 [transport]"
            );
            Warning::new("particles_do_not_spread", text)
        }));
    }
    warnings.extend(beside_wells(swarm));
    warnings.extend(in_shallow_water(swarm));
    warnings.extend(through_dry_rock(currents.flows));
    warnings.extend(dispersion(currents.flows));
    warnings
}

fn stranded(particles: &[Particle]) -> Option<Warning> {
    let count = particles.iter().filter(|particle| particle.fate == Fate::Stranded).count();
    let text = format!(
        "{count} particles found no way out of an eddy in the discrete flow, and have no arrival; set a `tolerance` under [method]"
    );
    (count > 0).then(|| Warning::new("stranded_particles", text))
}

/// Where in its cell a particle is drawn into a well is left to chance, which tells on one that starts a few cells away.
fn beside_wells(swarm: &Swarm) -> Option<Warning> {
    const NEAR: f64 = 3.0 * CELL_AT_RING;

    let hubs = &swarm.currents.ways.hubs;
    if swarm.flow().is_some() || hubs.is_empty() {
        return None;
    }
    let sample = swarm.sample(SAMPLED);
    let starts = sample.iter().map(|(_, journey)| journey.path[0].at);
    let count = starts.filter(|&start| hubs.iter().any(|hub| hub.is_within(NEAR, start))).count();
    let text = format!(
        "{count} of {} particles start within a few cells of a well's wall, and their times may be off by over a tenth; take the median \
         of many from one start, and give a `tolerance` under [particles]",
        sample.len()
    );
    (count > 0).then(|| Warning::new("coarse_for_particles", text))
}

/// A cell that the water table cuts spreads its water over its whole height, so paths are only right if most of the way is deeper.
fn in_shallow_water(swarm: &Swarm) -> Option<Warning> {
    const MOST: f64 = 0.5;

    let terms = &swarm.currents.flows.terms;
    if !terms.problem.features.has(Feature::WaterTable) {
        return None;
    }
    let cells = terms.mesh().cells();
    let is_cut = |body: usize| body < cells.len() && wet_share(terms, &cells[body]) < 1.0;
    let is_shallow = |journey: &Journey| {
        let in_cut = journey.path.array_windows().filter(|[_, to]| is_cut(to.body as usize));
        in_cut.map(|[from, to]| to.tally.time - from.tally.time).sum::<f64>() > MOST * journey.tally.time
    };
    let sample = swarm.sample(SAMPLED);
    let share = sample.iter().filter(|(_, journey)| is_shallow(journey)).count() as f64 / sample.len() as f64;
    let text = format!(
        "{:.0}% of the particles spend most of their time in cells that the water table cuts, and their times may be off \
         severalfold, which no stated error covers; give thinner cells there, or use [transport]",
        100.0 * share
    );
    (share > MOST).then(|| Warning::new("coarse_for_particles", text))
}

fn through_dry_rock(flows: &SimplexFlows) -> Option<Warning> {
    /// A quantile is then off by about as much.
    const NOTICEABLE: f64 = 0.03;

    let share = sideways_in_dry_rock(flows);
    let text = format!(
        "the flow that particles follow needs dry rock to conduct a little, and here that carries {:.0}% of all that moves sideways, so \
         their times may be as far off on any mesh; leave out dry rock that lies far above the water, or use [transport]",
        100.0 * share
    );
    (share > NOTICEABLE).then(|| Warning::new("particles_in_dry_rock", text))
}

/// Of all the way that water goes sideways, the share that lies in rock which should only let it fall.
pub(super) fn sideways_in_dry_rock(flows: &SimplexFlows) -> f64 {
    let terms = &flows.terms;
    if !terms.problem.features.has(Feature::WaterTable) {
        return 0.0;
    }
    let mut in_dry_rock = 0.0;
    let mut in_all = f64::MIN_POSITIVE;
    for (number, body) in flows.bodies.iter().enumerate() {
        let corners = terms.mesh().corners(&body.corners[..body.count]);
        let centre = centroid(&corners);
        // The integral of the flux. The middle of a face lies opposite its corner.
        let parts = corners.iter().zip(body.outflows).map(|(&corner, outflow)| outflow * (centre - corner));
        let mut moved = parts.sum::<Point>() / (body.count - 1) as f64;
        moved[terms.model().up()] = 0.0;
        in_all += moved.length();
        if number < flows.first_facet() && only_lets_fall(terms, number) {
            in_dry_rock += moved.length();
        }
    }
    in_dry_rock / in_all
}

/// Whether a particle's delay would take it farther into a wall than the rock there is deep, uniform and still. That is tested where it
/// has gathered half its retention.
fn outlasts_its_rock(currents: &Currents, journey: &Journey) -> bool {
    let flows = currents.flows;
    let layout = &flows.terms.layout;
    let delay = journey.particle.arrival - journey.tally.retarded_time;
    let halfway =
        journey.path.iter().find(|waypoint| waypoint.tally.retention > journey.tally.retention / 2.0);
    // A shorter delay is lost in the water's own time.
    let Some(halfway) = halfway.filter(|_| delay.is_finite() && delay > FEW * journey.tally.retarded_time)
    else {
        return false;
    };
    let pores = &currents.pores[halfway.body as usize];
    let piece = &layout.pieces[layout.fracture_facets()[halfway.body as usize - flows.first_facet()].piece];
    let depth = (pores.diffusivity * delay).sqrt();

    // φ R is the uptake over the root of the diffusivity.
    let flux = currents.ways.of_body(halfway.body).rate() * pores.content / pores.water;
    let carried = flux * delay * pores.diffusivity.sqrt() / pores.uptake;
    let middle = layout.middle(piece);
    let is_bounded = |side: f64| {
        let toward = |distance: f64| middle + side * distance * piece.normal;
        // The other fracture fills its own half of the rock between them.
        let way = [toward(8.0 * layout.tolerance), toward(2.0 * depth)];
        layout.mesh().locate(toward(depth)).is_none() || Obstacles::new(layout).first(way, |_| true).is_some()
    };
    let uptake_at = |side: f64| {
        let cell = layout.mesh().locate(middle + side * depth * piece.normal);
        cell.map_or(pores.uptake, |cell| currents.pores[cell].uptake)
    };
    let changes = (uptake_at(1.0).midpoint(uptake_at(-1.0)) / pores.uptake - 1.0).abs() > FEW;
    carried > depth || changes || is_bounded(1.0) || is_bounded(-1.0)
}

/// Whether much of its time is spent in rock where a solute diffuses half as far as it is carried.
fn is_outrun(journey: &Journey) -> bool {
    let tally = &journey.tally;
    tally.time - tally.fracture_time > FEW * tally.time
        && (2.0 * tally.rock_spread).sqrt() > tally.rock_length / 2.0
}

fn dispersion(flows: &SimplexFlows) -> Option<Warning> {
    let model = flows.terms.model();
    let of_regions = model.regions.iter().flat_map(|region| &region.dispersivity);
    let of_fractures = model.fractures.iter().map(|fracture| &fracture.dispersivity);
    let mut all = of_regions.chain(of_fractures).chain([&model.dispersivity]);
    let text = "particles do not disperse, so `dispersivity` has no effect on them, and a solute's first arrivals are sooner than theirs";
    all.any(|both| both.along.uniform() != Some(0.0)).then(|| Warning::new("particles_do_not_spread", text))
}

/// Without a tolerance: the mixed method errs on the other side from the flow that is reported, whose `power` is given.
pub(super) fn of_mesh(flows: &SimplexFlows, power: f64) -> Option<Warning> {
    /// The truth lies about midway.
    const APART: f64 = 0.1;

    let gap = gap_in_power(flows, power)?;
    let text = format!(
        "particles follow the mixed method's flow, which differs from the reported one by {:.0}% on this mesh, and their times may \
         be as far off, or manyfold; set a `tolerance` under [method]",
        100.0 * gap
    );
    (gap > APART).then(|| Warning::new("coarse_for_particles", text))
}

/// The share by which that power differs from the mixed method's. None with point sources, whose power grows as the cells shrink.
pub(super) fn gap_in_power(flows: &SimplexFlows, power: f64) -> Option<f64> {
    let has_finite_power = !flows.terms.problem.features.has(Feature::PointSources);
    has_finite_power.then(|| (power - flows.power).abs() / power.max(flows.power))
}
