//! Gathering the rows of a table of points into fractures.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::columns::PointColumns;
use crate::Fault;
use crate::table::{Row, number, words_of};
use crate::text::excerpt;

/// The rows of a table, one point each.
pub(super) struct PointTable<'a> {
    pub rows: &'a [Row],
    pub columns: &'a PointColumns,
    pub names: &'a [String],
    /// The lines on which the header is repeated, ascending.
    pub joins: &'a [usize],
}

/// An identifier as text, since 1.1 and 1.10 are two. But 1.0 is 1, as a program with only floats writes it.
fn identifier(row: &Row, column: usize) -> &str {
    let cell = row.cell(column);
    cell.strip_suffix(".0").or(cell.strip_suffix(",0")).unwrap_or(cell)
}

impl PointTable<'_> {
    /// The column of the identifiers, and the rows of each fracture in order.
    pub fn fractures(&self) -> Result<(usize, Vec<Vec<usize>>), Fault> {
        // A column that counts the points, as a GIS adds one, tells no fractures apart.
        let mut id = self.columns.ids[0];
        let mut fractures = self.grouped_by(id)?;
        for &other in &self.columns.ids[1..] {
            if fractures.len() == self.rows.len() {
                id = other;
                fractures = self.grouped_by(id)?;
            }
        }
        for members in &mut fractures {
            self.check_other_ids(id, members)?;
            if !self.put_in_order(id, members)? {
                self.check_unbroken(id, members)?;
            }
        }
        Ok((id, fractures))
    }

    /// What a row has in the columns of its fracture and its part.
    fn key(&self, row: usize, id: usize) -> impl Iterator<Item = &str> {
        [id].into_iter()
            .chain(self.columns.parts.iter().copied())
            .map(move |column| identifier(&self.rows[row], column))
    }

    /// The rows of each identifier and part, in the order in which those first appear.
    fn grouped_by(&self, id: usize) -> Result<Vec<Vec<usize>>, Fault> {
        let mut runs: Vec<Vec<usize>> = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if row.cell(id).is_empty() {
                return Err(row.fault("the point has no identifier; give each that of its fracture"));
            }
            match runs.last_mut() {
                Some(run) if self.key(run[0], id).eq(self.key(index, id)) => run.push(index),
                _ => runs.push(vec![index]),
            }
        }
        // Identifiers that rise never come back, which saves looking each one up.
        let rank = |run: &Vec<usize>| {
            let identifier = identifier(&self.rows[run[0]], id);
            (identifier.len(), identifier)
        };
        if runs.is_sorted_by(|a, b| rank(a) < rank(b)) {
            return Ok(runs);
        }
        let mut fractures: Vec<Vec<usize>> = Vec::new();
        let mut fracture_of = FxHashMap::default();
        for run in runs {
            let key: SmallVec<[&str; 2]> = self.key(run[0], id).collect();
            match *fracture_of.entry(key).or_insert(fractures.len()) {
                known if known < fractures.len() => fractures[known].extend(run),
                _ => fractures.push(run),
            }
        }
        Ok(fractures)
    }

    /// If a column of names or whole numbers would divide one of some fractures into lines. Sets may each number theirs from 1.
    pub fn doubt_of_labels(&self, id: usize, fractures: &[Vec<usize>]) -> Option<Fault> {
        let is_label =
            |cell: &str| !cell.is_empty() && (number(cell).is_none() || cell.parse::<u32>().is_ok());
        for members in fractures.iter().filter(|members| members.len() >= 4) {
            for column in (0..self.names.len()).filter(|column| !self.columns.axes.contains(column)) {
                let cell = |member: usize| identifier(&self.rows[member], column);
                let mut runs = members.chunk_by(|&a, &b| cell(a) == cell(b));
                if runs.clone().all(|run| run.len() > 1 && is_label(cell(run[0])))
                    && let Some(second) = runs.nth(1)
                {
                    let [own, other] = [id, column].map(|column| excerpt(&self.names[column]));
                    return Some(self.rows[second[0]].fault(format!(
                        "{other} changes here, but the points were joined into one fracture, since {own} does not; if they are \
                         two, give each its own identifier"
                    )));
                }
            }
        }
        None
    }

    /// If a column that was not used counts off the points of one of some fractures in another order.
    pub fn doubt_of_order(&self, fractures: &[Vec<usize>]) -> Option<Fault> {
        for members in fractures.iter().filter(|members| members.len() >= 3 && self.columns.order.is_none()) {
            for column in (0..self.names.len()).filter(|column| !self.columns.axes.contains(column)) {
                let count_of = |&member: &usize| identifier(&self.rows[member], column).parse::<u32>().ok();
                let Some(mut counts) = members.iter().map(count_of).collect::<Option<Vec<u32>>>() else {
                    continue;
                };
                let is_in_order = counts.is_sorted() || counts.iter().rev().is_sorted();
                counts.sort_unstable();
                if !is_in_order && counts.array_windows().all(|[before, after]| after - before == 1) {
                    return Some(self.rows[members[0]].fault(format!(
                        "its points were joined in the order of the rows, though {} counts them in another; to follow that, \
                         name it `order`",
                        excerpt(&self.names[column])
                    )));
                }
            }
        }
        None
    }

    /// If a count of the points starts afresh within one of some fractures, or a distance along it turns back.
    pub fn doubt_of_progress(&self, fractures: &[Vec<usize>]) -> Option<Fault> {
        const OF_DISTANCES: [&str; 5] = ["distance", "dist", "chainage", "measure", "along"];

        for column in (0..self.names.len()).filter(|column| !self.columns.axes.contains(column)) {
            let is_distance =
                words_of(&self.names[column]).iter().any(|word| OF_DISTANCES.contains(&word.as_str()));
            for members in fractures.iter().filter(|members| members.len() >= 3) {
                let value_of = |&member: &usize| number(self.rows[member].cell(column));
                let Some(values) = members.iter().map(value_of).collect::<Option<Vec<f64>>>() else {
                    continue;
                };
                let mut counts = values.chunk_by(|before, after| after - before == 1.0);
                let starts_afresh =
                    counts.clone().count() > 1 && counts.all(|run| run.len() > 1 && run[0] == values[0]);
                let turns_back = is_distance && !values.is_sorted() && !values.iter().rev().is_sorted();
                if starts_afresh || turns_back {
                    return Some(self.rows[members[0]].fault(format!(
                        "its points were joined into one line, though {} falls back along it; give each line its own identifier, and \
                         name the column that orders its points `order`",
                        excerpt(&self.names[column])
                    )));
                }
            }
        }
        None
    }

    /// If lines were left empty within one of some fractures, and not between all rows.
    pub fn doubt_of_gaps(&self, fractures: &[Vec<usize>]) -> Option<Fault> {
        let follows_gap = |row: usize| self.rows[row].line > self.rows[row - 1].line + 1;
        if (1..self.rows.len()).all(follows_gap) {
            return None;
        }
        let mut pairs = fractures.iter().flat_map(|members| members.array_windows());
        let &[_, later] = pairs.find(|&&[earlier, later]| later == earlier + 1 && follows_gap(later))?;
        Some(self.rows[later].fault(
            "this point was joined to the one above the gap, since both have one identifier; if a new line begins here, give it its own",
        ))
    }

    /// Refuses a fracture that another column of identifiers divides into several lines.
    fn check_other_ids(&self, id: usize, members: &[usize]) -> Result<(), Fault> {
        for &other in self.columns.ids.iter().filter(|&&other| other != id) {
            let cell = |member: usize| identifier(&self.rows[member], other);
            let runs = members.chunk_by(|&a, &b| cell(a) == cell(b));
            if let Some(second) = runs.filter(|run| run.len() > 1 && !cell(run[0]).is_empty()).nth(1) {
                let [own, other] = [id, other].map(|column| excerpt(&self.names[column]));
                return Err(self.rows[second[0]].fault(format!(
                    "by {other} a new fracture begins here, and by {own} none does; name the column that tells \
                     fractures apart `fracture_id`, and remove or rename the other"
                )));
            }
        }
        Ok(())
    }

    /// Sorts a fracture's rows by the column of their order, and says whether it has one.
    fn put_in_order(&self, id: usize, members: &mut [usize]) -> Result<bool, Fault> {
        let Some(order) = self.columns.order else { return Ok(false) };
        let place = |member: usize| number(self.rows[member].cell(order));
        // A column that is the same throughout a fracture is one of its attributes.
        if members.iter().any(|&member| place(member).is_none())
            || members.iter().all(|&member| place(member) == place(members[0]))
        {
            return Ok(false);
        }
        members.sort_by(|&a, &b| place(a).unwrap_or_default().total_cmp(&place(b).unwrap_or_default()));
        match members.windows(2).find(|pair| place(pair[0]) == place(pair[1])) {
            Some(pair) => Err(self.used_twice(id, pair[0], pair[1])),
            None => Ok(true),
        }
    }

    /// Refuses an identifier that may be that of two fractures: one that comes on both sides of a
    /// repeated header, or that has a whole line and later another.
    fn check_unbroken(&self, id: usize, members: &[usize]) -> Result<(), Fault> {
        let section = |member: usize| self.joins.partition_point(|&line| line < self.rows[member].line);
        if let Some(pair) = members.windows(2).find(|pair| section(pair[0]) != section(pair[1])) {
            return Err(self.used_twice(id, pair[0], pair[1]));
        }
        let mut lines = members.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > 1);
        match (lines.next(), lines.next()) {
            (Some(first), Some(second)) => Err(self.used_twice(id, first[0], second[0])),
            _ => Ok(()),
        }
    }

    fn used_twice(&self, id: usize, earlier: usize, later: usize) -> Fault {
        self.rows[later].fault(format!(
            "{} in column {} was used on line {} too, as when files are joined, so this may be the same fracture \
             or another; give each its own identifier, and keep its rows together",
            excerpt(self.rows[later].cell(id)),
            excerpt(&self.names[id]),
            self.rows[earlier].line
        ))
    }
}

/// A fracture's attributes, each from whichever of its rows has it. Two that differ are both kept, so
/// that using the column is an error and not a guess.
pub(super) fn attributes(rows: &[Row], members: &[usize], axes: &[usize]) -> Vec<String> {
    let mut values = rows[members[0]].cells.clone();
    for &member in &members[1..] {
        let cells = &rows[member].cells;
        values.resize(values.len().max(cells.len()), String::new());
        for (column, (value, cell)) in values.iter_mut().zip(cells).enumerate() {
            if value.is_empty() {
                value.clone_from(cell);
            } else if axes.contains(&column) && value != cell {
                value.replace_range(.., "many");
            } else if value != cell && number(value).zip(number(cell)).is_some_and(|(a, b)| a != b) {
                *value = format!("both {value} and {cell}");
            }
        }
    }
    values
}
