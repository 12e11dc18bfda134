use std::fmt;

/// The part of a model or of its settings that an error is about. Indices count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// The mesh.
    Mesh,
    /// The fluid.
    Fluid,
    /// The rock outside all regions.
    Matrix,
    /// One region of the rock.
    Region(usize),
    /// One fracture.
    Fracture(usize),
    /// The fractures together.
    Fractures,
    /// One boundary.
    Boundary(usize),
    /// The boundaries together.
    Boundaries,
    /// One point source.
    Source(usize),
    /// The scheme and its refinement.
    Method,
    /// The linear solver.
    Solver,
    /// The tracer.
    Transport,
    /// One well.
    Well(usize),
    /// One of the points at which the pressure is reported.
    Point(usize),
    /// The time that a transient flow is followed for.
    Time,
    /// The heat that is followed.
    Heat,
    /// The exact solution that an answer is compared with.
    Exact,
    /// The particles that are tracked.
    Particles,
}

impl Item {
    pub(crate) fn error(self, key: &'static str, message: impl Into<String>) -> Error {
        Error::Input { item: self, key, message: message.into() }
    }
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase().replace('(', " ").replace(')', ""))
    }
}

/// Why a model was not solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model or the settings are wrong.
    #[error("{item}{}{key}: {message}", if key.is_empty() { "" } else { ", " })]
    #[non_exhaustive]
    Input {
        /// What is wrong.
        item: Item,
        /// Which of its properties, named as in a case file; empty for the whole.
        key: &'static str,
        /// The fault and its remedy.
        message: String,
    },
    /// The fractures, or what they would cut the mesh into, do not fit in [`crate::Settings::memory_limit`].
    #[error("{what} would not fit in memory: {:.1} GB are free{}; {remedy}", *free as f64 / 1e9, shortfall(*needed, *free))]
    #[non_exhaustive]
    Memory {
        /// What is too large.
        what: String,
        /// The bytes that it needs, at the least.
        needed: u64,
        /// The bytes that the run may take.
        free: u64,
        /// What to change.
        remedy: &'static str,
    },
    /// A shape was refused.
    #[error(transparent)]
    Geometry(#[from] ndfm_geometry::Error),
    /// A mesh was refused.
    #[error(transparent)]
    Mesh(#[from] ndfm_mesh::Error),
    /// The linear solver failed.
    #[error("the {backend} solver failed: {cause}")]
    #[non_exhaustive]
    Solver {
        /// The backend's name.
        backend: String,
        /// What went wrong.
        cause: ndfm_solvers::Error,
    },
    /// Another rank failed, and has the reason.
    #[error(transparent)]
    OnAnotherRank(#[from] ndfm_ranks::Stopped),
}

/// What is needed, unless counting stopped as soon as it passed what is free.
fn shortfall(needed: u64, free: u64) -> String {
    if needed > free + free / 10 {
        format!(", and they need {:.1} GB at least", needed as f64 / 1e9)
    } else {
        String::new()
    }
}
