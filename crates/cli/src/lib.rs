//! The case file and the `ndfm` command.
//!
//! This library exists so that the workspace's benchmarks load cases exactly as the command does.
//! Programs should use the `ndfm` crate.

pub mod case;
mod command;
pub mod examples;
pub mod expression;
pub mod pictures;
mod results;
mod terminal;

pub use case::Case;
pub use command::main;

/// Why a command failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The input is wrong. The exit status is 2.
    #[error("{0}")]
    Input(String),
    /// Solving or writing failed. The exit status is 1.
    #[error("{0}")]
    Run(String),
}

/// The hint for a misspelled name: the nearest known one if any is near, or else all of them.
fn suggest(name: &str, known: &[&str]) -> String {
    let typed: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |candidate: &&str| {
        strsim::normalized_damerau_levenshtein(&typed, candidate)
            .max(strsim::jaro_winkler(&typed, candidate) - 0.3)
    };
    match known
        .iter()
        .copied()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|best| likeness(best) >= 0.5)
    {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}
