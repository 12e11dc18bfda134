use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Failure;

const STAGING: &str = ".ndfm-staging-";

/// An output folder that changes only once every new file is complete.
///
/// Files are written to a hidden folder inside it and renamed into place at the end. The index file
/// lists them, so the next run knows which files are ours to remove, and touches no other.
pub(crate) struct Folder {
    path: PathBuf,
    index: &'static str,
    inputs: Vec<PathBuf>,
    staging: TempDir,
    /// Dropped after the staging folder.
    _created: RemovedIfEmpty,
}

/// A folder that this run made, and that a failed run should not leave behind.
struct RemovedIfEmpty(Option<PathBuf>);

impl Drop for RemovedIfEmpty {
    fn drop(&mut self) {
        self.0.iter().for_each(|path| _ = fs::remove_dir(path));
    }
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| {
        Failure::Run(format!(
            "cannot write {}: {error}; free it, or choose another folder with --out",
            path.display()
        ))
    }
}

impl Folder {
    /// Makes sure that the folder can be written, before any time goes into solving.
    pub fn open(path: PathBuf, index: &'static str, inputs: Vec<PathBuf>) -> Result<Self, Failure> {
        let created = RemovedIfEmpty((!path.exists()).then(|| path.clone()));
        fs::create_dir_all(&path).map_err(failed(&path))?;
        let staging = tempfile::Builder::new()
            .prefix(&format!("{STAGING}{index}"))
            .tempdir_in(&path)
            .map_err(failed(&path))?;
        let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Self { path, index, inputs, staging, _created: created })
    }

    /// Stages one file.
    pub fn write(
        &self,
        name: &str,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let stage = || {
            let mut file = BufWriter::with_capacity(1 << 18, File::create(self.staging.path().join(name))?);
            content(&mut file)?;
            file.flush()
        };
        stage().map_err(failed(&self.path.join(name)))
    }

    /// Stages a picture.
    pub fn write_png(&self, name: &str, png: io::Result<Vec<u8>>) -> Result<(), Failure> {
        self.write(name, |file| file.write_all(&png?))
    }

    /// Writes the index, puts everything in place, and removes what only the last run wrote.
    pub fn commit(self, mut index: Value) -> Result<PathBuf, Failure> {
        let names = |folder: &Path| -> io::Result<Vec<String>> {
            fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
        };
        let mut fresh = names(self.staging.path()).map_err(failed(&self.path))?;
        fresh.sort();
        index["files"] = json!(fresh);
        self.write(self.index, |file| writeln!(file, "{index:#}"))?;
        fresh.push(self.index.into());
        for target in fresh.iter().map(|name| self.path.join(name)) {
            if self.is_input(&target) {
                return Err(Failure::Input(format!(
                    "a result would overwrite the input {}; rename it, or choose another --out",
                    target.display()
                )));
            } else if target.is_dir() {
                return Err(failed(&target)(io::ErrorKind::IsADirectory.into()));
            }
        }
        let stale: Vec<PathBuf> = self
            .earlier()
            .iter()
            .filter(|name| !fresh.contains(name))
            .map(|name| self.path.join(name))
            .collect();
        for target in stale.iter().filter(|target| !self.is_input(target) && target.is_file()) {
            fs::remove_file(target).map_err(failed(target))?;
        }
        for name in &fresh {
            fs::rename(self.staging.path().join(name), self.path.join(name))
                .map_err(failed(&self.path.join(name)))?;
        }
        // What interrupted runs of this command left behind.
        let abandoned = names(&self.path)
            .unwrap_or_default()
            .into_iter()
            .filter(|name| name.starts_with(&format!("{STAGING}{}", self.index)));
        abandoned.for_each(|name| _ = fs::remove_dir_all(self.path.join(name)));
        Ok(self.path.clone())
    }

    fn is_input(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    /// The files that the index in place lists, as far as they are plain names.
    fn earlier(&self) -> Vec<String> {
        let index: Value = fs::read(self.path.join(self.index))
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default();
        let is_plain = |name: &&str| {
            matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
        };
        index["files"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .filter(is_plain)
            .map(Into::into)
            .collect()
    }
}
