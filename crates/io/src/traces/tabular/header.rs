//! Finding a table's header, and making sure that what stands above it is only a title.

use super::axes::axis_of;
use super::columns::{self, Layout};
use super::disc_columns::{DiscColumns, HEADER};
use super::reader::{HEADERS, TableReader};
use crate::Fault;
use crate::table::{DELIMITERS, Headings, Row, TextTable, number};
use crate::text::excerpt;
use crate::traces::DiscPart;

/// A header is looked for until so many rows of numbers have passed, so that a long file is not searched.
const REACH: usize = 50;
/// Or until so many rows of any kind have.
const LONGEST_TITLE: usize = 10_000;
/// A line with one of these is a sentence, such as "x and y in metres", and no list of columns.
const PROSE: [&str; 7] = ["in", "and", "of", "the", "are", "is", "with"];

/// A row that names the columns.
pub(super) struct Header {
    /// Its place among the rows.
    pub index: usize,
    pub names: Vec<String>,
    /// What it could mean, the likeliest first.
    pub layouts: Vec<Layout>,
}

/// Whether a row is mostly numbers.
pub(super) fn is_data(row: &Row) -> bool {
    !row.comment && row.has_two_numbers() && 3 * row.numeric_cells() >= row.cells.len()
}

/// Whether a row has a number wherever a layout needs one.
pub(super) fn fits(row: &Row, layout: &Layout) -> bool {
    layout.coordinates().into_iter().all(|column| row.has_number(column))
}

/// The row nearest the data that names a layout.
pub(super) fn find(table: &TextTable, dimension: usize) -> Option<Header> {
    let width = table.rows.iter().find(|row| is_data(row)).map_or(0, |row| row.cells.len());
    let mut found: Option<Header> = None;
    let mut rows_of_numbers = 0;
    for (index, row) in table.rows.iter().enumerate().take(LONGEST_TITLE) {
        rows_of_numbers += usize::from(is_data(row));
        // A title may hold numbers, but it does not begin with one.
        let begins_data = match &found {
            Some(header) => !row.comment && fits(row, &header.layouts[0]),
            None => false,
        };
        if begins_data || is_data(row) && row.has_number(0) || rows_of_numbers > REACH {
            break;
        }
        let Some(names) = names_in(table, row, width) else { continue };
        let layouts = columns::layouts(&names);
        // A comment on the first corners of a polygon is no header of segments.
        if !(row.comment
            && dimension == 3
            && matches!(&layouts[0], Layout::Corners(points) if points.len() == 2))
        {
            found = Some(Header { index, names, layouts });
        }
    }
    found
}

/// The header of a table of discs, some of whose columns the user has named.
pub(super) fn of_named_discs(table: &TextTable, named: &[(DiscPart, String)]) -> Result<Header, Fault> {
    let first_data = table.rows.iter().position(is_data).unwrap_or(table.rows.len());
    let above = || table.rows[..first_data].iter().enumerate().rev();
    let columns_in = |row: &Row| -> Result<Vec<(DiscPart, usize)>, Fault> {
        let names = with_units_joined(row.cells.clone());
        let headings = Headings::new(table, &[Row { cells: names.clone(), ..*row }], names.len());
        let column_of = |name| headings.find(name).map_err(|fault| row.fault(fault.message));
        named.iter().map(|(part, name)| Ok((*part, column_of(name)?))).collect()
    };
    // If none has them all, the widest says which is missing.
    let header =
        above().find(|(_, row)| columns_in(row).is_ok()).or(above().max_by_key(|(_, row)| row.cells.len()));
    let (index, row) = header.ok_or_else(|| Fault::new("it has no header for `columns` to name; add one"))?;
    let names = with_units_joined(row.cells.clone());
    let discs = DiscColumns::find(&names, &columns_in(row)?).ok_or_else(|| {
        row.fault(format!("a table of discs needs {HEADER}; name the others with `columns` too"))
    })?;
    Ok(Header { index, names, layouts: vec![Layout::Discs(discs)] })
}

/// The ways to split a row into names: as the table is split, and then by the other delimiters, since a
/// header is often typed by hand. A comment's label, as in "columns: x y", is left out.
fn splittings(table: &TextTable, row: &Row) -> Vec<Vec<String>> {
    let mut row = row.clone();
    if row.comment
        && let Some((_, rest)) = table.text_of(&row).split_once(':')
    {
        row = table.split_again(&Row { cells: vec![rest.into()], ..row }, table.delimiter);
    }
    let others = DELIMITERS.into_iter().filter(|&delimiter| delimiter != table.delimiter);
    let mut splittings = vec![row.cells.clone()];
    splittings.extend(others.map(|delimiter| table.split_again(&row, delimiter).cells));
    splittings.into_iter().map(with_units_joined).collect()
}

/// Puts a unit in brackets back with the name that a space parted it from.
fn with_units_joined(cells: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        match names.last_mut() {
            Some(name) if cell.starts_with(['(', '[']) && cell.ends_with([')', ']']) => {
                *name += &format!(" {cell}")
            }
            _ => names.push(cell),
        }
    }
    names
}

