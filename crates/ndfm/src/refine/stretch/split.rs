//! Adding nodes on the edges where they lower the potential most.

use ndfm_geometry::Point;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::loose::{LooseMesh, MOST_FIELDS, Member, Node, Part, PerField};

/// A new node keeps this share of the edge from either end. Moves can take it further.
const LEAST_SHARE: f64 = 0.25;
/// An edge is split only if it is so many tolerances long.
const SHORTEST: f64 = 1e4;
/// A split is left out once those before it have taken all but this share of its gain.
const STILL_WORTHWHILE: f64 = 0.5;

/// An edge, with the fall of the potential if it alone were split.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub edge: [u32; 2],
    pub gain: f64,
}

/// What the members on an edge sum to.
#[derive(Clone, Copy, Default)]
struct EdgeSums {
    far_end: u32,
    /// The flow that a node on the edge would send out, beyond what it is fed. It is the same all along the edge.
    imbalance: PerField,
    /// Those of the near end and the far end.
    conductances: [f64; 2],
    is_held: [bool; MOST_FIELDS],
}

impl EdgeSums {
    /// The share of the way to the far end at which a node gains most.
    fn best_share(&self) -> f64 {
        let [near, far] = self.conductances.map(f64::sqrt);
        (far / (near + far)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)
    }

    /// How far the pressures of a node there would lie above the edge's line.
    fn surplus(&self) -> PerField {
        let share = self.best_share();
        let conductance = self.conductances[1] / share + self.conductances[0] / (1.0 - share);
        // Where every cell on an edge has collapsed, nothing conducts.
        let is_free = |field: usize| !self.is_held[field] && conductance > 0.0;
        std::array::from_fn(|field| if is_free(field) { -self.imbalance[field] / conductance } else { 0.0 })
    }

    fn gain(&self) -> f64 {
        self.surplus().iter().zip(self.imbalance).map(|(surplus, imbalance)| -surplus * imbalance).sum()
    }
}

impl LooseMesh {
    /// The gain of every edge, the largest first.
    pub fn gains(&self) -> Vec<Gain> {
        let of_node = |node: u32| {
            let edges = self.sum_edges(node, |other| other > node).into_iter();
            edges.map(move |sums| Gain { edge: [node, sums.far_end], gain: sums.gain() })
        };
        let mut gains: Vec<Gain> =
            (0..self.nodes.len() as u32).into_par_iter().flat_map_iter(of_node).collect();
        gains.par_sort_by(|a, b| b.gain.total_cmp(&a.gain));
        gains
    }

    /// Splits up to `count` edges, in order. Returns how many.
    pub fn add_nodes(&mut self, gains: &[Gain], count: usize) -> usize {
        let mut added = 0;
        for &Gain { edge: [near, far], gain } in gains {
            if added == count || gain <= 0.0 {
                break;
            }
            // The edge may be gone.
            let Some(sums) = self.sum_edges(near, |other| other == far).pop() else { continue };
            let length = self.node(near).position.distance(self.node(far).position);
            if sums.gain() >= STILL_WORTHWHILE * gain && length > SHORTEST * self.tolerance {
                let beside = self.longest_edge_beside([near, far]);
                self.divide([near, far], self.node_between([near, far], sums.best_share(), sums.surplus()));
                added += 1;
                if let Some(edge) = beside.filter(|_| added < count) {
                    self.divide(edge, self.node_between(edge, 0.5, [0.0; MOST_FIELDS]));
                    // On a closed side it is an unknown too.
                    added += usize::from(!self.is_held(self.nodes.len() as u32 - 1));
                }
            }
        }
        added
    }

    /// The node a share of the way down an edge, with its pressures so far above the edge's line.
    fn node_between(&self, edge: [u32; 2], share: f64, surplus: PerField) -> Node {
        let [near, far] = edge.map(|end| self.node(end));
        let along = |near: f64, far: f64| near + share * (far - near);
        Node {
            position: near.position + share * (far.position - near.position),
            pressures: std::array::from_fn(|field| {
                along(near.pressures[field], far.pressures[field]) + surplus[field]
            }),
            spacing: along(near.spacing, far.spacing),
            members: Vec::with_capacity(near.members.len()),
        }
    }

