//! What a table says of its units outside its header: in comments, or in lines above it.

use super::{Row, TextTable, number};

/// Those among some rows that hold no data, each as text. A measurement such as "casing 150 mm" states no unit of the table,
/// so lines with a number in them are left out.
pub(crate) fn of<'a>(table: &TextTable, rows: impl IntoIterator<Item = &'a Row>) -> Vec<String> {
    let texts = rows.into_iter().map(|row| table.text_of(row));
    texts
        .filter(|text| !text.split([' ', '\t', ',', ';', ':', '=']).any(|word| number(word).is_some()))
        .collect()
}
