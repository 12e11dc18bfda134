//! Fractures from a table.
//!
//! One rule decides how a table is read: a reading must account for every line and column that looks
//! like data. If none does, or two do, the table is refused with what would settle it. Where no content
//! could tell two readings apart, the usual one is taken, with a doubt.

mod axes;
mod bends;
mod columns;
mod disc_columns;
mod discs;
mod features;
mod header;
mod headerless;
mod points;
mod reader;
mod units;

use columns::Layout;
use header::Header;
use rayon::prelude::*;
use reader::{HEADERS, TableReader};

use super::{Format, Map, Request, count};
use crate::Fault;
use crate::table::units::StatedUnits;
use crate::table::{Row, TextTable, notes};
use crate::text::excerpt;

/// The rows that hold fractures, and how.
struct Body {
    rows: Vec<Row>,
    names: Vec<String>,
    /// The row below those, if it has no numbers.
    units: Vec<String>,
    layout: Layout,
}

pub(super) fn parse(text: &str, request: &Request) -> Result<Map, Fault> {
    let &Request { dimension, format, .. } = request;
    let table = TextTable::parse(text)?;
    let doubts = table.doubt_of_thousands().into_iter().collect();
    let mut notes =
        notes::of(&table, table.rows.iter().take_while(|row| row.comment || row.cells.len() == 1));
    let mut reader =
        TableReader { table, dimension, format, joins: Vec::new(), skipped: Vec::new(), doubts, unit: "" };
    let header = match &request.columns[..] {
        [] => header::find(&reader.table, dimension),
        named => Some(header::of_named_discs(&reader.table, named)?),
    };
    let body = match header {
        Some(header) => reader.under_header(header)?,
        None if format == Some(Format::Discs) => return Err(no_discs()),
        None => reader.without_header()?,
    };
    match &body.layout {
        Layout::Discs(columns) => reader.doubts.extend(columns.doubts(&body.rows, &body.names, &notes)),
        Layout::Corners(ends) => reader.doubts.extend(bends::doubt(&body.rows, &body.names, ends)),
        _ => {}
    }
    let turned =
        |(column, name): (usize, &String)| crate::table::doubt_of_axis(name, body.layout.axis_in(column)?);
    reader.doubts.extend(body.names.iter().enumerate().find_map(turned));
    reader.doubts.extend(doubt_of_summaries(&body.rows));
    let stated = StatedUnits::among(&body.names, &body.rows);
    if let Some(unit) = units::of_coordinates_beside(&stated, &body.names, &body.layout.coordinates()) {
        reader.unit = unit;
    }
    reader.doubts.extend(stated.doubts);
    reader.check_widths(&body)?;
    let used = count(body.rows.len(), "row");
    let mut map = reader.map(body.rows, body.names, &body.layout)?;
    map.reading += &format!("; {used} used, {} skipped", reader.skipped.len());
    if let Some(first) = reader.skipped.iter().min() {
        map.reading += &format!(" (the first is line {first})");
    }
    map.units = body.units;
    map.note_unit(if reader.unit.is_empty() { units::of_coordinates_in(&notes) } else { reader.unit });
    notes.extend(stated.notes);
    map.notes = notes;
    map.doubts.splice(..0, reader.doubts);
    map.may_be_degrees = map.looks_like_degrees();
    Ok(map)
}

/// A spreadsheet's last rows may sum up the others.
fn doubt_of_summaries(rows: &[Row]) -> Option<Fault> {
    const STARTS: [&str; 13] = [
        "total", "sum", "average", "avg", "mean", "median", "min", "max", "std", "mittel", "moyenne",
        "promedio", "media",
    ];

    let is_label = |cell: &String| STARTS.iter().any(|start| cell.to_lowercase().starts_with(start));
    let summaries = rows.iter().rev().take_while(|row| row.cells.first().is_some_and(is_label));
    let first = summaries.last().filter(|row| row.line != rows[0].line)?;
    Some(first.fault("this row was read as a fracture, but may sum up the others; if it does, remove it"))
}

fn no_discs() -> Fault {
    Fault::new(format!("it has no header of discs; name its columns {}", disc_columns::HEADER))
}

impl TableReader {
    /// Leaves one of the two layouts of a table that has dips, and also an identifier for the corners of polygons.
    fn choose_discs_or_points(&mut self, layouts: &mut Vec<Layout>, header: &Row, rows: &[Row]) {
        let [Layout::Discs(discs), Layout::Points(points)] = &layouts[..] else { return };
        let are_points = match self.format {
            Some(format) => format != Format::Discs,
            None => self.dimension == 2 || points.ids.iter().any(|&id| discs.could_be_corners(rows, id)),
        };
        if are_points && self.format.is_none() && self.dimension == 3 && discs.all().is_ok() {
            self.doubts
                .push(header.fault(
                    "its rows were read as the corners of polygons, but could be discs; set `format`",
                ));
        }
        layouts.remove(if are_points { 0 } else { 1 });
    }

