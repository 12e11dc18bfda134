//! The library's source keeps to its layers.

use std::fs;
use std::path::Path;

/// Each may use only those before it.
const LAYERS: [&str; 7] = ["model", "discrete", "linear", "adapt", "flow", "transient", "transport"];

/// Every name that follows `crate::` or `super::super::` in the files of a folder.
fn roots_named_in(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            names.extend(roots_named_in(&path));
            continue;
        }
        let text = fs::read_to_string(path).unwrap();
        for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for rest in line.replace("super::super::", "crate::").split("crate::").skip(1) {
                names.push(rest.chars().take_while(|c| c.is_alphanumeric()).collect());
            }
        }
    }
    names
}

#[test]
fn no_layer_uses_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(
        fs::read_dir(&source).unwrap().count(),
        LAYERS.len() + 1,
        "only lib.rs lies beside the layers"
    );
    for (depth, layer) in LAYERS.iter().enumerate() {
        for name in roots_named_in(&source.join(layer)) {
            assert!(LAYERS[..=depth].contains(&name.as_str()), "{layer} uses crate::{name}");
        }
    }
}
