//! The `ndfm` command.

/// The system's allocator hands large blocks back at once, and touching them anew took a third of a
/// large run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ndfm_cli::main()
}
