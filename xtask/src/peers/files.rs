//! What reading a large mesh, and writing the results, cost.

use anyhow::Result;

use super::rig::Rig;
use crate::bench::cells;
use crate::report::{Bound, Section, rounded};

/// Puts the VTU files and the pictures back on.
const DEFAULT_OUTPUT: &str = "output={}";

pub fn gmsh_mesh(rig: &Rig, section: &mut Section) -> Result<()> {
    section.note("The single fracture, on a mesh in Gmsh's text format. Reading is included.");
    rig.printed("tets.py", &rig.folder.join("tets.msh"), &[])?;
    let mut rows = Vec::new();
    for scheme in ["ndfm", "fitted"] {
        let mut overrides = vec!["mesh={file='tets.msh'}".into(), format!("method={{scheme='{scheme}'}}")];
        let bare = rig.time("community-single-3d", &overrides, 3)?;
        overrides.push(DEFAULT_OUTPUT.into());
        let default = rig.time("community-single-3d", &overrides, 3)?;
        let mut row =
            vec![scheme.to_owned(), bare.summary["cells"].to_string(), bare.iterations().to_string()];
        let seconds = [bare.figure("/seconds/mesh"), bare.seconds, default.seconds];
        row.extend(seconds.map(|seconds| rounded(seconds, 2)));
        rows.push(row);
    }
    section.table("Seconds", &["scheme", "cells", "iterations", "to read and fit", "bare", "default"], rows);
    Ok(())
}

pub fn writing(rig: &Rig, section: &mut Section) -> Result<()> {
    section.note(
        "A default run writes VTU files and pictures. That should take less than the whole of a bare run.",
    );
    let runs = [
        ("paper-6-sotra", vec![cells(&[1050, 900])]),
        ("community-single-3d", vec![cells(&[100; 3]), "method={}".into()]),
        ("random-3d", Vec::new()),
    ];
    for (name, mut overrides) in runs {
        let bare = rig.time(name, &overrides, 5)?.seconds;
        overrides.push(DEFAULT_OUTPUT.into());
        let default = rig.time(name, &overrides, 5)?.seconds;
        section.check(format!("{name}: seconds, bare"), bare, None, Bound::Shown);
        section.check(format!("{name}: seconds, default"), default, None, Bound::Shown);
        section.check(
            format!("{name}: writing over a bare run"),
            default / bare - 1.0,
            None,
            Bound::AtMost(1.0),
        );
    }
    Ok(())
}
