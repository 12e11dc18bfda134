//! A conductance between the pressures at two places, each of which is interpolated from some nodes.

use ndfm_assembly::LocalMatrix;
use smallvec::SmallVec;

use crate::space::Exchange;

pub(crate) struct Coupling {
    pub nodes: SmallVec<[u32; 7]>,
    /// Each node's share in the first place, or minus that in the second. They sum to zero.
    weights: SmallVec<[f64; 7]>,
    pub conductance: f64,
    /// A cell beside it.
    pub cell: u32,
}

impl Coupling {
    /// From one node to the place that some others have shares in. That node comes first.
    pub(super) fn from_node(node: u32, shares: &[(u32, f64)], conductance: f64, cell: u32) -> Self {
        Self::between(&[(node, 1.0)], shares, conductance, cell)
    }

    /// From one such place to another.
    pub(super) fn between(first: &[(u32, f64)], second: &[(u32, f64)], conductance: f64, cell: u32) -> Self {
        let opposed = second.iter().map(|&(node, share)| (node, -share));
        let (nodes, weights) = first.iter().copied().chain(opposed).unzip();
        Self { nodes, weights, conductance, cell }
    }

    /// From one side of a facet to the other, given the nodes of each. None if no node that takes part has two sides.
    pub(super) fn across(exchange: &Exchange, [near, far]: [&[u32]; 2], cell: u32) -> Option<Self> {
        let mut coupling = Self {
            nodes: SmallVec::new(),
            weights: SmallVec::new(),
            conductance: exchange.conductance,
            cell,
        };
        for ((&near, &far), &share) in near.iter().zip(far).zip(&exchange.shares) {
            if near != far && share != 0.0 {
                coupling.nodes.extend([near, far]);
                coupling.weights.extend([share, -share]);
            }
        }
        (!coupling.nodes.is_empty()).then_some(coupling)
    }

    /// The share in its second place of each node after the first.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.weights[1..].iter().map(|weight| -weight)
    }

    pub(super) fn matrix(&self) -> LocalMatrix {
        let mut local = LocalMatrix::zeros(self.nodes.len());
        local.add_outer_product(self.conductance, &self.weights);
        local
    }

    /// The pressure at its first place, less that at its second.
    pub fn drop_in(&self, pressure: &[f64]) -> f64 {
        // Measured from one node, a large common pressure costs no digits.
        let datum = pressure[self.nodes[0] as usize];
        let parts = self.nodes.iter().zip(&self.weights);
        parts.map(|(&node, weight)| weight * (pressure[node as usize] - datum)).sum()
    }

    /// The pressures at its two places.
    pub(super) fn ends_in(&self, pressure: &[f64]) -> [f64; 2] {
        [1.0, -1.0].map(|sign| {
            let own = || self.nodes.iter().zip(&self.weights).filter(|(_, weight)| sign * **weight > 0.0);
            let total: f64 = own().map(|(_, weight)| weight).sum();
            own().map(|(&node, weight)| weight / total * pressure[node as usize]).sum()
        })
    }

    /// Which of those places one of its nodes has a share in.
    pub(super) fn end_of(&self, place: usize) -> usize {
        usize::from(self.weights[place] <= 0.0)
    }

    /// The flow from its first place to its second.
    pub fn flow(&self, pressure: &[f64]) -> f64 {
        self.conductance * self.drop_in(pressure)
    }
}
