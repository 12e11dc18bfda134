//! Water that passes a leaky bed or a barrier where the rock beside it could not bring it.
//!
//! A node passes water through its whole share of such a layer, which is about a cell wide. If the node lies on a fracture
//! or in a permeable bed, and the rest of that share in tight rock, that is far too much. So the flow through each share
//! is held against the flow that its own cell brings there. The difference has to take another way: through that cell, or
//! through the part of the layer that is really open. The power which that costs is about the solution's error.

mod passages;

use ndfm_geometry::Point;
use passages::Passages;
use rustc_hash::FxHashMap;

use crate::model::{Error, Warning};
use crate::physics::Terms;
use crate::solve::FlowField;

/// An error of this share of a flow is warned of.
const WARNED_OF: f64 = 0.05;

/// The error that this makes, in units of power.
#[derive(Default)]
pub(crate) struct Overdrawn {
    /// By the cell that it lies in.
    pub cells: FxHashMap<usize, f64>,
    /// All the power that the flows dissipate.
    power: f64,
    /// For each boundary, and then for each fracture. A small flow through one of them may be far off, and yet cost little
    /// of the whole power.
    layers: Vec<Layer>,
}

#[derive(Clone, Default)]
struct Layer {
    error: f64,
    /// The water that passes it, times the pressure that drives the flow.
    power: f64,
    /// The largest error of one passage, and its cell.
    worst: (f64, usize),
}

impl Overdrawn {
    /// Adds that of one flow, which counts with a weight.
    pub fn add(&mut self, terms: &Terms, flow: &FlowField, weight: f64) -> Result<(), Error> {
        // A facet that has its own pressure draws only through its own cell.
        if !terms.space.elements.are_continuous() {
            return Ok(());
        }
        if !terms.layout.team().any(!terms.crossings.is_empty() || !terms.leakage.leaks.is_empty()) {
            return Ok(());
        }
        self.power += weight * flow.power();
        self.layers.resize(
            terms.problem.forcings[0].boundaries.len() + terms.model().fractures.len(),
            Layer::default(),
        );
        let pressure = flow.nodal();
        let drive = driving_pressure(terms, flow, &pressure);
        for finding in Passages::new(terms, &pressure)?.findings()? {
            let error = weight * finding.error;
            *self.cells.entry(finding.cell).or_default() += error;
            let layer = &mut self.layers[finding.layer];
            layer.error += error;
            layer.power += weight * finding.flow * drive;
            if error > layer.worst.0 {
                layer.worst = (error, finding.cell);
            }
        }
        Ok(())
    }

    /// Over this rank's cells.
    pub fn total(&self) -> f64 {
        self.cells.values().sum()
    }

    /// If the whole flow, or that through one layer, is off by more than a small share, and by more than the tolerance.
    pub fn warning(&self, terms: &Terms) -> Option<Warning> {
        if self.layers.is_empty() {
            return None;
        }
        let team = terms.layout.team();
        let mut errors: Vec<f64> = self.layers.iter().map(|layer| layer.error).collect();
        let mut powers: Vec<f64> = self.layers.iter().map(|layer| layer.power).collect();
        team.sum(&mut errors);
        team.sum(&mut powers);
        let of_whole = errors.iter().sum::<f64>() / self.power;
        let share_of = |layer: usize| if powers[layer] > 0.0 { errors[layer] / powers[layer] } else { 0.0 };
        let layer = (0..errors.len()).max_by(|&a, &b| share_of(a).total_cmp(&share_of(b)))?;
        let share = share_of(layer).max(of_whole);
        let settings = terms.settings();
        if share <= WARNED_OF.max(settings.tolerance.unwrap_or(0.0)) {
            return None;
        }

        let (error, cell) = self.layers[layer].worst;
        let at = terms.layout.cell_centre(cell);
        let [_, x, y, z] = team.least(Some([-error, at.x, at.y, at.z]))?;
        let remedy = if settings.is_adaptive() {
            "refinement has not narrowed them enough, so lower the tolerance, or give a mesh that is finer there"
        } else {
            "set a `tolerance` under [method], or give a mesh that is finer there"
        };
        let text = format!(
            "near {}, more water passes a leaky bed or a barrier than the rock beside it could bring, and that flow may be \
             {:.0}% too high, because the cells are too wide; {remedy}",
            terms.mesh().describe(Point::new(x, y, z)),
            100.0 * share,
        );
        Some(Warning::new("wide_mouth", text))
    }
}

/// The range of the pressures that are held, or of all if those are one. A pumped well may have a far larger range, which
/// need not drive the flow through a layer.
fn driving_pressure(terms: &Terms, flow: &FlowField, pressure: &[f64]) -> f64 {
    let team = terms.layout.team();
    let [lowest, highest] = team.range(flow.pressure[flow.dofs.unknowns()..].iter().copied());
    if highest > lowest {
        return highest - lowest;
    }
    let [lowest, highest] = team.range(pressure.iter().copied());
    highest - lowest
}
