//! Finite elements, quadrature, the local integrals of Darcy flow, and the sparse system.
//!
//! A [`Cell`] maps an [`Element`] onto the mesh, one of the [`integrals`] turns a term into a [`LocalMatrix`] for a
//! [`Basis`], and an [`Assembler`] adds those to the [`System`]. The integrals know nothing of the system.

mod assembler;
mod basis;
mod cell;
mod dofs;
pub mod element;
mod grid;
pub mod integrals;
mod local;
pub mod nodal;
pub mod quadratic;
pub mod quadrature;
mod released;
mod rules;
mod system;

pub use assembler::Assembler;
pub use basis::{Basis, PerFunction};
pub use cell::{Cell, Sample};
pub use dofs::Dofs;
pub use element::Element;
pub use local::{Local, LocalMatrix};
pub use released::kernel;
pub use system::System;
