//! Ordinary rock on which a coarse mesh misleads, each case against its right answer.

mod junctions;
mod support;
mod tight_rock;
mod zones;
