use std::sync::Arc;

use ndfm_assembly::element::{self, Tabulated};
use ndfm_assembly::nodal::{NodalElement, Quadratic};
use ndfm_mesh::Blocks;
use ndfm_ranks::Team;
use ndfm_solvers::{Backend, Goal};

use super::{Error, Item, Partition, Scheme, registry};

/// How a run bettered its mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// It was asked for no tolerance and no number of unknowns.
    #[default]
    None,
    /// By halving cells.
    Halving,
    /// By adding, moving and removing nodes, so that cells stretch along the rims of fractures.
    Stretching,
}

impl Refinement {
    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Halving => "halving",
            Self::Stretching => "stretching",
        }
    }
}

/// What a run is doing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// A stage has begun, such as "fitting" or "assembling".
    Stage(&'static str),
    /// The solver has done an iteration.
    #[non_exhaustive]
    Iteration {
        /// Its number, from 1.
        number: usize,
        /// The relative error left.
        error: f64,
    },
    /// A round of adaptive refinement has been solved.
    #[non_exhaustive]
    Round {
        /// Its number, from 1.
        number: usize,
        /// Its unknowns.
        unknowns: usize,
        /// The dissipated power, ∫ (K/μ) ∇p·∇p with the fracture terms.
        power: f64,
        /// Its relative error, as in [`crate::Summary::estimated_error`].
        estimated_error: Option<f64>,
        /// Whether that error comes from bounds, and so is guaranteed.
        bounded: bool,
    },
    /// A step in time has been taken.
    #[non_exhaustive]
    Step {
        /// The time reached.
        time: f64,
        /// About the share of all steps that have been taken.
        done: f64,
    },
    /// Fitting a dense network will take a while. The network scheme would be far faster.
    #[non_exhaustive]
    Foreseen {
        /// About as many as it will make.
        unknowns: usize,
    },
    /// Another hundredth of many fractures has been fitted.
    #[non_exhaustive]
    Fitting {
        /// The share of all that have been. The later ones take longer.
        done: f64,
    },
}

/// How a model is solved. The default is the paper's scheme on the given mesh.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The scheme.
    pub scheme: Scheme,
    /// 1 for linear elements, or 2 for quadratic ones on triangles and tets, into which other cells are then split.
    pub order: usize,
    /// The name of an element in the [`registry`], such as "q2". By default `order` decides.
    pub element: Option<String>,
    /// Refines adaptively, up to this many unknowns.
    pub max_unknowns: Option<usize>,
    /// Refines adaptively, until [`crate::Summary::estimated_error`] is below this.
    pub tolerance: Option<f64>,
    /// With the fitted scheme, whether to solve for bounds on the flows too, and refine by their gap.
    /// By default, for linear elements in 2D when there is a `tolerance`. The network scheme has them, in 3D too, if all
    /// the rock is impermeable.
    pub bounds: Option<bool>,
    /// With the fitted scheme, a tip or rim that stops within this distance of another fracture, or of
    /// the boundary, is joined to it. By default it is the mean of their apertures, but at most 1e-4
    /// of the smaller one's size. Zero takes the input literally.
    pub snap: Option<f64>,
    /// With the fitted scheme, whether refinement moves and removes nodes too, so that cells stretch along the rims
    /// of fractures. By default it does in 3D, where the model allows.
    pub stretch: Option<bool>,
    /// Whether a refined run is checked by a second, finer one wherever it has no bounds; true by default. Without that it
    /// is several times faster, and its estimated error may be far too low.
    pub confirm: bool,
    /// Elements of your own, each used for the cells of its shape in place of the built-in one. They
    /// need the paper's scheme without refinement, since all else splits cells into simplices.
    pub elements: Vec<&'static Tabulated>,
    /// The linear solver. With `None` the best is picked, and another tried if it fails.
    pub backend: Option<Arc<dyn Backend>>,
    /// The linear solver's relative error in the energy norm. The default gives flows to six digits.
    pub solver_tolerance: f64,
    /// The iterations after which the linear solver gives up.
    pub max_iterations: Option<usize>,
    /// The bytes that the run may take. A model that needs more is refused before it takes them, and
    /// refinement stops short of them.
    pub memory_limit: Option<u64>,
    /// Spreads steady flow or upscaling over several ranks. The backend must then span them, and the limit on memory
    /// is each rank's.
    pub partition: Option<Partition>,
    /// Told what the run is doing.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(Scheme::default())
    }
}

impl Settings {
    /// The default settings for a scheme.
    pub fn new(scheme: Scheme) -> Self {
        Self {
            scheme,
            order: 1,
            element: None,
            max_unknowns: None,
            tolerance: None,
            bounds: None,
            snap: None,
            stretch: None,
            confirm: true,
            elements: Vec::new(),
            backend: None,
            solver_tolerance: Goal::default().tolerance,
            max_iterations: None,
            memory_limit: None,
            partition: None,
            progress: None,
        }
    }

