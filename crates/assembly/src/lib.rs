//! Finite elements, quadrature, the local kernels of Darcy flow, and the sparse system.
//!
//! A [`Cell`] maps an [`Element`] onto the mesh, a [`kernel`] integrates one term into a [`Local`]
//! matrix, and an [`Assembler`] adds those to the [`System`]. Kernels know nothing of the system.

mod assembler;
mod cell;
mod dofs;
pub mod element;
mod grid;
pub mod kernel;
pub mod quadratic;
pub mod quadrature;
mod rules;
mod system;

pub use assembler::Assembler;
pub use cell::{Cell, Sample};
pub use dofs::Dofs;
pub use element::Element;
pub use kernel::Local;
pub use system::System;
