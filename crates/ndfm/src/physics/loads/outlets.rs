//! Seepage faces and drains. Their nodes are held at a pressure only while water leaves by them.

use super::{FixedNode, Inflow, InflowKind, Loads};
use crate::model::{Boundary, Error, Field, Item};
use crate::physics::Terms;
use crate::prepare::{Feature, Forcing};

/// How one boundary would hold a node.
#[derive(Clone, Copy)]
struct Hold {
    boundary: usize,
    pressure: f64,
    is_outlet: bool,
}

impl FixedNode {
    /// Takes its pressure from the last of its boundaries that holds it for good, or else from the lowest outlet. `values` has the
    /// pressure or the inflow of each.
    pub(super) fn choose_hold(
        &mut self,
        terms: &Terms,
        node: u32,
        boundaries: &[Boundary],
        values: &[Field],
    ) -> Result<(), Error> {
        let ground = terms.model().pressure_of_height(terms.mesh(), terms.space.position(node));
        let mut holds = Vec::new();
        for share in &self.shares {
            let boundary = &boundaries[share.boundary];
            let given = boundary.has_pressure().then(|| {
                terms.space.read(&values[share.boundary], node, Item::Boundary(share.boundary), "pressure")
            });
            let under_water = given.transpose()?.filter(|&pressure| !boundary.seepage || pressure >= ground);
            let is_outlet = under_water.is_none() || boundary.drain && boundary.leakance.is_none();
            holds.push(Hold { boundary: share.boundary, pressure: under_water.unwrap_or(ground), is_outlet });
        }
        let for_good = holds.iter().filter(|hold| !hold.is_outlet).max_by_key(|hold| hold.boundary);
        let lowest = holds.iter().min_by(|a, b| a.pressure.total_cmp(&b.pressure));
        let Some(&chosen) = for_good.or(lowest) else { return Ok(()) };
        let mut takes_part =
            holds.iter().map(|hold| !hold.is_outlet || chosen.is_outlet && hold.pressure == chosen.pressure);
        self.shares.retain(|_| takes_part.next() == Some(true));
        self.pressure = chosen.pressure;
        self.is_outlet = chosen.is_outlet;
        Ok(())
    }
}

impl Loads {
    /// Each outlet's node, with the pressure that it is held at.
    pub fn outlets(&self) -> impl Iterator<Item = (u32, f64)> {
        self.fixed.iter().filter(|(_, fixed)| fixed.is_outlet).map(|(&node, fixed)| (node, fixed.pressure))
    }

    /// Those that fix the same nodes but for the outlets, and feed none.
    pub fn without_outlets(&self) -> Self {
        let mut fixed = self.fixed.clone();
        fixed.retain(|_, fixed| !fixed.is_outlet);
        Self { fixed, ..Self::none(&self.space) }
    }

    /// Frees the outlets that a settled flow does not reach. A face of the mixed method seeps if any of its corners does, and has
    /// their mean pressure.
    pub fn free_dry_outlets(&mut self, terms: &Terms) {
        let Some(settled) = &terms.settled else { return };
        self.fixed.retain(|&node, fixed| {
            if !fixed.is_outlet {
                return true;
            }
            let corners = terms.space.elements.corners_of(node);
            let sum: f64 = corners.iter().map(|&corner| settled.pressure[corner as usize]).sum();
            fixed.pressure = sum / corners.len() as f64;
            corners.iter().any(|&corner| settled.is_held[corner as usize])
        });
    }

    /// Whether a given flow is that of a boundary which has an outlet at its node.
    pub(super) fn falls_on_outlet(&self, inflow: Inflow) -> bool {
        let InflowKind::Boundary(boundary) = inflow.kind else { return false };
        let outlet = self.fixed.get(&inflow.node).filter(|fixed| fixed.is_outlet);
        outlet.is_some_and(|outlet| outlet.shares.iter().any(|share| share.boundary == boundary))
    }
}

/// In a steady flow that nothing holds the pressure of, the water table could stand at any height, and recharge would raise it for ever.
pub(super) fn refuse_closed_site(terms: &Terms, forcing: &Forcing) -> Result<(), Error> {
    if let Some(index) = forcing.boundaries.iter().position(|boundary| boundary.is_recharge) {
        let fault = "this water has nowhere to go, since no boundary holds a pressure; set seepage = true here, or add a river, a \
                     drain or a pressure";
        return Err(Item::Boundary(index).error("recharge", fault));
    }
    if terms.problem.features.has(Feature::WaterTable) {
        let fault =
            "nothing sets the height of the water table; add a boundary with a pressure, or a seepage face";
        return Err(Item::Matrix.error("unconfined", fault));
    }
    Ok(())
}
