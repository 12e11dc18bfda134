//! Telling a decimal mark from a thousands separator.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Row, TextTable, number};
use crate::Fault;
use crate::text::excerpt;

const REMEDY: &str = "save the numbers with decimal points and no thousands separators";

/// A number in a table.
#[derive(Clone, Copy)]
struct WrittenNumber<'a> {
    row: &'a Row,
    column: usize,
}

impl<'a> WrittenNumber<'a> {
    fn text(self) -> &'a str {
        self.row.cell(self.column)
    }
}

/// The numbers whose text passes a test, in the rows that hold several.
fn numbers(sheet: &TextTable, test: impl Fn(&str) -> bool) -> impl Iterator<Item = WrittenNumber<'_>> {
    let rows = sheet.rows.iter().filter(|row| !row.comment);
    let cells = rows.flat_map(|row| (0..row.cells.len()).map(move |column| WrittenNumber { row, column }));
    cells.filter(move |cell| test(cell.text()) && number(cell.text()).is_some() && cell.row.has_two_numbers())
}

fn marked_with(sheet: &TextTable, mark: char) -> impl Iterator<Item = WrittenNumber<'_>> {
    numbers(sheet, move |text| text.contains(mark))
}

/// Refuses a table with both marks, or with commas that are as likely to separate thousands.
pub(super) fn check(sheet: &TextTable) -> Result<(), Fault> {
    if !sheet.rows.par_iter().any(|row| row.cells.iter().any(|cell| cell.as_bytes().contains(&b','))) {
        return Ok(());
    }
    let Some(comma) = marked_with(sheet, ',').next() else { return Ok(()) };
    let shown = excerpt(comma.text());
    if let Some(point) = marked_with(sheet, '.').next() {
        let other = format!("{} on line {}", excerpt(point.text()), point.row.line);
        return Err(comma.row.fault(format!("{shown} has a comma, but {other} has a point; {REMEDY}")));
    }
    if sheet.delimiter != b';' && marked_with(sheet, ',').all(|cell| may_group_thousands(cell.text(), ',')) {
        return Err(comma
            .row
            .fault(format!("the comma in {shown} may mark decimals or thousands; {REMEDY}")));
    }
    Ok(())
}

/// A doubt, if no number shows the mark to be the decimal one, and the table is written as one with
/// grouped thousands would be: between semicolons, or with whole numbers under 1000 in the same column.
pub(super) fn doubt(sheet: &TextTable) -> Option<Fault> {
    let is_marked = |text: &str| text.contains(['.', ',']);
    let may_group =
        |cell: WrittenNumber| may_group_thousands(cell.text(), '.') || may_group_thousands(cell.text(), ',');
    if numbers(sheet, is_marked).next().is_none() || !numbers(sheet, is_marked).all(may_group) {
        return None;
    }
    let mut with_small = FxHashSet::default();
    let mut with_large = FxHashSet::default();
    for cell in numbers(sheet, |text| !is_marked(text)) {
        let is_large = number(cell.text()).is_some_and(|value| value.abs() >= 1000.0);
        if is_large { &mut with_large } else { &mut with_small }.insert(cell.column);
    }
    let cell = numbers(sheet, is_marked).find(|cell| {
        !with_large.contains(&cell.column) && (sheet.delimiter == b';' || with_small.contains(&cell.column))
    })?;
    Some(cell.row.fault(format!(
        "{} was read as {}, but its mark may separate thousands; if it does, {REMEDY}",
        excerpt(cell.text()),
        number(cell.text())?
    )))
}

/// Whether a number's mark stands where it could separate thousands.
pub(crate) fn may_group_thousands(cell: &str, mark: char) -> bool {
    let (whole, rest) = cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark).unwrap_or_default();
    let three_digits = rest.len() == 3 && rest.bytes().all(|b| b.is_ascii_digit());
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && three_digits
}
