//! What drives the flow, turned into values on nodes.

mod boundaries;
mod budget;
mod determined;
mod fractures;
mod impermeable;
mod outlets;
mod sources;
mod wells;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use budget::BoundaryBudget;
pub(crate) use impermeable::tight_limit;
use ndfm_mesh::CellFacet;
use ndfm_ranks::Team;
use smallvec::SmallVec;
pub(crate) use sources::{facets_holding, facets_within};
use wells::RateLimit;

use super::Terms;
use crate::model::{Boundary, Error, Item, Moment, Warning};
use crate::prepare::{Forcing, Pump};
use crate::space::{Block, Space};

/// Without a pressure boundary, the net inflow that is put down to the digits typed.
const BALANCED: f64 = 1e-8;
/// The same where a varying field adds the error of quadrature.
const BALANCED_BY_QUADRATURE: f64 = 1e-4;

/// The way by which fluid enters or leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum InflowKind {
    Boundary(usize),
    PointSource(usize),
    Well(usize),
    /// A source spread over a fracture.
    Fracture(usize),
    /// A source spread through the rock.
    Distributed,
    /// Out of storage. No loads have it, but the flows for transport do.
    Storage,
}

/// A flow into the domain at one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inflow {
    pub node: u32,
    pub kind: InflowKind,
    pub rate: f64,
}

/// A pressure boundary that a node lies on, with the measure of its facets around that node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryShare {
    pub boundary: usize,
    pub measure: f64,
}

/// A node of fixed pressure.
#[derive(Clone, Debug, Default)]
pub(crate) struct FixedNode {
    pub pressure: f64,
    pub shares: SmallVec<[BoundaryShare; 1]>,
    /// Whether it is fixed only because impermeable rock parts it from all that drives a flow.
    pub is_isolated: bool,
    /// Whether it is fixed only for as long as water leaves by it, as on a seepage face.
    pub is_outlet: bool,
}

/// One forcing on one mesh. In a subdomain, flows and shares are those of this rank's own nodes.
#[derive(Clone)]
pub(crate) struct Loads {
    pub space: Arc<Space>,
    pub fixed: BTreeMap<u32, FixedNode>,
    /// The flows that are given, as opposed to those at fixed nodes.
    pub inflows: Vec<Inflow>,
    /// Each boundary's length or area.
    pub measures: Vec<f64>,
    /// The boundary that owns each facet of [`Mesh::boundary`].
    pub owners: Vec<Option<usize>>,
    /// The facets inside the domain on which a boundary holds the pressure, from both sides.
    pub held_inside: Vec<(CellFacet, usize)>,
    /// Each node's share of the volume, if no boundary fixes the pressure and one node is pinned.
    pub floating: Option<Vec<f64>>,
    /// How many of `fixed` lie on no boundary, and are fixed only because impermeable rock lets nothing
    /// flow there. Those that no boundary even reaches have no shares.
    pub stagnant: usize,
    /// For each well, the limit on pressure that its rate works toward, if it has one.
    pub limits: Vec<Option<RateLimit>>,
    pub warnings: Vec<Warning>,
}

