//! Where results go: to a folder, to memory, or to both.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;

use ndfm::Team;
use serde_json::Value;

use super::folder::{Folder, Staging, Warning};
use crate::{Case, Failure, together};

const UNPOISONED: &str = "no holder of the lock panics";

/// What stays in memory, by name.
#[derive(Default)]
pub(crate) struct Kept {
    pub tables: BTreeMap<String, Vec<u8>>,
    pub fields: BTreeMap<String, Vec<f64>>,
}

/// On several ranks the first has the folder, and writes all but the others' pieces of the fields.
pub(crate) struct Sink {
    pub team: Team,
    folder: Option<Folder>,
    staging: Option<Staging>,
    kept: Option<Mutex<Kept>>,
    /// Whether files for ParaView and pictures are wanted. Only a folder takes them.
    pub vtu: bool,
    pub pictures: bool,
}

impl Sink {
    /// Opens the folder, if there is one, for results that the file named `index` will list.
    pub fn open(case: &Case, path: Option<&Path>, index: &'static str, keeps: bool) -> Result<Self, Failure> {
        let team = case.settings.team();
        let own = path.filter(|_| team.rank() == 0);
        let folder = own.map(|path| Folder::open(path.to_owned(), index, case.inputs())).transpose()?;
        let staging = path.map(|path| shared_staging(&team, folder.as_ref(), path)).transpose()?;
        Ok(Self {
            vtu: case.output.vtu && path.is_some(),
            pictures: case.output.pictures && path.is_some(),
            kept: keeps.then(Mutex::default),
            team,
            folder,
            staging,
        })
    }

    /// Stages a file that only this rank has the content of.
    pub fn write_own(
        &self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.staging.as_ref().map_or(Ok(()), |staging| staging.write(name, |file| content(file)))
    }

    /// Stages one file, and keeps it if it is a table.
    pub fn write(
        &self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let Some((kept, stem)) = self.kept.as_ref().zip(name.strip_suffix(".csv")) else {
            return self.stage(name, content);
        };
        let mut table = Vec::new();
        content(&mut table).map_err(|error| Failure::Run(format!("cannot make {name}: {error}")))?;
        self.stage(name, |file| file.write_all(&table))?;
        kept.lock().expect(UNPOISONED).tables.insert(stem.into(), table);
        Ok(())
    }

    pub fn write_png(&self, name: &str, png: io::Result<Vec<u8>>) -> Result<(), Failure> {
        self.stage(name, |file| file.write_all(&png?))
    }

    /// Whether the folder has a file of this name that is no result of the last run.
    pub fn has_users_file(&self, name: &str) -> bool {
        self.folder.as_ref().is_some_and(|folder| folder.has_users_file(name))
    }

    /// Whether results stay in memory.
    pub fn keeps(&self) -> bool {
        self.kept.is_some()
    }

    /// Keeps a value for each node, or for each cell.
    pub fn keep_field(&self, name: &str, values: &[f64]) {
        if let Some(kept) = &self.kept {
            kept.lock().expect(UNPOISONED).fields.insert(name.into(), values.to_vec());
        }
    }

    /// Puts the files in place, and adds them to the summary. Returns the warning that this added to it.
    pub fn commit(self, summary: &mut Value) -> Result<(Option<Warning>, Kept), Failure> {
        self.team.roll_call().map_err(together::stopped)?;
        let warning = self.folder.map_or(Ok(None), |folder| folder.commit(summary))?;
        Ok((warning, self.kept.unwrap_or_default().into_inner().expect(UNPOISONED)))
    }

    fn stage(
        &self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        if self.folder.is_some() { self.write_own(name, content) } else { Ok(()) }
    }
}

/// Tells every rank where the first stages its files.
fn shared_staging(team: &Team, folder: Option<&Folder>, path: &Path) -> Result<Staging, Failure> {
    let own = folder.map(Folder::staging);
    let name = own.as_ref().and_then(|own| own.hidden.file_name()).unwrap_or_default().to_string_lossy();
    let names = team.gather(name.as_bytes()).map_err(together::stopped)?;
    let hidden = path.join(&*String::from_utf8_lossy(&names[0]));
    if !hidden.is_dir() {
        return Err(Failure::Run(format!(
            "rank {} does not see {} as the first rank does; choose a folder that all machines share with --out",
            team.rank(),
            path.display()
        )));
    }
    Ok(Staging { hidden, folder: path.to_owned() })
}
