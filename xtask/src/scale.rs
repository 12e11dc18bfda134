//! `cargo xtask bench-scale`: the same models on 1, 2, 4 and 8 ranks. It needs PETSc and Open MPI.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::cells;
use crate::report::{self, Bound, Section, rounded};
use crate::{build_command, output, root};

const RANKS: [usize; 4] = [1, 2, 4, 8];

/// The options of the task.
#[derive(clap::Args, Debug)]
pub struct ScaleOptions {
    /// Measured only these parts, such as 1,4
    #[arg(long, value_delimiter = ',', value_name = "N")]
    only: Vec<usize>,
    /// The rounds of runs on 1 and on 2 ranks, whose median ratio of times counts
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
}

struct Model {
    title: &'static str,
    example: &'static str,
    scheme: &'static str,
    cells: &'static [usize],
    /// Further overrides.
    changes: &'static [&'static str],
    /// Whether it has 2 million unknowns, and so is held to the bounds on memory and time.
    is_large: bool,
}

/// The three planes that halve the unit cube, which are where the blocks of 2, 4 and 8 ranks meet.
const ON_BORDERS: &str = "fractures=[{traces=[[[0.5,0,0],[0.5,1,0],[0.5,1,1],[0.5,0,1]],\
    [[0,0.5,0],[0.8,0.5,0],[0.8,0.5,1],[0,0.5,1]],[[0.2,0,0.5],[1,0,0.5],[1,1,0.5],[0.2,1,0.5]]],\
    aperture=1e-4,permeability=1e4}]";

const MODELS: [Model; 7] = [
    Model {
        title: "random-3d, fitted",
        example: "random-3d",
        scheme: "fitted",
        cells: &[122; 3],
        changes: &[],
        is_large: true,
    },
    Model {
        title: "Sotra, fitted",
        example: "sotra",
        scheme: "fitted",
        cells: &[1512, 1296],
        changes: &[],
        is_large: true,
    },
    Model {
        title: "Sotra, the paper's scheme",
        example: "sotra",
        scheme: "ndfm",
        cells: &[1526, 1308],
        changes: &[],
        is_large: true,
    },
    Model {
        title: "Example 8's network, the paper's scheme",
        example: "paper-8-network",
        scheme: "ndfm",
        cells: &[126; 3],
        changes: &[],
        is_large: true,
    },
    Model {
        title: "Fractures on the borders, fitted",
        example: "paper-8-single",
        scheme: "fitted",
        cells: &[40; 3],
        changes: &[ON_BORDERS],
        is_large: false,
    },
    Model {
        title: "Fractures on the borders, the paper's scheme",
        example: "paper-8-single",
        scheme: "ndfm",
        cells: &[40; 3],
        changes: &[ON_BORDERS],
        is_large: false,
    },
    Model {
        title: "Barriers, fitted",
        example: "community-blocking",
        scheme: "fitted",
        cells: &[400; 2],
        changes: &[],
        is_large: false,
    },
];

/// Runs the chosen parts, and says whether every bound held.
pub fn run(options: &ScaleOptions) -> Result<bool> {
    let folder = root().join("target/bench-scale");

    let launcher = Launcher { ndfm: build_command("petsc")?, folder: folder.clone() };
    let mut sections = Vec::new();
    for (model, number) in MODELS.iter().zip(1..) {
        if options.only.is_empty() || options.only.contains(&number) {
            let mut section = Section::new(number, model.title);
            measure(&launcher, model, options.repeats, &mut section)?;
            section.print();
            sections.push(section);
        }
    }
    let method = "Each rank has one thread, and VTU files and pictures are off. Times are of the whole of mpirun, and memory \
                  is the largest rank's peak. Messages and bytes sent are a rank's, as Open MPI counts them. Flows are held \
                  against ndfm's own solver on one rank.";
    report::write(&folder, "ndfm on several ranks", &[method], &sections, false)
}

fn measure(launcher: &Launcher, model: &Model, repeats: u16, section: &mut Section) -> Result<()> {
    let serial = launcher.run(model, None)?;
    let mut runs = Vec::new();
    for ranks in RANKS {
        runs.push(launcher.run(model, Some(ranks))?);
    }
    let error = |run: &Measured| (run.flow() / serial.flow() - 1.0).abs();
    let worst = |figure: &dyn Fn(&Measured) -> f64| runs.iter().map(figure).max_by(f64::total_cmp);
    let most_iterations = if model.scheme == "fitted" { 30.0 } else { 40.0 };
    let unknowns = serial.figure("/unknowns");
    section.check("unknowns", worst(&|run| run.figure("/unknowns")), Some(unknowns), Bound::Within(0.0));
    section.check("largest error in the flow", worst(&error), None, Bound::AtMost(1e-6));
    section.check("most iterations", worst(&Measured::iterations), None, Bound::AtMost(most_iterations));
    if model.is_large {
        section.check(
            "memory on 4 ranks over 1",
            runs[2].bytes() / runs[0].bytes(),
            None,
            Bound::AtMost(0.4),
        );
        compare_times(launcher, model, repeats, section)?;
    }
    section.check("seconds with ndfm's own solver and one thread", serial.seconds, None, Bound::Shown);

    let mut rows = Vec::new();
    for (run, ranks) in runs.iter().zip(RANKS) {
        let count = ranks as f64;
        let figures = [
            error(run),
            run.iterations(),
            run.seconds,
            run.bytes() / 1e9,
            run.bytes() * count / unknowns,
            run.sent.messages / count,
            run.sent.bytes / count / 1e6,
        ];
        rows.push([ranks.to_string()].into_iter().chain(figures.map(|figure| rounded(figure, 3))).collect());
    }
    let header = [
        "ranks",
        "error in the flow",
        "iterations",
        "seconds",
        "GB",
        "bytes per unknown",
        "messages",
        "MB sent",
    ];
    section.table("By the number of ranks", &header, rows);
    Ok(())
}

