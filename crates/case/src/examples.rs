//! The cases that are built into the command.

use crate::{Failure, suggest};

macro_rules! embed {
    ($ending:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../data/", $name, $ending)))),*]
    };
}

/// Each case's name and text. Its first line describes it.
pub const CASES: &[(&str, &str)] = embed!(".toml":
    "sotra",
    "sotra-tracer",
    "matrix-diffusion",
    "geothermal-doublet",
    "heat-store",
    "granite",
    "pumping-test-2d",
    "pumping-test-3d",
    "interference-3d",
    "calibrate-well-test",
    "random-2d",
    "random-3d",
    "dfn-3d",
    "dense-3d",
    "repository",
    "capture-zone",
    "tunnel-site",
    "paper-1-cross",
    "paper-2-consistency",
    "paper-3-convergence",
    "paper-4-hydrocoin",
    "paper-5-regular",
    "paper-6-sotra",
    "paper-7-circle",
    "paper-7-semicircles",
    "paper-8-single",
    "paper-8-network",
    "community-blocking",
    "community-complex",
    "community-single-3d",
    "community-regular-3d",
);

/// The tables that those cases read.
const TABLES: &[(&str, &str)] = embed!("": "sotra-traces.csv", "dfn-3d-discs.csv");

/// One line for each case: its name and what it is.
pub fn list() -> String {
    let mut list = String::new();
    for (name, text) in CASES {
        let title = text.lines().next().unwrap_or("").trim_start_matches(['#', ' ']);
        list += &format!("{name:<22}{title}\n");
    }
    list
}

/// A case with its tables written into it, so that it runs from any folder.
pub fn text(name: &str) -> Result<String, Failure> {
    let Some(&(_, text)) = CASES.iter().find(|(known, _)| *known == name.trim_end_matches(".toml")) else {
        let names: Vec<&str> = CASES.iter().map(|&(name, _)| name).collect();
        let hint = suggest(name, &names);
        return Err(Failure::Input(format!(
            "there is no example `{name}`; {hint} (`ndfm example` lists them)"
        )));
    };
    let mut text = text.to_owned();
    for (file, table) in TABLES {
        text = text.replace(&format!("file = \"{file}\""), &format!("table = '''\n{table}'''"));
    }
    Ok(text)
}
