//! PNG pictures of fields and curves. The font is built in, so they look the same everywhere.

mod axes;
mod canvas;
mod chart;
mod field;

pub use chart::{Chart, Series, Style};
pub use field::{FieldPicture, Stroke};
