//! Tables of delimited text, as people and spreadsheets save them.

mod headings;
mod marks;
mod missing;
pub(crate) mod notes;
pub(crate) mod units;

pub(crate) use headings::{
    DOWNWARD, Headings, OF_NUMBERED_COLUMNS, counts_off, doubt_of_axis, numbers_the_columns, words_of,
};
pub(crate) use marks::may_group_thousands;
pub(crate) use missing::first_mark;
use rayon::prelude::*;

use crate::Fault;
use crate::text::excerpt;

/// Tried in this order; a space stands for any run of white space.
pub(crate) const DELIMITERS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];
/// The lines that the delimiter is judged on, of those that hold a digit.
const SAMPLE: usize = 200;
/// What a comment begins with in Python, MATLAB and C.
const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

/// One line of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Its cells, trimmed, without the empty ones at its end.
    pub cells: Vec<String>,
    /// Whether it began with `#`, `%` or `//`, which is not kept.
    pub comment: bool,
}

impl Row {
    /// How many of its cells are numbers.
    pub fn numeric_cells(&self) -> usize {
        self.cells.iter().filter(|cell| number(cell).is_some()).count()
    }

    /// The finite number in a column, counted from 0.
    pub fn number(&self, column: usize) -> Result<f64, Fault> {
        finite(self.cell(column)).map_err(|fault| self.fault(format!("column {} {fault}", column + 1)))
    }

    /// Every cell as a finite number.
    pub fn numbers(&self) -> Result<Vec<f64>, Fault> {
        (0..self.cells.len()).map(|column| self.number(column)).collect()
    }

    /// The text in a column, which is empty beyond the row's end.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(crate) fn has_number(&self, column: usize) -> bool {
        number(self.cell(column)).is_some()
    }

    /// Whether it holds a point at least.
    pub(crate) fn has_two_numbers(&self) -> bool {
        self.cells.iter().filter(|cell| number(cell).is_some()).nth(1).is_some()
    }

    pub(crate) fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::on_line(self.line, message)
    }
}

/// A cell's value, with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        if !cell.contains(['.', ',', '\u{2212}']) || cell.ends_with(',') {
            return None;
        }
        // Fortran writes the exponent of a double with a D.
        cell.replace(',', ".").replace('\u{2212}', "-").replace(['d', 'D'], "e").parse().ok()
    })
}

/// A cell's value, or what is wrong with it, in words that follow the cell's name.
pub fn finite(cell: &str) -> Result<f64, String> {
    match number(cell) {
        Some(value) if value.is_finite() => Ok(value),
        _ if cell.is_empty() => Err("is empty; fill it in, or check whether the file was cut short".into()),
        _ if cell.contains(':') => Err(format!(
            "holds {}, which is no number; write a duration as one, or a time with its date",
            excerpt(cell)
        )),
        _ => Err(format!(
            "holds {}, which is not a finite number; write one plainly, without units or thousands separators",
            excerpt(cell)
        )),
    }
}

/// The rows that are not empty. The delimiter is the one that yields the most numbers.
pub fn parse(text: &str) -> Result<Vec<Row>, Fault> {
    Ok(TextTable::parse(text)?.rows)
}

/// A table's rows, and how they were written.
#[derive(Clone)]
pub(crate) struct TextTable {
    pub rows: Vec<Row>,
    pub delimiter: u8,
    /// The lines that begin like `#2`, which may be a name as well as a comment, in ascending order.
    pub hashed_lines: Vec<usize>,
}

