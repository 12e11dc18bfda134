//! Nodes that are not the mesh's, and the conductances that tie them to it: those of wells, and of the
//! water beyond a leaky boundary.

use std::collections::BTreeMap;

use ndfm_assembly::{Local, kernel, quadrature};
use smallvec::SmallVec;

use super::wells::WellNodes;
use super::{Discretization, Regime, Storage, select};
use crate::model::{Error, Item, Range};

/// A conductance from one node to the pressure at a point, which is interpolated from some others.
pub(crate) struct Coupling {
    /// The one node, and then the others.
    pub nodes: SmallVec<[u32; 5]>,
    /// 1 for the one node, and minus each other's share, so that they sum to zero.
    weights: SmallVec<[f64; 5]>,
    pub conductance: f64,
    pub medium: Medium,
    /// A cell beside it.
    pub cell: u32,
}

/// What a coupling conducts through.
#[derive(Clone, Copy)]
pub(crate) enum Medium {
    Rock,
    /// The fracture of this piece.
    Fracture(usize),
    /// A thin bed, or anything else that leads out of the model.
    Outside,
}

impl Coupling {
    pub fn new(node: u32, shares: &[(u32, f64)], conductance: f64, medium: Medium, cell: u32) -> Self {
        let mut coupling =
            Self { nodes: [node][..].into(), weights: [1.0][..].into(), conductance, medium, cell };
        for &(other, share) in shares {
            coupling.nodes.push(other);
            coupling.weights.push(-share);
        }
        coupling
    }

    /// The share of each of the other nodes.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.weights[1..].iter().map(|weight| -weight)
    }

    pub fn matrix(&self) -> Local {
        let mut local = kernel::ZERO;
        for (row, own) in local.iter_mut().zip(&self.weights) {
            for (entry, other) in row.iter_mut().zip(&self.weights) {
                *entry = self.conductance * (own * other);
            }
        }
        local
    }

    /// The flow away from its one node.
    pub fn flow(&self, pressure: &[f64]) -> f64 {
        kernel::outflows(&self.matrix(), &self.nodes, pressure)[0]
    }
}

/// The water beyond a leaky boundary, opposite one of the mesh's nodes.
pub(crate) struct OuterNode {
    pub node: u32,
    pub inner: u32,
    pub boundary: usize,
}

/// The nodes after the mesh's own, and their couplings.
#[derive(Default)]
pub(crate) struct Attachments {
    mesh_nodes: usize,
    /// For each of these nodes, one of the mesh's that is near it.
    hosts: Vec<u32>,
    pub couplings: Vec<Coupling>,
    pub wells: Vec<WellNodes>,
    pub outer_nodes: Vec<OuterNode>,
    /// In [`Regime::OneStep`], the node of zero pressure that all storage is tied to.
    pub rest: Option<u32>,
}

impl Attachments {
    pub fn len(&self) -> usize {
        self.hosts.len()
    }

    pub fn is_empty(&self) -> bool {
        self.hosts.is_empty()
    }

    pub fn add_node(&mut self, host: u32) -> u32 {
        self.hosts.push(host);
        (self.mesh_nodes + self.hosts.len() - 1) as u32
    }

    /// For an attached node, one of the mesh's near it. Any other is its own host.
    pub fn host(&self, node: u32) -> u32 {
        let attached = (node as usize).checked_sub(self.mesh_nodes);
        attached.and_then(|place| self.hosts.get(place)).map_or(node, |&host| host)
    }
}

impl Discretization {
    pub(super) fn attach(&mut self) -> Result<(), Error> {
        let mut attachments = Attachments { mesh_nodes: self.mesh().nodes().len(), ..Attachments::default() };
        self.attach_wells(&mut attachments)?;
        self.attach_leaky_boundaries(&mut attachments)?;
        self.attachments = attachments;
        if let Regime::OneStep(times) = self.problem.regime {
            let conductances = Storage::new(self, times)?.conductances(times.longest);
            let rest = self.attachments.add_node(0);
            self.attachments.rest = Some(rest);
            for (conductance, node) in
                conductances.into_iter().zip(0..).filter(|&(conductance, _)| conductance > 0.0)
            {
                self.attachments.couplings.push(Coupling::new(
                    rest,
                    &[(node, 1.0)],
                    conductance,
                    Medium::Outside,
                    0,
                ));
            }
        }
        Ok(())
    }

    /// Ties each node on a leaky boundary to one beyond it, by its share of the leakance.
    fn attach_leaky_boundaries(&self, attachments: &mut Attachments) -> Result<(), Error> {
        let boundaries = &self.problem.forcings[0].boundaries;
        if boundaries.iter().all(|boundary| boundary.leakance.is_none()) {
            return Ok(());
        }
        let mesh = self.mesh();
        let owners = select::owners(self, boundaries, &mut Vec::new())?;
        // By the boundary and the mesh's node, the conductance and a cell.
        let mut leaks: BTreeMap<(usize, u32), (f64, u32)> = BTreeMap::new();
        for (&facet, owner) in mesh.boundary().iter().zip(owners) {
            let Some(boundary) = owner else { continue };
            let Some(leakance) = &boundaries[boundary].leakance else { continue };
            let nodes = mesh.facet(facet);
            for (at, weight, basis) in quadrature::on_facet(&mesh.corners(&nodes)) {
                let leakance =
                    leakance.checked(mesh, at, Range::Positive, Item::Boundary(boundary), "leakance")?;
                for (&node, value) in nodes.iter().zip(basis) {
                    let (conductance, _) = leaks.entry((boundary, node)).or_insert((0.0, facet.cell));
                    *conductance += leakance * weight * value;
                }
            }
        }
        for ((boundary, inner), (conductance, cell)) in leaks {
            let node = attachments.add_node(inner);
            attachments.outer_nodes.push(OuterNode { node, inner, boundary });
            attachments.couplings.push(Coupling::new(
                node,
                &[(inner, 1.0)],
                conductance,
                Medium::Outside,
                cell,
            ));
        }
        Ok(())
    }
}
