//! An array as a table of text. As in any table, a reading accounts for every column and heading, or says what is unclear.

use ndfm_geometry::Point;

use super::Array;
use crate::Fault;
use crate::table::units::StatedUnits;
use crate::table::{Headings, OF_NUMBERED_COLUMNS, Row, TextTable, counts_off, notes, numbers_the_columns};
use crate::text::excerpt;
use crate::traces::plain;

/// One column or one row is a list, and more are a matrix. Lines of words above them are a title and a header.
pub(super) fn parse(text: &str, column: Option<&str>) -> Result<Array, Fault> {
    if text.trim_start().get(..5).is_some_and(|start| start.eq_ignore_ascii_case("ncols")) {
        return Err(Fault::new(
            "it is an Esri grid, whose rows run from the north; save one value for each cell, with x running fastest and y rising",
        ));
    }
    let mut table = TextTable::parse(text)?;
    let mut doubts: Vec<Fault> = table.doubt_of_thousands().into_iter().collect();
    if let Some(commas) = Commas::of(&table, text, column)? {
        doubts.extend(commas.doubt);
        table = commas.as_one_column.unwrap_or(table);
    }
    let first = first_data(&table, column)
        .ok_or_else(|| Fault::new("it holds no numbers; give one value on each line"))?;
    let is_numbering = table.rows[first].cells.len() > 1 && numbers_the_columns(&table.rows[first..]);
    doubts.extend(is_numbering.then(|| table.rows[first].fault(OF_NUMBERED_COLUMNS)));
    let mut rows = table.rows.split_off(first + usize::from(is_numbering));
    rows.retain(|row| !row.comment);
    let width = rows[0].cells.len();
    if let Some(row) = rows.iter().find(|row| row.cells.len() != width) {
        let found = row.cells.len();
        return Err(row.fault(format!(
            "it has {found} values, and the first row {width}; give one value on each line"
        )));
    }
    // R leaves the column of its rows' names without a heading.
    if let Some(header) = table.rows.last_mut().filter(|header| header.cells.len() + 1 == width)
        && rows.len() > 2
        && text.trim_start().starts_with('"')
    {
        header.cells.insert(0, String::new());
    }
    let headings = Headings::new(&table, &table.rows, width);

    let kept = match column {
        Some(name) => vec![headings.find(name)?],
        None => (usize::from(headings.has_row_numbers(&rows))..width).collect(),
    };
    doubts.extend(doubt_of_columns(&headings, &rows, &kept)?);
    let mut values = Vec::new();
    for row in &rows {
        for &column in &kept {
            values.push(row.number(column)?);
        }
    }
    let shape =
        if kept.len() == 1 || rows.len() == 1 { vec![values.len()] } else { vec![rows.len(), kept.len()] };
    let heading = if let [only] = kept[..] { headings.whole(only) } else { String::new() };
    let positions = if kept.len() == 1 { positions(&headings, &rows, &mut doubts)? } else { Vec::new() };
    let mut unread = Vec::new();
    // Without positions the rows go to the cells in their order, and another column may speak against that.
    if positions.is_empty() {
        let of_index = doubt_of_order(&headings, &rows);
        // An index is doubted only once.
        let first_unread = usize::from(of_index.is_some());
        doubts.extend(of_index);
        doubts.extend(doubt_of_layers(&headings, &rows).filter(|_| kept.len() == 1));
        doubts.extend(doubt_of_binary_positions(&headings, &rows));
        for column in (first_unread..width).filter(|column| !kept.contains(column)) {
            unread.extend(
                numbers_in(&rows, column).into_iter().map(|values| (headings.describe(column), values)),
            );
        }
    }
    let mut notes =
        notes::of(&table, table.rows.iter().filter(|row| row.comment || row.cells.len() != width));
    let stated =
        StatedUnits::among(&(0..width).map(|column| headings.whole(column)).collect::<Vec<_>>(), &rows);
    notes.extend(stated.notes);
    doubts.extend(stated.doubts);
    Ok(Array { shape, values, heading, notes, positions, unread, doubts })
}

/// None unless there are columns of x and y, or for a section of x and z.
fn positions(headings: &Headings, rows: &[Row], doubts: &mut Vec<Fault>) -> Result<Vec<Point>, Fault> {
    const AXES: [[&str; 2]; 3] = [["x", "easting"], ["y", "northing"], ["z", "elevation"]];
    /// What may stand before or after an axis.
    const WORDS: [&str; 10] =
        ["", "c", "cell", "center", "centre", "centroid", "coord", "point", "pos", "utm"];

    let column_of = |axes: [&str; 2]| {
        let pairs = WORDS.iter().flat_map(|word| axes.map(|axis| (axis, word)));
        let mut names = pairs.flat_map(|(axis, word)| [format!("{axis}{word}"), format!("{word}{axis}")]);
        names.find_map(|name| headings.find(&name).ok())
    };
    let (x, y, z) = match AXES.map(column_of) {
        [Some(x), Some(y), z] => (x, y, z),
        [Some(x), None, Some(z)] => (x, z, None),
        _ => return Ok(in_wkt(headings, rows)),
    };
    let read = [(Some(x), 0), (Some(y), 1), (z.or(Some(y)), 2)];
    doubts.extend(
        read.into_iter()
            .find_map(|(column, axis)| crate::table::doubt_of_axis(&headings.whole(column?), axis)),
    );
    let position =
        |row: &Row| Ok(Point::new(row.number(x)?, row.number(y)?, z.map_or(Ok(0.0), |z| row.number(z))?));
    rows.iter().map(position).collect()
}

