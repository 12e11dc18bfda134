//! The lengths of edges, as they are or in a metric that changes from place to place.

use ndfm_geometry::{Point, Tensor};
use rayon::prelude::*;

/// Measures the edges of a mesh that is gaining nodes.
pub(crate) trait Ruler {
    /// The square of an edge's length.
    fn squared(&self, nodes: &[Point], edge: [u32; 2]) -> f64;

    /// Takes note of the last node, which has split an edge.
    fn add_node(&mut self, _nodes: &[Point], _edge: [u32; 2]) {}
}

/// Lengths as they are.
pub(crate) struct Plain;

impl Ruler for Plain {
    #[inline]
    fn squared(&self, nodes: &[Point], [a, b]: [u32; 2]) -> f64 {
        nodes[a as usize].distance_squared(nodes[b as usize])
    }
}

/// Where the metric is the tensor G, the square of a short edge e is e·G e.
pub(crate) struct InMetric {
    pub at_nodes: Vec<Tensor>,
}

impl InMetric {
    /// The geometric mean of an edge's lengths in the metrics at its two ends.
    pub fn length(&self, nodes: &[Point], edge: [u32; 2]) -> f64 {
        let span = nodes[edge[0] as usize] - nodes[edge[1] as usize];
        let [first, second] = edge.map(|node| span.dot(self.at_nodes[node as usize] * span));
        (first * second).sqrt().sqrt()
    }
}

/// Lengths in a metric, for bisection. That ends only if each edge that it makes is shorter than the one that it split, which
/// a jump in the metric could undo. So none counts as longer.
pub(crate) struct Shrinking<'a> {
    metric: &'a (dyn Fn(Point) -> Tensor + Sync),
    in_metric: InMetric,
    /// For each node, the most that an edge from it counts as.
    longest: Vec<f64>,
}

impl<'a> Shrinking<'a> {
    pub fn new(nodes: &[Point], metric: &'a (dyn Fn(Point) -> Tensor + Sync)) -> Self {
        let in_metric = InMetric { at_nodes: nodes.par_iter().map(|&at| metric(at)).collect() };
        Self { metric, in_metric, longest: vec![f64::INFINITY; nodes.len()] }
    }

    fn length(&self, nodes: &[Point], edge: [u32; 2]) -> f64 {
        let [first, second] = edge.map(|node| self.longest[node as usize]);
        self.in_metric.length(nodes, edge).min(first).min(second)
    }
}

impl Ruler for Shrinking<'_> {
    fn squared(&self, nodes: &[Point], edge: [u32; 2]) -> f64 {
        self.length(nodes, edge).powi(2)
    }

    fn add_node(&mut self, nodes: &[Point], edge: [u32; 2]) {
        /// In an even metric, the new edges are at most √3/2 of the one that was split.
        const SHRINKAGE: f64 = 0.9;

        self.longest.push(SHRINKAGE * self.length(nodes, edge));
        self.in_metric.at_nodes.push((self.metric)(nodes[nodes.len() - 1]));
    }
}
