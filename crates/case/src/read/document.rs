//! The text of a case, with its overrides, and the way from a key back to its line.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use ndfm::Item;
use ndfm_io::text::{self, excerpt, line_at};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::budget::Budget;
use super::given_mesh::GivenMesh;
use crate::expression::Heights;
use crate::{Failure, Supplied};

/// The largest case file, in bytes. Long lists of fractures belong in a file of their own.
pub const MAX_CASE: u64 = 64 << 20;

/// No key has more parts than this, and a deeper `--set` could overflow the stack.
const MAX_KEY_DEPTH: usize = 8;
/// The characters of a key that a message shows.
const SHOWN_KEY: usize = 100;

pub(crate) struct Document {
    pub path: PathBuf,
    text: String,
    pub root: Value,
    /// Each key that was overridden, with the flag that did so.
    overridden: Vec<(String, &'static str)>,
    /// The values of `[parameters]`.
    pub constants: Vec<(String, f64)>,
    /// Those of `[surfaces]`.
    pub surfaces: Heights,
    pub supplied: Supplied,
    /// Once it has been read.
    pub mesh: OnceLock<GivenMesh>,
    /// Without a limit until `[solver]` has been read.
    pub budget: Budget,
    /// Each with its code.
    pub warnings: Log<(&'static str, String)>,
    /// How each file was read.
    pub readings: Log<String>,
    /// Every file that the case reads.
    pub inputs: Log<PathBuf>,
    /// Each key that names one, with that file.
    pub paths: Log<(String, PathBuf)>,
    /// The date of time 0 in each log that has dates.
    pub starts: Log<String>,
}

/// A list that the readers of a shared document add to.
#[derive(Default)]
pub(crate) struct Log<T> {
    entries: Mutex<Vec<T>>,
}

impl<T: Clone> Log<T> {
    pub fn push(&self, entry: T) {
        self.entries.lock().expect("no holder of the lock panics").push(entry);
    }

    pub fn entries(&self) -> Vec<T> {
        self.entries.lock().expect("no holder of the lock panics").clone()
    }
}

impl Document {
    pub fn new(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self, Failure> {
        let text = text::decode(bytes).map_err(|fault| Failure::Input(fault.in_file(path).to_string()))?;
        let table = text.parse::<Table>().map_err(|error| syntax_error(path, &text, &error))?;
        let document = Self { text, ..Self::of_table(path, table, Supplied::default()) };
        document.inputs.push(path.to_owned());
        let is_unicode = std::str::from_utf8(bytes).is_ok() || bytes.contains(&0);
        if !is_unicode && !document.root.to_string().is_ascii() {
            let text = "the case is not UTF-8, so its names were read as Windows-1252; if they look wrong, save it as UTF-8";
            document.warnings.push(("not_utf8", text.into()));
        }
        document.overriding(overrides, "--set")
    }

    /// The same keys, not yet read, with more overrides.
    pub fn varied(&self, overrides: &[String]) -> Result<Self, Failure> {
        let document = Self {
            text: self.text.clone(),
            root: self.root.clone(),
            overridden: self.overridden.clone(),
            ..Self::of_table(&self.path, Table::new(), self.supplied.clone())
        };
        document.overriding(overrides, "--vary")
    }

    fn overriding(mut self, overrides: &[String], flag: &'static str) -> Result<Self, Failure> {
        for assignment in overrides {
            let key = self.set(assignment).map_err(|fault| {
                Failure::Input(format!("{}, {flag} {}: {fault}", self.path.display(), excerpt(assignment)))
            })?;
            self.supplied.fields.retain(|other, _| !is_within(other, key));
            self.supplied.contents.retain(|other, _| !is_within(other, key));
            self.supplied.arrays.retain(|other| !is_within(other, key));
            self.overridden.push((key.into(), flag));
        }
        Ok(self)
    }

    /// One that has no text, and so no lines.
    pub fn of_table(path: &Path, table: Table, supplied: Supplied) -> Self {
        Self {
            path: path.to_owned(),
            text: String::new(),
            root: Value::Table(table),
            overridden: Vec::new(),
            constants: Vec::new(),
            surfaces: Heights::default(),
            supplied,
            mesh: OnceLock::new(),
            budget: Budget::default(),
            warnings: Log::default(),
            readings: Log::default(),
            inputs: Log::default(),
            paths: Log::default(),
            starts: Log::default(),
        }
    }

    /// Applies `KEY=VALUE`, and returns the key. A value that is not TOML is taken as text, so that words need no quotes.
    fn set<'a>(&mut self, assignment: &'a str) -> Result<&'a str, String> {
        let (key, text) =
            assignment.split_once('=').ok_or("write it as KEY=VALUE, such as mesh.cells=[50,50]")?;
        let key = key.trim();
        let text = text.trim();
        if key.split('.').count() > MAX_KEY_DEPTH || key.split('.').any(str::is_empty) {
            return Err("that is no key; write one such as fractures.0.aperture".into());
        }
        let mut place = &mut self.root;
        for part in key.split('.') {
            place = match (place, part.parse::<usize>()) {
                (Value::Table(table), _) => table.entry(part).or_insert_with(|| Value::Table(Table::new())),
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
        Ok(key)
    }

    /// The file, the line and the key, as far as the key's path exists in the text.
    pub fn place(&self, key: &str) -> String {
        let file = self.path.display();
        if key.is_empty() {
            return file.to_string();
        }
        let shown: String = key.chars().take(SHOWN_KEY).flat_map(char::escape_debug).collect();
        if let Some((_, flag)) = self.overridden.iter().rfind(|(set, _)| is_within(key, set)) {
            return format!("{file}, {flag} {shown}");
        }
        self.line(key).map_or(format!("{file}, {shown}"), |line| format!("{file}, line {line}, {shown}"))
    }

    /// Its text, if that says all.
    pub(super) fn plain_text(&self) -> Option<&str> {
        (self.overridden.is_empty() && !self.text.is_empty()).then_some(&self.text)
    }

    fn line(&self, key: &str) -> Option<usize> {
        Some(line_at(self.text.as_bytes(), self.span(key)?.start))
    }

    /// Where the text has a key's value, or else as much of its path as it has.
    pub(super) fn span(&self, key: &str) -> Option<Range<usize>> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let mut value = &root;
        let mut span = None;
        for part in key.split('.') {
            let Some(inner) = value.get(part).or_else(|| value.get(part.parse::<usize>().ok()?)) else {
                break;
            };
            value = inner.get_ref();
            span = Some(inner.span());
        }
        span
    }

    pub fn error(&self, key: &str, message: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("{}: {message}", self.place(key)))
    }

    /// An error of the library, told in terms of this file.
    pub fn explain(&self, error: ndfm::Error) -> Failure {
        match error {
            ndfm::Error::Input { item, key, message, .. } => {
                let section = match item {
                    Item::Region(index) => format!("matrix.regions.{index}"),
                    Item::Boundary(index) => format!("boundary.{index}"),
                    Item::Source(index) => format!("sources.{index}"),
                    Item::Well(index) => format!("wells.{index}"),
                    Item::Point(index) => format!("output.points.{index}"),
                    Item::Boundaries => "boundary".into(),
                    _ => item.to_string(),
                };
                self.error(format!("{section}.{key}").trim_end_matches('.'), message)
            }
            ndfm::Error::Memory { .. } => self.error("fractures", error),
            ndfm::Error::Solver { .. } => Failure::Run(format!("{}: {error}", self.path.display())),
            other => self.error("", other),
        }
    }
}

/// Whether a dotted key is `outer`, or lies inside it.
fn is_within(key: &str, outer: &str) -> bool {
    key.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> Failure {
    let line = line_at(text.as_bytes(), error.span().map_or(0, |span| span.start));
    let source = text.lines().nth(line - 1).unwrap_or("");
    let shown = excerpt(source.trim());
    let fault = match text::invisible_in(source.split('#').next().unwrap_or(source)) {
        Some(invisible) => format!("{shown} holds {invisible}"),
        None if source.contains('\\') => {
            format!("{} in {shown}; write paths with / or in 'single quotes'", error.message())
        }
        None => format!(
            "{} in {shown}; correct the TOML: text needs straight quotes, numbers a decimal point, and notes a # in front",
            error.message()
        ),
    };
    Failure::Input(format!("{}, line {line}: {fault}", path.display()))
}
