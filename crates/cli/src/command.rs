//! The command line.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, CommandFactory, Parser, Subcommand};
use ndfm::SideConditions;
use ndfm_case::{Case, Convergence, Failure, examples};

use crate::terminal::Terminal;
use crate::{fit, report};

/// Darcy flow in fractured rock, without meshing the fractures.
#[derive(Parser)]
#[command(
    name = "ndfm",
    version,
    after_help = "To begin:  ndfm example sotra > sotra.toml && ndfm run sotra.toml"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a case, and write its pressure, flows and pictures
    Run {
        #[command(flatten)]
        job: Job,
        /// Also write the linear system, as matrix.mtx and rhs.mtx (Matrix Market), with its unknowns in rows.csv
        #[arg(long)]
        export_system: bool,
    },
    /// Read and describe a case, and find its faults, without solving
    Check {
        #[command(flatten)]
        input: Input,
    },
    /// Find the equivalent permeability tensor of a case's domain
    Upscale {
        #[command(flatten)]
        job: Job,
        /// Measure a box as a permeameter does, with closed sides, one axis at a time
        #[arg(long)]
        sealed_sides: bool,
    },
    /// Measure how the error of a steady flow falls on finer meshes, for one method or several
    Converge {
        #[command(flatten)]
        job: Job,
        /// The number of meshes, each with cells half as wide as the last [default: 4 in 2D, 3 in 3D]
        #[arg(long, value_name = "N")]
        levels: Option<usize>,
        /// In their place, the cells along x of each of a box's meshes, such as 21,41,81
        #[arg(long, value_name = "N", value_delimiter = ',', conflicts_with = "levels")]
        cells: Vec<usize>,
        /// Compare the values of a key, such as method.scheme=ndfm,fitted,edfm
        #[arg(long, value_name = "KEY=A,B")]
        vary: Vec<String>,
    },
    /// Fit a case's parameters to its observations, and find how certain they are
    Calibrate {
        #[command(flatten)]
        job: Job,
    },
    /// List the built-in cases, or print one
    Example {
        /// The case to print
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Input {
    /// The case file
    case: PathBuf,
    /// Override a key, such as mesh.cells=[50,50] or fractures.0.aperture=1e-3
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of threads [default: all cores, or 1 for each of several ranks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Args)]
struct Job {
    #[command(flatten)]
    input: Input,
    /// The folder for the results [default: the case's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(status_of(std::env::args_os()))
}

/// Runs the command with these arguments, of which the first is its own name, and returns its exit status. It sets up
/// the process's threads, so it can be called only once.
pub fn status_of(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        // The first rank tells of it, and sets the launcher's status. Failing here could end that one before it has.
        Err(_) if ndfm_petsc::launched_rank() > 0 => return 0,
        Err(error) => error.exit(),
    };
    let terminal = Terminal::new(match &command {
        Command::Run { job, .. }
        | Command::Upscale { job, .. }
        | Command::Converge { job, .. }
        | Command::Calibrate { job } => job.input.quiet,
        Command::Check { input } => input.quiet,
        _ => true,
    });
    let outcome = match command {
        Command::Run { job, export_system } => run(&job, export_system, &terminal),
        Command::Check { input } => check(&input, &terminal),
        Command::Upscale { job, sealed_sides } => upscale(
            &job,
            if sealed_sides { SideConditions::Sealed } else { SideConditions::Linear },
            &terminal,
        ),
        Command::Converge { job, levels, cells, vary } => {
            let mut study = Convergence::default();
            (study.levels, study.cells, study.vary) = (levels, cells, vary);
            converge(&job, &study, &terminal)
        }
        Command::Calibrate { job } => calibrate(&job, &terminal),
        Command::Example { name } => name
            .map_or(Ok(examples::list()), |name| examples::text(&name))
            .and_then(|text| print(text.as_bytes())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ndfm", &mut script);
            print(&script)
        }
    };
    terminal.finish();
    if let Err(failure) = &outcome {
        terminal.complain("error", failure);
    }
    ndfm_petsc::finish();
    match outcome {
        Ok(()) => 0,
        Err(Failure::Input(_)) => 2,
        Err(_) => 1,
    }
}

