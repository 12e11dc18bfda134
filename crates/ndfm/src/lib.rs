//! Darcy flow in fractured rock, without meshing the fractures.
//!
//! Fractures are lines or surfaces laid over any mesh, as in the non-conforming discrete fracture
//! model of Xu and Yang (arXiv 2101.12358). Build a [`Model`], solve it, and read the [`Solution`].
//!
//! ```
//! use ndfm::{Boundary, Figure, Fracture, Mesh, Model, Part, Settings};
//!
//! // A unit square of rock with permeability 1, driven from left to right.
//! let mesh = Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?;
//! let mut model = Model::new(mesh, 1.0);
//! model.boundaries.push(Boundary::pressure(Part::XMin, 1.0));
//! model.boundaries.push(Boundary::pressure(Part::XMax, 0.0));
//!
//! // One fracture across it, on no line of the mesh.
//! let trace = Figure::polyline(&[[0.0, 0.33], [1.0, 0.33]])?;
//! let (aperture, permeability) = (1e-3, 4e3);
//! model.fractures.push(Fracture::new(trace, aperture, permeability));
//!
//! let solution = model.solve(&Settings::default())?;
//!
//! // The rock carries 1, and the fracture its aperture times its permeability.
//! let outflow = solution.summary().boundaries[1].outflow;
//! assert!((outflow - 5.0).abs() < 1e-10);
//! assert!((solution.pressure_at(&[0.25, 0.5]).unwrap() - 0.75).abs() < 1e-10);
//! # Ok::<(), ndfm::Error>(())
//! ```
//!
//! [`Settings`] chooses the [`Scheme`], adaptive refinement and the solver. [`Model::upscale`] gives
//! the equivalent permeability, [`Solution::transport`] moves a tracer, and [`random`] draws networks.
//! This crate reads and writes no files.

mod adapt;
mod error;
mod estimate;
mod field;
mod flow;
mod hints;
mod levels;
mod loads;
mod memory;
mod model;
pub mod random;
mod rock;
mod select;
mod settings;
mod solution;
mod space;
mod summary;
mod terms;
mod transport;
mod upscale;
mod warnings;

pub use error::{Error, Item};
pub use field::{Condition, Field, Permeability};
pub use model::{Boundary, Fracture, Model, Region, Source};
pub use ndfm_geometry::delaunay::Outline;
pub use ndfm_geometry::{Bounds, Figure, Point};
pub use ndfm_mesh::Mesh;
pub use ndfm_solvers as solvers;
pub use select::{GroupKey, Part};
pub use settings::{Progress, Scheme, Settings};
pub use solution::{FracturePiece, Solution};
pub use summary::{BoundaryFlow, Description, Seconds, Summary};
pub use transport::{Breakthrough, Transport, TransportStep};
pub use upscale::{Sides, Upscaled};

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../extending.md")]
struct Manual;
