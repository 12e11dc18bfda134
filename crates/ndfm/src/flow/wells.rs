//! What wells and reported points see.

use ndfm_geometry::Point;

use crate::discrete::{Discretization, InflowKind, Loads};

/// The pressure and the flow of one well.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WellFlow {
    /// The pressure in it.
    pub pressure: f64,
    /// The rate at its top; positive injects.
    pub rate: f64,
    /// Where water enters it, in order along its path. With wellbore storage these need not sum to the rate.
    pub inflows: Vec<WellInflow>,
}

/// The water that enters a well from one stretch of rock, or from one fracture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WellInflow {
    /// Along the path, to the middle of the stretch.
    pub distance: f64,
    /// The position there.
    pub at: Point,
    /// The length of the stretch; 0 where a fracture is pierced.
    pub length: f64,
    /// The fracture's index in the model, or None for the rock.
    pub fracture: Option<usize>,
    /// The flow into the well; negative where it injects.
    pub rate: f64,
}

/// Each well's rate: the one given, or else what enters the model at its node.
pub(crate) fn rates(
    discretization: &Discretization,
    loads: &Loads,
    entering_at: impl Fn(u32) -> f64,
) -> Vec<f64> {
    let mut rates = vec![0.0; discretization.attachments.wells.len()];
    for inflow in &loads.inflows {
        if let InflowKind::Well(index) = inflow.kind {
            rates[index] = inflow.rate;
        }
    }
    for (rate, well) in rates.iter_mut().zip(&discretization.attachments.wells) {
        if loads.fixed.contains_key(&well.node) {
            *rate = entering_at(well.node);
        }
    }
    rates
}

/// The wells' figures, given the pressure at every node and their rates.
pub(super) fn flows(discretization: &Discretization, pressure: &[f64], rates: &[f64]) -> Vec<WellFlow> {
    let attachments = &discretization.attachments;
    let mut flows = Vec::new();
    for (well, &rate) in attachments.wells.iter().zip(rates) {
        let mut inflows = Vec::new();
        for intake in &well.intakes {
            let leaving: f64 = attachments.couplings[intake.couplings.clone()]
                .iter()
                .map(|coupling| coupling.flow(pressure))
                .sum();
            inflows.push(WellInflow {
                distance: intake.distance,
                at: intake.at + discretization.mesh().origin(),
                length: intake.length,
                fracture: intake.fracture,
                rate: -leaving,
            });
        }
        inflows.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        flows.push(WellFlow { pressure: pressure[well.node as usize], rate, inflows });
    }
    flows
}

/// For each reported point, the nodes that its pressure is read from, with their shares. One inside a well
/// reads the well's.
pub(crate) fn gauges(discretization: &Discretization) -> Vec<Vec<(u32, f64)>> {
    let mesh = discretization.mesh();
    let mut gauges = Vec::new();
    for position in &discretization.model().points {
        let at = ndfm_geometry::point(position) - mesh.origin();
        let mut wells = discretization.model().wells.iter().zip(&discretization.attachments.wells);
        gauges.push(match wells.find(|(well, _)| well.distance_to(mesh, at) <= well.radius * (1.0 + 1e-9)) {
            Some((_, nodes)) => vec![(nodes.node, 1.0)],
            None => discretization.shares_at(at).map(|(shares, _)| shares).unwrap_or_default(),
        });
    }
    gauges
}

/// What some gauges read.
pub(crate) fn readings(gauges: &[Vec<(u32, f64)>], pressure_at: impl Fn(u32) -> f64) -> Vec<f64> {
    gauges.iter().map(|shares| shares.iter().map(|&(node, share)| share * pressure_at(node)).sum()).collect()
}
