//! The `ndfm` command, run as a user runs it.

mod accuracy;
mod cases;
mod manual;
mod networks;
mod refusals;
mod results;
mod samples;
mod support;
mod wells;