impl Loads {
    /// Nothing is fixed, and nothing is fed.
    pub fn none(space: &Arc<Space>) -> Self {
        Self {
            space: space.clone(),
            fixed: BTreeMap::new(),
            inflows: Vec::new(),
            measures: Vec::new(),
            owners: Vec::new(),
            held_inside: Vec::new(),
            floating: None,
            stagnant: 0,
            limits: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Refuses a forcing that leaves the pressure undetermined.
    pub fn new(terms: &Terms, forcing: &Forcing) -> Result<Self, Error> {
        let loads = Self::given(terms, forcing)?;
        loads.check_determined(terms)?;
        loads.completed(terms, forcing)
    }

    /// Those of the problem's own forcing, which has been checked, at another time.
    pub fn at_time(terms: &Terms, time: Moment, pumps: &[Pump]) -> Result<Self, Error> {
        let forcing =
            Forcing { time: Some(time), pumps: pumps.to_vec(), ..terms.problem.forcings[0].clone() };
        Self::given(terms, &forcing)?.completed(terms, &forcing)
    }

    /// What the user states.
    fn given(terms: &Terms, forcing: &Forcing) -> Result<Self, Error> {
        let mut loads = Self::none(&terms.space);
        loads.add_boundaries(terms, &forcing.boundaries, forcing.time.as_ref())?;
        if forcing.sources {
            loads.add_point_sources(terms, forcing.time.as_ref())?;
            loads.add_distributed_sources(terms, forcing.time.as_ref())?;
            loads.add_fracture_sources(terms, forcing.time.as_ref())?;
            loads.add_wells(terms, forcing)?;
        }
        loads.keep_own()?;
        Ok(loads)
    }

    /// With a pressure for the nodes that neither a boundary nor storage holds.
    fn completed(mut self, terms: &Terms, forcing: &Forcing) -> Result<Self, Error> {
        if terms.skips_rock() {
            return self.on_conducting_part(terms);
        }
        if terms.storage.is_none() && !terms.layout.team().any(!self.fixed.is_empty()) {
            outlets::refuse_closed_site(terms, forcing)?;
            let sources = terms.properties.materials.all.iter().map(|material| &material.source().value);
            let in_fractures = terms.model().fractures.iter().map(|fracture| &fracture.source);
            let mut fields =
                forcing.boundaries.iter().map(Boundary::value).chain(sources).chain(in_fractures);
            let exact = fields.all(|field| field.uniform().is_some());
            self.float(if exact { BALANCED } else { BALANCED_BY_QUADRATURE })?;
        }
        Ok(self)
    }

    /// Drops what acts on other ranks' nodes, and fixes the ghosts as their owners do.
    fn keep_own(&mut self) -> Result<(), Error> {
        let space = &self.space;
        if space.layout.ownership.is_whole() {
            return Ok(());
        }
        self.inflows.retain(|inflow| space.owns(inflow.node));
        // Beyond a leaky bed every rank knows the pressure by itself.
        self.fixed.retain(|&node, _| space.owns(node) || space.is_attached(node));
        let pressure_at = |node| self.fixed.get(&node).map_or(f64::NAN, |fixed| fixed.pressure);
        for (ghost, pressure) in space.layout.ownership.at_ghosts(pressure_at)? {
            if !pressure.is_nan() {
                self.fixed.insert(ghost, FixedNode { pressure, ..FixedNode::default() });
            }
        }
        Ok(())
    }

    fn team(&self) -> &Team {
        self.space.layout.team()
    }

    /// Every facet that has a condition, on the boundary or inside, with its boundary.
    pub fn open_facets(&self) -> impl Iterator<Item = (CellFacet, usize)> {
        let on_boundary = self.space.mesh().boundary().iter().zip(&self.owners);
        on_boundary
            .filter_map(|(&facet, &owner)| Some((facet, owner?)))
            .chain(self.held_inside.iter().copied())
    }

    /// Every node whose pressure is given: the fixed ones, and then those of stored water.
    pub fn given_nodes(&self) -> impl Iterator<Item = u32> + Clone {
        self.fixed.keys().copied().chain(self.space.block(Block::Stores))
    }

    /// How many nodes have no pressure from a boundary or a well, on all ranks.
    pub fn unknowns(&self) -> usize {
        let space = &self.space;
        let own = (0..space.block(Block::Stores).start).filter(|&node| space.owns(node)).count();
        let fixed = self.fixed.keys().filter(|&&node| space.owns(node)).count() - self.stagnant;
        self.team().total_count(own - if self.floating.is_some() { 0 } else { fixed })
    }

    /// The loads that fix the same nodes: at 1 on one boundary, and 0 on the others.
    pub fn unit_pressure_on(&self, boundary: usize) -> Self {
        let mut unit = self.at_zero();
        for node in unit.fixed.values_mut() {
            node.pressure = f64::from(node.shares.iter().any(|share| share.boundary == boundary));
        }
        unit
    }

    /// The loads that fix the same nodes at 0, and feed a rate of 1 that some nodes share.
    pub fn unit_rate_at(&self, shares: &[(u32, f64)]) -> Self {
        let feed = |&(node, rate): &(u32, f64)| Inflow { node, kind: InflowKind::Distributed, rate };
        Self { inflows: shares.iter().map(feed).collect(), ..self.at_zero() }
    }

    /// The loads that fix the same nodes, all at 0, and feed none.
    pub fn at_zero(&self) -> Self {
        let mut fixed = self.fixed.clone();
        for node in fixed.values_mut() {
            node.pressure = 0.0;
        }
        Self { fixed, measures: self.measures.clone(), ..Self::none(&self.space) }
    }

    /// Whether both fix the same nodes, and so have the same matrix.
    pub fn fixes_same_nodes(&self, other: &Self) -> bool {
        !self.team().any(!self.fixed.keys().eq(other.fixed.keys()))
    }

    /// The one pressure that all has, if they drive nothing.
    pub fn level_at_rest(&self) -> Option<f64> {
        let mut held = self.fixed.values().filter(|fixed| !fixed.is_isolated);
        let level = held.next().filter(|fixed| !fixed.is_outlet)?.pressure;
        let is_level = held.all(|fixed| fixed.pressure == level && !fixed.is_outlet);
        (is_level && self.inflows.iter().all(|inflow| inflow.rate == 0.0)).then_some(level)
    }

    /// The lowest and the highest fixed pressure.
    pub fn pressure_range(&self) -> [f64; 2] {
        self.team().range(self.fixed.values().map(|fixed| fixed.pressure))
    }

    /// Every flow into the domain: the given ones, and what enters at fixed nodes, which is shared among
    /// their boundaries by measure.
    pub fn all_inflows(&self, entering_at: impl Fn(u32) -> f64) -> Vec<Inflow> {
        // What falls on seeping ground runs off, and does not pass through it.
        let mut inflows = Vec::with_capacity(self.inflows.len() + self.fixed.len());
        let mut fallen: BTreeMap<u32, f64> = BTreeMap::new();
        for &inflow in &self.inflows {
            if self.falls_on_outlet(inflow) {
                *fallen.entry(inflow.node).or_default() += inflow.rate;
            } else {
                inflows.push(inflow);
            }
        }
        for (&node, fixed) in &self.fixed {
            let rate = entering_at(node) + fallen.get(&node).unwrap_or(&0.0);
            let total: f64 = fixed.shares.iter().map(|share| share.measure).sum();
            for share in &fixed.shares {
                let kind = InflowKind::Boundary(share.boundary);
                inflows.push(Inflow { node, kind, rate: rate * (share.measure / total) });
            }
        }
        inflows
    }

    /// The flow that leaves through each boundary.
    pub fn boundary_outflows(&self, entering_at: impl Fn(u32) -> f64) -> Vec<f64> {
        let mut outflows = vec![0.0; self.measures.len()];
        for inflow in self.all_inflows(entering_at) {
            if let InflowKind::Boundary(index) = inflow.kind {
                outflows[index] -= inflow.rate;
            }
        }
        self.team().sum(&mut outflows);
        outflows
    }

    /// Pins one node of a balanced case, and spreads over the volume what little does not balance.
    fn float(&mut self, allowed: f64) -> Result<(), Error> {
        let space = self.space.clone();
        let team = space.layout.team();
        let net = team.total(self.inflows.iter().map(|inflow| inflow.rate).sum());
        let entering = team.total(self.inflows.iter().map(|inflow| inflow.rate.max(0.0)).sum());
        if net.abs() > allowed * entering {
            let fault = format!(
                "no boundary fixes the pressure, and the flows do not balance: {entering:.6e} enters and {:.6e} \
                 leaves; add a pressure boundary or a seepage face, or balance the inflows and sources",
                entering - net
            );
            return Err(Item::Boundaries.error("", fault));
        }
        let mut shares = sources::volumes_of_nodes(&space.elements)?;
        for (share, _) in shares.iter_mut().zip(0..).filter(|&(_, node)| !space.owns(node)) {
            *share = 0.0;
        }
        let volume = team.total(shares.iter().sum());
        for (share, node) in shares.iter_mut().zip(0..) {
            *share /= volume;
            self.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate: -net * *share });
        }
        if team.rank() == 0 {
            let pinned = (0..shares.len() as u32).find(|&node| space.owns(node));
            self.fixed.extend(pinned.map(|node| (node, FixedNode::default())));
        }
        self.floating = Some(shares);
        self.keep_own()
    }
}
