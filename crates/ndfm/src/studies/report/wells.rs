//! What wells see.

use ndfm_geometry::Point;

use crate::error::WellBounds;
use crate::physics::Terms;

/// The pressure and the flow of one well.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WellFlow {
    /// The pressure in it.
    pub pressure: f64,
    /// The rate at its top; positive injects.
    pub rate: f64,
    /// With bounds, the least and the most pressure that the exact solution has in a well whose rate is given.
    pub pressure_bounds: Option<[f64; 2]>,
    /// The same for the rate of a well whose pressure is given.
    pub rate_bounds: Option<[f64; 2]>,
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

/// The wells' figures, given the pressure at every node, their rates, and any bounds.
pub(crate) fn well_flows(
    terms: &Terms,
    pressure: &[f64],
    rates: &[f64],
    bounds: &[WellBounds],
) -> Vec<WellFlow> {
    let mut flows = Vec::new();
    for (index, well) in terms.wells.all.iter().enumerate() {
        let mut inflows = Vec::new();
        for intake in &well.intakes {
            inflows.push(WellInflow {
                distance: intake.distance,
                at: intake.at + terms.mesh().origin(),
                length: intake.length,
                fracture: intake.fracture,
                rate: -terms.leaving_by(intake, pressure),
            });
        }
        inflows.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let bounds = bounds.get(index).copied().unwrap_or_default();
        flows.push(WellFlow {
            pressure: pressure[well.node as usize],
            rate: rates[index],
            pressure_bounds: bounds.pressure,
            rate_bounds: bounds.rate,
            inflows,
        });
    }
    flows
}
