//! The case file: a TOML text that describes a model, how to solve it, and what to write.
//!
//! [`Case::load`] reads one exactly as the `ndfm` command does. [`Case::solve`] then gives the solution
//! in memory, and [`Case::run`] also writes the result files.
//!
//! ```
//! use ndfm_case::{Case, examples};
//!
//! let text = examples::text("sotra")?;
//! let case = Case::parse("sotra.toml".as_ref(), text.as_bytes(), &["method.tolerance=0.01".into()])?;
//! let solution = case.solve()?;
//!
//! // The converged flow through this outcrop is 6.314e-8.
//! let outflow = solution.summary().boundaries[1].outflow;
//! assert!((outflow / 6.314e-8 - 1.0).abs() < 0.01);
//! # Ok::<(), ndfm_case::Failure>(())
//! ```

mod calibrate;
mod case;
mod converge;
pub mod examples;
pub mod expression;
pub mod pictures;
mod read;
mod results;
mod run;
mod together;

pub use calibrate::{Calibrated, Comparison, Estimate, Improvement, Misfit};
pub use case::Case;
pub use converge::{Converged, Convergence, Level};
pub use read::supplied::Supplied;
pub use read::{Line, Output};
pub use run::{Results, Run};

/// Why a case was not read, solved or written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The input is wrong. The command's exit status is 2.
    #[error("{0}")]
    Input(String),
    /// Solving or writing failed. The command's exit status is 1.
    #[error("{0}")]
    Run(String),
}

/// The hint for a misspelled name: the nearest known one if any is near, or else all of them.
fn suggest(name: &str, known: &[&str]) -> String {
    /// No known name is longer, and comparing costs the product of the lengths.
    const LONGEST: usize = 100;
    /// A name is near if at most half of it has to change.
    const NEAR: f64 = 0.5;
    /// Jaro and Winkler's measure finds abbreviations, but rates any two names this much higher.
    const JARO_BIAS: f64 = 0.3;

    let typed: String = name.to_lowercase().chars().take(LONGEST).collect();
    let mut nearest = None;
    let mut best = NEAR;
    for candidate in known {
        let by_edits = strsim::normalized_damerau_levenshtein(&typed, candidate);
        let likeness = by_edits.max(strsim::jaro_winkler(&typed, candidate) - JARO_BIAS);
        if likeness >= best {
            best = likeness;
            nearest = Some(candidate);
        }
    }
    match nearest {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}
