//! The files of a run.

pub(crate) mod flow;
mod folder;
pub(crate) mod index;
pub(crate) mod summary;
mod switch;
pub(crate) mod tracer;

pub(crate) use folder::Folder;
pub(crate) use summary::Stopwatch;
