//! The files of a run.

pub(crate) mod calibration;
pub(crate) mod convergence;
mod disk;
mod errors;
pub(crate) mod figures;
pub(crate) mod flow;
mod folder;
pub(crate) mod index;
mod names;
pub(crate) mod network;
pub(crate) mod particles;
pub(crate) mod pieces;
mod samples;
pub(crate) mod sensitivities;
pub(crate) mod series;
mod sink;
pub(crate) mod summary;
mod switch;
pub(crate) mod transport;
pub(crate) mod water_table;
pub(crate) mod wells;

pub(crate) use names::FileNames;
pub(crate) use sink::Sink;
pub(crate) use summary::Stopwatch;
