//! A table of properties that is kept apart from its fractures, with a row for each.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Map, count, plain};
use crate::table::units::StatedUnits;
use crate::table::{self, Row};
use crate::text::{self, MAX_FILE, excerpt};
use crate::{Error, Fault};

/// In FEHM's form, which dfnWorks writes, a value follows a zone's negative number and two zeros.
const FEHM_VALUE: usize = 3;
/// The names of a column that numbers the rows. pandas gives its index none.
const NUMBERING: [&str; 6] = ["", "unnamed0", "id", "index", "fid", "fracture"];

impl Map {
    /// Adds the columns of a table that has a row for each feature, in their order, or in any order if both
    /// name them alike. A column that the map has already is kept.
    pub fn add_properties(&mut self, path: &Path) -> Result<(), Error> {
        let bytes = text::read(path, MAX_FILE)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.add_table(&bytes, &name).map_err(|fault| fault.in_file(path))
    }

    fn add_table(&mut self, bytes: &[u8], file_name: &str) -> Result<(), Fault> {
        let mut rows = table::parse(&text::decoded(bytes)?)?;
        let first = rows.iter().position(|row| !row.comment && row.numeric_cells() > 0).unwrap_or(rows.len());
        let header = rows.drain(..first).next_back();
        rows.retain(|row| !row.comment);
        if rows.len() != self.features.len() {
            return Err(Fault::new(format!(
                "it has {} for {}; give one for each, in their order",
                count(rows.len(), "row"),
                count(self.features.len(), "fracture")
            )));
        }
        let mut added = Vec::new();
        let columns = columns(header, &rows, file_name)?;
        let headings: Vec<String> = columns
            .iter()
            .take(rows.first().map_or(0, |row| row.cells.len()))
            .map(|(name, _)| name.clone())
            .collect();
        let stated = StatedUnits::among(&headings, &rows);
        self.notes.extend(stated.notes);
        self.doubts
            .extend(stated.doubts.into_iter().map(|doubt| Fault::new(format!("in {file_name}, {doubt}"))));
        let joined = columns.iter().find_map(|(name, source)| self.rows_named_by(name, &rows, *source));
        let is_joined = joined.is_some();
        let rows = joined.unwrap_or(rows);
        let crossed =
            columns.iter().find_map(|(name, source)| self.doubt_of_match(name, &rows, *source, file_name));
        let renumbered = || {
            columns.iter().find_map(|(name, source)| self.doubt_of_numbers(name, &rows, *source, file_name))
        };
        let crossed = crossed.or_else(|| renumbered().filter(|_| !is_joined));
        let is_doubted = crossed.is_some();
        self.doubts.extend(crossed);
        for (name, source) in columns {
            if !is_joined && NUMBERING.contains(&plain(&name).as_str()) {
                check_order(&rows, source)?;
            }
            if !is_joined && !is_doubted && is_identifier(&name) {
                self.doubts.extend(self.doubt_of_names(&name, &rows, source, file_name));
            }
            if self.columns.iter().all(|own| plain(own) != plain(&name)) {
                self.add_column(name.clone(), rows.iter().map(|row| row.cell(source)));
                added.push(name);
            }
        }
        if !added.is_empty() {
            self.reading += &format!("; {} from {file_name}", added.join(", "));
        }
        Ok(())
    }

    /// The row of each feature, if a column of theirs and one of the map's both tell them apart, by the same names.
    fn rows_named_by(&self, name: &str, rows: &[Row], source: usize) -> Option<Vec<Row>> {
        let is_key = |own: &str| plain(own) == plain(name) || is_identifier(own) && is_identifier(name);
        let by_column = |own: usize| {
            let mut by_name: FxHashMap<&str, &Row> = rows.iter().map(|row| (row.cell(source), row)).collect();
            self.features
                .iter()
                .map(|feature| by_name.remove(feature.values.get(own)?.trim()).cloned())
                .collect()
        };
        (0..self.columns.len()).filter(|&own| is_key(&self.columns[own])).find_map(by_column)
    }

    /// However the rows were matched, none may bear the name of another fracture than its own, under any heading or spelling.
    fn doubt_of_match(&self, name: &str, rows: &[Row], source: usize, file_name: &str) -> Option<Fault> {
        let is_name = |cell: &str| table::number(cell).is_none() && !plain(cell).is_empty();
        let named = rows.iter().map(|row| row.cell(source)).zip(0..).filter(|(cell, _)| is_name(cell));
        let places: FxHashMap<String, usize> =
            named.clone().map(|(cell, place)| (plain(cell), place)).collect();
        // Sets and kinds repeat.
        if places.is_empty() || places.len() < named.count() {
            return None;
        }
        for (place, feature) in self.features.iter().enumerate() {
            for (own, value) in self.columns.iter().zip(&feature.values) {
                if places.get(&plain(value)).is_some_and(|&other| other != place) {
                    let [value, theirs, own, name] =
                        [value, rows[place].cell(source), own, name].map(excerpt);
                    return Some(Fault::new(format!(
                        "the fracture with {value} under {own} got the row of {file_name} that has {theirs} under {name}; give both files \
                         the same names under the same heading, and remove any other numbering from {file_name}"
                    )));
                }
            }
        }
        None
    }