/// A row's names, if they spell a layout for rows of `width` cells.
fn names_in(table: &TextTable, row: &Row, width: usize) -> Option<Vec<String>> {
    for (attempt, names) in splittings(table, row).into_iter().enumerate() {
        let Some(layout) = columns::layouts(&names).into_iter().next() else { continue };
        let coordinates = layout.coordinates();
        let first = *coordinates.iter().min()?;
        let last = *coordinates.iter().max()?;
        let is_as_split = attempt == 0;
        if is_as_split && !row.comment || matches!(layout, Layout::List { .. }) {
            return Some(names);
        }
        // A sentence may lead up to the names.
        if last >= width && names.len() - first == width && !columns::layouts(&names[first..]).is_empty() {
            return Some(names[first..].to_vec());
        }
        if is_as_split || last < width && names.len() >= width {
            return Some(names);
        }
    }
    None
}

/// A line above a table that seems to name its columns, though not in a way that is known.
pub(super) fn find_unknown(table: &TextTable, first_data: usize) -> Option<(Row, bool)> {
    // The first row may be a box, and so of another width than the rest.
    let data = table.rows[first_data..].iter().filter(|row| !row.comment).take(2);
    let widths: Vec<usize> = data.map(|row| row.cells.len()).collect();
    let above = &table.rows[..first_data];
    for row in above.iter().rev().take(REACH) {
        for cells in splittings(table, row) {
            let axes: Vec<usize> = cells.iter().filter_map(|name| axis_of(name)).collect();
            let is_aligned = widths.contains(&cells.len());
            let is_prose = cells
                .iter()
                .any(|word| PROSE.contains(&word.as_str()) || word.contains('=') || number(word).is_some());
            if axes.contains(&0) && axes.contains(&1) && !is_prose && (is_aligned || axes.len() >= 4) {
                return Some((Row { cells, ..*row }, is_aligned));
            }
        }
    }
    let nearest = above.iter().rfind(|row| !row.comment)?;
    (nearest.cells.len() > 2 && nearest.cells.len() >= widths[0]).then(|| (nearest.clone(), true))
}

/// Whether the axes in a header's names are where a layout has them. `is_aligned` says that it has a
/// name for each column; otherwise only their order counts.
pub(super) fn agrees(header: &Row, is_aligned: bool, layout: &Layout) -> bool {
    let names = header.cells.iter().take_while(|name| !columns::is_ellipsis(name));
    let axes: Vec<Option<usize>> = names.map(|name| axis_of(name)).collect();
    if axes.iter().all(Option::is_none) {
        return true;
    }
    if is_aligned {
        return (0..axes.len())
            .all(|column| layout.axis_in(column).is_none_or(|axis| axes[column] == Some(axis)));
    }
    let per_point = if axes.contains(&Some(2)) { 3 } else { 2 };
    axes.into_iter().flatten().zip(0..).all(|(axis, place)| axis == place % per_point)
}

pub(super) fn not_understood(header: &Row, other_remedy: &str) -> Fault {
    let shown = excerpt(&header.cells.join(","));
    header.fault(format!("the header {shown} is not understood; name the columns {HEADERS}{other_remedy}"))
}

/// Whether a row of numbers above a table without a header is its title: it has words where the next
/// row has a number, and neither the width of that row nor the numbers for a fracture.
pub(super) fn is_title(row: &Row, next: &Row) -> bool {
    !row.has_number(0) && next.has_number(0) && row.numeric_cells() < 3 && row.cells.len() != next.cells.len()
}

impl TableReader {
    /// Refuses a line above the table that could be one of its rows, or a row with another delimiter.
    pub(super) fn check_title(&self, title: &Row, layout: &Layout, first: &Row) -> Result<(), Fault> {
        let shown = excerpt(&self.table.text_of(title));
        let begins_alike = |row: &Row| row.has_number(0) == first.has_number(0);
        if fits(title, layout) && begins_alike(title) {
            let remedy = "move it below the header, or begin it with # if it is a title";
            return Err(
                title.fault(format!("{shown} is like a row of the table, but stands above it; {remedy}"))
            );
        }
        self.check_delimiter(title, layout, |row| row.has_number(0) || begins_alike(row))
    }

    /// Refuses a line that another delimiter than the table's would split into a row with enough numbers.
    pub(super) fn check_delimiter(
        &self,
        row: &Row,
        layout: &Layout,
        is_row: impl Fn(&Row) -> bool,
    ) -> Result<(), Fault> {
        /// Two numbers may well be a date or a scale.
        const FEWEST: usize = 3;

        let needed = layout.coordinates().len().max(FEWEST).max(row.numeric_cells() + 1);
        for delimiter in DELIMITERS {
            let other = self.table.split_again(row, delimiter);
            if other.numeric_cells() >= needed
                && 2 * other.numeric_cells() > other.cells.len()
                && is_row(&other)
            {
                return Err(row.fault(format!(
                    "its numbers are separated by {}, and those of other rows by {}; use one delimiter throughout, \
                     or begin the line with # if it is no row",
                    name_of(delimiter),
                    name_of(self.table.delimiter)
                )));
            }
        }
        Ok(())
    }
}

fn name_of(delimiter: u8) -> &'static str {
    match delimiter {
        b';' => "semicolons",
        b'\t' => "tabs",
        b'|' => "bars",
        b',' => "commas",
        _ => "spaces",
    }
}