/// The runs of a round come one right after the other, so that a machine whose speed drifts treats them alike.
fn compare_times(launcher: &Launcher, model: &Model, repeats: u16, section: &mut Section) -> Result<()> {
    let beside = Launcher { ndfm: launcher.ndfm.clone(), folder: launcher.folder.join("beside") };
    let mut ratios = Vec::new();
    let mut slowdowns = Vec::new();
    for _ in 0..repeats {
        let shared = launcher.run(model, Some(2))?;
        let alone = launcher.run(model, Some(1))?;
        // Cores that share a cache or a memory bus slow each other, whatever they run.
        let (first, second) = rayon::join(|| launcher.run(model, Some(1)), || beside.run(model, Some(1)));
        ratios.push(shared.seconds / alone.seconds);
        slowdowns.push(first?.seconds.max(second?.seconds) / alone.seconds);
    }
    ratios.sort_by(f64::total_cmp);
    slowdowns.sort_by(f64::total_cmp);
    let middle = ratios.len() / 2;
    section.check("time on 2 ranks over 1", ratios[middle], None, Bound::AtMost(0.65));
    section.check("the least of those ratios", ratios[0], None, Bound::Shown);
    section.check("the most", ratios[ratios.len() - 1], None, Bound::Shown);
    section.check("time of two separate runs at once over one", slowdowns[middle], None, Bound::Shown);
    Ok(())
}

struct Launcher {
    ndfm: PathBuf,
    folder: PathBuf,
}

struct Measured {
    seconds: f64,
    summary: Value,
    sent: Sent,
}

/// By all ranks together.
#[derive(Default)]
struct Sent {
    messages: f64,
    bytes: f64,
}

impl Launcher {
    /// On so many ranks with PETSc, or else by itself with its own solver.
    fn run(&self, model: &Model, ranks: Option<usize>) -> Result<Measured> {
        fs::create_dir_all(&self.folder)?;
        fs::write(self.folder.join("case.toml"), ndfm_case::examples::text(model.example)?)?;
        let method = format!("method={{scheme='{}'}}", model.scheme);
        let cells = cells(model.cells);
        let mut overrides = [&[&method, &cells, "output={vtu=false,pictures=false}"], model.changes].concat();
        let mut command = Command::new(&self.ndfm);
        if let Some(ranks) = ranks {
            command = Command::new("mpirun");
            command.args([
                "--allow-run-as-root",
                "--oversubscribe",
                "--bind-to",
                "none",
                "-n",
                &ranks.to_string(),
            ]);
            for (name, value) in [("enable", "1"), ("enable_output", "3"), ("filename", "sent")] {
                command.args(["--mca", &format!("pml_monitoring_{name}"), value]);
            }
            command.arg(&self.ndfm);
            overrides.push("solver.backend=petsc");
        }
        command.current_dir(&self.folder).env("OMP_NUM_THREADS", "1");
        command.args(["run", "case.toml", "--quiet", "--threads", "1"]);
        command.args(overrides.into_iter().flat_map(|set| ["--set", set]));
        let start = Instant::now();
        output(&mut command)?;
        let seconds = start.elapsed().as_secs_f64();
        let summary = serde_json::from_slice(&fs::read(self.folder.join("case/summary.json"))?)?;
        Ok(Measured { seconds, summary, sent: self.sent(ranks.unwrap_or(0))? })
    }

    /// Each rank leaves a file, with a line `E from to 120 bytes 3 msgs` for each that it sent to.
    fn sent(&self, ranks: usize) -> Result<Sent> {
        let mut sent = Sent::default();
        for rank in 0..ranks {
            let counts = fs::read_to_string(self.folder.join(format!("sent.{rank}.prof")))
                .context("Open MPI did not count the messages")?;
            for line in counts.lines() {
                if let ["E", from, to, bytes, _, messages, ..] =
                    line.split_whitespace().collect::<Vec<_>>()[..]
                    && from != to
                {
                    sent.bytes += bytes.parse::<f64>()?;
                    sent.messages += messages.parse::<f64>()?;
                }
            }
        }
        Ok(sent)
    }
}

impl Measured {
    fn figure(&self, pointer: &str) -> f64 {
        self.summary.pointer(pointer).and_then(Value::as_f64).unwrap_or(f64::NAN)
    }

    fn flow(&self) -> f64 {
        self.figure("/boundaries/1/outflow")
    }

    fn iterations(&self) -> f64 {
        self.figure("/solver/iterations")
    }

    fn bytes(&self) -> f64 {
        self.figure("/peak_bytes")
    }
}
