//! Darcy flow in fractured rock, without meshing the fractures.
//!
//! Fractures are lines or surfaces laid over any mesh, as in the non-conforming discrete fracture
//! model of Xu and Yang (arXiv 2101.12358). Build a [`Model`], solve it, and read the [`Solution`].
//!
//! ```
//! use ndfm::{Boundary, BoundaryPart, FractureShape, Fracture, Mesh, Model, Settings};
//!
//! // A unit square of rock with permeability 1, driven from left to right.
//! let mesh = Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?;
//! let mut model = Model::new(mesh, 1.0);
//! model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
//! model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
//!
//! // One fracture across it, on no line of the mesh.
//! let trace = FractureShape::polyline(&[[0.0, 0.33], [1.0, 0.33]])?;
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
//! the equivalent permeability, [`Model::solve_in_time`] follows a test of a [`Well`],
//! [`Solution::transport`] moves a tracer, [`Solution::heat`] moves heat, [`Model::transport_in_time`] moves both on a flow that changes,
//! [`Solution::particles`] follows the water, and [`random`] draws networks.
//! [`Model::prepare`] keeps one mesh for many values, and a [`Partition`] spreads steady flow over the ranks of a cluster.
//!
//! This crate reads and writes no files: `ndfm-io` reads a Gmsh mesh, and `ndfm-case` a case file.
//! [`Mesh::new`] takes any other mesh as [`MeshParts`]. [`solvers`] and [`nodal`] have what a solver
//! or an element of your own needs, and the [`registry`] gives it a name. The repository's `examples/` show each of these.

// The layers. Each uses only those before it; a test holds them to that.
mod model;

mod prepare;

mod layout;

mod space;

mod properties;

mod physics;

mod solve;

mod flux;

mod error;

mod refine;

mod studies;

mod entry_points;

mod released;

pub use error::{Reading, StatedError};
pub use model::{
    Boundary, BoundaryPart, Condition, Control, Dispersivity, Error, Field, Fracture, GroupKey, Initial,
    Interface, Item, Model, Partition, Permeability, Progress, Refinement, Region, Scheme, Settings, Source,
    Transient, Viscosity, Well, WellStage, random, registry, water_viscosity,
};
pub use ndfm_assembly::{element, nodal, quadratic, quadrature};
pub use ndfm_geometry::delaunay::Outline;
pub use ndfm_geometry::{Bounds, FractureShape, Point};
pub use ndfm_mesh::{Group, Height, Lists, Mesh, MeshParts, Shape};
pub use ndfm_ranks::{Ranks, Team};
pub use ndfm_solvers as solvers;
pub use released::{Figure, Part, Sides};
pub use solve::Seconds;
pub use space::{Unknown, UnknownKind};
pub use studies::particles::{
    CaptureZone, FaceFlows, Fate, Opening, Particle, Particles, Pathline, Release, SimplexFlow, Tracks,
};
pub use studies::prepared::Prepared;
pub use studies::report::{
    BoundaryFlow, Description, ErrorKind, ErrorNorms, FracturePiece, FractureShare, GroundPoint,
    QuadraticPressure, Solution, Summary, WaterTable, WellFlow, WellInflow,
};
pub use studies::sensitivity::Sensitivities;
pub use studies::transient::{Evolution, Frame, History, Quantity, Record, Snapshot};
pub use studies::transport::{Breakthrough, Heat, HeatHistory, HeatStep, Transport, TransportStep};
pub use studies::upscale::{SideConditions, Upscaled};
