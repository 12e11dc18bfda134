//! Where results go: to a folder, to memory, or to both.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Mutex;

use serde_json::Value;

use super::Folder;
use crate::{Case, Failure};

const UNPOISONED: &str = "no holder of the lock panics";

/// What stays in memory, by name.
#[derive(Default)]
pub(crate) struct Kept {
    pub tables: BTreeMap<String, Vec<u8>>,
    pub fields: BTreeMap<String, Vec<f64>>,
}

pub(crate) struct Sink {
    folder: Option<Folder>,
    kept: Option<Mutex<Kept>>,
    /// Whether files for ParaView and pictures are wanted. Only a folder takes them.
    pub vtu: bool,
    pub pictures: bool,
}

impl Sink {
    pub fn new(case: &Case, folder: Option<Folder>, keeps: bool) -> Self {
        Self {
            vtu: case.output.vtu && folder.is_some(),
            pictures: case.output.pictures && folder.is_some(),
            kept: keeps.then(Mutex::default),
            folder,
        }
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

    /// Keeps a value for each node.
    pub fn keep_field(&self, name: &str, values: &[f64]) {
        if let Some(kept) = &self.kept {
            kept.lock().expect(UNPOISONED).fields.insert(name.into(), values.to_vec());
        }
    }

    /// Puts the files in place, and adds them to the summary. Returns the warnings that this added to it.
    pub fn commit(self, summary: &mut Value) -> Result<(Vec<String>, Kept), Failure> {
        let warnings = self.folder.map_or(Ok(Vec::new()), |folder| folder.commit(summary))?;
        Ok((warnings, self.kept.unwrap_or_default().into_inner().expect(UNPOISONED)))
    }

    fn stage(
        &self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.write(name, |file| content(file)))
    }
}
