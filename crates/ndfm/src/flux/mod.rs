//! The field of conservative flows: bodies of water, and what passes between them, so that each balances as exactly as
//! the solve does.

mod at_points;
mod counterflows;
mod crossflows;
mod flows;
mod order;
pub(crate) mod pairs;
mod simplices;
mod term_flows;
mod volumes;

pub(crate) use at_points::volumes_at;
pub(crate) use flows::{Flows, spoke_ends};
use ndfm_mesh::CellFacet;
pub(crate) use simplices::{Body, FlowEnd, SimplexFlows, Transfer};
pub(crate) use volumes::{VolumeKind, Volumes};

use crate::model::Error;
use crate::physics::{Loads, Terms, WallLayer};
use crate::solve::FlowField;

/// A steady flow on linear elements. Water always passes from a volume to one of a higher number.
pub(crate) struct FluxField {
    pub volumes: Volumes,
    pub flows: Flows,
}

impl FluxField {
    /// The water on the two sides of `walls` is kept apart. `layers` has, for each cell, whether what enters it from a
    /// wall lags; it may be empty.
    pub fn new(
        terms: &Terms,
        loads: &Loads,
        flow: &FlowField,
        walls: &[CellFacet],
        layers: &[Option<WallLayer>],
    ) -> Result<Self, Error> {
        let mut volumes = Volumes::new(terms, walls, layers)?;
        let mut flows = Flows::new(terms, &volumes, loads, flow)?;
        order::downstream(&mut volumes, &mut flows);
        Ok(Self { volumes, flows })
    }
}
