//! Where water is stored, and how soon.
//!
//! A cell's capacity is lumped to its nodes. Beside a wall it is also lagged: in the Laplace domain it is
//! multiplied by g = 2 / (1 + √(1 + s d²/D)), for a cell of depth d and diffusivity D. A chain of such cells,
//! however coarse and uneven, takes water exactly as a half-space does. In time, g is a sum of exchanges:
//! for θ from 0 to π/2, the share (4/π) cos²θ dθ of the capacity follows its node with the delay d² sin²θ / D.

use std::f64::consts::{FRAC_PI_2, PI};

use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::{kernel, quadrature};
use rustc_hash::{FxHashMap, FxHashSet};

use super::thin_layers::ThinLayers;
use super::{Discretization, TermList, Times};
use crate::model::{Error, Item, Range};

/// The delays lie on one grid, each so many times the last. That gives g to about 0.3%.
const DELAY_RATIO: f64 = 3.0;
/// The grid runs from this share of the shortest time to this many of the longest.
const LEAST_DELAY: f64 = 0.03;
const MOST_DELAY: f64 = 100.0;
/// The degree of the rule that finds how much of a cell lies inside a well's ring.
const CORE_DEGREE: usize = 4;

/// A capacity whose pressure follows a node's.
#[derive(Clone, Copy)]
pub(crate) struct Store {
    pub node: u32,
    /// The volume that it takes for each unit of pressure.
    pub capacity: f64,
    /// The time constant with which it follows; 0 if it does so at once.
    pub delay: f64,
}

/// Every store of a model on one mesh, node by node.
pub(crate) struct Storage {
    pub stores: Vec<Store>,
    node_count: usize,
}

/// The lagged capacity of one node.
struct Lagged {
    /// At each delay of the grid.
    on_grid: Vec<f64>,
    /// What is slower than the grid, and the sum of its parts over their delays.
    beyond: f64,
    beyond_conductance: f64,
}

/// The capacities as they are gathered.
struct Capacities {
    delays: Vec<f64>,
    at_once: Vec<f64>,
    lagged: FxHashMap<u32, Lagged>,
}

impl Storage {
    pub fn new(discretization: &Discretization, times: Times) -> Result<Self, Error> {
        let node_count = discretization.node_count();
        let delays =
            std::iter::successors(Some(LEAST_DELAY * times.shortest), |delay| Some(delay * DELAY_RATIO));
        let mut capacities = Capacities {
            delays: delays.take_while(|&delay| delay < MOST_DELAY * times.longest).collect(),
            at_once: vec![0.0; node_count],
            lagged: FxHashMap::default(),
        };
        capacities.add_rock(discretization)?;
        capacities.add_fractures(discretization)?;
        for (well, nodes) in discretization.model().wells.iter().zip(&discretization.attachments.wells) {
            capacities.at_once[nodes.node as usize] += well.storage;
            for shell in &nodes.shells {
                capacities.at_once[shell.node as usize] += shell.capacity;
            }
        }

        let mut stores = Vec::new();
        for (&capacity, node) in capacities.at_once.iter().zip(0..) {
            stores.push(Store { node, capacity, delay: 0.0 });
            if let Some(lagged) = capacities.lagged.get(&node) {
                let on_grid = lagged.on_grid.iter().zip(&capacities.delays);
                stores.extend(on_grid.map(|(&capacity, &delay)| Store { node, capacity, delay }));
                stores.push(Store {
                    node,
                    capacity: lagged.beyond,
                    delay: lagged.beyond / lagged.beyond_conductance,
                });
            }
        }
        stores.retain(|store| store.capacity > 0.0 && store.delay.is_finite());
        Ok(Self { stores, node_count })
    }

    /// For each node, the flow into its stores for each unit by which it exceeds them, over an implicit step.
    pub fn conductances(&self, step: f64) -> Vec<f64> {
        let mut conductances = vec![0.0; self.node_count];
        for store in &self.stores {
            conductances[store.node as usize] += store.capacity / (store.delay + step);
        }
        conductances
    }
}

