//! Files: meshes of Gmsh and VTK, fracture maps, terrain, tables and arrays in; VTK, CSV, Matrix Market and pictures out.
//!
//! Each reader parses bytes and reports a [`Fault`] with its place. [`Fault::in_file`] adds the path.

pub mod array;
pub mod gmsh;
pub mod picture;
pub mod schedule;
mod section;
pub mod table;
pub mod terrain;
pub mod text;
pub mod traces;
pub mod vtk;
pub mod write;

use std::fmt;
use std::path::{Path, PathBuf};

pub use section::Section;

/// What is wrong with a file's content, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Fault {
    /// Such as "line 7" or "feature 3"; empty for the file as a whole.
    pub place: String,
    /// The fault and its remedy.
    pub message: String,
}

impl Fault {
    /// A fault of the whole file.
    pub fn new(message: impl Into<String>) -> Self {
        Self::at("", message)
    }

    /// A fault at a place.
    pub fn at(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self { place: place.into(), message: message.into() }
    }

    /// A fault on a line, counted from 1.
    pub fn on_line(line: usize, message: impl Into<String>) -> Self {
        Self::at(format!("line {line}"), message)
    }

    /// The same fault with the file's name.
    pub fn in_file(self, path: &Path) -> Error {
        Error { path: path.to_owned(), fault: self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}", self.place, if self.place.is_empty() { "" } else { ": " }, self.message)
    }
}

/// A file that could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{}{fault}", path.display(), if fault.place.is_empty() { ": " } else { ", " })]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// What is wrong with it.
    pub fault: Fault,
}
