//! Cells of a given size and shape, such as those that are long along a well and narrow across it.
//!
//! Bisection alone cannot make them, since a long cell's diagonals are split along with its short edges. So each pass that
//! splits the edges which are too long is followed by one that merges the ends of those which have become too short.
//!
//! Merges keep up only with a mesh that is nearly right. So the work goes in stages, each of which halves the finest cells.

use ndfm_geometry::{Point, Simplex, Tensor};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::editor::{Editor, edges};
use crate::ruler::InMetric;
use crate::{Corners, Mesh, Nodes};

/// A shorter edge is merged away. The halves of an edge that was split are longer.
const TOO_SHORT: f64 = 0.48;
/// A merge may leave cells of this evenness, even if those that it replaces were better.
const EVEN_ENOUGH: f64 = 0.25;
/// A stage takes about three passes. Should merges go on undoing splits, they stop after so many.
const PASSES_WITH_MERGES: usize = 20;

impl Mesh {
    /// A finer mesh of simplices in which no edge is longer than 1 in a metric, and few are much shorter. Where the metric
    /// is the tensor G, the square of a short edge e is e·G e. Each cell lies within one of this mesh's.
    ///
    /// `go_on` is told the number of nodes after each pass, and may end the work with an error.
    pub fn sized<E>(
        &self,
        metric: impl Fn(Point) -> Tensor + Sync,
        go_on: impl Fn(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let source = self.to_simplices();
        let mut sizing = Sizing {
            editor: Editor::new(&source),
            metric: &metric,
            wanted: source.nodes.par_iter().map(|&at| metric(at)).collect(),
            least_length: source.bounds().size().length(),
            ruler: InMetric { at_nodes: Vec::new() },
            carriers: (0..source.nodes.len() as u32).map(|node| [node][..].into()).collect(),
            merged: 0,
        };
        while sizing.least_length > 0.0 {
            sizing.begin_stage();
            let mut pass = 0;
            while sizing.split_long_edges() {
                if pass < PASSES_WITH_MERGES {
                    sizing.merge_short_edges();
                }
                go_on(sizing.editor.nodes.len() - sizing.merged)?;
                pass += 1;
            }
        }
        let (mesh, _parents) = sizing.editor.finish();
        Ok(mesh.without_unused_nodes())
    }

    fn without_unused_nodes(mut self) -> Self {
        let mut is_used = vec![false; self.nodes.len()];
        for &node in self.cells.items() {
            is_used[node as usize] = true;
        }
        let mut kept = Vec::new();
        let mut numbers = Vec::with_capacity(self.nodes.len());
        for (&at, is_used) in self.nodes.iter().zip(is_used) {
            numbers.push(kept.len() as u32);
            kept.extend(is_used.then_some(at));
        }
        let in_groups = self.groups.iter_mut().flat_map(|group| &mut group.facets).flatten();
        for node in self.cells.items_mut().iter_mut().chain(in_groups) {
            *node = numbers[*node as usize];
        }
        Self { nodes: kept, ..self }
    }
}

struct Sizing<'a> {
    editor: Editor<'a>,
    metric: &'a (dyn Fn(Point) -> Tensor + Sync),
    /// That at each node.
    wanted: Vec<Tensor>,
    /// This stage asks for no shorter edge.
    least_length: f64,
    ruler: InMetric,
    /// For each node, the corners of the source's edge, facet or cell that it lies inside, or else itself. It may move only
    /// within that.
    carriers: Vec<Nodes>,
    /// How many nodes are gone.
    merged: usize,
}

