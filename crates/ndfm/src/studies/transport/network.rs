//! The volumes of one mesh, with all that passes between them.

use super::capacity::Capacity;
use super::clock::OF_HELD_PULSE;
use super::held::{self, HeldVolume};
use super::matrix_diffusion::MatrixDiffusion;
use super::slopes::Slopes;
use super::substance::Media;
use super::{Study, network_walls, spreading};
use crate::flux::pairs::{self, Pair};
use crate::flux::{Flows, FluxField, VolumeKind, Volumes};
use crate::layout::Layout;
use crate::model::{Courses, Error};
use crate::physics::{LaggedCapacities, Loads, Terms, WallLayers};
use crate::prepare::TimeRange;
use crate::properties::walls;
use crate::solve::FlowField;

pub(super) struct Network {
    /// In the order of the flow.
    pub volumes: Volumes,
    pub capacity: Vec<f64>,
    /// For each region, the part of each volume's capacity that lies in it.
    pub region_capacities: Vec<Vec<f64>>,
    pub flows: Flows,
    /// As [`Flows::starts`] gives them.
    pub starts: Vec<usize>,
    /// All the water that enters each volume.
    pub throughflows: Vec<f64>,
    pub decay: f64,
    /// What each volume loses for each unit of its value, by leaving the domain and by decay.
    pub losses: Vec<f64>,
    pub conductances: Vec<Pair>,
    pub slopes: Slopes,
    pub media: Media,
    pub held: Vec<HeldVolume>,
}

impl Network {
    pub fn new(
        terms: &Terms,
        loads: &Loads,
        flow: &FlowField,
        study: &Study,
        courses: &Courses,
        held_pulse: f64,
    ) -> Result<(Self, MatrixDiffusion), Error> {
        let properties = &terms.properties;
        let media = Media::new(terms, study.substance)?;
        let diffuses = media.rock.iter().any(|medium| medium.diffusion > 0.0);
        let disperses = media.rock.iter().any(|medium| medium.disperses());
        let walls = walls::find(properties)?;
        let held_facets = held::facets(terms, loads, study.substance);
        // Dispersion acts between the volumes, so where there is any, they are held themselves and do not lag.
        let lagging_behind = held_facets
            .iter()
            .map(|&(facet, _)| facet)
            .filter(|facet| !media.rock[facet.cell as usize].disperses());
        let all_walls: Vec<_> = walls.iter().copied().chain(lagging_behind).collect();
        let mut thin =
            WallLayers::beside(&terms.layout, if diffuses || disperses { &all_walls } else { &[] });
        if diffuses {
            thin = thin.with_network(&terms.layout);
        }

        let lagging = if diffuses { &thin.layers[..] } else { &[] };
        let FluxField { volumes, flows } = FluxField::new(terms, loads, flow, &walls, lagging)?;
        let mut capacity = Capacity::new(terms, study.substance, &media, &volumes)?;
        let wall_corners = network_walls::corners(properties, &media, &volumes);
        let wall_stores =
            network_walls::take_layers(properties, &media, &volumes, &mut capacity, study.end_time);
        let throughflows = flows.throughflows(volumes.len());

        let mut matrix_diffusion = MatrixDiffusion::default();
        if diffuses {
            let reported = study.time_range(courses);
            let shortest = reported.shortest.min(OF_HELD_PULSE * held_pulse);
            let times = TimeRange { shortest, halvings: terms.problem.demands.halvings, ..reported };
            let flushing = |volume: usize| throughflows[volume] / capacity.of_volumes[volume] + study.decay;
            let mut lagged = LaggedCapacities::new(volumes.len(), times);
            wall_stores.add_to(&mut lagged, |_| 1.0);
            matrix_diffusion =
                MatrixDiffusion::new(terms.mesh(), &media, &volumes, &capacity, &thin, lagged, flushing);
        }
        let mut losses: Vec<f64> =
            capacity.of_volumes.iter().map(|capacity| study.decay * capacity).collect();
        for port in &flows.ports {
            losses[port.volume as usize] -= port.rate.min(0.0);
        }
        let mut ties =
            spreading::conductances(terms, &media, &volumes, &thin.layers, &wall_corners, &flow.nodal())?;
        ties.extend(network_walls::flushing_ties(&wall_stores, &throughflows));
        let network = Self {
            conductances: pairs::summed(ties),
            slopes: Slopes::new(terms.mesh(), &volumes, &flows),
            starts: flows.starts(volumes.len()),
            capacity: capacity.of_volumes,
            region_capacities: capacity.of_regions,
            decay: study.decay,
            held: held::volumes(terms, &volumes, &held_facets),
            media,
            volumes,
            flows,
            throughflows,
            losses,
        };
        Ok((network, matrix_diffusion))
    }

    /// One value for each of the mesh's nodes: the mean in its fractures if it has any, and else in its rock. A barrier
    /// that carries less water than the rock beside it does not hide that rock.
    pub fn at_nodes(&self, layout: &Layout, values: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; layout.mesh().nodes().len()];
        let mut in_rock = vec![0.0; means.len()];
        for kind in [VolumeKind::Rock, VolumeKind::Fracture] {
            let mut held = vec![0.0; means.len()];
            for (number, volume) in
                self.volumes.all.iter().enumerate().filter(|(_, volume)| volume.kind == kind)
            {
                let node = volume.node as usize;
                if kind == VolumeKind::Rock {
                    in_rock[node] += self.throughflows[number];
                } else if self.throughflows[number] <= in_rock[node] && layout.own_side(volume.node).is_some()
                {
                    continue;
                }
                let is_first = held[node] == 0.0;
                held[node] += self.capacity[number];
                let moved = means[node] + self.capacity[number] / held[node] * (values[number] - means[node]);
                means[node] = if is_first { values[number] } else { moved };
            }
        }
        means
    }

    /// About the shortest time in which water crosses the domain. Infinite if none does.
    pub fn fastest_crossing(&self) -> f64 {
        let mut entered = vec![f64::INFINITY; self.volumes.len()];
        for port in self.flows.ports.iter().filter(|port| port.rate > 0.0) {
            entered[port.volume as usize] = 0.0;
        }
        let residence = |volume: usize| self.capacity[volume] / self.throughflows[volume];
        for face in &self.flows.faces {
            let passed = entered[face.from as usize] + residence(face.from as usize);
            entered[face.to as usize] = entered[face.to as usize].min(passed);
        }
        let exits = self.flows.ports.iter().filter(|port| port.rate < 0.0);
        exits.map(|port| entered[port.volume as usize]).fold(f64::INFINITY, f64::min)
    }
}
