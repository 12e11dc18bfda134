//! The source keeps to its layers, and its folders own their types.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those before it.
const LAYERS: [&str; 11] = [
    "model",
    "prepare",
    "layout",
    "space",
    "properties",
    "physics",
    "solve",
    "flux",
    "error",
    "refine",
    "studies",
];
/// These lie beside them.
const FILES: [&str; 3] = ["lib.rs", "entry_points.rs", "released.rs"];

fn source_of(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src")
}

/// The lines of code in a file, or in all those under a folder.
fn lines_in(path: &Path) -> Vec<String> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| lines_in(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).map(String::from).collect()
}

fn first_name(text: &str) -> String {
    text.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()
}

/// The types that lie at the top of their modules.
fn types_defined_in(path: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for line in lines_in(path) {
        let line = ["pub ", "pub(crate) ", "pub(super) "]
            .iter()
            .find_map(|start| line.strip_prefix(start))
            .unwrap_or(&line);
        names.extend(
            ["struct ", "enum ", "trait "].iter().find_map(|word| line.strip_prefix(word)).map(first_name),
        );
    }
    names
}

#[test]
fn no_layer_uses_a_later_one() {
    let source = source_of("ndfm");
    assert_eq!(fs::read_dir(&source).unwrap().count(), LAYERS.len() + FILES.len());
    for (depth, layer) in LAYERS.iter().enumerate() {
        for line in lines_in(&source.join(layer)) {
            for name in line.replace("super::super::", "crate::").split("crate::").skip(1).map(first_name) {
                assert!(LAYERS[..=depth].contains(&name.as_str()), "{layer} uses crate::{name}");
            }
        }
    }
}

#[test]
fn no_layer_adds_methods_to_the_types_of_another() {
    for layer in LAYERS {
        let folder = source_of("ndfm").join(layer);
        let own = types_defined_in(&folder);
        for line in
            lines_in(&folder).iter().filter(|line| line.starts_with("impl") && !line.contains(" for "))
        {
            let name = first_name(line.replace(", ", ",").trim_end_matches(" {").rsplit(' ').next().unwrap());
            assert!(own.contains(&name), "{layer} has `{line}`");
        }
    }
}

#[test]
fn within_a_crate_no_two_types_share_a_name() {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..")).unwrap() {
        let source = entry.unwrap().path().join("src");
        let mut seen = BTreeSet::new();
        for name in types_defined_in(&source) {
            assert!(seen.insert(name.clone()), "{} has two of {name}", source.display());
        }
    }
}

#[test]
fn the_readers_and_writers_import_in_no_circle() {
    for (name, folder) in [("case", "read"), ("case", "results"), ("io", "traces/tabular")] {
        let mut imports: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for path in fs::read_dir(source_of(name).join(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            let lines = lines_in(&path);
            let used = lines.iter().filter_map(|line| line.strip_prefix("use super::"));
            let used = used.flat_map(|rest| {
                rest.strip_prefix('{').map_or(vec![rest], |list| list.split(", ").collect())
            });
            imports
                .insert(path.file_stem().unwrap().to_string_lossy().into(), used.map(first_name).collect());
        }
        imports.remove("mod");
        // Whatever imports only what has gone, goes. A name that is no module's is one of the parent's, and never does.
        let mut gone = BTreeSet::new();
        while let Some((module, _)) =
            imports.iter().find(|(_, used)| used.iter().all(|other| gone.contains(other)))
        {
            let module = module.clone();
            imports.remove(&module);
            gone.insert(module);
        }
        assert!(imports.is_empty(), "{name}/{folder}: {imports:?}");
    }
}
