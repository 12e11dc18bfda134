//! Moving each node to where the potential is least.

use ndfm_geometry::{Point, Tensor};
use rayon::prelude::*;

use super::freedom::outer;
use super::loose::{LooseMesh, MOST_FIELDS};
use super::star::{NodeMove, Star};

/// One move leaves each member at least this share of its size.
const LEAST_SCALE: f64 = 0.2;
/// A step that does not pay is halved so many times.
const HALVINGS: usize = 3;

/// The most times that a node moves in one round.
const MOST_SWEEPS: usize = 4;

struct Move {
    node: u32,
    step: NodeMove,
    /// The fall of the potential.
    gain: f64,
}

impl LooseMesh {
    /// Moves every node, and then again those whose move lowered the potential by more than `worthwhile`. Nodes that
    /// share no member move at once, so the threads cannot change the result.
    pub fn shift_nodes(&mut self, worthwhile: f64) {
        let mut batches = self.independent_sets();
        for _ in 0..MOST_SWEEPS {
            for batch in &mut batches {
                let moves: Vec<Move> =
                    batch.par_iter().filter_map(|&node| best_move(&Star::of(self, node)?)).collect();
                batch.clear();
                for Move { node, step, gain } in moves {
                    batch.extend((gain > worthwhile).then_some(node));
                    let node = &mut self.nodes[node as usize];
                    node.position += step.along;
                    for (pressure, change) in node.pressures.iter_mut().zip(step.pressures) {
                        *pressure += change;
                    }
                }
            }
        }
    }

    /// The nodes, in sets of which no two are neighbours.
    fn independent_sets(&self) -> Vec<Vec<u32>> {
        let mut sets: Vec<Vec<u32>> = Vec::new();
        let mut set_of = vec![usize::MAX; self.nodes.len()];
        // For each set, the last node that had a neighbour in it.
        let mut barred_for: Vec<u32> = Vec::new();
        for node in 0..self.nodes.len() as u32 {
            for &neighbour in self.around(node).flat_map(|member| &member.nodes) {
                if let Some(barred) = barred_for.get_mut(set_of[neighbour as usize]) {
                    *barred = node;
                }
            }
            let set = barred_for.iter().position(|&barred| barred != node).unwrap_or(sets.len());
            if set == sets.len() {
                sets.push(Vec::new());
                barred_for.push(node);
            }
            sets[set].push(node);
            set_of[node as usize] = set;
        }
        sets
    }
}

/// Newton's step, or as much of it as lowers the potential and keeps the cells sound.
fn best_move(star: &Star) -> Option<Move> {
    let mut step = newton_step(star)?;
    let shrinkage = star.sectors.iter().map(|sector| -sector.slope.dot(step.along)).fold(0.0, f64::max);
    let mut share = ((1.0 - LEAST_SCALE) / shrinkage).min(1.0);
    for _ in 0..=HALVINGS {
        step = NodeMove { along: share * step.along, pressures: step.pressures.map(|change| share * change) };
        let gain = -star.rise(&step, None, 0.0)?;
        if gain > 0.0 && star.keeps_shape(step.along, None) {
            return Some(Move { node: star.node, step, gain });
        }
        share = 0.5;
    }
    None
}

/// The step that would be best if the potential were quadratic. All slopes and curvatures here are halved.
fn newton_step(star: &Star) -> Option<NodeMove> {
    let conductance: f64 = star.sectors.iter().map(|sector| sector.conductance).sum();
    let mut slope: Point = star.sectors.iter().map(|sector| sector.potential / 2.0 * sector.slope).sum();
    let mut curvature = Tensor::ZERO;
    let mut step = NodeMove::default();
    // The best pressure changes by this gradient as the node moves.
    let mut trends = [Point::ZERO; MOST_FIELDS];
    for (field, trend) in trends.iter_mut().enumerate().take(star.mesh.fields) {
        let weighted = star.sectors.iter().map(|sector| sector.conductance * sector.gradients[field]);
        *trend = star.held[field].unwrap_or_else(|| weighted.sum::<Point>() / conductance);
        for sector in &star.sectors {
            let deviation = sector.gradients[field] - *trend;
            slope -= sector.outflows[field] * deviation + sector.fed[field] * *trend;
            curvature += outer(sector.conductance * deviation, deviation);
            if star.held[field].is_none() {
                step.pressures[field] += (sector.fed[field] - sector.outflows[field]) / conductance;
            }
        }
    }

    // Where the pressure is linear along some direction, the potential does not say how far to go. This tensor
    // measures a step in cells, and as much of it as the slope is steep keeps the step within one.
    let metric: Tensor = star.cells().map(|sector| outer(sector.slope, sector.slope)).sum();
    let steepness = slope.dot(solve_within(star, metric, slope)).sqrt();
    step.along = -solve_within(star, curvature + metric * steepness, slope);
    for (change, trend) in step.pressures.iter_mut().zip(trends) {
        *change += trend.dot(step.along);
    }
    step.along.is_finite().then_some(step)
}

/// Solves a symmetric system within the node's freedom.
fn solve_within(star: &Star, matrix: Tensor, right_side: Point) -> Point {
    let free = star.freedom.projection;
    let within = free * matrix * free;
    // Powers in SI units are so small that their cubes would underflow.
    let per_size = 1.0 / (within.x_axis.x + within.y_axis.y + within.z_axis.z);
    let whole = within * per_size + (Tensor::IDENTITY - free);
    free * (whole.inverse() * (free * right_side * per_size))
}
