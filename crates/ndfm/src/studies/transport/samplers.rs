//! Where the reported values are read.

use super::network::Network;
use super::openings::ByOpening;
use crate::flux::{Port, spoke_ends, volumes_at};
use crate::physics::{InflowKind, Terms};

/// Where less than this share of what enters by an opening leaves by it, that is the elements' overshoot, and no outflow.
const TRICKLE: f64 = 1e-3;

/// Where the value at an opening is read: in the water that leaves, or else in that which enters, or else in
/// that which stands there.
#[derive(Clone, Default)]
pub(super) struct Sampler {
    /// Volumes, or for the water that enters ports, each with its weight.
    leaving: Vec<(usize, f64)>,
    entering: Vec<(usize, f64)>,
    standing: Vec<(usize, f64)>,
}

impl Sampler {
    fn pass_over_trickle(&mut self) {
        let total = |weights: &[(usize, f64)]| weights.iter().map(|&(_, rate)| rate).sum::<f64>();
        if total(&self.leaving) < TRICKLE * total(&self.entering) {
            self.leaving.clear();
        }
    }

    pub fn read(&self, values: &[f64], inlets: &[f64]) -> f64 {
        let mean = |weights: &[(usize, f64)], of: &[f64]| {
            let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
            let &(first, _) = weights.first()?;
            // Differences, so that equal values give just that value.
            Some(
                of[first]
                    + weights
                        .iter()
                        .map(|&(place, weight)| weight / total * (of[place] - of[first]))
                        .sum::<f64>(),
            )
        };
        mean(&self.leaving, values)
            .or_else(|| mean(&self.entering, inlets))
            .or_else(|| mean(&self.standing, values))
            .unwrap_or(0.0)
    }
}

pub(super) fn standing_at(terms: &Terms, network: &Network, position: &[f64]) -> Sampler {
    let shares = volumes_at(terms, &network.volumes, position).into_iter();
    Sampler {
        standing: shares.map(|(volume, share)| (volume as usize, share)).collect(),
        ..Sampler::default()
    }
}

pub(super) fn at_openings(terms: &Terms, network: &Network, ports: &[Port]) -> ByOpening<Sampler> {
    let model = terms.model();
    let mut samplers = ByOpening::filled(model, Sampler::default());
    samplers.sources = model.sources.iter().map(|source| standing_at(terms, network, &source.at)).collect();
    for (place, port) in ports.iter().enumerate() {
        let Some(sampler) = samplers.get_mut(port.kind) else { continue };
        if port.rate < 0.0 {
            sampler.leaving.push((port.volume as usize, -port.rate));
        } else if port.rate > 0.0 {
            sampler.entering.push((place, port.rate));
        } else if matches!(port.kind, InflowKind::Boundary(_)) {
            sampler.standing.push((port.volume as usize, 1.0));
        }
    }
    for sampler in samplers.boundaries.iter_mut().chain(&mut samplers.wells) {
        sampler.pass_over_trickle();
    }
    // What a source adds in a well is mixed with all that passes it.
    for well in model.sources.iter().filter_map(|source| model.well_around(&source.at)) {
        let mixer = network.volumes.mixers[terms.wells.all[well].node as usize];
        samplers.wells[well].leaving = vec![(mixer as usize, 1.0)];
    }
    // Where a value is held, the water that stands there has it.
    for held in &network.held {
        samplers.boundaries[held.boundary].standing.clear();
    }
    for held in &network.held {
        samplers.boundaries[held.boundary].standing.push((held.volume as usize, 1.0));
    }
    // An idle well reads what a small sample would draw.
    for (sampler, well) in samplers.wells.iter_mut().zip(&terms.wells.all) {
        for spoke in &terms.wells.spokes[well.spokes.clone()] {
            for (end, share) in
                spoke_ends(terms, &network.volumes, spoke).into_iter().zip(spoke.coupling.shares())
            {
                sampler.standing.push((end as usize, spoke.coupling.conductance * share));
            }
        }
    }
    samplers
}
