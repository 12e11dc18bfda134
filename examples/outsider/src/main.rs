//! The `ndfm` command and the benchmarks, with a solver and an element of one's own.

mod cubic;
mod jacobi;

fn main() -> Result<std::process::ExitCode, ndfm::Error> {
    ndfm::registry::add_backend(jacobi::Jacobi)?;
    ndfm::registry::add_element(&cubic::Cubic)?;
    Ok(xtask::main_with_command())
}
