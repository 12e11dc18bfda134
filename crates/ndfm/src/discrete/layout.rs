//! Laying the fractures on a mesh: fitting it to them, or cutting them into its cells.

use std::sync::Arc;

use ndfm_mesh::{Fitted, Mesh, Piece};

use super::Problem;
use super::simplify::Simplification;
use super::zones::Chord;
use crate::model::{Error, Progress, Scheme};

/// Where the fractures lie in a mesh. The fields are those of a [`super::Discretization`].
pub(super) struct Layout {
    pub background: Arc<Mesh>,
    pub fitted: Option<Fitted>,
    pub pieces: Vec<Piece>,
    pub chords: Vec<Chord>,
    pub simplification: Simplification,
}

impl Layout {
    pub fn new(problem: &Problem, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        match scheme {
            Scheme::Fitted => Self::by_fitting(problem, background),
            Scheme::Ndfm => Self::by_cutting(problem, background),
        }
    }

    /// Of a mesh that follows the fractures already.
    pub fn of_fitted(background: Arc<Mesh>, fitted: Fitted) -> Self {
        Self {
            background,
            pieces: fitted.pieces(),
            fitted: Some(fitted),
            chords: Vec::new(),
            simplification: Simplification::default(),
        }
    }

    fn by_fitting(problem: &Problem, background: Arc<Mesh>) -> Result<Self, Error> {
        problem.settings.report(Progress::Stage("fitting"));
        // When the paper's scheme is judged by a fitted solve, that must have the same cells of rock.
        let follows_zones = problem.settings.scheme == Scheme::Fitted;
        let level_sets = if follows_zones { problem.level_sets(&background) } else { Vec::new() };
        let is_barrier = |index: usize| problem.model.fractures[index].barrier;
        let check = |nodes, facets| problem.budget.check(nodes, facets);
        let (shapes, simplification) = problem.shapes_for(&background);
        let fitted = background.try_fitted(&shapes, is_barrier, level_sets, check)?;
        let chords = if follows_zones { problem.chords(&background, &fitted) } else { Vec::new() };
        Ok(Self { chords, simplification, ..Self::of_fitted(background, fitted) })
    }

    fn by_cutting(problem: &Problem, background: Arc<Mesh>) -> Result<Self, Error> {
        problem.settings.report(Progress::Stage("clipping"));
        let check = |pieces| problem.budget.check(background.nodes().len(), pieces);
        let pieces = background.try_cut(&problem.shapes, check)?;
        Ok(Self {
            background,
            fitted: None,
            pieces,
            chords: Vec::new(),
            simplification: Simplification::default(),
        })
    }

    /// The mesh that is solved on.
    pub fn mesh(&self) -> &Mesh {
        self.fitted.as_ref().map_or(&self.background, |fitted| &fitted.mesh)
    }
}
