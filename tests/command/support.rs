use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// The unit square, with p = 1 on xmin and 0 on xmax. Tests append to it, or override its keys.
pub const SQUARE: &str = "[mesh]\nbox = { min = [0, 0], max = [1, 1] }\ncells = [4, 4]\n\n[matrix]\npermeability = 1\n\n\
                          [[boundary]]\non = \"xmin\"\npressure = 1\n\n[[boundary]]\non = \"xmax\"\npressure = 0\n\n";
pub const CUBE: &str = "mesh={box={min=[0,0,0],max=[1,1,1]},cells=[3,3,3]}";

pub const NDFM: &str = env!("CARGO_BIN_EXE_ndfm-under-test");

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

#[track_caller]
pub fn close(found: &Value, expected: f64, relative: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found / expected - 1.0).abs() <= relative),
        "{found} is not {expected:e}"
    );
}

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A folder to work in.
pub struct Desk(TempDir);

impl Desk {
    /// A folder that holds `case.toml`.
    pub fn with(case: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.put("case.toml", case);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    /// The numbers in a column of a result.
    pub fn column(&self, name: &str, heading: &str) -> Vec<f64> {
        let text = self.text(name);
        let mut rows = text.lines().map(|line| line.split(','));
        let place = rows.next().unwrap().position(|cell| cell == heading).unwrap();
        rows.map(|mut cells| cells.nth(place).unwrap().parse().unwrap()).collect()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn ndfm(&self, arguments: &[&str]) -> Outcome {
        self.outcome(Command::new(NDFM).args(arguments))
    }

    /// Runs any program in the folder.
    pub fn outcome(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(self.path("")).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    /// Gives a command `case.toml` and some overrides.
    pub fn command(&self, command: &str, overrides: &[&str]) -> Outcome {
        self.ndfm(
            &[command, "case.toml"]
                .into_iter()
                .chain(overrides.iter().flat_map(|set| ["--set", set]))
                .collect::<Vec<_>>(),
        )
    }

    /// Runs the case, which must succeed, and returns its summary.
    #[track_caller]
    pub fn run(&self, overrides: &[&str]) -> Value {
        let outcome = self.command("run", overrides);
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        self.json("case/summary.json")
    }

    /// The same without pictures and VTU files.
    #[track_caller]
    pub fn solve(&self, overrides: &[&str]) -> Value {
        self.run(&[overrides, &["output={vtu=false,pictures=false}"]].concat())
    }
}

/// A folder that holds a built-in case, as `ndfm example` prints it.
pub fn example(name: &str) -> Desk {
    Desk::with(&Desk::with("").ndfm(&["example", name]).stdout)
}

pub fn flow(summary: &Value) -> &Value {
    &summary["boundaries"][1]["outflow"]
}