/// A column's numbers. One of text such as `(0, 1, 2)` or `R2C1` holds several lists of them.
fn numbers_in(rows: &[Row], column: usize) -> Vec<Vec<f64>> {
    if let Ok(values) = rows.iter().map(|row| row.number(column)).collect() {
        return vec![values];
    }
    let parts_of = |row: &Row| -> Vec<f64> {
        let parts = row.cell(column).split(|c: char| !c.is_ascii_digit() && !".-".contains(c));
        parts.filter_map(|part| part.parse().ok()).collect()
    };
    let parts: Vec<Vec<f64>> = rows.iter().map(parts_of).collect();
    let count = parts.iter().map(Vec::len).min().unwrap_or(0);
    (0..count).map(|place| parts.iter().map(|own| own[place]).collect()).collect()
}

/// Those of any column of shapes as a GIS writes them, such as `POINT (1 2)`. A polygon is at the mean of its corners.
fn in_wkt(headings: &Headings, rows: &[Row]) -> Vec<Point> {
    let point_in = |cell: &str| {
        ["POINT", "POLYGON", "MULTIPOLYGON"].iter().find(|shape| cell.starts_with(*shape))?;
        let ring = cell.split(')').next()?.rsplit('(').next()?;
        let mut corners = Vec::new();
        for corner in ring.split(',') {
            let coordinates: Option<Vec<f64>> =
                corner.split_whitespace().map(|word| word.parse().ok()).collect();
            corners.push(ndfm_geometry::point(&coordinates.filter(|own| (2..=3).contains(&own.len()))?));
        }
        Some(ndfm_geometry::centroid(&corners))
    };
    let all_in = |column| rows.iter().map(|row| point_in(row.cell(column))).collect();
    (0..headings.width).find_map(all_in).unwrap_or_default()
}

/// The place of the first row below any title and header.
fn first_data(table: &TextTable, column: Option<&str>) -> Option<usize> {
    let has_values =
        |row: &Row| row.numeric_cells() > 0 || row.cells.iter().any(|cell| cell.eq_ignore_ascii_case("nan"));
    // Unless they have names, pandas numbers the columns, after an empty heading for its index.
    let is_numbering =
        |row: &Row| row.cell(0).is_empty() && counts_off(row.cells[1..].iter().map(String::as_str));
    let is_named = |row: &Row| {
        row.cells.iter().any(|cell| Some(cell.as_str()) == column && cell.parse::<f64>().is_err())
    };
    table.rows.iter().position(|row| !row.comment && has_values(row) && !is_numbering(row) && !is_named(row))
}

/// A table whose every comma could be a decimal mark. A spreadsheet saves one column of such numbers with no delimiter at all.
struct Commas {
    /// If that is how it is read.
    as_one_column: Option<TextTable>,
    doubt: Option<Fault>,
}

