//! `cargo xtask bench-paper`: the eight examples of Xu and Yang.

mod benchmarks;
mod consistency;
mod convergence;
mod resolved;
mod rivals;
mod sketches;
mod spatial;

use crate::suite::Suite;

/// The paper's examples, in its order.
pub const SUITE: Suite = Suite {
    name: "bench-paper",
    title: "ndfm against the paper",
    credit: "The eight examples of Xu and Yang (arXiv 2101.12358). Examples 4 to 6, their reference solutions and the rows of other \
             methods come from the benchmark of Flemisch et al. (2018), Advances in Water Resources 111. An expected value is the \
             paper's, a closed form, or that of an independent implementation where the paper prints none.",
    preface: Some(sketches::draw),
    examples: &[
        ("Cross-shaped fractures", resolved::cross),
        ("Consistency with the classical model", consistency::run),
        ("Convergence", convergence::run),
        ("Hydrocoin", benchmarks::hydrocoin),
        ("Regular network", benchmarks::regular),
        ("The Sotra outcrop", benchmarks::sotra),
        ("Curved fractures", resolved::curves),
        ("Three dimensions", spatial::run),
    ],
};