    /// Whether the mesh is split into simplices, as fitting, refinement and quadratic elements need.
    pub(crate) fn needs_simplices(&self) -> bool {
        self.scheme.has_fitted_elements() || self.is_adaptive() || self.is_quadratic()
    }

    pub(crate) fn is_quadratic(&self) -> bool {
        self.element.as_deref().map_or(self.order == 2, |name| name == Quadratic.name())
    }

    /// None for the linear elements.
    pub(crate) fn nodal_element(&self) -> Option<&'static dyn NodalElement> {
        if self.is_quadratic() { Some(&Quadratic) } else { registry::element(self.element.as_deref()?) }
    }

    /// The same, unless it is the quadratic one, which combines with more.
    pub(crate) fn other_element(&self) -> Option<&'static dyn NodalElement> {
        self.nodal_element().filter(|_| !self.is_quadratic())
    }

    /// The degree of the elements' polynomials.
    pub fn degree(&self) -> usize {
        self.nodal_element().map_or(1, |element| element.degree())
    }

    /// The ranks that solve together.
    pub fn team(&self) -> Team {
        self.partition.as_ref().map_or_else(Team::default, |partition| partition.team().clone())
    }

    /// The cells of a box that ranks share. The model's mesh is then only its outline.
    pub(crate) fn shared_box(&self) -> Option<&Blocks> {
        self.partition.as_ref().and_then(Partition::blocks)
    }

    /// Does some work that every rank does. If any fails, all do, and none is left waiting.
    pub(crate) fn together<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let team = self.team();
        let outcome = work();
        match team.conclude(outcome.is_ok()) {
            Err(stopped) if stopped.rank != team.rank() => Err(stopped.into()),
            _ => outcome,
        }
    }

    pub(crate) fn is_adaptive(&self) -> bool {
        self.max_unknowns.is_some() || self.tolerance.is_some()
    }

    /// The unknowns at which refinement stops, if memory allows.
    pub(crate) fn most_unknowns(&self) -> usize {
        /// A few gigabytes, and about a minute.
        const DEFAULT: usize = 2_000_000;

        self.max_unknowns.unwrap_or(DEFAULT)
    }

    pub(crate) fn wants_bounds(&self, dimension: usize) -> bool {
        let by_default =
            dimension == 2 && self.tolerance.is_some() && !self.is_quadratic() && self.stretch != Some(true);
        matches!(self.scheme, Scheme::Fitted | Scheme::Network) && self.bounds.unwrap_or(by_default)
    }

    /// Whether cells are stretched if the model allows it.
    pub(crate) fn wants_stretching(&self, dimension: usize) -> bool {
        self.is_adaptive() && self.stretch.unwrap_or(dimension == 3)
    }

    pub(crate) fn report(&self, progress: Progress) {
        if let Some(report) = &self.progress {
            report(progress);
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if !(1..=2).contains(&self.order) {
            return Err(
                Item::Method.error("order", "it must be 1 for linear elements, or 2 for quadratic ones")
            );
        }
        self.validate_element()?;
        if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(Item::Method.error("tolerance", "it must lie between 0 and 1, such as 0.01 for 1%"));
        }
        if !(1e-15..=1e-2).contains(&self.solver_tolerance) {
            return Err(Item::Solver.error("tolerance", "it must lie between 1e-15 and 1e-2"));
        }
        if self.snap.is_some_and(|snap| !(snap >= 0.0 && snap.is_finite())) {
            return Err(Item::Method.error("snap", "it must be a distance, or 0 to join nothing"));
        }
        if self.snap > Some(0.0) && !self.scheme.fits_mesh() {
            return Err(Item::Method
                .error("snap", "the paper's scheme has none; set scheme = \"fitted\" under [method]"));
        }
        if self.stretch == Some(true) && !self.is_adaptive() {
            return Err(Item::Method
                .error("stretch", "it is a way to refine; give `tolerance` or `max_unknowns` too"));
        }
        for own in &self.elements {
            let shape = own.element().shape();
            if let Err(property) = element::verify(own.element()) {
                let fault = format!("in the {shape:?} element it must hold that {property}; correct it");
                return Err(Item::Method.error("elements", fault));
            }
            if self.needs_simplices() && !shape.is_simplex() {
                let fault = format!(
                    "fitting and refinement split every cell into simplices, so the {shape:?} element would not \
                     be used; choose the paper's scheme without `tolerance` or `max_unknowns`"
                );
                return Err(Item::Method.error("elements", fault));
            }
        }
        Ok(())
    }

    fn validate_element(&self) -> Result<(), Error> {
        let Some(name) = &self.element else { return Ok(()) };
        if name != registry::LINEAR && self.nodal_element().is_none() {
            let known: Vec<&str> = registry::elements().into_iter().map(|element| element.name()).collect();
            let fault =
                format!("none is named `{name}`; choose from {}, {}", registry::LINEAR, known.join(", "));
            return Err(Item::Method.error("element", fault));
        }
        if self.order != 1 && self.order != self.degree() {
            return Err(Item::Method
                .error("order", format!("`{name}` is of order {}; leave this out", self.degree())));
        }
        Ok(())
    }
}
