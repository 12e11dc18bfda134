//! Finding a log's rows below whatever its logger wrote above them.

use super::dates;
use crate::Fault;
use crate::table::{
    DELIMITERS, Headings, OF_NUMBERED_COLUMNS, Row, TextTable, counts_off, notes, numbers_the_columns,
};
use crate::text::excerpt;

/// The rows of a schedule's file.
pub(super) struct Log {
    pub headings: Headings,
    pub rows: Vec<Row>,
    /// The first column of dates, if it has one.
    pub dated: Option<usize>,
    /// That of the times of day, which have been added to the dates.
    pub clock: Option<usize>,
    pub doubts: Vec<Fault>,
    /// Its comments above the table.
    pub notes: Vec<String>,
}

impl Log {
    pub fn parse(text: &str, date_format: Option<&str>) -> Result<Self, Fault> {
        match find_dates(text, date_format)? {
            Some((delimiter, column)) => {
                Self::of_dates(TextTable::parse_by(text, delimiter)?, column, date_format)
            }
            None => Self::of_numbers(TextTable::parse(text)?),
        }
    }

    fn of_numbers(table: TextTable) -> Result<Self, Fault> {
        let last = table.rows.iter().rfind(|row| !row.comment);
        let is_wide = last.is_some_and(|row| row.cells.len() > 2);
        // Above a wide table, a pair such as "Serial number, 1234" cannot be one of its rows.
        let is_data = |row: &Row| {
            let is_pair = row.has_number(0) || row.cells.len() == 2 && row.has_number(1);
            let is_wide_row = row.has_two_numbers() && !row.cell(0).is_empty()
                || row.has_number(0) && row.cells.len() > 2 && table.delimiter != b' ';
            !row.comment && if is_wide { is_wide_row } else { is_pair }
        };
        let first = table.rows.iter().position(|row| is_data(row) || looks_like_row(&table, row));
        let first = first
            .ok_or_else(|| Fault::new("it holds no rows of numbers; give a time and a value on each line"))?;
        let mut doubts: Vec<Fault> = table.doubt_of_thousands().into_iter().collect();
        let is_numbering = numbers_the_columns(&table.rows[first..]);
        if is_numbering {
            doubts.push(table.rows[first].fault(OF_NUMBERED_COLUMNS));
        }
        Self::new(table, first + usize::from(is_numbering), None, doubts)
    }

    fn of_dates(mut table: TextTable, column: usize, date_format: Option<&str>) -> Result<Self, Fault> {
        // A first date that is misspelt must not pass for a title.
        let is_data = |row: &Row| {
            let cell = row.cell(column);
            let is_dated =
                dates::seems_date(cell, date_format) || cell.starts_with(|c: char| c.is_ascii_digit());
            !row.comment
                && is_dated
                && (0..row.cells.len()).any(|other| other != column && row.has_number(other))
        };
        let first = table.rows.iter().position(is_data);
        let mut first = first
            .ok_or_else(|| Fault::new("it holds no rows of numbers; give a date and a value on each line"))?;
        // Nor must first rows that lack their values.
        let above = table.rows[..first].iter().rev();
        first -=
            above.take_while(|row| !row.comment && dates::seems_date(row.cell(column), date_format)).count();
        let clock = join_clocks(&mut table, first, column);
        // The marks of numbers are judged in rows that hold several.
        let mut numeric = table.clone();
        for cell in numeric.rows[first..].iter_mut().filter_map(|row| row.cells.get_mut(column)) {
            *cell = "0".into();
        }
        numeric.check_marks()?;
        Ok(Self {
            clock,
            ..Self::new(table, first, Some(column), numeric.doubt_of_thousands().into_iter().collect())?
        })
    }

    fn new(
        mut table: TextTable,
        first: usize,
        dated: Option<usize>,
        doubts: Vec<Fault>,
    ) -> Result<Self, Fault> {
        let mut rows = table.rows.split_off(first);
        rows.retain(|row| !row.comment);
        // A last column of remarks is mostly empty.
        let is_a_width = |width: &usize| rows.iter().any(|row| row.cells.len() == *width);
        let of_headings = table.rows.iter().map(|row| row.cells.len()).filter(is_a_width).max();
        let width = rows[0].cells.len().max(of_headings.unwrap_or(0)).max(2);
        if let Some(row) = rows.iter().find(|row| !(2..=width).contains(&row.cells.len())) {
            let shown = excerpt(&table.text_of(row));
            return Err(row.fault(format!(
                "{shown} is not a row of {width} columns with a time and a value; correct it, or begin a note with #"
            )));
        }
        if table.delimiter == b' ' {
            check_no_blanks(&table, &rows)?;
        }
        // R leaves the column of its rows' numbers without a heading.
        if let Some(header) = table.rows.last_mut().filter(|header| header.cells.len() + 1 == width)
            && width > 2
            && counts_off(rows.iter().map(|row| row.cell(0)))
        {
            header.cells.insert(0, String::new());
        }
        let notes =
            notes::of(&table, table.rows.iter().filter(|row| row.comment || row.cells.len() != width));
        Ok(Self {
            headings: Headings::new(&table, &table.rows, width),
            rows,
            dated,
            clock: None,
            doubts,
            notes,
        })
    }
}

