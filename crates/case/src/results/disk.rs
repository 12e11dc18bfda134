//! What the output folder's parts all need of the file system.

use std::path::Path;
use std::{fs, io};

use crate::Failure;

pub(super) fn failed(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| {
        Failure::Run(format!(
            "cannot write {}: {error}; free it, or choose another folder with --out",
            path.display()
        ))
    }
}

pub(super) fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}
