//! Running and timing the programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use super::PeerOptions;
use crate::{build_command, output, root};

/// The release build of `ndfm`, and a Python that has the peers.
#[derive(Clone)]
pub struct Rig {
    pub folder: PathBuf,
    pub samples: PathBuf,
    pub time_limit: u32,
    ndfm: PathBuf,
    python: PathBuf,
    earlier: Option<PathBuf>,
    moves_tracers: bool,
}

/// One process of `ndfm run`.
pub struct Timed {
    pub seconds: f64,
    /// Its peak resident memory.
    pub bytes: f64,
    pub summary: Value,
}

impl Timed {
    pub fn figure(&self, pointer: &str) -> f64 {
        self.summary.pointer(pointer).and_then(Value::as_f64).unwrap_or(f64::NAN)
    }

    pub fn unknowns(&self) -> f64 {
        self.figure("/unknowns")
    }

    pub fn iterations(&self) -> f64 {
        self.figure("/solver/iterations")
    }

    pub fn flow(&self) -> f64 {
        self.flows()[1]
    }

    /// The flows of the inlet and the outlet.
    pub fn flows(&self) -> [f64; 2] {
        [self.figure("/boundaries/0/outflow"), self.figure("/boundaries/1/outflow")]
    }
}

impl Rig {
    pub fn new(options: &PeerOptions) -> Result<Self> {
        let PeerOptions { python, earlier, time_limit, samples, .. } = options.clone();
        let folder = root().join("target/bench-peers");
        fs::create_dir_all(&folder)?;
        let ndfm = build_command("")?;
        let install = || {
            let python = folder.join("venv/bin/python");
            output(Command::new("python3").args(["-m", "venv"]).arg(folder.join("venv")))?;
            output(
                Command::new(&python)
                    .args(["-m", "pip", "install", "-r"])
                    .arg(root().join("benchmarks/peers/requirements.txt")),
            )?;
            anyhow::Ok(python)
        };
        Ok(Self {
            python: python.map_or_else(install, Ok)?,
            folder,
            samples,
            time_limit,
            ndfm,
            earlier,
            moves_tracers: false,
        })
    }

    /// None if no earlier one was given.
    pub fn with_earlier_ndfm(&self) -> Option<Self> {
        Some(Self { ndfm: self.earlier.clone()?, ..self.clone() })
    }

    /// One that runs a case's tracer too, and not its flow alone.
    pub fn with_tracers(&self) -> Self {
        Self { moves_tracers: true, ..self.clone() }
    }

    fn script(&self, name: &str) -> Command {
        let mut command = Command::new(&self.python);
        // These pin old OpenBLAS kernels on some machines, which would slow the peers.
        command
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE")
            .arg(root().join("benchmarks/peers").join(name));
        command
    }

    /// Runs a built-in case or a case file of the repository, under the script that measures it.
    fn run(&self, name: &str, overrides: &[String], out: &Path, flags: &[&str]) -> Result<Timed> {
        let case = self.folder.join("case.toml");
        let text = match name.ends_with(".toml") {
            true => fs::read_to_string(root().join(name))?,
            false => ndfm_case::examples::text(name)?,
        };
        let flow_alone = text.split("[transport]").next().filter(|_| !self.moves_tracers);
        fs::write(&case, flow_alone.unwrap_or(&text))?;
        let mut command = self.script("measure.py");
        command.arg(&self.ndfm).arg("run").arg(case).arg("--out").arg(out).args(flags);
        command
            .args(["--quiet", "--set", "output={vtu=false,pictures=false}"])
            .args(overrides.iter().flat_map(|set| ["--set", set]));
        let (seconds, bytes) = serde_json::from_slice(&output(&mut command)?)?;
        Ok(Timed { seconds, bytes, summary: serde_json::from_slice(&fs::read(out.join("summary.json"))?)? })
    }

    /// The fastest of so many runs.
    pub fn time(&self, name: &str, overrides: &[String], repeats: usize) -> Result<Timed> {
        let runs = (0..repeats)
            .map(|_| self.run(name, overrides, &self.folder.join("out"), &[]))
            .collect::<Result<Vec<_>>>()?;
        runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).context("there was no run")
    }

    /// Exports a case's system, and returns its folder.
    pub fn export(&self, name: &str, overrides: &[String]) -> Result<PathBuf> {
        let folder = self.folder.join("system");
        self.run(name, overrides, &folder, &["--export-system"]).map(|_| folder)
    }

    /// What one of the scripts prints last.
    pub fn printed(&self, script: &str, input: &Path, more: &[&str]) -> Result<String> {
        let printed = String::from_utf8(output(self.script(script).arg(input).args(more))?)?;
        Ok(printed.lines().last().unwrap_or("").to_owned())
    }

    /// A peer's attempts on an input.
    pub fn peer(&self, peer: &str, input: &Path) -> Result<Value> {
        let printed = match peer {
            "ngsolve" => self.printed("conforming.py", input, &[]),
            "gmsh" => self.printed("conforming_3d.py", input, &[]),
            "boomeramg" => self.printed("boomeramg.py", input, &[]),
            _ => self.printed("linear.py", input, &[peer, &self.time_limit.to_string()]),
        };
        Ok(serde_json::from_str(&printed?)?)
    }
}