    /// Among the edges of the cells on an edge, the longest that lies in a pressure boundary, or in another that the edge grazes,
    /// if it is longer than that one. A node there gains nothing by itself, but without it the cells beside the boundary could
    /// only grow flatter, until they held the pressure to a straight line along it.
    fn longest_edge_beside(&self, edge: [u32; 2]) -> Option<[u32; 2]> {
        let length = |[a, b]: [u32; 2]| self.node(a).position.distance(self.node(b).position);
        let mut longest = edge;
        for [end, other_end] in [edge, [edge[1], edge[0]]] {
            let counts = |facet: &&Member| {
                let kind = self.kind(facet);
                kind.held[..self.fields].iter().all(Option::is_some)
                    || matches!(kind.part, Part::Boundary(_)) && self.grazes([end, other_end], facet)
            };
            for &corner in self.around(end).filter(counts).flat_map(|facet| &facet.nodes) {
                let shares_cell =
                    |member: &Member| member.nodes.contains(&corner) && member.nodes.contains(&other_end);
                if length([end, corner]) > length(longest) && self.around(end).any(shares_cell) {
                    longest = [end, corner];
                }
            }
        }
        (longest != edge).then_some(longest)
    }

    /// Whether an edge leaves a facet at a very low angle, in the metric of the cell that has both.
    fn grazes(&self, [on_facet, apex]: [u32; 2], facet: &Member) -> bool {
        /// The sine of that angle.
        const LOW: f64 = 0.02;

        let has_facet =
            |cell: &&Member| facet.nodes.iter().all(|&node| node != apex && cell.nodes.contains(&node));
        let Some(cell) = self.around(apex).find(has_facet) else { return false };
        let conductivity = self.kind(cell).conductivity;
        let mut anisotropy = conductivity / conductivity.x_axis.x;
        if self.dimension == 2 {
            anisotropy.z_axis = Point::Z;
        }
        let slope = self.simplex(cell).gradients[cell.corner(apex)];
        let edge = self.node(apex).position - self.node(on_facet).position;
        LOW * LOW * slope.dot(anisotropy * slope) * edge.dot(anisotropy.inverse() * edge) > 1.0
    }

    /// The sums of the edges from a node to the neighbours that are wanted.
    fn sum_edges(&self, node: u32, is_wanted: impl Fn(u32) -> bool) -> SmallVec<[EdgeSums; 12]> {
        let mut edges: SmallVec<[EdgeSums; 12]> = SmallVec::new();
        for member in self.around(node).filter(|member| member.nodes.iter().any(|&other| is_wanted(other))) {
            let kind = self.kind(member);
            let simplex = self.simplex(member);
            let conducted = |gradient| simplex.weight * (kind.conductivity * gradient);
            let near = simplex.gradients[member.corner(node)];
            let mut fluxes = [near; MOST_FIELDS];
            for (field, flux) in fluxes.iter_mut().enumerate().take(self.fields) {
                *flux = conducted(self.gradient(member, &simplex, field));
            }
            for (&far_end, far) in
                member.nodes.iter().zip(simplex.gradients).filter(|(other, _)| is_wanted(**other))
            {
                let place = edges.iter().position(|sums| sums.far_end == far_end).unwrap_or(edges.len());
                if place == edges.len() {
                    edges.push(EdgeSums { far_end, ..EdgeSums::default() });
                }
                let sums = &mut edges[place];
                sums.conductances[0] += conducted(near).dot(near);
                sums.conductances[1] += conducted(far).dot(far);
                for (field, flux) in fluxes.iter().enumerate().take(self.fields) {
                    let fed = kind.feed[field] * simplex.measure / member.nodes.len() as f64;
                    sums.imbalance[field] += flux.dot(near + far) - fed;
                    sums.is_held[field] |= kind.held[field].is_some();
                }
            }
        }
        edges
    }
}