impl TextTable {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        Self::parse_by(text, delimiter_of(text))
    }

    pub fn parse_by(text: &str, delimiter: u8) -> Result<Self, Fault> {
        let mut sheet = Self::split_in_blocks(text, delimiter);
        if text.contains('"') {
            sheet.check_quotes()?;
        }
        sheet.drop_margin();
        sheet.check_marks()?;
        Ok(sheet)
    }

    /// Refuses both decimal marks in one table, and commas that are as likely to separate thousands.
    pub fn check_marks(&self) -> Result<(), Fault> {
        marks::check(self)
    }

    /// A row as it was written, but for quotes and padding.
    pub fn text_of(&self, row: &Row) -> String {
        row.cells.join(&char::from(self.delimiter).to_string())
    }

    /// A row's cells if the table had another delimiter.
    pub fn split_again(&self, row: &Row, delimiter: u8) -> Row {
        let text = self.text_of(row);
        let mut other = Self { rows: Vec::new(), delimiter, hashed_lines: Vec::new() };
        match delimiter {
            b' ' => other.add_row(row.line, &text, words(&text)),
            _ => other.add_row(row.line, &text, text.split(char::from(delimiter))),
        }
        Row { cells: other.rows.pop().map(|row| row.cells).unwrap_or_default(), ..*row }
    }

    /// A doubt, if the mark that was taken for the decimal one may separate thousands.
    pub fn doubt_of_thousands(&self) -> Option<Fault> {
        marks::doubt(self)
    }

    /// Splits blocks of lines side by side, unless a quoted cell goes on from one line to the next.
    fn split_in_blocks(text: &str, delimiter: u8) -> Self {
        /// The bytes of a block: a few milliseconds' work.
        const BLOCK: usize = 1 << 20;

        if text.contains('"') && text.lines().any(|line| line.matches('"').count() % 2 == 1) {
            return Self::split(text, 1, delimiter);
        }
        let mut blocks = Vec::new();
        let mut rest = text;
        let mut line = 1;
        while !rest.is_empty() {
            let least = rest.ceil_char_boundary(BLOCK);
            let (block, after) =
                rest.split_at(rest[least..].find('\n').map_or(rest.len(), |end| least + end + 1));
            blocks.push((block, line));
            line += block.bytes().filter(|&byte| byte == b'\n').count();
            rest = after;
        }
        let parts: Vec<Self> =
            blocks.into_par_iter().map(|(block, line)| Self::split(block, line, delimiter)).collect();
        let mut sheet = Self { rows: Vec::with_capacity(line), delimiter, hashed_lines: Vec::new() };
        for part in parts {
            sheet.rows.extend(part.rows);
            sheet.hashed_lines.extend(part.hashed_lines);
        }
        sheet
    }

    fn split(text: &str, first_line: usize, delimiter: u8) -> Self {
        let mut sheet = Self { rows: Vec::new(), delimiter, hashed_lines: Vec::new() };
        if delimiter == b' ' {
            for (written, line) in text.lines().zip(first_line..) {
                sheet.add_row(line, written, words(written));
            }
            return sheet;
        }
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while let Ok(true) = reader.read_record(&mut record) {
            let Some(start) = record.position() else { continue };
            // The reader counts a record from the end of the last one, before any empty lines.
            let after_last = text.get(start.byte() as usize..).unwrap_or_default();
            let written = after_last.trim_start_matches('\n');
            let line = first_line - 1 + start.line() as usize + after_last.len() - written.len();
            sheet.add_row(line, written, record.iter());
        }
        sheet
    }

    /// Adds a row of cleaned cells, unless all are empty. `written` is the text from its start.
    fn add_row<'a>(&mut self, line: usize, written: &str, cells: impl Iterator<Item = &'a str>) {
        let is_padding = |c: char| c.is_whitespace() || c == '"' || c == '\'';
        let cells = cells.map(|cell| cell.trim_matches(is_padding).to_owned()).collect();
        let mut row = Row { line, cells, comment: false };
        let first = row.cell(0);
        if let Some(rest) = COMMENT_MARKS.iter().find_map(|mark| first.strip_prefix(mark))
            && !is_sheet_error(first)
        {
            let may_be_name = rest.starts_with(char::is_alphanumeric) && row.has_two_numbers();
            let is_quoted = written.trim_start().starts_with(['"', '\'']);
            if !may_be_name || first.starts_with('#') && !is_quoted {
                row.cells[0] = rest.trim_start_matches(['#', '%', ' ']).to_owned();
                row.comment = true;
                self.hashed_lines.extend(may_be_name.then_some(line));
            }
            if self.delimiter == b' ' && row.cells[0].is_empty() {
                row.cells.remove(0);
            }
        }
        if let Some(last) = row.cells.iter().rposition(|cell| !cell.is_empty()) {
            row.cells.truncate(last + 1);
            self.rows.push(row);
        }
    }

    /// Refuses a quoted cell that has swallowed rows.
    fn check_quotes(&self) -> Result<(), Fault> {
        let delimiter = char::from(self.delimiter);
        for row in &self.rows {
            for line in row.cells.iter().filter(|cell| cell.contains('\n')).flat_map(|cell| cell.lines()) {
                if line.split(delimiter).filter(|part| number(part.trim()).is_some()).count() > 2 {
                    return Err(
                        row.fault("a quotation mark is opened here and not closed; close or remove it")
                    );
                }
            }
        }
        Ok(())
    }

    /// Removes the empty columns of a sheet that begins some way in from the left.
    fn drop_margin(&mut self) {
        let mut margin = usize::MAX;
        for row in &self.rows {
            if indent(row) < margin && !row.comment && row.has_two_numbers() {
                margin = indent(row);
            }
        }
        // A column with a heading is no margin, even if it is empty throughout. A title is narrower than the rows.
        if let Some(first) = self.rows.iter().position(|row| !row.comment && row.has_two_numbers()) {
            let headers =
                self.rows[..first].iter().filter(|row| row.cells.len() >= self.rows[first].cells.len());
            margin = headers.map(indent).fold(margin, usize::min);
        }
        for row in self.rows.iter_mut().filter(|row| indent(row) >= margin) {
            row.cells.drain(..margin);
        }
    }
}

