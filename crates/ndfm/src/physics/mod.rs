//! The processes, each in a file or a folder of its own, and the one list of terms that they make.

mod barriers;
mod contacts;
mod coupling;
pub(crate) mod dilation;
mod discretization;
pub(crate) mod gauges;
mod leak_off;
mod leakage;
mod loads;
mod matrices;
pub(crate) mod saturation;
mod storage;
mod terms;
mod two_point;
mod wells;

pub(crate) use barriers::FacetRidge;
pub(crate) use contacts::Rim;
pub(crate) use coupling::Coupling;
pub(crate) use discretization::Discretization;
pub(crate) use leak_off::LeakOff;
pub(crate) use leakage::LeakSite;
pub(crate) use loads::{
    BoundaryBudget, Inflow, InflowKind, Loads, facets_holding, facets_within, tight_limit,
};
pub(crate) use matrices::power_in_ties;
pub(crate) use storage::{
    LaggedCapacities, OutsideWells, Storage, WallContact, WallLayer, WallLayers, WallStores, depth_of,
    excess_by_anisotropy, points_beside_walls, points_in_kinks, thin_layers, too_deep_for_blocks,
    wall_facets, way_out,
};
pub(crate) use terms::{Role, Term, TermKind, Terms};
pub(crate) use wells::{Obstacles, Spoke};
