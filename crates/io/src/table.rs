//! Tables of delimited text, as people and spreadsheets save them.

use crate::Fault;
use crate::text::excerpt;

/// Tried in this order; a space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];
/// The lines that the delimiter is judged on.
const SAMPLE: usize = 200;

/// One line of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Its cells, trimmed, without the empty ones at its end.
    pub cells: Vec<String>,
    /// Whether it began with `#`, which is not kept.
    pub comment: bool,
}

impl Row {
    /// How many of its cells are numbers.
    pub fn numeric_cells(&self) -> usize {
        self.cells.iter().filter(|cell| number(cell).is_some()).count()
    }

    /// The finite number in a column, counted from 0.
    pub fn number(&self, column: usize) -> Result<f64, Fault> {
        let cell = self.cells.get(column).map_or("", String::as_str);
        finite(cell).map_err(|fault| Fault::on_line(self.line, format!("column {} {fault}", column + 1)))
    }

    /// Every cell as a finite number.
    pub fn numbers(&self) -> Result<Vec<f64>, Fault> {
        (0..self.cells.len()).map(|column| self.number(column)).collect()
    }
}

/// A cell's value, with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let fortran = cell.contains(['.', ',']) && cell.contains(['d', 'D']);
        let plain = cell.replace(',', ".").replace('\u{2212}', "-");
        if fortran { plain.replace(['d', 'D'], "e") } else { plain }
            .parse()
            .ok()
            .filter(|_| !cell.ends_with(','))
    })
}

/// A cell's value, or what is wrong with it, in words that follow the cell's name.
pub fn finite(cell: &str) -> Result<f64, String> {
    match number(cell) {
        Some(value) if value.is_finite() => Ok(value),
        _ if cell.is_empty() => Err("is empty; fill it in, or check whether the file was cut short".into()),
        _ => Err(format!(
            "holds {}, which is not a finite number; write one plainly, without units or thousands separators",
            excerpt(cell)
        )),
    }
}

/// The rows that are not empty. The delimiter is the one that yields the most numbers.
pub fn parse(text: &str) -> Result<Vec<Row>, Fault> {
    let end = text.match_indices('\n').nth(SAMPLE).map_or(text.len(), |(offset, _)| offset);
    let candidates = DELIMITERS.into_iter().rev();
    let delimiter =
        candidates.max_by_key(|&delimiter| count_numbers(&text[..end], delimiter)).unwrap_or(b',');
    let mut rows = split(text, delimiter);
    if let Some(row) = rows.iter().find(|row| {
        row.cells.iter().any(|cell| cell.lines().any(|line| looks_like_data(line, cell, delimiter)))
    }) {
        return Err(Fault::on_line(
            row.line,
            "a quotation mark is opened here and not closed; close or remove it",
        ));
    }
    // A sheet that begins some columns in from the left.
    let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let margin =
        rows.iter().filter(|row| row.numeric_cells() > 1 && !row.comment).map(indent).min().unwrap_or(0);
    for row in rows.iter_mut().filter(|row| indent(row) >= margin) {
        drop(row.cells.drain(..margin));
    }
    check_decimal_marks(&rows, delimiter)?;
    Ok(rows)
}

fn count_numbers(text: &str, delimiter: u8) -> usize {
    split(text, delimiter).iter().filter(|row| !row.comment).map(Row::numeric_cells).sum()
}

/// A row of cleaned cells, unless all are empty.
fn row<'a>(line: usize, cells: impl Iterator<Item = &'a str>, delimiter: u8) -> Option<Row> {
    let mut cells: Vec<String> =
        cells.map(|cell| cell.trim().trim_matches(['"', '\'']).trim().to_owned()).collect();
    let comment = cells.first().is_some_and(|first| first.starts_with('#') && !is_sheet_error(first));
    if comment {
        cells[0] = cells[0].trim_start_matches(['#', ' ']).to_owned();
        if delimiter == b' ' && cells[0].is_empty() {
            cells.remove(0);
        }
    }
    let last = cells.iter().rposition(|cell| !cell.is_empty())?;
    cells.truncate(last + 1);
    Some(Row { line, cells, comment })
}

/// Whether a line inside a quoted cell is really a row that an open quotation mark has swallowed.
fn looks_like_data(line: &str, cell: &str, delimiter: u8) -> bool {
    line.len() < cell.len()
        && line.split(char::from(delimiter)).filter(|part| number(part.trim()).is_some()).count() > 2
}

fn split(text: &str, delimiter: u8) -> Vec<Row> {
    if delimiter == b' ' {
        return text
            .lines()
            .zip(1..)
            .filter_map(|(text, line)| row(line, text.split_whitespace(), delimiter))
            .collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records().flatten() {
        // The reader counts a record from the end of the last one, before any empty lines.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = text.as_bytes()[byte..].iter().take_while(|&&b| b == b'\n').count();
        rows.extend(row(line + empty_lines, record.iter(), delimiter));
    }
    rows
}

/// Whether a cell is a spreadsheet's error value, such as `#N/A`, and so no comment.
fn is_sheet_error(cell: &str) -> bool {
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"].contains(&cell)
}

/// Refuses a table in which a comma or a point might be a thousands separator.
fn check_decimal_marks(rows: &[Row], delimiter: u8) -> Result<(), Fault> {
    let data = rows.iter().filter(|row| !row.comment && row.numeric_cells() > 1);
    let cells = data.flat_map(|row| row.cells.iter().map(move |cell| (row.line, cell)));
    let marked =
        |mark: char| cells.clone().filter(move |(_, cell)| cell.contains(mark) && number(cell).is_some());
    let Some((line, comma)) = marked(',').next() else { return Ok(()) };
    let remedy = "save the numbers with decimal points and no thousands separators";
    if let Some((other, point)) = marked('.').next() {
        let comma = excerpt(comma);
        let point = excerpt(point);
        return Err(Fault::on_line(
            line,
            format!("{comma} has a comma, but {point} on line {other} has a point; {remedy}"),
        ));
    }
    if delimiter != b';' && marked(',').all(|(_, cell)| may_group_thousands(cell)) {
        return Err(Fault::on_line(
            line,
            format!("the comma in {} may mark decimals or thousands; {remedy}", excerpt(comma)),
        ));
    }
    Ok(())
}

/// Whether a number's comma stands where it could separate thousands.
fn may_group_thousands(cell: &str) -> bool {
    let (whole, rest) = cell.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
    let three_digits = rest.len() == 3 && rest.bytes().all(|b| b.is_ascii_digit());
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && three_digits
}
