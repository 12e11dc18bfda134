//! What a tracer run reports.

use super::inputs::{Pores, TracerInflow};
use crate::discrete::InflowKind;
use crate::model::Model;

/// The tracer at the end of one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TransportStep {
    /// The time.
    pub time: f64,
    /// The tracer in the rock.
    pub matrix_mass: f64,
    /// The tracer in the fractures.
    pub fracture_mass: f64,
    /// The tracer in the rock of each region.
    pub region_masses: Vec<f64>,
    /// The tracer leaving through each boundary per unit time; negative at an inlet.
    pub boundary_outflows: Vec<f64>,
    /// The same for each point source.
    pub source_outflows: Vec<f64>,
}

/// A tracer's history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breakthrough {
    /// Each step in turn.
    pub steps: Vec<TransportStep>,
    /// The tracer gained or lost over the run, relative to all that was there or came in.
    pub imbalance: f64,
    /// The lowest and the highest concentration at any node and time.
    pub concentration_range: [f64; 2],
}

/// The tracer's accounts, kept step by step.
pub(super) struct MassBalance<'a> {
    model: &'a Model,
    pores: &'a Pores,
    inflows: &'a [TracerInflow],
    steps: Vec<TransportStep>,
    /// What the domain should hold: what it began with, and the net inflow since.
    expected: f64,
    /// All that was there or came in, whatever its sign.
    handled: f64,
    lowest: f64,
    highest: f64,
}

impl<'a> MassBalance<'a> {
    pub fn new(model: &'a Model, pores: &'a Pores, inflows: &'a [TracerInflow], initial: &[f64]) -> Self {
        let sizes: Vec<f64> = initial.iter().map(|c| c.abs()).collect();
        let mut balance = Self {
            model,
            pores,
            inflows,
            steps: Vec::new(),
            expected: total_mass(pores, initial),
            handled: total_mass(pores, &sizes),
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
        };
        balance.widen_range(initial);
        balance
    }

    /// Enters a step of some length that ended at `time`.
    pub fn record(&mut self, time: f64, step: f64, concentration: &[f64]) {
        let mut record = TransportStep {
            time,
            matrix_mass: mass(&self.pores.matrix, concentration),
            fracture_mass: mass(&self.pores.fracture, concentration),
            region_masses: self.pores.regions.iter().map(|volumes| mass(volumes, concentration)).collect(),
            boundary_outflows: vec![0.0; self.model.boundaries.len()],
            source_outflows: vec![0.0; self.model.sources.len()],
        };
        for inflow in self.inflows {
            let water = inflow.water;
            let carried =
                if water.rate > 0.0 { inflow.concentration } else { concentration[water.node as usize] };
            let entering = water.rate * carried;
            self.expected += step * entering;
            self.handled += step * water.rate.max(0.0) * inflow.concentration.abs();
            match water.kind {
                InflowKind::Boundary(index) => record.boundary_outflows[index] -= entering,
                InflowKind::PointSource(index) => record.source_outflows[index] -= entering,
                InflowKind::Distributed | InflowKind::Well(_) => {}
            }
        }
        self.widen_range(concentration);
        self.steps.push(record);
    }

    /// The history, given the concentrations at its end.
    pub fn finish(self, concentration: &[f64]) -> Breakthrough {
        let gained = total_mass(self.pores, concentration) - self.expected;
        Breakthrough {
            steps: self.steps,
            imbalance: gained.abs() / self.handled.max(f64::MIN_POSITIVE),
            concentration_range: [self.lowest, self.highest],
        }
    }

    fn widen_range(&mut self, concentration: &[f64]) {
        for &c in concentration {
            self.lowest = c.min(self.lowest);
            self.highest = c.max(self.highest);
        }
    }
}

fn mass(volumes: &[f64], concentration: &[f64]) -> f64 {
    volumes.iter().zip(concentration).map(|(volume, c)| volume * c).sum()
}

fn total_mass(pores: &Pores, concentration: &[f64]) -> f64 {
    mass(&pores.matrix, concentration) + mass(&pores.fracture, concentration)
}