fn print(text: &[u8]) -> Result<(), Failure> {
    match std::io::stdout().write_all(text) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Ranks that were each given a job of their own would solve a patchwork of them.
fn check_same_job(team: &ndfm::Team) -> Result<(), Failure> {
    if team.count() == 1 {
        return Ok(());
    }
    let job = format!(
        "{:?} in {:?}",
        std::env::args_os().skip(1).collect::<Vec<_>>(),
        std::env::current_dir().ok()
    );
    let jobs = team.gather(job.as_bytes()).map_err(|stopped| Failure::Run(stopped.to_string()))?;
    if jobs.iter().all(|other| *other == jobs[0]) {
        return Ok(());
    }
    let fault = "it was started as the ranks of one run, but they differ in their arguments or their folders; to run separate \
                 cases, use `srun --mpi=none`, or start each by itself";
    Err(Failure::Input(fault.into()))
}

fn load(input: &Input, terminal: &Terminal) -> Result<Case, Failure> {
    let team = ndfm_petsc::join().map_err(|error| Failure::Input(error.to_string()))?;
    check_same_job(&team)?;
    // To rayon, 0 means all cores.
    let threads = input.threads.map_or(usize::from(team.count() > 1), usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    if team.any(pool.is_err()) {
        let cause = pool.err().map_or("another rank has none left".into(), |error| error.to_string());
        return Err(Failure::Run(format!("cannot start the threads: {cause}; lower --threads")));
    }
    terminal.stage("reading");
    let mut case = Case::load_on(&team, &input.case, &input.set)?;
    for reading in &case.readings {
        terminal.say(format!("read {reading}"));
    }
    terminal.warn(&case.warnings);
    let terminal = terminal.clone();
    case.settings.progress = Some(Arc::new(move |progress| terminal.progress(progress)));
    Ok(case)
}

impl Job {
    /// The folder for the results. By default it has the case's name, unless a file has that.
    fn folder(&self, case: &Case) -> PathBuf {
        match &self.out {
            Some(folder) => folder.clone(),
            None if PathBuf::from(&case.name).is_file() => format!("{}-results", case.name).into(),
            None => case.name.clone().into(),
        }
    }
}

fn run(job: &Job, export_system: bool, terminal: &Terminal) -> Result<(), Failure> {
    let start = Instant::now();
    let case = load(&job.input, terminal)?;
    let folder = job.folder(&case);
    let run = case.run(&folder, export_system)?;
    terminal.warn(&run.warnings);
    report::tell_problem(terminal, &case, &run.solution.summary().problem);
    report::tell_run(terminal, &case, &run);
    let mut closing = format!("results in {} after {:.2} s", folder.display(), start.elapsed().as_secs_f64());
    if case.output.pictures {
        let has_table = case.model.unconfined && folder.join("water_table.png").is_file();
        let picture = if has_table { "water_table.png" } else { "pressure.png" };
        closing += &format!("; the picture is {}", folder.join(picture).display());
        if !case.model.fractures.is_empty() && case.settings.partition.is_none() {
            closing += ", with those of the fractures beside it";
        }
    }
    terminal.say(closing);
    Ok(())
}

fn check(input: &Input, terminal: &Terminal) -> Result<(), Failure> {
    let case = load(input, terminal)?;
    let problem = case.check()?;
    report::tell_problem(terminal, &case, &problem);
    report::tell_check(terminal, &case, &problem);
    terminal.say("the case is sound");
    Ok(())
}

fn upscale(job: &Job, sides: SideConditions, terminal: &Terminal) -> Result<(), Failure> {
    let case = load(&job.input, terminal)?;
    let folder = job.folder(&case);
    let upscaled = case.upscale(&folder, sides)?;
    report::tell_problem(terminal, &case, &upscaled.summary.problem);
    report::tell_upscale(terminal, &upscaled);
    terminal.say(format!("results in {}", folder.join("upscale.json").display()));
    Ok(())
}

fn converge(job: &Job, study: &Convergence, terminal: &Terminal) -> Result<(), Failure> {
    let case = load(&job.input, terminal)?;
    let folder = job.folder(&case);
    let converged = case.converge(study, Some(&folder), |row| report::tell_level(terminal, row))?;
    let untold: Vec<String> =
        converged.warnings.into_iter().filter(|text| !case.warnings.contains(text)).collect();
    terminal.warn(&untold);
    terminal.say(format!("errors are against {}", converged.against));
    let mut closing = format!("the table is {}", folder.join("converge.csv").display());
    if case.output.pictures {
        closing += &format!(", and the picture {}", folder.join("converge.png").display());
    }
    terminal.say(closing);
    Ok(())
}

fn calibrate(job: &Job, terminal: &Terminal) -> Result<(), Failure> {
    let start = Instant::now();
    let case = load(&job.input, terminal)?;
    let folder = job.folder(&case);
    let calibrated = case.calibrate(Some(&folder), |best| fit::tell_improvement(terminal, &case, best))?;
    terminal.warn(&calibrated.warnings[case.warnings.len()..]);
    fit::tell_result(terminal, &case, &calibrated);
    let mut closing = format!("results in {} after {:.2} s", folder.display(), start.elapsed().as_secs_f64());
    if case.output.pictures {
        closing += &format!("; the picture is {}", folder.join("calibration.png").display());
    }
    terminal.say(closing);
    Ok(())
}
