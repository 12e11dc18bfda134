//! Capacities that fill as slowly as the rock beside a wall does.
//!
//! In the Laplace domain a cell's capacity is multiplied by g = 2 / (1 + √(1 + s d²/D)), for a depth d and a
//! diffusivity D. A chain of such cells, however coarse and uneven, fills exactly as a half-space does. In time, g is
//! a sum of exchanges: for θ from 0 to π/2, the share (4/π) cos²θ dθ of the capacity follows its node with the delay
//! d² sin²θ / D.

use std::f64::consts::{FRAC_PI_2, PI};

use rustc_hash::FxHashMap;

use crate::prepare::TimeRange;

/// The delays lie on one grid, each so many times the last. That gives g to about 0.3%.
const DELAY_RATIO: f64 = 3.0;
/// The grid runs from this share of the shortest time to this many of the longest.
const LEAST_DELAY: f64 = 0.03;
const MOST_DELAY: f64 = 100.0;

/// A capacity whose value follows a node's.
#[derive(Clone, Copy)]
pub(crate) struct Store {
    pub node: u32,
    /// What it takes for each unit of that value.
    pub capacity: f64,
    /// The time constant with which it follows; 0 if it does so at once.
    pub delay: f64,
}

impl Store {
    /// The flow into it over an implicit step, for each unit by which its node's value exceeds its own.
    #[inline]
    pub fn conductance(&self, step: f64) -> f64 {
        self.capacity / (self.delay + step)
    }
}

/// The lagged capacity of one node.
#[derive(Default)]
struct Lagged {
    /// At each delay of the grid.
    on_grid: Vec<f64>,
    /// What is slower than the grid, and the sum of its parts over their delays.
    beyond: f64,
    beyond_conductance: f64,
    /// The same for the slowest way in which slabs fill.
    in_slabs: f64,
    slab_conductance: f64,
}

/// The capacities of some nodes, as they are gathered.
pub(crate) struct LaggedCapacities {
    delays: Vec<f64>,
    /// Of each to the last.
    ratio: f64,
    pub(super) at_once: Vec<f64>,
    lagged: FxHashMap<u32, Lagged>,
}

impl LaggedCapacities {
    pub fn new(node_count: usize, times: TimeRange) -> Self {
        // A grid twice as fine leaves far less than any mesh does, and each further one would double the memory.
        let ratio = if times.halvings > 0 { DELAY_RATIO.sqrt() } else { DELAY_RATIO };
        let delays = std::iter::successors(Some(LEAST_DELAY * times.shortest), |delay| Some(delay * ratio));
        Self {
            delays: delays.take_while(|&delay| delay < MOST_DELAY * times.longest).collect(),
            ratio,
            at_once: vec![0.0; node_count],
            lagged: FxHashMap::default(),
        }
    }

    /// Spreads a capacity over the delays, for the time that diffusion takes to cross its cell.
    pub fn add(&mut self, node: u32, capacity: f64, crossing_time: f64) {
        let share_below = |sine: f64| (sine.asin() + sine * (1.0 - sine * sine).sqrt()) / FRAC_PI_2;
        let rate_above = |sine: f64| 4.0 / PI * (1.0 / sine.asin().tan() + sine.asin() - FRAC_PI_2).max(0.0);
        self.spread(node, capacity, crossing_time, share_below, rate_above);
    }

    /// The same for a slab that fills from both its sides. Its series of delays begins with one that has most of the capacity, and
    /// the others lie about evenly on the scale of their roots.
    pub fn add_slab(&mut self, node: u32, capacity: f64, crossing_time: f64) {
        const IN_FIRST: f64 = 8.0 / (PI * PI);

        let lagged = self.of(node);
        lagged.in_slabs += IN_FIRST * capacity;
        lagged.slab_conductance += IN_FIRST * capacity * PI * PI / crossing_time;
        // At first the slab then takes just what two half-spaces do.
        let longest = crossing_time * (PI / 4.0 * (1.0 - IN_FIRST)).powi(2);
        self.spread(node, (1.0 - IN_FIRST) * capacity, longest, |root| root, |root| 1.0 / root - 1.0);
    }

    /// Both functions take the root of a delay over the `longest`. One gives the share of the capacity that is quicker, and the
    /// other the sum of the slower shares, each over its delay in that unit.
    fn spread(
        &mut self,
        node: u32,
        capacity: f64,
        longest: f64,
        share_below: impl Fn(f64) -> f64,
        rate_above: impl Fn(f64) -> f64,
    ) {
        // A bin's share grows as the root of its delay. Moving its edges by this factor gives each the share
        // that the trapezoidal rule would, which is far nearer than the exact one.
        let half_width = self.ratio.ln() / 4.0;
        let to_upper_edge = self.ratio.sqrt() * (half_width / half_width.sinh()).powi(2);
        let edge_above = |delay: f64| (to_upper_edge * delay / longest).min(1.0).sqrt();

        let mut edge = edge_above(self.delays[0] / self.ratio);
        let mut share = share_below(edge);
        self.at_once[node as usize] += capacity * share;
        for bin in 0..self.delays.len() {
            if edge == 1.0 {
                return;
            }
            edge = edge_above(self.delays[bin]);
            let next = share_below(edge);
            self.of(node).on_grid[bin] += capacity * (next - share);
            share = next;
        }
        if edge < 1.0 {
            let lagged = self.of(node);
            lagged.beyond += capacity * (1.0 - share);
            lagged.beyond_conductance +=
                if longest.is_finite() { capacity * rate_above(edge) / longest } else { 0.0 };
        }
    }

    fn of(&mut self, node: u32) -> &mut Lagged {
        self.lagged
            .entry(node)
            .or_insert_with(|| Lagged { on_grid: vec![0.0; self.delays.len()], ..Lagged::default() })
    }

    /// Node by node. Where nothing diffuses, the delay is infinite.
    pub fn into_stores(self) -> Vec<Store> {
        let mut stores = Vec::new();
        for (&capacity, node) in self.at_once.iter().zip(0..) {
            stores.push(Store { node, capacity, delay: 0.0 });
            if let Some(lagged) = self.lagged.get(&node) {
                let on_grid = lagged.on_grid.iter().zip(&self.delays);
                stores.extend(on_grid.map(|(&capacity, &delay)| Store { node, capacity, delay }));
                let apart =
                    [(lagged.beyond, lagged.beyond_conductance), (lagged.in_slabs, lagged.slab_conductance)];
                stores.extend(apart.map(|(capacity, conductance)| Store {
                    node,
                    capacity,
                    delay: capacity / conductance,
                }));
            }
        }
        stores.retain(|store| store.capacity > 0.0);
        stores
    }
}
