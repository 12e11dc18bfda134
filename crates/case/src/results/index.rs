//! The list of a run's files in its summary, by which a later run knows what is ours to remove.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Component, Path};

use serde_json::{Value, json};

use super::disk::names_in;

pub(crate) const OF_RUN: &str = "summary.json";
pub(crate) const OF_UPSCALE: &str = "upscale.json";
pub(crate) const OF_CONVERGE: &str = "converge.json";
pub(crate) const OF_CALIBRATE: &str = "calibration.json";
pub(super) const NAMES: [&str; 4] = [OF_RUN, OF_UPSCALE, OF_CONVERGE, OF_CALIBRATE];

/// Every index that ndfm has written has all the keys of one of these, and no other program's is likely to.
const SIGNATURES: [[&str; 7]; 3] = [
    ["format", "version", "scheme", "unknowns", "nonzeros", "imbalance", "files"],
    ["format", "version", "against", "runs", "warning_codes", "checksums", "files"],
    ["format", "version", "parameters", "runs", "warning_codes", "checksums", "files"],
];
/// The endings of the files that were written before indexes had checksums.
const FIRST_ENDINGS: [&str; 5] = [".vtu", ".pvd", ".png", ".csv", ".mtx"];

/// The files of one run.
pub(super) struct Index {
    /// By name. The first indexes had none.
    checksums: BTreeMap<String, Option<String>>,
}

impl Index {
    pub fn of_files_in(folder: &Path) -> io::Result<Self> {
        let mut checksums = BTreeMap::new();
        for name in names_in(folder)? {
            let checksum = checksum(&folder.join(&name))?;
            checksums.insert(name, Some(checksum));
        }
        Ok(Self { checksums })
    }

    /// The index in a file, if ndfm wrote it.
    pub fn read(path: &Path) -> Option<Self> {
        let bytes = path.is_file().then(|| fs::read(path))?.ok()?;
        let content: Value = serde_json::from_slice(&bytes).ok()?;
        if !SIGNATURES.iter().any(|keys| keys.iter().all(|key| content.get(key).is_some())) {
            return None;
        }
        let lines = content["checksums"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let written: BTreeMap<&str, &str> =
            lines.filter_map(|line| line.split_once(' ')).map(|(checksum, name)| (name, checksum)).collect();
        let mut checksums = BTreeMap::new();
        for name in content["files"].as_array()?.iter().filter_map(Value::as_str) {
            let checksum = written.get(name).map(|&checksum| checksum.to_owned());
            let is_early =
                content.get("checksums").is_none() && FIRST_ENDINGS.iter().any(|end| name.ends_with(end));
            if is_plain_name(name) && (checksum.is_some() || is_early) {
                checksums.insert(name.to_owned(), checksum);
            }
        }
        Some(Self { checksums })
    }

    pub fn add_to(&self, content: &mut Value) {
        content["files"] = json!(self.names().collect::<Vec<_>>());
        let lines = self
            .checksums
            .iter()
            .filter_map(|(name, checksum)| Some(format!("{} {name}", checksum.as_ref()?)));
        content["checksums"] = json!(lines.collect::<Vec<_>>());
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.checksums.keys().map(String::as_str)
    }

    pub fn lists(&self, name: &str) -> bool {
        self.checksums.contains_key(name)
    }

    /// Whether one of its files is in a folder, as the run wrote it.
    pub fn is_unchanged(&self, folder: &Path, name: &str) -> bool {
        let path = folder.join(name);
        let matches = |written: &String| checksum(&path).is_ok_and(|found| found == *written);
        path.is_file() && self.checksums[name].as_ref().is_none_or(matches)
    }
}

/// A file's CRC-32, as zlib computes it, in hexadecimal.
fn checksum(path: &Path) -> io::Result<String> {
    let mut file = BufReader::new(File::open(path)?);
    let mut hasher = crc32fast::Hasher::new();
    while let block @ [_, ..] = file.fill_buf()? {
        hasher.update(block);
        let length = block.len();
        file.consume(length);
    }
    Ok(format!("{:08x}", hasher.finalize()))
}

/// Whether a name stays inside the folder that it is joined to.
fn is_plain_name(name: &str) -> bool {
    matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
}