impl Capacities {
    fn add_rock(&mut self, discretization: &Discretization) -> Result<(), Error> {
        let mesh = discretization.mesh();
        let thin = ThinLayers::new(discretization)?;
        let in_cores = in_cores(discretization)?;
        let on_fractures: FxHashSet<u32> =
            discretization.sheets.iter().flat_map(|sheet| sheet.nodes.clone()).collect();
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let material = discretization.materials.of(cell);
            let Some(storage) = &material.storage else { continue };
            let is_uniform = storage.value.uniform().is_some();
            let shares =
                kernel::source(&discretization.cell(cell), is_uniform, |at| material.storage_at(mesh, at))?;
            // The time that pressure takes to cross the cell, away from a wall.
            let mut crossing_time = 0.0;
            if let Some(layer) = thin.layers[cell] {
                let centre = mesh.centre(nodes);
                let mobility = layer.normal.dot(discretization.mobility(cell, centre)? * layer.normal);
                crossing_time = layer.depth.powi(2) * material.storage_at(mesh, centre)? / mobility;
            }
            for (corner, &node) in nodes.iter().enumerate() {
                // A fracture's walls take water inside a ring too, which the shells know nothing of.
                let taken = in_cores
                    .get(&cell)
                    .filter(|_| !on_fractures.contains(&node))
                    .map_or(0.0, |taken| taken[corner]);
                let scale = thin.scales.get(&node).copied().unwrap_or(1.0);
                self.add(node, (shares[corner] - taken).max(0.0), crossing_time * scale * scale);
            }
        }
        Ok(())
    }

    /// Spreads a capacity over the delays, for the time that pressure takes to cross its cell.
    fn add(&mut self, node: u32, capacity: f64, crossing_time: f64) {
        // A bin's share grows as the root of its delay. Moving its edges by this factor gives each the share
        // that the trapezoidal rule would, which is far nearer than the exact one.
        let half_width = DELAY_RATIO.ln() / 4.0;
        let to_upper_edge = DELAY_RATIO.sqrt() * (half_width / half_width.sinh()).powi(2);
        let angle_above = |delay: f64| (to_upper_edge * delay / crossing_time).min(1.0).sqrt().asin();
        let share_below = |angle: f64| (2.0 * angle + (2.0 * angle).sin()) / PI;

        let mut angle = angle_above(self.delays[0] / DELAY_RATIO);
        self.at_once[node as usize] += capacity * share_below(angle);
        if angle == FRAC_PI_2 {
            return;
        }
        let empty = || Lagged { on_grid: vec![0.0; self.delays.len()], beyond: 0.0, beyond_conductance: 0.0 };
        let lagged = self.lagged.entry(node).or_insert_with(empty);
        for (bin, &delay) in lagged.on_grid.iter_mut().zip(&self.delays) {
            let next = angle_above(delay);
            *bin += capacity * (share_below(next) - share_below(angle));
            angle = next;
            if angle == FRAC_PI_2 {
                return;
            }
        }
        lagged.beyond += capacity * (1.0 - share_below(angle));
        lagged.beyond_conductance +=
            capacity * 4.0 / PI / crossing_time * (1.0 / angle.tan() + angle - FRAC_PI_2).max(0.0);
    }

    fn add_fractures(&mut self, discretization: &Discretization) -> Result<(), Error> {
        let mesh = discretization.mesh();
        let mut capacities = Vec::with_capacity(discretization.pieces.len());
        for piece in &discretization.pieces {
            let fracture = discretization.fracture(piece);
            let item = Item::Fracture(piece.fracture as usize);
            let mut capacity = 0.0;
            if fracture.storage.uniform() != Some(0.0) {
                for point in quadrature::on_piece(piece, mesh.dimension(), 2) {
                    let storage = fracture.storage.checked(
                        mesh,
                        point.position,
                        Range::NotNegative,
                        item,
                        "storage",
                    )?;
                    capacity += point.weight * storage * fracture.aperture_at(mesh, point.position, item)?;
                }
            }
            capacities.push(capacity);
        }
        for sheet in &discretization.sheets {
            for &node in &sheet.nodes {
                self.at_once[node as usize] +=
                    sheet.share * capacities[sheet.piece] / sheet.nodes.len() as f64;
            }
        }
        if discretization.fitted.is_none() {
            for (piece, capacity) in discretization.pieces.iter().zip(capacities) {
                let basis = discretization.cell(piece.cell as usize).at(discretization.middle(piece)).values;
                for (&node, value) in mesh.cells()[piece.cell as usize].iter().zip(basis) {
                    self.at_once[node as usize] += capacity * value;
                }
            }
        }
        Ok(())
    }
}

/// For each cell that reaches inside a well's ring, each corner's capacity there.
fn in_cores(discretization: &Discretization) -> Result<FxHashMap<usize, [f64; MAX_NODES]>, Error> {
    let mesh = discretization.mesh();
    let mut taken: FxHashMap<usize, [f64; MAX_NODES]> = FxHashMap::default();
    for core in discretization.attachments.wells.iter().flat_map(|well| &well.cores) {
        let around = core.bounds();
        let mut cells = Vec::new();
        mesh.visit_cells(|bounds| bounds.overlaps(&around), |cell| cells.push(cell));
        for cell in cells {
            for (sample, weight) in discretization.cell(cell).quadrature(CORE_DEGREE) {
                if core.contains(sample.position) {
                    let capacity =
                        weight * discretization.materials.of(cell).storage_at(mesh, sample.position)?;
                    for (corner, value) in taken.entry(cell).or_default().iter_mut().zip(sample.values) {
                        *corner += capacity * value;
                    }
                }
            }
        }
    }
    Ok(taken)
}