impl Commas {
    fn of(table: &TextTable, text: &str, column: Option<&str>) -> Result<Option<Self>, Fault> {
        if table.delimiter != b',' || !table.rows.iter().all(|row| row.comment || row.cells.len() <= 2) {
            return Ok(None);
        }
        let whole = TextTable::parse_by(text, b';')?;
        let Some(first) = first_data(&whole, column) else { return Ok(None) };
        let header = table.rows.iter().rfind(|row| row.line < whole.rows[first].line);
        let rows: Vec<&Row> = whole.rows[first..].iter().filter(|row| !row.comment).collect();
        let decimals: Vec<&str> =
            rows.iter().filter_map(|row| Some(row.cell(0).split_once(',')?.1)).collect();
        let has_two_names = header.is_some_and(|header| header.cells.len() == 2);
        if decimals.is_empty() || has_two_names || !rows.iter().all(|row| row.has_number(0)) {
            return Ok(None);
        }

        let has_leading_zero = |part: &&str| matches!(part.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let is_certain = decimals.len() < rows.len()
            || decimals.iter().any(has_leading_zero)
            || header.is_some_and(|header| Some(header.cell(0)) == column);
        let is_likely = header.is_some() && decimals.iter().any(|part| part.contains(['e', 'E']));
        let shown = excerpt(rows[0].cell(0));
        let reading = if is_likely { "one number with a decimal comma" } else { "two numbers" };
        let doubt = format!(
            "{shown} was read as {reading}; save it with decimal points, or name each column in a header"
        );
        Ok(Some(Self {
            doubt: (!is_certain).then(|| rows[0].fault(doubt)),
            as_one_column: (is_certain || is_likely).then_some(whole),
        }))
    }
}

/// Several columns are the components of one quantity, or the rows of a box. Their headings may tell otherwise.
fn doubt_of_columns(headings: &Headings, rows: &[Row], kept: &[usize]) -> Result<Option<Fault>, Fault> {
    if kept.len() == 1 {
        return Ok(None);
    }
    let Some(header) = headings.nearest().filter(|header| !header.comment || kept.len() <= 3) else {
        let may_number = rows.len() > 2
            && kept.len() <= 4
            && rows
                .array_windows()
                .all(|[a, b]| index_of(a).is_some_and(|own| index_of(b) == own.checked_add(1)));
        let doubt =
            "its first column was read as values, but may only number the rows; choose one with `column`";
        return Ok(may_number.then(|| Fault::new(doubt)).or_else(|| doubt_of_sizes(rows)));
    };
    let names: Vec<String> = kept.iter().map(|&column| plain(header.cell(column))).collect();
    let remedy = format!("its columns are {}; choose one with `column`", headings.list());
    let has = |axis: &str| names.iter().any(|name| name == axis);
    if has("x") && has("y") && names.iter().any(|name| !["x", "y", "z"].contains(&name.as_str())) {
        return Err(header.fault(format!("it has positions beside its values; {remedy}")));
    }
    let are_axes =
        names.len() <= 3 && names.iter().zip(['x', 'y', 'z']).all(|(name, axis)| name.ends_with(axis));
    let are_numbered = counts_off(names.iter().map(|name| name.trim_start_matches(char::is_alphabetic)));
    let doubt = header
        .fault(format!("all its columns were read as one quantity, along x, y and z in turn; {remedy}"));
    Ok((!are_axes && !are_numbered).then_some(doubt))
}

/// A few columns are the permeability along each axis, unless their sizes say that they are different things.
fn doubt_of_sizes(rows: &[Row]) -> Option<Fault> {
    /// No rock is so anisotropic throughout.
    const RATIO: f64 = 1e7;

    let is_lopsided = |row: &Row| {
        let sizes: Vec<f64> = row.numbers().unwrap_or_default().into_iter().map(f64::abs).collect();
        sizes.len() <= 3
            && sizes.iter().any(|&small| small > 0.0 && sizes.iter().any(|&large| large > RATIO * small))
    };
    let doubt = "all its columns were read as one quantity, though they differ ten million times in every row; choose one with `column`";
    (rows.len() > 1 && rows.iter().all(is_lopsided)).then(|| Fault::new(doubt))
}

/// A table of layers gives each its own depths.
fn doubt_of_layers(headings: &Headings, rows: &[Row]) -> Option<Fault> {
    const WORDS: [&str; 6] = ["top", "bottom", "botm", "base", "thickness", "from"];

    let first = rows.first()?;
    let is_of_layers = |&column: &usize| {
        let heading = plain(&headings.whole(column));
        // Words such as 0-1 m, or top, cannot be held against the cells' own order.
        let is_depth_in_words = heading.contains("depth") && first.number(column).is_err();
        let begins_at_top = ["top", "upper"].contains(&plain(first.cell(column)).as_str());
        WORDS.contains(&heading.as_str()) || is_depth_in_words || begins_at_top
    };
    let column = (0..headings.width).find(is_of_layers).filter(|_| headings.width > 1)?;
    Some(Fault::new(format!(
        "column {} was not read, and the rows were given to the cells in the file's order; state layers as regions, or remove it",
        headings.describe(column)
    )))
}

/// A database writes geometries as well-known binary, in hexadecimal digits.
fn doubt_of_binary_positions(headings: &Headings, rows: &[Row]) -> Option<Fault> {
    /// Those of a point in 2D.
    const FEWEST_DIGITS: usize = 42;

    let is_binary = |cell: &str| {
        let digits = cell.trim_start_matches("\\x");
        digits.len() >= FEWEST_DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    };
    let first = rows.first()?;
    let column = (0..headings.width).find(|&column| is_binary(first.cell(column)))?;
    Some(Fault::new(format!(
        "column {} may have positions as WKB, which is not read, so the rows were given to the cells in the file's order; export \
         them as WKT, or as x and y",
        headings.describe(column)
    )))
}

fn index_of(row: &Row) -> Option<u64> {
    row.cell(0).parse().ok()
}

/// The rows follow the mesh's cells, whatever an index says.
fn doubt_of_order(headings: &Headings, rows: &[Row]) -> Option<Fault> {
    // It may be a label, such as C8.
    let index_of = |row: &Row| {
        row.cell(0).trim_start_matches(|c: char| c.is_alphabetic() || c == '_').parse::<u64>().ok()
    };
    let [_, row] = rows.array_windows().find(|[a, b]| index_of(b).is_some() && index_of(b) < index_of(a))?;
    let doubt = "its index falls here, but the rows were given to the cells in the file's order; sort them";
    headings.has_index().then(|| row.fault(doubt))
}