    fn under_header(&mut self, header: Header) -> Result<Body, Fault> {
        let Header { index, names, mut layouts } = header;
        let mut above = std::mem::take(&mut self.table.rows);
        let mut rows = above.split_off(index);
        let written = rows.remove(0);
        self.choose_discs_or_points(&mut layouts, &written, &rows);
        if layouts.len() > 1 {
            let first = excerpt(&names[layouts[0].coordinates()[0]]);
            let second = excerpt(&names[layouts[1].coordinates()[0]]);
            self.doubts.push(written.fault(format!(
                "the header names two sets of coordinates, and that of {first} was read, not that of {second}; \
                 remove or rename one"
            )));
        }
        let mut layout = layouts.swap_remove(0);
        // Under `x1,y1,x2,y2`, a format of whole rows lets them go on.
        let is_by_row = matches!(self.format, Some(Format::Polylines | Format::Polygons))
            || self.format == Some(Format::PorePy) && self.dimension == 3;
        if is_by_row && layout.coordinates().into_iter().eq(0..names.len()) {
            layout = Layout::List { axes: names.len() / 2 };
        }

        let below = rows.first().filter(|row| is_decoration(row));
        let mut stated =
            layout.coordinates().into_iter().filter_map(|column| units::of_column(&names, below, column));
        self.unit = stated.find(|&unit| unit != "m").unwrap_or_default();
        match &layout {
            Layout::Discs(columns) => columns.check(&written, &names, below)?,
            _ if self.format == Some(Format::Discs) => return Err(no_discs()),
            _ => {}
        }

        let units = below.map_or(Vec::new(), |row| row.cells.clone());

        self.joins = rows.iter().filter(|row| row.cells == written.cells).map(|row| row.line).collect();
        self.skip(&mut rows, |row| row.cells == written.cells || is_decoration(row));
        self.settle_comments(&mut rows, &layout)?;
        if self.dimension == 3 && matches!(layout, Layout::List { .. }) && self.begins_with_box(&rows) {
            self.skipped.push(rows.remove(0).line);
        }
        if rows.is_empty() {
            return Err(written.fault("no rows follow this header; check whether the file was cut short"));
        }
        self.check_text(&above, &rows, &layout)?;
        Ok(Body { rows, names, units, layout })
    }

    fn without_header(&mut self) -> Result<Body, Fault> {
        let first_data = self.first_data()?;
        let unknown = header::find_unknown(&self.table, first_data);
        if let Some((row, _)) = unknown.as_ref().filter(|(row, _)| !row.comment && self.format.is_none()) {
            return Err(header::not_understood(
                row,
                ", set `format`, or begin the line with # if it is a title",
            ));
        }
        let mut above = std::mem::take(&mut self.table.rows);
        let mut rows = above.split_off(first_data);
        // Comments say nothing of the layout, but may turn out to be rows of it.
        let (mut comments, titles): (Vec<Row>, Vec<Row>) = above.into_iter().partition(|row| row.comment);
        comments.extend(rows.extract_if(.., |row| row.comment));
        self.skip(&mut rows, is_decoration);
        self.check_text(&[], &rows, &Layout::List { axes: self.dimension })?;
        if self.begins_with_box(&rows) {
            self.skipped.push(rows.remove(0).line);
        }
        let layout = self.layout_of(&rows)?;
        if layout == (Layout::List { axes: 3 }) {
            self.check_triangles(&rows)?;
        }
        if !comments.is_empty() {
            rows.append(&mut comments);
            rows.sort_by_key(|row| row.line);
            self.settle_comments(&mut rows, &layout)?;
        }
        self.check_text(&titles, &rows[..1], &layout)?;

        let width = rows[0].cells.len().max(layout.coordinates().into_iter().max().unwrap_or(0) + 1);
        let mut names: Vec<String> = (1..=width).map(|column| column.to_string()).collect();
        if let Some((row, is_aligned)) = unknown {
            if !header::agrees(&row, is_aligned, &layout) {
                return Err(header::not_understood(&row, ""));
            }
            if self.format.is_none() {
                self.doubts.push(header::not_understood(
                    &row,
                    ", or set `format`; the columns were read in that order",
                ));
            }
            if is_aligned && !row.comment && row.cells.len() >= width {
                self.skipped.retain(|&line| line != row.line);
                names = row.cells;
            }
        }
        Ok(Body { rows, names, units: Vec::new(), layout })
    }

    /// The place of the first row of a table without a header.
    fn first_data(&self) -> Result<usize, Fault> {
        let rows = &self.table.rows;
        let mut data = (0..rows.len()).filter(|&index| header::is_data(&rows[index])).peekable();
        while let Some(index) = data.next() {
            if !data.peek().is_some_and(|&next| header::is_title(&rows[index], &rows[next])) {
                return Ok(index);
            }
        }
        let is_wkt = |cell: &String| cell.contains("LINESTRING") || cell.contains("POLYGON");
        if rows.iter().flat_map(|row| &row.cells).any(is_wkt) {
            return Err(Fault::new(
                "its shapes are in WKT, which is not read; save the layer as a GeoPackage or as GeoJSON",
            ));
        }
        Err(Fault::new(format!("it holds no rows of coordinates; give a table such as {HEADERS}")))
    }

