//! Rock of zero permeability, as the limit of tight rock.
//!
//! Water flows only in what conducts and reaches a pressure boundary, and that is solved alone. The
//! pressure in the rest follows afterwards, with the flowing part as its boundary.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndfm_assembly::{Assembler, kernel};
use ndfm_geometry::Tensor;
use ndfm_mesh::Lists;

use super::loads::FixedNode;
use super::{Discretization, Inflow, InflowKind, Loads, Role, Term, TermList, connected_nodes};
use crate::model::{Error, Item};

/// For the pressure alone, impermeable rock conducts this share of the least that anything else does.
/// A cluster of fractures in it is then at one pressure, to a millionth.
const TIGHTNESS: f64 = 1e-6;

/// What drives a connected part of the conducting terms.
#[derive(Clone, Copy, PartialEq)]
enum State {
    /// No pressure boundary reaches it.
    Isolated,
    /// Only one does, at the pressure of this node, so nothing flows.
    Stagnant(u32),
    Flowing,
}

impl Loads {
    /// These loads with every node fixed that nothing flows through.
    pub(super) fn on_conducting_part(mut self, discretization: &Discretization) -> Result<Self, Error> {
        if self.fixed.is_empty() {
            let fault = "with a permeability of 0, a boundary must fix the pressure; add one";
            return Err(Item::Boundaries.error("", fault));
        }
        match self.fix_stagnant_nodes(discretization) {
            Ok(()) => Ok(self),
            Err(inflow) => Err(trapped(discretization, inflow)),
        }
    }

    /// Fixes the nodes that nothing flows through, or returns an inflow that has nowhere to go.
    pub(super) fn fix_stagnant_nodes(&mut self, terms: &dyn TermList) -> Result<(), Inflow> {
        let part_of = connected_nodes(terms, 0..terms.term_count()).into_labeling();

        let mut states = vec![State::Isolated; part_of.len()];
        for (&node, fixed) in &self.fixed {
            let state = &mut states[part_of[node as usize] as usize];
            *state = match *state {
                State::Isolated if fixed.shares.len() == 1 => State::Stagnant(node),
                State::Stagnant(first) if is_alike(&self.fixed[&first], fixed) => *state,
                _ => State::Flowing,
            };
        }
        for inflow in self.inflows.iter().filter(|inflow| inflow.rate != 0.0) {
            let state = &mut states[part_of[inflow.node as usize] as usize];
            if *state == State::Isolated {
                return Err(*inflow);
            }
            *state = State::Flowing;
        }

        let on_boundaries = self.fixed.len();
        let datum = self.fixed.values().next().map_or(0.0, |fixed| fixed.pressure);
        for (node, &part) in (0..).zip(&part_of) {
            let fixed = match states[part as usize] {
                State::Isolated => FixedNode { pressure: datum, ..FixedNode::default() },
                State::Stagnant(first) => self.fixed[&first].clone(),
                State::Flowing => continue,
            };
            self.fixed.entry(node).or_insert(fixed);
        }
        self.stagnant = self.fixed.len() - on_boundaries;
        Ok(())
    }

    /// Whether impermeable rock parts a node from every pressure boundary.
    pub fn isolates(&self, node: u32) -> bool {
        self.stagnant > 0 && self.fixed.get(&node).is_some_and(|fixed| fixed.shares.is_empty())
    }

    /// The loads that fix every node but the isolated ones, at these pressures.
    pub fn around_isolated(&self, pressure: &[f64]) -> Self {
        let known = (0..).zip(pressure).filter(|&(node, _)| !self.isolates(node));
        let fixed: BTreeMap<u32, FixedNode> =
            known.map(|(node, &pressure)| (node, FixedNode { pressure, ..FixedNode::default() })).collect();
        Self { fixed, ..Self::default() }
    }
}

fn is_alike(a: &FixedNode, b: &FixedNode) -> bool {
    a.pressure == b.pressure && b.shares.len() == 1 && a.shares[0].boundary == b.shares[0].boundary
}

fn trapped(discretization: &Discretization, inflow: Inflow) -> Error {
    let mesh = discretization.mesh();
    let fault = format!(
        "it feeds rock at {} that a permeability of 0 cuts off from every pressure boundary, so the water has \
         nowhere to go; feed a fracture that reaches one, by a source on it, or give the rock a permeability",
        mesh.describe(mesh.nodes()[inflow.node as usize])
    );
    match inflow.kind {
        InflowKind::Boundary(index) => Item::Boundary(index).error("inflow", fault),
        InflowKind::PointSource(index) => Item::Source(index).error("at", fault),
        InflowKind::Well(index) => Item::Well(index).error("rate", fault),
        InflowKind::Distributed => Item::Matrix.error("source", fault),
    }
}

/// The terms of a discretization, with its impermeable rock just permeable enough to have a pressure.
pub(crate) struct TightLimit {
    discretization: Arc<Discretization>,
    mobility: f64,
}

impl TightLimit {
    pub fn new(discretization: Arc<Discretization>) -> Result<Self, Error> {
        let mesh = discretization.mesh();
        let size = mesh.bounds().size().max_element();
        let mut least = f64::INFINITY;
        for term in discretization.terms() {
            let mobility = match term {
                Term::Rock { cell } => {
                    discretization.mobility(cell, mesh.centre(&mesh.cells()[cell]))?.x_axis.x
                }
                Term::Sheet(sheet) => discretization.sheet_transmissivity(sheet)? / size,
                Term::Barrier(_) | Term::CutCell(_) | Term::Coupling(_) => continue,
            };
            if mobility > 0.0 {
                least = least.min(mobility);
            }
        }
        let mobility = if least.is_finite() { TIGHTNESS * least } else { 1.0 };
        Ok(Self { discretization, mobility })
    }
}

impl TermList for TightLimit {
    fn discretization(&self) -> &Discretization {
        &self.discretization
    }

    fn node_count(&self) -> usize {
        self.discretization.node_count()
    }

    fn term_count(&self) -> usize {
        self.discretization.term_count()
    }

    fn role(&self, term: usize) -> Role<'_> {
        self.discretization.role(term)
    }

    fn host_cell(&self, term: usize) -> usize {
        self.discretization.host_cell(term)
    }

    fn nodes(&self, term: usize) -> &[u32] {
        self.discretization.nodes_of(self.discretization.term(term))
    }

    fn add_to(&self, assembler: &mut Assembler, nodes: &Lists) -> Result<(), Error> {
        let discretization = &self.discretization;
        let matrix = |term| match discretization.term(term) {
            Term::Rock { cell } if discretization.materials.of(cell).is_impermeable() => {
                kernel::rock(&discretization.cell(cell), true, |_| Ok(Tensor::IDENTITY * self.mobility))
            }
            term => discretization.matrix_of(term),
        };
        assembler.add(0..nodes.len(), |term| &nodes[term], matrix)
    }

    fn skips_rock(&self) -> bool {
        false
    }
}
