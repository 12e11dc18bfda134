//! Rock of zero permeability, as the limit of tight rock.
//!
//! Water flows only in what conducts and reaches a pressure boundary, and that is solved alone. In a steady flow the
//! pressure in the rest follows afterwards, with the flowing part as its boundary. In a transient one it stays as it was.

use super::{FixedNode, Inflow, InflowKind, Loads};
use crate::model::{Error, Item};
use crate::physics::{Term, Terms};
use crate::space::Block;

/// For the pressure alone, impermeable rock conducts this share of the least that anything else does.
/// A cluster of fractures in it is then at one pressure, to a millionth.
const TIGHTNESS: f64 = 1e-6;

/// What drives a connected part of the conducting terms.
#[derive(Clone, Copy, PartialEq)]
enum Drive {
    /// No pressure boundary reaches it.
    Isolated,
    /// Only one does, at the pressure of this node, so nothing flows.
    Stagnant(u32),
    Flowing,
}

impl Loads {
    /// These loads with every node fixed that nothing flows through.
    pub(super) fn on_conducting_part(mut self, terms: &Terms) -> Result<Self, Error> {
        if self.fixed.is_empty() && terms.storage.is_none() {
            let fault = "with a permeability of 0, a boundary must fix the pressure; add one";
            return Err(Item::Boundaries.error("", fault));
        }
        match self.fix_stagnant_nodes(terms) {
            Ok(()) => Ok(self),
            Err(inflow) => Err(trapped(terms, inflow)),
        }
    }

    /// Fixes the nodes that nothing flows through, or returns an inflow that has nowhere to go.
    pub fn fix_stagnant_nodes(&mut self, terms: &Terms) -> Result<(), Inflow> {
        let mut part_of = terms.parts(terms.iter());
        let mut states = vec![Drive::Isolated; part_of.len()];
        part_of.truncate(self.space.block(Block::Stores).start as usize);
        for (&node, fixed) in &self.fixed {
            let state = &mut states[part_of[node as usize] as usize];
            *state = match *state {
                Drive::Isolated if fixed.shares.len() == 1 => Drive::Stagnant(node),
                Drive::Stagnant(first) if is_alike(&self.fixed[&first], fixed) => *state,
                _ => Drive::Flowing,
            };
        }
        // What is still at one time may flow at the next.
        if terms.storage.is_some() {
            for node in self.anchors(terms) {
                states[part_of[node as usize] as usize] = Drive::Flowing;
            }
        }
        for inflow in self.inflows.iter().filter(|inflow| inflow.rate != 0.0) {
            let state = &mut states[part_of[inflow.node as usize] as usize];
            if *state == Drive::Isolated {
                return Err(*inflow);
            }
            *state = Drive::Flowing;
        }

        let on_boundaries = self.fixed.len();
        let datum = self.fixed.values().next().map_or(0.0, |fixed| fixed.pressure);
        for (node, &part) in (0..).zip(&part_of) {
            let fixed = match states[part as usize] {
                Drive::Isolated => FixedNode { pressure: datum, is_isolated: true, ..FixedNode::default() },
                Drive::Stagnant(first) => self.fixed[&first].clone(),
                Drive::Flowing => continue,
            };
            self.fixed.entry(node).or_insert(fixed);
        }
        self.stagnant = self.fixed.len() - on_boundaries;
        Ok(())
    }

    /// Whether impermeable rock parts a node from every pressure boundary and held well.
    pub fn isolates(&self, node: u32) -> bool {
        self.fixed.get(&node).is_some_and(|fixed| fixed.is_isolated)
    }

    /// The loads that fix every node but the isolated ones, at these pressures.
    pub fn around_isolated(&self, terms: &Terms, pressure: &[f64]) -> Self {
        let mut loads = Self::none(&self.space);
        let flowing = (0..self.space.block(Block::Stores).start).filter(|&node| !self.isolates(node));
        let held =
            |node: u32| (node, FixedNode { pressure: pressure[node as usize], ..FixedNode::default() });
        loads.fixed = flowing.map(held).collect();
        // Beside rock that is tight enough, any bed is as good as none.
        for (&(_, inner), &outer) in terms.leakage.outer_nodes.iter().rev() {
            loads
                .fixed
                .entry(inner)
                .or_insert(FixedNode { pressure: pressure[outer as usize], ..FixedNode::default() });
        }
        loads
    }
}

fn is_alike(a: &FixedNode, b: &FixedNode) -> bool {
    a.pressure == b.pressure && b.shares.len() == 1 && a.shares[0].boundary == b.shares[0].boundary
}

fn trapped(terms: &Terms, inflow: Inflow) -> Error {
    let mesh = terms.mesh();
    let at = match inflow.kind {
        InflowKind::PointSource(index) => {
            ndfm_geometry::point(&terms.model().sources[index].at) - mesh.origin()
        }
        _ => terms.space.position(inflow.node),
    };
    let or_stores = if terms.storage.is_some() { " or has `storage`" } else { "" };
    let fault = format!(
        "it feeds rock at {} that a permeability of 0 cuts off from every pressure boundary, so the water has \
         nowhere to go; feed a fracture that reaches one{or_stores}, by a source on it, or give the rock a permeability",
        mesh.describe(at)
    );
    match inflow.kind {
        InflowKind::Boundary(index) => {
            Item::Boundary(index).error(terms.problem.forcings[0].boundaries[index].key(), fault)
        }
        InflowKind::PointSource(index) => Item::Source(index).error("at", fault),
        InflowKind::Well(index) => Item::Well(index).error("rate", fault),
        InflowKind::Fracture(index) => Item::Fracture(index).error("source", fault),
        InflowKind::Distributed | InflowKind::Storage => Item::Matrix.error("source", fault),
    }
}

/// Some terms, with their impermeable rock just permeable enough to have a pressure.
pub(crate) fn tight_limit(terms: &Terms) -> Result<Terms, Error> {
    let properties = &terms.properties;
    let viscosity = terms.model().viscosity;
    let size = terms.mesh().bounds().size().max_element();
    let mut least = f64::INFINITY;
    for term in terms.iter() {
        let permeability = match term {
            Term::Rock { cell } => properties.permeability_at_centre(cell)?.x_axis.x,
            Term::FractureFacet { facet, .. } => viscosity * properties.facet_transmissivity(facet)? / size,
            Term::Barrier(_)
            | Term::CutCell(_)
            | Term::LeakOff(_)
            | Term::TwoPoint(_)
            | Term::Well(_)
            | Term::Leakage(_)
            | Term::Storage { .. } => {
                continue;
            }
        };
        if permeability > 0.0 {
            least = least.min(permeability);
        }
    }
    let tight = if least.is_finite() { TIGHTNESS * least } else { viscosity };
    terms.with_impermeable_as(tight)
}
