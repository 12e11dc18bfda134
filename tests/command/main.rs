//! The `ndfm` command, run as a user runs it.

mod cases;
mod manual;
mod refusals;
mod results;
mod samples;
mod support;

mod wells;