    fn skip(&mut self, rows: &mut Vec<Row>, is_skipped: impl Fn(&Row) -> bool) {
        self.skipped.extend(rows.extract_if(.., |row| is_skipped(row)).map(|row| row.line));
    }

    /// Skips the comments, having made sure that none is a row with a name such as `#2`.
    fn settle_comments(&mut self, rows: &mut Vec<Row>, layout: &Layout) -> Result<(), Fault> {
        const REMEDY: &str =
            "put it in quotes if it is a name, or a space after the # if the row is left out";

        let is_hashed = |row: &Row| {
            row.comment
                && self.table.hashed_lines.binary_search(&row.line).is_ok()
                && header::fits(row, layout)
        };
        if layout.axis_in(0).is_none()
            && let Some(hashed) = rows.iter().find(|row| is_hashed(row))
        {
            let shown = excerpt(&format!("#{}", hashed.cell(0)));
            match rows.iter().find(|row| !row.comment) {
                // With no other rows, these are the table.
                None => {
                    for row in rows.iter_mut().filter(|row| is_hashed(row)) {
                        row.comment = false;
                    }
                }
                Some(other) if hashed.has_number(0) && !other.has_number(0) => {
                    return Err(hashed.fault(format!("{shown} may be a name or begin a comment; {REMEDY}")));
                }
                Some(_) => self.doubts.push(hashed.fault(format!("{shown} was read as a comment; {REMEDY}"))),
            }
        }
        self.skip(rows, |row| row.comment);
        Ok(())
    }

    /// Skips the lines above the table if they are titles, and refuses text among its rows.
    fn check_text(&mut self, above: &[Row], rows: &[Row], layout: &Layout) -> Result<(), Fault> {
        for title in above {
            if !title.comment {
                self.check_title(title, layout, &rows[0])?;
            }
            self.skipped.push(title.line);
        }
        let Some(text) = rows.par_iter().find_first(|row| !row.has_two_numbers()) else { return Ok(()) };
        self.check_delimiter(text, layout, |_| true)?;
        let shown = excerpt(&self.table.text_of(text));
        Err(text.fault(if columns::layouts(&text.cells).is_empty() {
            format!("{shown} is text, or a row without its coordinates; complete it, remove it, or begin it with #")
        } else {
            format!("the header {shown} follows other rows; keep one table in the file, with its header on top")
        }))
    }

    /// Refuses rows whose cells may have slipped from under their names.
    fn check_widths(&mut self, body: &Body) -> Result<(), Fault> {
        if matches!(body.layout, Layout::List { .. }) {
            return Ok(());
        }
        let expected = body.names.len();
        if let Some(row) = body.rows.iter().find(|row| row.cells.len() > expected) {
            let found = row.cells.len();
            let remedy = "name every column, and do not mix decimal commas with commas between cells";
            return Err(
                row.fault(format!("it has {found} cells, and the table has {expected} columns; {remedy}"))
            );
        }
        // Between spaces an empty cell leaves no trace, and a name of two words counts twice.
        let short =
            body.rows.iter().find(|row| row.cells.len() < expected && header::fits(row, &body.layout));
        let Some(short) = short.filter(|_| self.table.delimiter == b' ') else { return Ok(()) };
        let last = body.layout.coordinates().into_iter().max().unwrap_or(0);
        let names_before = (0..last).filter(|&column| body.layout.axis_in(column).is_none()).count();
        let are_all_short = body.rows.iter().all(|row| row.cells.len() < expected);
        let fault = format!("it has {} cells, and the table has {expected} columns", short.cells.len());
        let remedy =
            "give each column a name of one word and a value in every row, or separate them by commas";
        if are_all_short && names_before > 1 {
            return Err(short.fault(format!("{fault}; {remedy}")));
        }
        if are_all_short || names_before > 0 {
            self.doubts
                .push(short.fault(format!("{fault}, so the last were taken to be empty; if not, {remedy}")));
        }
        Ok(())
    }
}

/// Whether a row gives the columns' units, or is a rule drawn across the table.
fn is_decoration(row: &Row) -> bool {
    if row.cells.iter().any(|cell| cell.starts_with(|c: char| c.is_ascii_digit())) {
        return false;
    }
    let is_units =
        row.numeric_cells() == 0 && row.cells.iter().filter(|cell| columns::is_unit(cell)).count() >= 2;
    let is_rule = row.cells.iter().all(|cell| cell.chars().all(|c| "-=+:_ ".contains(c)));
    is_units || is_rule
}