impl Sizing<'_> {
    /// Halves the least length, or lifts it once it holds back no node.
    fn begin_stage(&mut self) {
        let shortest_at = |wanted: &Tensor| wanted.diagonal().element_sum().sqrt().recip();
        let shortest = self.wanted.iter().map(shortest_at).fold(f64::INFINITY, f64::min);
        self.least_length = if self.least_length > shortest { self.least_length / 2.0 } else { 0.0 };
        self.ruler.at_nodes.clear();
        self.measure_new_nodes();
    }

    fn measure_new_nodes(&mut self) {
        let metric = self.metric;
        self.wanted.par_extend(self.editor.nodes[self.wanted.len()..].par_iter().map(|&at| metric(at)));
        // The inverse of a metric has the squares of the lengths that it asks for.
        let least = Tensor::IDENTITY * self.least_length.powi(2);
        let new = &self.wanted[self.ruler.at_nodes.len()..];
        self.ruler.at_nodes.extend(new.iter().map(|wanted| (wanted.inverse() + least).inverse()));
    }

    fn length(&self, edge: [u32; 2]) -> f64 {
        self.ruler.length(&self.editor.nodes, edge)
    }

    /// Splits each cell's longest edge if it is too long, the longest first. False if none is.
    fn split_long_edges(&mut self) -> bool {
        let cells = &self.editor.cells;
        let remaining: Vec<u32> = cells.remaining().map(|(_, cell)| cell).collect();
        let longest_of = |&cell: &u32| {
            let lengths = edges(cells.get(cell)).map(|edge| (self.length(edge), edge));
            lengths.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(length, _)| length > 1.0)
        };
        let mut long: Vec<(f64, [u32; 2])> = remaining.par_iter().filter_map(longest_of).collect();
        long.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        long.dedup();

        for &(_, edge) in &long {
            self.editor.split(edge, 0.5);
            let mut carrier: Nodes =
                edge.iter().flat_map(|&end| self.carriers[end as usize].iter().copied()).collect();
            carrier.sort_unstable();
            carrier.dedup();
            carrier.shrink_to_fit();
            self.carriers.push(carrier);
        }
        self.measure_new_nodes();
        !long.is_empty()
    }

    /// The newest nodes go first.
    fn merge_short_edges(&mut self) {
        let added = self.editor.source.nodes.len() as u32..self.editor.nodes.len() as u32;
        let movable: Vec<u32> =
            added.into_par_iter().filter(|&node| self.best_merge(node).is_some()).collect();
        for &node in movable.iter().rev() {
            if let Some(onto) = self.best_merge(node) {
                self.editor.merge(node, onto);
                self.merged += 1;
            }
        }
    }

    /// The neighbour that is too near a node, and that leaves the best cells if the node is moved onto it.
    fn best_merge(&self, node: u32) -> Option<u32> {
        let cells = &self.editor.cells;
        let mut neighbours: SmallVec<[u32; 32]> = SmallVec::new();
        for &other in cells.around(node).iter().flat_map(|&cell| cells.get(cell)) {
            if other != node && !neighbours.contains(&other) {
                neighbours.push(other);
            }
        }
        let lengths: SmallVec<[f64; 32]> =
            neighbours.iter().map(|&other| self.length([node, other])).collect();
        let longest_allowed = lengths.iter().copied().fold(1.0, f64::max);

        let mut best = None;
        let mut to_beat = None;
        for (&onto, &length) in neighbours.iter().zip(&lengths) {
            let is_within = || {
                self.carriers[onto as usize]
                    .iter()
                    .all(|corner| self.carriers[node as usize].contains(corner))
            };
            let stays_short =
                || neighbours.iter().all(|&other| self.length([onto, other]) <= longest_allowed);
            if length >= TOO_SHORT || !is_within() || !stays_short() {
                continue;
            }
            let least = *to_beat
                .get_or_insert_with(|| self.worst_evenness(node, node).clamp(f64::EPSILON, EVEN_ENOUGH));
            let evenness = self.worst_evenness(node, onto);
            if evenness >= least {
                best = Some(onto);
                to_beat = Some(evenness);
            }
        }
        best
    }

    /// Of the cells around a node, if it were moved onto another. It is negative if one would turn inside out.
    fn worst_evenness(&self, node: u32, onto: u32) -> f64 {
        let Editor { cells, nodes: positions, .. } = &self.editor;
        let mut worst = f64::INFINITY;
        for &cell in cells.around(node) {
            let nodes = cells.get(cell);
            if onto != node && nodes.contains(&onto) {
                continue;
            }
            let before: Corners = nodes.iter().map(|&own| positions[own as usize]).collect();
            let after: Corners =
                nodes.iter().map(|&own| positions[if own == node { onto } else { own } as usize]).collect();
            let sign = (Simplex::turn(&before) * Simplex::turn(&after)).signum();
            worst = worst.min(sign * evenness(&after, self.ruler.at_nodes[node as usize]));
        }
        worst
    }
}

/// A simplex's measure in a metric, over that of a regular one with the same mean square of its edges.
fn evenness(corners: &[Point], metric: Tensor) -> f64 {
    let mut squares = 0.0;
    let mut count = 0.0;
    for (place, &corner) in corners.iter().enumerate() {
        for &other in &corners[..place] {
            squares += (corner - other).dot(metric * (corner - other));
            count += 1.0;
        }
    }
    let side = (squares / count).sqrt();
    let (determinant, regular) = if corners.len() == 3 {
        (metric.x_axis.x * metric.y_axis.y - metric.x_axis.y.powi(2), side.powi(2) * 3f64.sqrt() / 4.0)
    } else {
        (metric.determinant(), side.powi(3) / 72f64.sqrt())
    };
    Simplex::measure(corners) * determinant.sqrt() / regular
}
