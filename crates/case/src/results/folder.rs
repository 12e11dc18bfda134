//! The folder that a run's results go to.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::disk::{failed, names_in};
use super::index::{self, Index};
use super::switch::Switch;
use crate::Failure;

/// How the name of a hidden folder of unfinished files begins.
const STAGING: &str = ".ndfm-staging-";
/// The bytes written at a time. Text arrives in small pieces.
const BUFFER: usize = 1 << 18;

/// Its code, and its text.
pub(crate) type Warning = (&'static str, String);

/// An output folder that changes only once every new file is complete.
///
/// Files are written to a hidden folder inside it, and a [`Switch`] puts them in place at the end.
pub(crate) struct Folder {
    path: PathBuf,
    /// The name of the file that lists the others.
    index: &'static str,
    inputs: Vec<PathBuf>,
    staging: TempDir,
    /// Tells other runs that the staging folder is in use.
    _in_use: Option<File>,
    /// Dropped after the staging folder.
    _created: RemovedIfEmpty,
}

/// Where files are staged. Every rank may write there, while one holds the [`Folder`].
#[derive(Clone)]
pub(crate) struct Staging {
    pub hidden: PathBuf,
    /// The folder that they are meant for, which messages name.
    pub folder: PathBuf,
}

impl Staging {
    /// Stages one file.
    pub fn write(
        &self,
        name: &str,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let staged = File::create(self.hidden.join(name)).and_then(|file| {
            let mut file = BufWriter::with_capacity(BUFFER, file);
            content(&mut file)?;
            file.flush()
        });
        staged.map_err(failed(&self.folder.join(name)))
    }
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

/// Waits for a folder's lock, and holds it until the file is dropped. None where the system has no such locks.
fn lock(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|file| file.lock().is_ok())
}

fn is_locked(folder: &Path) -> bool {
    File::open(folder).is_ok_and(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
}

impl Folder {
    /// Makes sure that the folder can be written, before any time goes into solving, and finishes the
    /// switch of a run that was killed.
    pub fn open(path: PathBuf, index: &'static str, inputs: Vec<PathBuf>) -> Result<Self, Failure> {
        let created = RemovedIfEmpty { folder: (!path.exists()).then(|| path.clone()) };
        fs::create_dir_all(&path).map_err(failed(&path))?;
        let _turn = lock(&path);
        let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        for index in index::NAMES {
            Switch { folder: &path, index, inputs: &inputs }.finish()?;
        }
        let staging = tempfile::Builder::new()
            .prefix(&format!("{STAGING}{index}"))
            .tempdir_in(&path)
            .map_err(failed(&path))?;
        Ok(Self { index, inputs, _in_use: lock(staging.path()), staging, path, _created: created })
    }

    pub fn staging(&self) -> Staging {
        Staging { hidden: self.staging.path().to_owned(), folder: self.path.clone() }
    }

    /// Whether it has a file of this name that the case reads, or that the last run did not write.
    pub fn has_users_file(&self, name: &str) -> bool {
        let _turn = lock(&self.path);
        let Ok(path) = self.path.join(name).canonicalize() else { return false };
        self.inputs.contains(&path)
            || !Index::read(&self.path.join(self.index)).is_some_and(|last| last.lists(name))
    }

    /// Writes the index, puts everything in place, and removes what only the last run wrote. Returns the
    /// warning that this added to the index.
    pub fn commit(self, content: &mut Value) -> Result<Option<Warning>, Failure> {
        let _turn = lock(&self.path);
        let switch = Switch { folder: &self.path, index: self.index, inputs: &self.inputs };
        switch.finish()?;
        let index = Index::of_files_in(self.staging.path()).map_err(failed(&self.path))?;
        for name in index.names().chain([self.index]) {
            switch.check_replaceable(name)?;
        }
        let warning = self.set_aside_foreign_index()?.map(|text| ("foreign_summary", text));
        if let Some((code, text)) = &warning {
            for (key, entry) in [("warnings", json!(text)), ("warning_codes", json!(code))] {
                if let Some(listed) = content[key].as_array_mut() {
                    listed.push(entry);
                }
            }
        }
        index.add_to(content);
        self.staging().write(self.index, |file| writeln!(file, "{content:#}"))?;
        switch.begin(self.staging.path())?;
        switch.finish()?;
        self.remove_abandoned();
        Ok(warning)
    }

    /// Renames another program's file that has our index's name, and says so.
    fn set_aside_foreign_index(&self) -> Result<Option<String>, Failure> {
        let path = self.path.join(self.index);
        if !path.exists() || Index::read(&path).is_some() {
            return Ok(None);
        }
        let mut kept = self.path.join(format!("{}.bak", self.index));
        for number in 2.. {
            if kept.symlink_metadata().is_err() {
                break;
            }
            kept = self.path.join(format!("{}.bak{number}", self.index));
        }
        fs::rename(&path, &kept).map_err(failed(&path))?;
        Ok(Some(format!(
            "{} was not written by ndfm, so it is kept as {}; give the results a folder of their own with --out",
            path.display(),
            kept.display()
        )))
    }

    /// Removes the unfinished files of runs that were killed.
    fn remove_abandoned(&self) {
        for name in names_in(&self.path).unwrap_or_default() {
            let folder = self.path.join(&name);
            if name.starts_with(&format!("{STAGING}{}", self.index)) && !is_locked(&folder) {
                _ = fs::remove_dir_all(folder);
            }
        }
    }
}
