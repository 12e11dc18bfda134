//! Plain-text outputs: CSV, Matrix Market, and text inside markup.

use std::io::{self, Write};

/// Writes a table of numbers; `None` is an empty cell. A heading that a spreadsheet would take for
/// a formula gets an apostrophe in front.
pub fn csv(
    to: impl Write,
    header: &[String],
    rows: impl IntoIterator<Item = Vec<Option<f64>>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(to);
    let is_formula =
        |name: &str| name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    writer.write_record(
        header.iter().map(|name| format!("{}{name}", if is_formula(name) { "'" } else { "" })),
    )?;
    for row in rows {
        writer
            .write_record(row.iter().map(|cell| cell.map_or(String::new(), |value| format!("{value:?}"))))?;
    }
    writer.flush()
}

/// Writes the lower triangle of a symmetric matrix, given as row, column and value from 0.
pub fn symmetric_matrix(mut to: impl Write, size: usize, lower: &[(usize, usize, f64)]) -> io::Result<()> {
    writeln!(to, "%%MatrixMarket matrix coordinate real symmetric\n{size} {size} {}", lower.len())?;
    for (i, j, value) in lower {
        writeln!(to, "{} {} {value:e}", i + 1, j + 1)?;
    }
    Ok(())
}

/// Writes a column vector in the Matrix Market format.
pub fn vector(mut to: impl Write, values: &[f64]) -> io::Result<()> {
    writeln!(to, "%%MatrixMarket matrix array real general\n{} 1", values.len())?;
    for value in values {
        writeln!(to, "{value:e}")?;
    }
    Ok(())
}

/// Text that stays text inside XML or HTML, in an element or in a quoted attribute.
pub fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
