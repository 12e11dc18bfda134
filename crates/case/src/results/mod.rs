//! The files of a run.

pub(crate) mod flow;
mod folder;
pub(crate) mod summary;
pub(crate) mod tracer;

pub(crate) use folder::Folder;
pub(crate) use summary::Stopwatch;
