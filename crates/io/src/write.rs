//! Plain-text outputs: CSV, Matrix Market, and text inside markup.

use std::io::{self, Write};

/// Writes a table of numbers; `None` is an empty cell. The headings stay text in a spreadsheet.
pub fn csv(
    to: impl Write,
    header: &[String],
    rows: impl IntoIterator<Item = Vec<Option<f64>>>,
) -> io::Result<()> {
    csv_with_counts(to, header, rows, &[])
}

/// The same, with the numbers in some columns written as whole ones.
pub fn csv_with_counts(
    to: impl Write,
    header: &[String],
    rows: impl IntoIterator<Item = Vec<Option<f64>>>,
    counts: &[usize],
) -> io::Result<()> {
    let cell_of = |(column, value): (usize, Option<f64>)| match value {
        Some(count) if counts.contains(&column) => Cell::Count(count as i64),
        _ => Cell::Number(value),
    };
    csv_of_cells(to, header, rows.into_iter().map(|row| row.into_iter().enumerate().map(cell_of).collect()))
}

/// One cell of a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// None leaves it empty.
    Number(Option<f64>),
    /// A whole number.
    Count(i64),
    /// It stays text in a spreadsheet.
    Text(&'a str),
}

/// Writes a table that may have text in it.
pub fn csv_of_cells<'a>(
    mut to: impl Write,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<Cell<'a>>>,
) -> io::Result<()> {
    write_row(&mut to, header.iter().map(|name| text_cell(name.as_ref())).collect())?;
    for row in rows {
        let cells = row.into_iter().map(|cell| match cell {
            Cell::Number(None) => String::new(),
            Cell::Number(Some(value)) => format!("{value:?}"),
            Cell::Count(count) => count.to_string(),
            Cell::Text(text) => text_cell(text),
        });
        write_row(&mut to, cells.collect())?;
    }
    to.flush()
}

fn write_row(to: &mut impl Write, cells: Vec<String>) -> io::Result<()> {
    let line = cells.join(",");
    // Readers skip an empty line.
    writeln!(to, "{}", if line.is_empty() { "\"\"" } else { &line })
}

/// Text as one cell. What a spreadsheet would take for a formula gets an apostrophe in front, and what
/// any would split at is quoted: in much of the world that is a semicolon.
fn text_cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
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
