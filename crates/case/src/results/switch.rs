//! Putting one run's files in the place of another's, so that a kill at any moment loses neither.
//!
//! No system renames several files at once. So the switch begins with one rename, which marks the new
//! files as complete. From then on it can be finished by whoever finds it, and until it is, the folder
//! has no index: files of two runs never stand under the index of one.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::disk::failed;
use super::index::Index;
use crate::Failure;

/// How the name of a hidden folder of complete files begins.
const READY: &str = ".ndfm-ready-";
/// The name in it of the last run's index. No result's name begins with a dot.
const PREVIOUS: &str = ".previous";

pub(super) struct Switch<'a> {
    pub folder: &'a Path,
    /// The name of the index.
    pub index: &'a str,
    /// The files that the case reads, which are never replaced or removed.
    pub inputs: &'a [PathBuf],
}

/// What the system does in one go.
enum FileMove {
    Rename { from: PathBuf, to: PathBuf },
    Remove(PathBuf),
}

impl FileMove {
    fn take(&self) -> Result<(), Failure> {
        match self {
            Self::Rename { from, to } => fs::rename(from, to).map_err(failed(to)),
            Self::Remove(path) => fs::remove_file(path).map_err(failed(path)),
        }
    }
}

impl Switch<'_> {
    fn ready(&self) -> PathBuf {
        self.folder.join(format!("{READY}{}", self.index))
    }

    /// Marks a folder of files, their index among them, as complete.
    pub fn begin(&self, staging: &Path) -> Result<(), Failure> {
        fs::rename(staging, self.ready()).map_err(failed(self.folder))
    }

    /// Finishes a switch that has begun, if one has.
    pub fn finish(&self) -> Result<(), Failure> {
        if !self.ready().is_dir() {
            return Ok(());
        }
        for step in self.steps_left()? {
            step.take()?;
        }
        fs::remove_dir_all(self.ready()).map_err(failed(self.folder))
    }

    fn steps_left(&self) -> Result<Vec<FileMove>, Failure> {
        let ready = self.ready();
        // The new index is moved last.
        let Some(new) = Index::read(&ready.join(self.index)) else { return Ok(Vec::new()) };
        let mut steps = Vec::new();
        let mut previous = Index::read(&self.folder.join(self.index));
        if previous.is_some() {
            steps.push(FileMove::Rename { from: self.folder.join(self.index), to: ready.join(PREVIOUS) });
        } else {
            previous = Index::read(&ready.join(PREVIOUS));
        }
        if let Some(previous) = previous {
            for name in previous.names().filter(|name| !new.lists(name)) {
                if previous.is_unchanged(self.folder, name) && !self.is_input(name) {
                    steps.push(FileMove::Remove(self.folder.join(name)));
                }
            }
        }
        for name in new.names().chain([self.index]).filter(|name| ready.join(name).exists()) {
            self.check_replaceable(name)?;
            steps.push(FileMove::Rename { from: ready.join(name), to: self.folder.join(name) });
        }
        Ok(steps)
    }

    pub fn check_replaceable(&self, name: &str) -> Result<(), Failure> {
        let target = self.folder.join(name);
        if self.is_input(name) {
            return Err(Failure::Input(format!(
                "a result would overwrite the input {}; rename it, or choose another --out",
                target.display()
            )));
        }
        if target.is_dir() {
            return Err(failed(&target)(io::ErrorKind::IsADirectory.into()));
        }
        Ok(())
    }

    fn is_input(&self, name: &str) -> bool {
        self.folder.join(name).canonicalize().is_ok_and(|path| self.inputs.contains(&path))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::super::disk::names_in;
    use super::super::folder::Folder;
    use super::super::index::{OF_RUN, OF_UPSCALE};
    use super::*;

    /// Writes a run whose files all hold its name.
    fn write_run(folder: &Path, run: &str, names: &[&str]) {
        fs::create_dir_all(folder).unwrap();
        for name in names {
            fs::write(folder.join(name), run).unwrap();
        }
        let mut content =
            json!({"format": 1, "version": "", "scheme": "", "unknowns": 1, "nonzeros": 1, "imbalance": 0});
        Index::of_files_in(folder).unwrap().add_to(&mut content);
        fs::write(folder.join(OF_RUN), content.to_string()).unwrap();
    }

    #[test]
    fn after_a_kill_at_any_step_an_index_lists_one_whole_run_and_the_next_command_finishes_the_switch() {
        // The old index goes, one stale file goes, and two files and the new index come.
        const STEPS: usize = 5;

        for taken in 0..=STEPS {
            let desk = tempfile::tempdir().unwrap();
            let folder = desk.path();
            write_run(folder, "old", &["a.csv", "b.csv", "stale.csv"]);
            write_run(&folder.join("staging"), "new", &["a.csv", "b.csv"]);
            let switch = Switch { folder, index: OF_RUN, inputs: &[] };
            switch.begin(&folder.join("staging")).unwrap();
            let steps = switch.steps_left().unwrap();
            assert_eq!(steps.len(), STEPS);
            for step in &steps[..taken] {
                step.take().unwrap();
            }

            match Index::read(&folder.join(OF_RUN)) {
                Some(index) => assert!(index.names().all(|name| index.is_unchanged(folder, name))),
                None => assert!((1..STEPS).contains(&taken)),
            }
            drop(Folder::open(folder.into(), OF_UPSCALE, Vec::new()).unwrap());
            let mut names = names_in(folder).unwrap();
            names.sort();
            assert_eq!(names, ["a.csv", "b.csv", OF_RUN]);
            assert!(names[..2].iter().all(|name| fs::read(folder.join(name)).unwrap() == b"new"));
        }
    }
}