fn indent(row: &Row) -> usize {
    row.cells.iter().take_while(|cell| cell.is_empty()).count()
}

fn delimiter_of(text: &str) -> u8 {
    let lines =
        text.lines().filter(|line| !line.starts_with("# ") && line.contains(|c: char| c.is_ascii_digit()));
    let sample = lines.take(SAMPLE).collect::<Vec<_>>().join("\n");
    let mut splittings =
        DELIMITERS.map(|delimiter| TextTable::split(&sample, 1, delimiter)).into_iter().rev();
    let by_spaces = splittings.next().expect("spaces are the last of the delimiters");
    let count_numbers = |sheet: &TextTable| sheet.rows.iter().map(Row::numeric_cells).sum::<usize>();
    let best = splittings.max_by_key(count_numbers).expect("there are other delimiters");
    // Spaces also find a number in a name such as "Fault 3". They count only where another delimiter leaves
    // most rows whole, or several numbers in one cell.
    let splits_most = 2 * best.rows.iter().filter(|row| row.has_two_numbers()).count() > best.rows.len();
    let is_numbers =
        |cell: &String| cell.contains(char::is_whitespace) && words(cell).all(|word| number(word).is_some());
    let leaves_numbers = best.rows.iter().flat_map(|row| &row.cells).any(is_numbers);
    // Nor do they part the numbers of a shape in brackets.
    let has_shapes =
        best.rows.iter().any(|row| row.cells.len() > 1 && row.cells.iter().any(|cell| cell.ends_with("))")));
    if count_numbers(&by_spaces) > count_numbers(&best) && !has_shapes && (!splits_most || leaves_numbers) {
        b' '
    } else {
        best.delimiter
    }
}

/// The parts of a line between white space. A part in double quotes may hold spaces.
pub(crate) fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let quoted = line.strip_prefix('"').and_then(|inside| inside.find('"')).unwrap_or(0);
        let after_quote = if quoted > 0 { quoted + 2 } else { 0 };
        let length =
            line[after_quote..].find(char::is_whitespace).map_or(line.len(), |end| after_quote + end);
        let (word, rest) = line.split_at(length);
        line = rest;
        (!word.is_empty()).then_some(word)
    })
}

/// Whether a cell is a spreadsheet's error value, such as `#N/A` or `#BEZUG!`, and so no comment.
fn is_sheet_error(cell: &str) -> bool {
    /// For a missing value, in several languages. All others end in ! or ?.
    const MISSING: [&str; 9] = ["N/A", "NV", "N/D", "N/B", "N/V", "I/T", "SAKNAS", "PUUTTUU", "Н/Д"];

    let Some(name) = cell.strip_prefix('#') else { return false };
    let is_in_capitals = !name.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    MISSING.contains(&name) || is_in_capitals && name.len() > 2 && name.ends_with(['!', '?'])
}
