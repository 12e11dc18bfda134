//! The `ndfm` command.

fn main() -> std::process::ExitCode {
    ndfm_cli::main()
}
