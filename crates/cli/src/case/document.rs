//! The text of a case, with its overrides, and the way from a key back to its line.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use ndfm_io::text::{self, excerpt, line_at};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::Failure;

/// The largest case file, in bytes. Long lists of fractures belong in a file of their own.
pub const MAX_CASE: u64 = 64 << 20;

pub(super) struct Document {
    pub path: PathBuf,
    text: String,
    pub root: Value,
    overridden: Vec<String>,
    /// The values of `[parameters]`.
    pub constants: Vec<(String, f64)>,
    pub warnings: Log<String>,
    /// Every file that the case reads.
    pub inputs: Log<PathBuf>,
}

/// A list that the readers of a shared document add to.
#[derive(Default)]
pub(super) struct Log<T>(Mutex<Vec<T>>);

impl<T: Clone> Log<T> {
    pub fn push(&self, entry: T) {
        self.0.lock().expect("no holder of the lock panics").push(entry);
    }

    pub fn entries(&self) -> Vec<T> {
        self.0.lock().expect("no holder of the lock panics").clone()
    }
}

impl Document {
    pub fn new(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self, Failure> {
        let text = text::decode(bytes).map_err(|fault| Failure::Input(fault.in_file(path).to_string()))?;
        let table = text.parse::<Table>().map_err(|error| {
            let line = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
            let source = text.lines().nth(line - 1).unwrap_or("").trim();
            let remedy = match source.contains('\\') {
                true => "write paths with / or in 'single quotes'",
                false => "correct the TOML: text needs straight quotes, numbers a decimal point, and notes a # in front",
            };
            Failure::Input(format!("{}, line {line}: {} in {}; {remedy}", path.display(), error.message(), excerpt(source)))
        })?;
        let (overridden, constants, warnings) = Default::default();
        let inputs = Log(Mutex::new(vec![path.to_owned()]));
        let mut document = Self {
            path: path.to_owned(),
            text,
            root: Value::Table(table),
            overridden,
            constants,
            warnings,
            inputs,
        };
        let is_unicode = std::str::from_utf8(bytes).is_ok() || bytes.contains(&0);
        if !is_unicode && !document.root.to_string().is_ascii() {
            document.warnings.push("the case is not UTF-8, so its names were read as Windows-1252; if they look wrong, save it as UTF-8".into());
        }
        for assignment in overrides {
            document.set(assignment).map_err(|fault| {
                Failure::Input(format!("{}, --set {}: {fault}", path.display(), excerpt(assignment)))
            })?;
        }
        Ok(document)
    }

    /// Applies `KEY=VALUE`. A value that is not TOML is taken as text, so that words need no quotes.
    fn set(&mut self, assignment: &str) -> Result<(), String> {
        let (key, text) =
            assignment.split_once('=').ok_or("write it as KEY=VALUE, such as mesh.cells=[50,50]")?;
        let (key, text) = (key.trim(), text.trim());
        if key.split('.').count() > 8 || key.split('.').any(str::is_empty) {
            return Err("that is no key; write one such as fractures.0.aperture".into());
        }
        let mut place = &mut self.root;
        for part in key.split('.') {
            let empty = || Value::Table(Table::new());
            place = match (place, part.parse::<usize>()) {
                (Value::Table(table), _) => table.entry(part).or_insert_with(empty),
                (Value::Array(list), index) => {
                    let missing = format!(
                        "{} is no entry of that list; it has {}, numbered from 0",
                        excerpt(part),
                        list.len()
                    );
                    index.ok().and_then(|index| list.get_mut(index)).ok_or(missing)?
                }
                _ => {
                    return Err(format!(
                        "what comes before {} is a plain value; set that as a whole",
                        excerpt(part)
                    ));
                }
            };
        }
        *place = text.parse().unwrap_or_else(|_| Value::String(text.into()));
        self.overridden.push(key.into());
        Ok(())
    }

    /// The file, the line and the key, as far as the key's path exists in the text.
    pub fn place(&self, key: &str) -> String {
        let file = self.path.display();
        if key.is_empty() {
            return file.to_string();
        }
        let within = |outer: &str, inner: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let shown: String = key.chars().take(100).flat_map(char::escape_debug).collect();
        if self.overridden.iter().any(|set| within(set, key)) {
            return format!("{file}, --set {shown}");
        }
        self.line(key).map_or(format!("{file}, {shown}"), |line| format!("{file}, line {line}, {shown}"))
    }

    fn line(&self, key: &str) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut offset) = (&root, None);
        for part in key.split('.') {
            let Some(inner) = value.get(part).or_else(|| value.get(part.parse::<usize>().ok()?)) else {
                break;
            };
            (value, offset) = (inner.get_ref(), Some(inner.span().start));
        }
        Some(line_at(self.text.as_bytes(), offset?))
    }

    pub fn error(&self, key: &str, message: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("{}: {message}", self.place(key)))
    }
}
