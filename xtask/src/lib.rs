//! The workspace's chores: reproducing the paper, the community's benchmarks, and timing the peers.

pub mod analytic;
pub mod bench;
mod bounds;
pub mod community;
mod measure;
pub mod paper;
pub mod peers;
pub mod pictures;
pub mod reference;
pub mod report;
mod table;

use std::path::{Path, PathBuf};

/// The root of the checkout.
pub fn root() -> PathBuf {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.parent().unwrap_or(manifest).to_owned()
}
