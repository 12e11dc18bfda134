//! The finer run that stands in for an exact solution.

use ndfm::{ErrorNorms, Scheme, Settings, Solution};

use super::plan::Fineness;
use crate::{Case, Failure};

/// The fitted scheme with quadratic elements, if the model allows them. A finer run of the variant itself would hide what it converges to.
pub(super) struct FinerRun {
    pub solution: Solution,
    /// How far it is from the same on cells twice as wide. Its own error is no more, if it converges at the first order.
    pub doubt: Option<ErrorNorms>,
}

impl FinerRun {
    /// For levels up to `finest`, with elements up to some degree.
    pub fn solve(case: &Case, finest: Fineness, degree: usize) -> Result<Self, Failure> {
        let mut settings = Settings::new(Scheme::Fitted);
        settings.order = if case.model.is_nonlinear() { 1 } else { 2 };
        settings.snap = case.settings.snap;
        settings.memory_limit = case.settings.memory_limit;
        settings.progress = case.settings.progress.clone();
        // In 3D the quadratic elements alone have eight times the unknowns.
        let fineness = if case.model.mesh().dimension() == 3 && degree < settings.order {
            finest
        } else {
            finest.finer()
        };
        fineness.check_memory(&case.model, &settings).map_err(|error| {
            let remedy = "use fewer levels, or give the pressure under [exact]";
            case.document.error("", format!("the finer run to compare with is too large ({error}); {remedy}"))
        })?;
        let solve = |fineness: Fineness| fineness.of(&case.model)?.solve(&settings);
        let explain = |error| case.explain(error);
        let solution = solve(fineness).map_err(explain)?;
        let doubt = fineness.coarser().map(|coarser| solve(coarser)?.errors_against_solution(&solution));
        Ok(Self { doubt: doubt.transpose().map_err(explain)?, solution })
    }

    /// The norm, if any, in which an error cannot be told from this run's own.
    pub fn blurs(&self, errors: &ErrorNorms) -> Option<&'static str> {
        let Some(doubt) = self.doubt else { return Some("L2") };
        let [low, high] = self.solution.pressure_range();
        /// An error below this share of the pressure's range is that of round-off or of the solver.
        const EXACT: f64 = 1e-8;
        let norms = [("L2", errors.l2 < doubt.l2), ("H1", errors.h1 < doubt.h1)];
        norms
            .into_iter()
            .find(|&(_, is_blurred)| is_blurred && errors.max > EXACT * (high - low))
            .map(|(name, _)| name)
    }
}
