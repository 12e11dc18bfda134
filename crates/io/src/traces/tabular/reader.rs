//! What is known of a table while it is read.

use crate::Fault;
use crate::table::TextTable;
use crate::traces::Format;

pub(super) const HEADERS: &str =
    "FID,START_X,START_Y,END_X,END_Y for segments, or FID,PT_X,PT_Y for the points of polylines";

/// The work of reading one table.
pub(super) struct TableReader {
    pub table: TextTable,
    pub dimension: usize,
    pub format: Option<Format>,
    /// The lines on which the header is repeated, as it is in joined files.
    pub joins: Vec<usize>,
    /// The lines that hold no fracture, the header aside.
    pub skipped: Vec<usize>,
    pub doubts: Vec<Fault>,
    /// The unit of length that the header states.
    pub unit: &'static str,
}