/// Between spaces an empty cell leaves no trace, and those after it move up. Only remarks at the end may be missing.
fn check_no_blanks(table: &TextTable, rows: &[Row]) -> Result<(), Fault> {
    let Some(fullest) = rows.iter().max_by_key(|row| row.numeric_cells()) else { return Ok(()) };
    let numbers_end = fullest
        .cells
        .iter()
        .rposition(|cell| crate::table::number(cell).is_some())
        .map_or(0, |last| last + 1);
    let is_short =
        |row: &&Row| row.cells.len() < fullest.cells.len() && row.numeric_cells() < fullest.numeric_cells();
    // A remark of several words may have a number in it.
    let is_remark = (0..numbers_end).any(|column| {
        column > 1 && !fullest.has_number(column) && rows.iter().any(|row| row.cells.len() == column)
    });
    match rows.iter().find(is_short).filter(|_| !is_remark) {
        Some(row) => Err(row.fault(format!(
            "{} lacks a value, and between spaces nothing tells which; write NaN for it, or part the columns by commas or tabs",
            excerpt(&table.text_of(row))
        ))),
        None => Ok(()),
    }
}

/// The delimiter that leaves a date in a cell of its own, and that column.
fn find_dates(text: &str, date_format: Option<&str>) -> Result<Option<(u8, usize)>, Fault> {
    /// More lines than any logger writes below its table.
    const LAST_LINES: usize = 10;

    for line in text.lines().rev().filter(|line| !line.trim().is_empty()).take(LAST_LINES) {
        for delimiter in DELIMITERS {
            let Ok(table) = TextTable::parse_by(line, delimiter) else { continue };
            let Some(row) = table.rows.first().filter(|row| !row.comment && row.cells.len() > 1) else {
                continue;
            };
            if let Some(column) = row.cells.iter().position(|cell| dates::seems_date(cell, date_format)) {
                return Ok(Some((delimiter, column)));
            }
            if row.has_two_numbers() && date_format.is_none() && delimiter != b',' {
                return Ok(None);
            }
        }
    }
    match date_format {
        Some(format) => Err(Fault::new(format!(
            "none of its columns has dates like {}; correct `date_format`",
            excerpt(format)
        ))),
        None => Ok(None),
    }
}

/// Adds the time of day to each date, if it has a column of its own, and returns that column. Any AM or PM is joined to it first.
fn join_clocks(table: &mut TextTable, first: usize, dated: usize) -> Option<usize> {
    join_halves_of_day(table, first);
    let cells = &table.rows[first].cells;
    let width = cells.len();
    let clock = (0..width).find(|&column| column != dated && dates::clock(&cells[column]).is_some())?;
    // A spreadsheet writes a midnight after each plain date.
    let mut rows = table.rows[first..].iter().filter(|row| !row.comment);
    rows.try_for_each(|row| dates::without_midnight(row.cell(dated)).map(drop))?;
    for row in table.rows[first..].iter_mut().filter(|row| !row.comment && row.cells.len() > dated) {
        let joined = format!("{} {}", dates::without_midnight(row.cell(dated))?, row.cell(clock));
        row.cells[dated] = joined.trim_end().into();
    }
    // Between spaces, one heading stands above both.
    let is_short = |row: &&mut Row| table.delimiter == b' ' && row.cells.len() + 1 == width;
    for heading in table.rows[..first].iter_mut().filter(is_short) {
        heading.cells.insert(clock, String::new());
    }
    Some(clock)
}

/// Joins a column of AM and PM to that of the times.
fn join_halves_of_day(table: &mut TextTable, first: usize) {
    let is_half = |cell: &String| ["am", "pm"].contains(&cell.replace('.', "").to_lowercase().as_str());
    let width = table.rows[first].cells.len();
    let columns_in = |row: &Row| {
        let clock = row.cells.iter().rposition(|cell| dates::clock(cell).is_some());
        let stamp = || row.cells.iter().position(|cell| cell.contains(':') && dates::seems_date(cell, None));
        row.cells.iter().position(is_half).zip(clock.or_else(stamp))
    };
    let Some((half, clock)) = table.rows[first..].iter().find_map(columns_in) else { return };
    for (place, row) in table.rows.iter_mut().enumerate().filter(|(_, row)| row.cells.len() > half.max(clock))
    {
        if place >= first {
            let cell = std::mem::take(&mut row.cells[half]).replace('.', "");
            row.cells[clock] += &format!(" {cell}");
        } else if table.delimiter == b' ' && row.cells.len() < width {
            // Between spaces it may have no heading of its own.
            row.cells.insert(half, String::new());
        }
    }
}

/// Whether a line is two numbers with another delimiter than the table's.
fn looks_like_row(table: &TextTable, row: &Row) -> bool {
    let mut splittings = DELIMITERS.into_iter().map(|delimiter| table.split_again(row, delimiter));
    !row.comment && splittings.any(|other| other.cells.len() == 2 && other.has_two_numbers())
}
