use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Failure;

/// How the hidden folder's name begins.
const STAGING: &str = ".ndfm-staging-";
/// The bytes written at a time. Compressed output arrives in small pieces.
const BUFFER: usize = 1 << 18;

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
struct RemovedIfEmpty {
    folder: Option<PathBuf>,
}

impl Drop for RemovedIfEmpty {
    fn drop(&mut self) {
        if let Some(folder) = &self.folder {
            _ = fs::remove_dir(folder);
        }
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
        let created = RemovedIfEmpty { folder: (!path.exists()).then(|| path.clone()) };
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
        let staged = File::create(self.staging.path().join(name)).and_then(|file| {
            let mut file = BufWriter::with_capacity(BUFFER, file);
            content(&mut file)?;
            file.flush()
        });
        staged.map_err(failed(&self.path.join(name)))
    }

    /// Stages a picture.
    pub fn write_png(&self, name: &str, png: io::Result<Vec<u8>>) -> Result<(), Failure> {
        self.write(name, |file| file.write_all(&png?))
    }

    /// Writes the index, puts everything in place, and removes what only the last run wrote.
    pub fn commit(self, mut index: Value) -> Result<(), Failure> {
        let mut fresh = names_in(self.staging.path()).map_err(failed(&self.path))?;
        fresh.sort();
        index["files"] = json!(fresh);
        self.write(self.index, |file| writeln!(file, "{index:#}"))?;
        fresh.push(self.index.into());
        for name in &fresh {
            self.check_replaceable(&self.path.join(name))?;
        }
        for name in self.earlier() {
            let target = self.path.join(&name);
            if !fresh.contains(&name) && !self.is_input(&target) && target.is_file() {
                fs::remove_file(&target).map_err(failed(&target))?;
            }
        }
        for name in &fresh {
            let target = self.path.join(name);
            fs::rename(self.staging.path().join(name), &target).map_err(failed(&target))?;
        }
        // What interrupted runs of this command left behind.
        for name in names_in(&self.path).unwrap_or_default() {
            if name.starts_with(&format!("{STAGING}{}", self.index)) {
                _ = fs::remove_dir_all(self.path.join(name));
            }
        }
        Ok(())
    }

    fn check_replaceable(&self, target: &Path) -> Result<(), Failure> {
        if self.is_input(target) {
            return Err(Failure::Input(format!(
                "a result would overwrite the input {}; rename it, or choose another --out",
                target.display()
            )));
        }
        if target.is_dir() {
            return Err(failed(target)(io::ErrorKind::IsADirectory.into()));
        }
        Ok(())
    }

    fn is_input(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }

    /// The files that the index in place lists, as far as they are plain names.
    fn earlier(&self) -> Vec<String> {
        let bytes = fs::read(self.path.join(self.index)).unwrap_or_default();
        let index: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let listed = index["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
        listed.filter(|name| is_plain_name(name)).map(Into::into).collect()
    }
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

/// Whether a name stays inside the folder that it is joined to.
fn is_plain_name(name: &str) -> bool {
    matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
}
