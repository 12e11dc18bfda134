//! The volumes of one mesh, what they hold, and what diffuses between them. [`super::advection`] adds the flow.

use ndfm_mesh::CellFacet;

use super::capacity::Capacity;
use super::held::{self, HeldVolume};
use super::matrix_diffusion::MatrixDiffusion;
use super::network_walls::{self, WallCorner};
use super::substance::{Media, Substance};
use super::{Study, spreading};
use crate::flux::pairs::{self, Pair};
use crate::flux::{VolumeKind, Volumes};
use crate::layout::Layout;
use crate::model::Error;
use crate::physics::{LaggedCapacities, Loads, Terms, WallLayer, WallLayers, WallStores};
use crate::prepare::TimeRange;
use crate::properties::walls;

pub(super) struct Network {
    pub volumes: Volumes,
    /// What each volume holds for each unit of its value, as its size and its wet share give that.
    pub room: Vec<f64>,
    /// The same with the water that it has stored since the start.
    pub capacity: Vec<f64>,
    /// For each region, the part of each volume's room that lies in it.
    pub region_rooms: Vec<Vec<f64>>,
    pub decay: f64,
    /// Those of diffusion.
    pub conductances: Vec<Pair>,
    pub media: Media,
    pub held: Vec<HeldVolume>,
    /// For each cell, whether it lies on a wall.
    pub layers: Vec<Option<WallLayer>>,
    pub wall_corners: Vec<WallCorner>,
    pub wall_stores: WallStores,
}

impl Network {
    /// Diffusion into walls has to be right over some `times`.
    pub fn new(
        terms: &Terms,
        loads: &Loads,
        study: &Study,
        times: TimeRange,
    ) -> Result<(Self, MatrixDiffusion), Error> {
        let properties = &terms.properties;
        let media = Media::new(terms, study.substance)?;
        let diffuses = media.rock.iter().any(|medium| medium.diffusion > 0.0);
        let walls = walls::find(properties)?;
        let held_facets = held::facets(terms, loads, study.substance);
        let thin = layers_beside(terms, &media, &walls, &held_facets);

        let volumes = Volumes::new(terms, &walls, if diffuses { &thin.layers[..] } else { &[] })?;
        let mut capacity = Capacity::new(terms, study.substance, &media, &volumes)?;
        let wall_stores =
            network_walls::take_layers(properties, &media, &volumes, &mut capacity, study.end_time);
        let mut matrix_diffusion = MatrixDiffusion::default();
        if diffuses {
            let mut lagged = LaggedCapacities::new(volumes.len(), times);
            wall_stores.add_to(&mut lagged, |_| 1.0);
            matrix_diffusion = MatrixDiffusion::new(terms.mesh(), &media, &volumes, &capacity, &thin, lagged);
        }
        let mut network = Self {
            capacity: capacity.of_volumes.clone(),
            room: capacity.of_volumes,
            region_rooms: capacity.of_regions,
            decay: study.decay,
            conductances: Vec::new(),
            held: held::volumes(terms, &volumes, &held_facets),
            layers: thin.layers,
            wall_corners: network_walls::corners(properties, &media, &volumes),
            wall_stores,
            media,
            volumes,
        };
        network.conductances = pairs::summed(spreading::by_diffusion(terms, &network)?);
        Ok((network, matrix_diffusion))
    }

    /// Takes its room and its diffusion from terms that have another water table, or other apertures. Its capacity stays.
    pub fn reshape(&mut self, terms: &Terms, substance: Substance) -> Result<(), Error> {
        self.media = Media::new(terms, substance)?;
        let mut capacity = Capacity::new(terms, substance, &self.media, &self.volumes)?;
        capacity.move_to_walls(&terms.properties, &self.volumes, &self.wall_stores);
        self.room = capacity.of_volumes;
        self.region_rooms = capacity.of_regions;
        self.conductances = pairs::summed(spreading::by_diffusion(terms, self)?);
        Ok(())
    }

    /// One value for each of the mesh's nodes: the mean in its fractures if it has any, and else in its rock. A barrier
    /// that carries less water than the rock beside it does not hide that rock.
    pub fn at_nodes(&self, layout: &Layout, throughflows: &[f64], values: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; layout.mesh().nodes().len()];
        let mut in_rock = vec![0.0; means.len()];
        for kind in [VolumeKind::Rock, VolumeKind::Fracture] {
            let mut held = vec![0.0; means.len()];
            for (number, volume) in
                self.volumes.all.iter().enumerate().filter(|(_, volume)| volume.kind == kind)
            {
                let node = volume.node as usize;
                if kind == VolumeKind::Rock {
                    in_rock[node] += throughflows[number];
                } else if throughflows[number] <= in_rock[node] && layout.own_side(volume.node).is_some() {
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
}

/// The cells beside walls and beside the facets that hold a value, if anything spreads in the rock.
fn layers_beside(
    terms: &Terms,
    media: &Media,
    walls: &[CellFacet],
    held: &[(CellFacet, usize)],
) -> WallLayers {
    let diffuses = media.rock.iter().any(|medium| medium.diffusion > 0.0);
    let disperses = media.rock.iter().any(|medium| medium.disperses());
    // Dispersion acts between the volumes, so where there is any, they are held themselves and do not lag.
    let lagging_behind =
        held.iter().map(|&(facet, _)| facet).filter(|facet| !media.rock[facet.cell as usize].disperses());
    let all_walls: Vec<_> = walls.iter().copied().chain(lagging_behind).collect();
    let thin = WallLayers::beside(&terms.layout, if diffuses || disperses { &all_walls } else { &[] });
    if diffuses { thin.with_network(&terms.layout) } else { thin }
}
