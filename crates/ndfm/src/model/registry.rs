//! The solvers and the elements that can be chosen by name: in a case file, with `--set`, and in the benchmarks.
//!
//! A program adds its own before it reads a case. They then stay for as long as it runs.

use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use ndfm_assembly::nodal::{self, NodalElement};
use ndfm_solvers::Backend;

use super::{Error, Item};

/// The name of the elements that have only their corners, which are the default.
pub const LINEAR: &str = "linear";

/// Case files and the benchmarks give these another meaning.
const RESERVED: [&str; 7] = [LINEAR, "auto", "petsc", "triangle", "quad", "tet", "hex"];

struct Registry {
    backends: Vec<Arc<dyn Backend>>,
    elements: Vec<&'static dyn NodalElement>,
}

static REGISTRY: LazyLock<RwLock<Registry>> = LazyLock::new(|| {
    RwLock::new(Registry { backends: ndfm_solvers::backends(), elements: nodal::ELEMENTS.to_vec() })
});

/// Every solver: the built-in ones, and then those that were added.
pub fn backends() -> Vec<Arc<dyn Backend>> {
    REGISTRY.read().unwrap_or_else(PoisonError::into_inner).backends.clone()
}

/// Every element but the [`LINEAR`] ones, in the same order.
pub fn elements() -> Vec<&'static dyn NodalElement> {
    REGISTRY.read().unwrap_or_else(PoisonError::into_inner).elements.clone()
}

/// Adds a solver, unless its name is taken.
pub fn add_backend(backend: impl Backend + 'static) -> Result<(), Error> {
    let mut registry = REGISTRY.write().unwrap_or_else(PoisonError::into_inner);
    let taken = registry.backends.iter().map(|other| other.name());
    check_name(backend.name(), taken).map_err(|fault| Item::Solver.error("backend", fault))?;
    registry.backends.push(Arc::new(backend));
    Ok(())
}

/// Adds an element, unless its name is taken or it fails [`nodal::verify`].
pub fn add_element(element: &'static dyn NodalElement) -> Result<(), Error> {
    let refuse = |fault: String| Item::Method.error("element", fault);
    nodal::verify(element).map_err(|property| {
        refuse(format!("for `{}` it must hold that {property}; correct it", element.name()))
    })?;
    let mut registry = REGISTRY.write().unwrap_or_else(PoisonError::into_inner);
    check_name(element.name(), registry.elements.iter().map(|other| other.name())).map_err(refuse)?;
    registry.elements.push(element);
    Ok(())
}

pub(crate) fn element(name: &str) -> Option<&'static dyn NodalElement> {
    elements().into_iter().find(|element| element.name() == name)
}

fn check_name<'a>(name: &str, taken: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
    if !name.starts_with(|letter: char| letter.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
        return Err(format!(
            "`{name}` cannot be typed in a list of names; use a letter, and then letters, digits, - and _"
        ));
    }
    if taken.chain(RESERVED).any(|other| other.eq_ignore_ascii_case(name)) {
        return Err(format!("the name `{name}` is taken; choose another"));
    }
    Ok(())
}
