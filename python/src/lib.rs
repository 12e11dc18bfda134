//! The native part of the Python package. `python/ndfm` is all that uses it, and `_native.pyi` there describes it.
//!
//! A case is solved on threads that never touch Python. The caller's thread waits for them, and runs the user's
//! functions when they ask. Arrays cross as bytes.

mod bytes;
mod caller;
mod case;
mod fit;
mod job;
mod mesh;
mod outcome;
mod solver;

use std::any::Any;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ndfm_case::{Failure, examples};
use pyo3::prelude::*;

/// As in the command: the system's allocator took a third of a large run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(ndfm, InputError);
pyo3::import_exception!(ndfm, SolveError);

fn raised(failure: Failure) -> PyErr {
    match failure {
        Failure::Input(message) => InputError::new_err(message),
        other => SolveError::new_err(other.to_string()),
    }
}

/// Runs some work, and turns a panic into a failure.
fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(of_panic(&*panic)))
}

fn of_panic(panic: &(dyn Any + Send)) -> Failure {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::Run(format!(
        "ndfm has a fault of its own ({}); please report it with this case",
        message.unwrap_or("stopped")
    ))
}

/// Runs the command, and returns its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
    py.detach(|| guarded(|| Ok(ndfm_cli::status_of(arguments)))).map_err(raised)
}

/// A built-in case, as a dict.
#[pyfunction]
fn example<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    let table = examples::text(name)
        .map_err(raised)?
        .parse()
        .map_err(|error| SolveError::new_err(format!("{error}")))?;
    case::to_python(py, &toml::Value::Table(table))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(example, module)?)?;
    module.add_class::<fit::KeptMisfit>()?;
    module.add_class::<job::Job>()?;
    module.add_class::<outcome::Prepared>()?;
    module.add_class::<outcome::Solved>()?;
    module.add_class::<mesh::RestoredMesh>()
}
