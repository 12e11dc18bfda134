//! What users ask for. Each study drives the layers below it, which do not know which one runs.

mod converge;
pub(crate) mod particles;
pub(crate) mod prepared;
mod pumps;
pub(crate) mod report;
pub(crate) mod sensitivity;
mod sites;
pub(crate) mod steady;
pub(crate) mod transient;
pub(crate) mod transport;
pub(crate) mod upscale;
mod warnings;
