//! `cargo xtask bench-peers`.
/// x
#[derive(clap::Args)]
pub struct Options {}
/// x
pub fn run(_: &Options) -> anyhow::Result<bool> {
    Ok(false)
}
