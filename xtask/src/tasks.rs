//! The command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::suite::Options;
use crate::{analytic, community, hunt, paper, peers, pictures, reference, scale};

/// Benchmarks and chores of the ndfm workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's eight examples, and write a report
    BenchPaper(Options),
    /// Run the community's benchmarks with both schemes, and write a report
    BenchCommunity(Options),
    /// Check wells and transient flow against closed forms, and write a report
    BenchAnalytic(Options),
    /// Time ndfm beside PARDISO, PyAMG, BoomerAMG, Gmsh and NGSolve, and measure how it scales
    BenchPeers(peers::PeerOptions),
    /// Run on 1, 2, 4 and 8 ranks under MPI, and measure flows, iterations, memory and time
    BenchScale(scale::ScaleOptions),
    /// Hold the stated errors of seeded random cases against far finer runs
    Hunt(hunt::HuntOptions),
    /// Draw the manual's pictures again
    Pictures,
    /// Download the community's result files, verifying their checksums
    FetchReference {
        /// The mirror: a URL or a folder
        #[arg(long, default_value = reference::MIRROR)]
        from: String,
        /// Where to put them
        #[arg(long, value_name = "DIR", default_value_os_t = reference::default_folder())]
        to: PathBuf,
    },
}

/// The `ndfm` command and these tasks in one, for a program that has added to the [`ndfm::registry`].
pub fn main_with_command() -> ExitCode {
    let is_task =
        std::env::args_os().nth(1).is_some_and(|first| Task::command().find_subcommand(first).is_some());
    if is_task { main() } else { ndfm_cli::main() }
}

/// Runs the task that the process's arguments name.
pub fn main() -> ExitCode {
    let passed = match Task::parse() {
        Task::BenchPaper(options) => paper::SUITE.run(&options),
        Task::BenchCommunity(options) => community::SUITE.run(&options),
        Task::BenchAnalytic(options) => analytic::SUITE.run(&options),
        Task::BenchPeers(options) => peers::run(&options),
        Task::BenchScale(options) => scale::run(&options),
        Task::Hunt(options) => hunt::run(&options),
        Task::Pictures => pictures::draw().map(|()| true),
        Task::FetchReference { from, to } => reference::fetch(&from, &to, reference::FILES).map(|()| true),
    };
    passed.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        },
        |passed| ExitCode::from(u8::from(!passed)),
    )
}
