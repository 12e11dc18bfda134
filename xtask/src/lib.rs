//! The workspace's chores: reproducing the paper, the community's benchmarks, and timing the peers and the ranks.

pub mod analytic;
pub mod bench;
mod bounds;
pub mod community;
pub mod hunt;
mod measure;
pub mod paper;
pub mod peers;
pub mod pictures;
pub mod reference;
pub mod report;
pub mod scale;
pub mod suite;
mod table;
mod tasks;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
pub use tasks::{main, main_with_command};

/// What a program prints, unless it fails.
fn output(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(output.stdout)
}

/// Builds the `ndfm` command for release with some features, and returns its path.
fn build_command(features: &str) -> Result<PathBuf> {
    let arguments = ["build", "--release", "--package", "ndfm-cli", "--features", features];
    output(Command::new(env!("CARGO")).current_dir(root()).args(arguments))?;
    Ok(std::env::current_exe()?.with_file_name(format!("ndfm{}", std::env::consts::EXE_SUFFIX)))
}

/// The root of the checkout.
pub fn root() -> PathBuf {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.parent().unwrap_or(manifest).to_owned()
}
