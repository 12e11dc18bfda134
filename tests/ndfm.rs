//! The `ndfm` command, for the tests beside it.

fn main() -> std::process::ExitCode {
    ndfm_cli::main()
}
