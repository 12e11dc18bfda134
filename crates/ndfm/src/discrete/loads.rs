//! What drives the flow, turned into values on nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndfm_assembly::{quadratic, quadrature};

use smallvec::SmallVec;

use super::materials::Given;
use super::sources::{point_shares, source_in, sum_onto_nodes};
use super::{Discretization, Forcing, Goal, Ownership, TermList, select};
use crate::model::{Boundary, BoundaryKind, Control, Error, Field, Item, Range, cell_at};

/// Without a pressure boundary, the net inflow that is put down to the digits typed.
const BALANCED: f64 = 1e-8;
/// The same where a varying field adds the error of quadrature.
const BALANCED_BY_QUADRATURE: f64 = 1e-4;

/// The way by which fluid enters or leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InflowKind {
    Boundary(usize),
    PointSource(usize),
    Well(usize),
    /// A source spread through the rock.
    Distributed,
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
}

/// One forcing on one mesh. In a subdomain, flows and shares are those of this rank's own nodes.
#[derive(Default)]
pub(crate) struct Loads {
    pub ownership: Arc<Ownership>,
    pub fixed: BTreeMap<u32, FixedNode>,
    /// The flows that are given, as opposed to those at fixed nodes.
    pub inflows: Vec<Inflow>,
    /// Each boundary's length or area.
    pub measures: Vec<f64>,
    /// The boundary that owns each facet of [`Mesh::boundary`].
    pub owners: Vec<Option<usize>>,
    /// Each node's share of the volume, if no boundary fixes the pressure and one node is pinned.
    pub floating: Option<Vec<f64>>,
    /// How many of `fixed` lie on no boundary, and are fixed only because impermeable rock lets nothing
    /// flow there. Those that no boundary even reaches have no shares.
    pub stagnant: usize,
    pub warnings: Vec<String>,
}

impl Loads {
    pub fn new(discretization: &Discretization, forcing: &Forcing) -> Result<Self, Error> {
        let mut loads = Self { ownership: discretization.ownership.clone(), ..Self::default() };
        loads.add_boundaries(discretization, &forcing.boundaries, forcing.time)?;
        if forcing.sources {
            loads.add_point_sources(discretization, forcing.time)?;
            loads.add_distributed_sources(discretization, forcing.time)?;
            loads.add_wells(discretization, forcing.time)?;
        }
        loads.fixed.extend(discretization.attachments.rest.map(|node| (node, FixedNode::default())));
        if forcing.goal == Goal::History {
            return Ok(loads);
        }
        loads.keep_own()?;
        loads.check_determined(discretization)?;
        if discretization.skips_rock() {
            return loads.on_conducting_part(discretization);
        }
        if !discretization.team().any(!loads.fixed.is_empty()) {
            let sources = discretization.materials.all.iter().map(|material| &material.source.value);
            let mut fields = forcing.boundaries.iter().map(Boundary::value).chain(sources);
            let exact = fields.all(|field| field.uniform().is_some());
            loads.float(discretization, if exact { BALANCED } else { BALANCED_BY_QUADRATURE })?;
        }
        Ok(loads)
    }

    /// Drops what acts on other ranks' nodes, and fixes the ghosts as their owners do.
    fn keep_own(&mut self) -> Result<(), Error> {
        let ownership = &self.ownership;
        if ownership.is_whole() {
            return Ok(());
        }
        self.inflows.retain(|inflow| ownership.owns_node(inflow.node));
        self.fixed.retain(|&node, _| ownership.owns_node(node));
        let pressure_at = |node| self.fixed.get(&node).map_or(f64::NAN, |fixed| fixed.pressure);
        for (ghost, pressure) in ownership.at_ghosts(pressure_at)? {
            if !pressure.is_nan() {
                self.fixed.insert(ghost, FixedNode { pressure, ..FixedNode::default() });
            }
        }
        Ok(())
    }

    /// How many of a mesh's nodes have no pressure from a boundary, on all ranks.
    pub fn unknowns(&self, nodes: usize) -> usize {
        let ownership = &self.ownership;
        let fixed = self.fixed.keys().filter(|&&node| ownership.owns_node(node)).count() - self.stagnant;
        ownership
            .team
            .total_count(ownership.own_count(nodes) - if self.floating.is_some() { 0 } else { fixed })
    }

    /// The loads that fix the same nodes: at 1 on one boundary, and 0 on the others.
    pub fn unit_pressure_on(&self, boundary: usize) -> Self {
        let mut fixed = self.fixed.clone();
        for node in fixed.values_mut() {
            node.pressure = f64::from(node.shares.iter().any(|share| share.boundary == boundary));
        }
        Self { fixed, measures: self.measures.clone(), ..Self::default() }
    }

