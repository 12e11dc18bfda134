//! The field of conservative flows: bodies of water, and what passes between them, so that each balances as exactly as
//! the solve does.

mod at_points;
mod counterflows;
mod crossflows;
mod flows;
mod mean;
mod order;
pub(crate) mod pairs;
mod simplices;
mod term_flows;
mod totals;
mod volumes;

pub(crate) use at_points::volumes_at;
pub(crate) use flows::{Flows, Port, spoke_ends};
pub(crate) use mean::{FlowSample, MeanFlow};
pub(crate) use order::downstream;
pub(crate) use simplices::{Body, FlowEnd, SimplexFlows, Transfer};
pub(crate) use volumes::{Volume, VolumeKind, Volumes};