    /// If a column has the numbers of the fractures' own identifiers, in another order.
    fn doubt_of_numbers(&self, name: &str, rows: &[Row], source: usize, file_name: &str) -> Option<Fault> {
        let theirs: Vec<u64> = rows.iter().map(|row| row.cell(source).parse().ok()).collect::<Option<_>>()?;
        let is_shuffled = |own: &usize| {
            let ours = self.features.iter().map(|feature| feature.values.get(*own)?.trim().parse().ok());
            ours.collect::<Option<Vec<u64>>>().is_some_and(|ours| {
                ours != theirs && ours.iter().collect::<FxHashSet<_>>() == theirs.iter().collect()
            })
        };
        let own =
            (0..self.columns.len()).filter(|&own| is_identifier(&self.columns[own])).find(is_shuffled)?;
        let [name, own] = [name, &self.columns[own]].map(excerpt);
        Some(Fault::new(format!(
            "the rows of {file_name} were matched to the fractures by their order, though its {name} has their {own} in another; give \
             both columns one heading"
        )))
    }

    /// Rows that have names of their own are matched by their order only if those, and any that the map has, rise by their numbers.
    fn doubt_of_names(&self, name: &str, rows: &[Row], source: usize, file_name: &str) -> Option<Fault> {
        let number_in = |name: &str| name.replace(|c: char| !c.is_ascii_digit(), "").parse::<u64>().ok();
        let theirs: Vec<&str> = rows.iter().map(|row| row.cell(source)).collect();
        let own = self.columns.iter().position(|own| plain(own) == plain(name));
        let ours: Vec<&str> =
            self.features.iter().filter_map(|feature| Some(feature.values.get(own?)?.as_str())).collect();
        let are_distinct = theirs.iter().collect::<FxHashSet<_>>().len() == theirs.len();
        let rise = |names: &[&str]| names.iter().map(|name| number_in(name)).is_sorted();
        let cannot_tell = !ours.is_empty() && theirs.iter().any(|name| number_in(name).is_none());
        (are_distinct && (cannot_tell || !rise(&theirs) || !rise(&ours))).then(|| {
            Fault::new(format!(
                "the rows of {file_name} were matched to the fractures by their order, and not by {}; give both files that column, \
                 with the same values",
                excerpt(name)
            ))
        })
    }

    fn add_column<'a>(&mut self, name: String, cells: impl Iterator<Item = &'a str>) {
        for (feature, cell) in self.features.iter_mut().zip(cells) {
            for values in std::iter::once(&mut feature.values).chain(&mut feature.values_by_triangle) {
                values.resize(self.columns.len(), String::new());
                values.push(cell.into());
            }
        }
        self.columns.push(name);
    }
}

fn is_identifier(name: &str) -> bool {
    const ENDINGS: [&str; 9] = ["id", "index", "no", "nr", "number", "name", "label", "fracture", "trace"];

    ENDINGS.iter().any(|ending| plain(name).ends_with(ending))
}

/// Each column's name, and its place in the rows. `perm` is also `permeability`.
fn columns(header: Option<Row>, rows: &[Row], file_name: &str) -> Result<Vec<(String, usize)>, Fault> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let is_fehm =
        rows.iter().all(|row| row.cell(0).starts_with('-') && row.cell(1) == "0" && row.cell(2) == "0");
    let header = header.filter(|header| !header.comment || header.cells.len() == width);
    let mut columns = match header {
        Some(header) if header.cells.len() >= width && !is_fehm => {
            header.cells.into_iter().zip(0..).collect()
        }
        _ if is_fehm => vec![(quantity_in(file_name).into(), FEHM_VALUE)],
        _ if width == 1 => vec![(quantity_in(file_name).into(), 0)],
        _ => return Err(Fault::new(format!("it has {width} columns; name each of them in its first row"))),
    };
    for [name, other] in [["perm", "permeability"], ["permeability", "perm"]] {
        let source = columns.iter().find(|(own, _)| own == name).map(|&(_, source)| source);
        columns.extend(source.map(|source| (other.into(), source)));
    }
    Ok(columns)
}

/// What the values of a file without a header are.
fn quantity_in(file_name: &str) -> &'static str {
    match file_name.to_lowercase() {
        name if name.contains("perm") => "permeability",
        name if name.contains("trans") => "transmissivity",
        _ => "aperture",
    }
}

/// Refuses rows that have been sorted by something else than their numbers.
fn check_order(rows: &[Row], column: usize) -> Result<(), Fault> {
    for [before, row] in rows.array_windows() {
        if let (Ok(earlier), Ok(number)) = (before.number(column), row.number(column))
            && number < earlier
        {
            return Err(row.fault(
                "rows are matched to fractures by their order, and this one is out of it; sort them",
            ));
        }
    }
    Ok(())
}