    /// Whether both fix the same nodes, and so have the same matrix.
    pub fn fixes_same_nodes(&self, other: &Self) -> bool {
        !self.ownership.team.any(!self.fixed.keys().eq(other.fixed.keys()))
    }

    /// The lowest and the highest fixed pressure.
    pub fn pressure_range(&self) -> [f64; 2] {
        self.ownership.team.range(self.fixed.values().map(|fixed| fixed.pressure))
    }

    /// Every flow into the domain: the given ones, and what enters at fixed nodes, which is shared among
    /// their boundaries by measure.
    pub fn all_inflows(&self, entering_at: impl Fn(u32) -> f64) -> Vec<Inflow> {
        let mut inflows = self.inflows.clone();
        for (&node, fixed) in &self.fixed {
            let rate = entering_at(node);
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
        self.ownership.team.sum(&mut outflows);
        outflows
    }

    fn add_boundaries(
        &mut self,
        discretization: &Discretization,
        boundaries: &[Boundary],
        time: Option<f64>,
    ) -> Result<(), Error> {
        let mesh = discretization.mesh();
        self.owners = select::owners(discretization, boundaries, &mut self.warnings)?;
        let mut values = Vec::new();
        for (index, boundary) in boundaries.iter().enumerate() {
            values.push(boundary.value().for_time(time, Item::Boundary(index), boundary.key())?);
        }

        self.measures = vec![0.0; boundaries.len()];
        for (place, &facet) in mesh.boundary().iter().enumerate() {
            let Some(index) = self.owners[place] else { continue };
            let nodes = mesh.facet(facet);
            let measure: f64 = quadrature::on_facet(&mesh.corners(&nodes)).map(|(_, weight, _)| weight).sum();
            if discretization.owns_cell(facet.cell as usize) {
                self.measures[index] += measure;
            }
            match &boundaries[index].kind {
                BoundaryKind::Pressure(_) if boundaries[index].leakance.is_some() => {}
                BoundaryKind::Pressure(_) => {
                    self.fix_facet(&discretization.element_nodes(&nodes), index, measure)
                }
                BoundaryKind::Inflow(_) => self.feed_facet(discretization, &nodes, index, &values[index])?,
            }
        }
        discretization.team().sum(&mut self.measures);
        for outer in &discretization.attachments.outer_nodes {
            self.fix_facet(&[outer.node], outer.boundary, 1.0);
        }

        for (&node, fixed) in &mut self.fixed {
            let last = fixed.shares.iter().map(|share| share.boundary).max().unwrap_or_default();
            fixed.pressure = discretization.at_node(
                &values[last],
                discretization.attachments.host(node),
                Range::Finite,
                Item::Boundary(last),
                "pressure",
            )?;
        }
        Ok(())
    }

    pub(super) fn fix_facet(&mut self, nodes: &[u32], boundary: usize, measure: f64) {
        // Flows are shared by measure, so even a flat facet needs some.
        let measure = measure.max(f64::MIN_POSITIVE);
        for &node in nodes {
            let shares = &mut self.fixed.entry(node).or_default().shares;
            match shares.iter_mut().find(|share| share.boundary == boundary) {
                Some(share) => share.measure += measure,
                None => shares.push(BoundaryShare { boundary, measure }),
            }
        }
    }

    fn feed_facet(
        &mut self,
        discretization: &Discretization,
        corners: &[u32],
        boundary: usize,
        inflow: &Field,
    ) -> Result<(), Error> {
        let mesh = discretization.mesh();
        let mut rates = [0.0; quadratic::MAX_NODES];
        for (at, weight, linear) in quadrature::on_facet(&mesh.corners(corners)) {
            let inflow = inflow.checked(mesh, at, Range::Finite, Item::Boundary(boundary), "inflow")?;
            for (rate, (_, value)) in rates.iter_mut().zip(discretization.basis_values(corners, &linear)) {
                *rate += weight * inflow * value;
            }
        }
        for (node, rate) in discretization.element_nodes(corners).into_iter().zip(rates) {
            self.inflows.push(Inflow { node, kind: InflowKind::Boundary(boundary), rate });
        }
        Ok(())
    }

    fn add_wells(&mut self, discretization: &Discretization, time: Option<f64>) -> Result<(), Error> {
        let mesh = discretization.mesh();
        for (index, well) in discretization.model().wells.iter().enumerate() {
            let item = Item::Well(index);
            let key = well.control.key();
            let value = well.control.value().for_time(time, item, key)?;
            let value = value.checked(mesh, well.corners(mesh)[0], Range::Finite, item, key)?;
            let node = discretization.attachments.wells[index].node;
            if self.short_circuits(discretization, index) {
                self.warnings.push(format!(
                    "well {index}, counted from 0, touches a boundary of fixed pressure, so its water goes straight \
                     there and its pressure says little; move it inside, or close the boundary there"
                ));
            }
            match well.control {
                Control::Rate(_) => {
                    self.inflows.push(Inflow { node, kind: InflowKind::Well(index), rate: value })
                }
                Control::Pressure(_) => self.fixed.entry(node).or_default().pressure = value,
            }
        }
        Ok(())
    }

    /// Whether more than a little of a well's conductance leads to nodes that a boundary fixes.
    fn short_circuits(&self, discretization: &Discretization, well: usize) -> bool {
        /// A ring keeps clear of the boundary, unless the well is on it. Then two spokes of its eight touch.
        const LITTLE: f64 = 0.05;

        let attachments = &discretization.attachments;
        let couplings = attachments.couplings[attachments.wells[well].couplings.clone()].iter();
        let spokes = couplings.filter(|coupling| attachments.host(coupling.nodes[1]) == coupling.nodes[1]);
        let touching =
            spokes.clone().filter(|spoke| spoke.nodes[1..].iter().any(|node| self.fixed.contains_key(node)));
        touching.map(|spoke| spoke.conductance).sum::<f64>()
            > LITTLE * spokes.map(|spoke| spoke.conductance).sum::<f64>()
    }

    fn add_point_sources(&mut self, discretization: &Discretization, time: Option<f64>) -> Result<(), Error> {
        let mesh = discretization.mesh();
        for (index, source) in discretization.model().sources.iter().enumerate() {
            let item = Item::Source(index);
            let at = ndfm_geometry::point(&source.at) - mesh.origin();
            let cell = cell_at(mesh, &source.at, item, "at");
            if discretization.team().any(cell.is_ok()) && cell.is_err() {
                continue;
            }
            let cell = cell?;
            let rate = source.value().for_time(time, item, "rate")?.checked(
                mesh,
                at,
                Range::Finite,
                item,
                "rate",
            )?;
            for (node, share) in point_shares(discretization, cell, at) {
                self.inflows.push(Inflow { node, kind: InflowKind::PointSource(index), rate: rate * share });
            }
        }
        Ok(())
    }

    fn add_distributed_sources(
        &mut self,
        discretization: &Discretization,
        time: Option<f64>,
    ) -> Result<(), Error> {
        if !discretization.materials.all.iter().any(|material| material.has_source()) {
            return Ok(());
        }
        let mesh = discretization.mesh();
        let mut sources = Vec::new();
        for Given { value, by } in discretization.materials.all.iter().map(|material| &material.source) {
            sources.push(Given { value: value.for_time(time, *by, "source")?, by: *by });
        }
        let rates = sum_onto_nodes(discretization, |cell| {
            let Given { value, by } = &sources[discretization.materials.index(cell)];
            let source_at = |at| value.checked(mesh, at, Range::Finite, *by, "source");
            source_in(discretization, cell, value.uniform().is_some(), source_at)
        })?;
        for (rate, node) in rates.into_iter().zip(0..) {
            self.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate });
        }
        Ok(())
    }

    /// Pins one node of a balanced case, and spreads over the volume what little does not balance.
    fn float(&mut self, discretization: &Discretization, allowed: f64) -> Result<(), Error> {
        let team = discretization.team();
        let net = team.total(self.inflows.iter().map(|inflow| inflow.rate).sum());
        let entering = team.total(self.inflows.iter().map(|inflow| inflow.rate.max(0.0)).sum());
        if net.abs() > allowed * entering {
            let fault = format!(
                "no boundary fixes the pressure, and the flows do not balance: {entering:.6e} enters and {:.6e} \
                 leaves; add a pressure boundary, or balance the inflows and sources",
                entering - net
            );
            return Err(Item::Boundaries.error("", fault));
        }
        let mut shares =
            sum_onto_nodes(discretization, |cell| source_in(discretization, cell, true, |_| Ok(1.0)))?;
        for (share, _) in shares.iter_mut().zip(0..).filter(|&(_, node)| !self.ownership.owns_node(node)) {
            *share = 0.0;
        }
        let volume = team.total(shares.iter().sum());
        for (share, node) in shares.iter_mut().zip(0..) {
            *share /= volume;
            self.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate: -net * *share });
        }
        if team.rank() == 0 {
            let pinned = (0..shares.len() as u32).find(|&node| self.ownership.owns_node(node));
            self.fixed.extend(pinned.map(|node| (node, FixedNode::default())));
        }
        self.floating = Some(shares);
        self.keep_own()
    }
}
