//! From the keys of a case file to a model, a section at a time.

pub(crate) mod budget;
mod by_triangle;
pub(crate) mod calibration;
mod cell_order;
mod dilation;
pub(crate) mod document;
pub(crate) mod domain;
mod extrude;
mod fields;
pub(crate) mod fractures;
pub(crate) mod free_memory;
mod given_mesh;
mod given_shape;
mod maps;
pub(crate) mod method;
pub(crate) mod node;
pub(crate) mod observations;
mod output;
pub(crate) mod particles;
mod partition;
pub(crate) mod physics;
mod property;
mod random;
mod rewrite;
mod schedules;
mod shapes;
pub(crate) mod supplied;
pub(crate) mod surfaces;
pub(crate) mod time;
pub(crate) mod transport;
pub(crate) mod units;
pub(crate) mod viscosity;
pub(crate) mod wells;

pub use output::{Line, Output};
