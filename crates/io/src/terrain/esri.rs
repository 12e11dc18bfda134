//! Esri's ASCII grid: some lines of a key and a number, and then the rows from north to south.

use ndfm_geometry::Point;

use super::raster::HeightGrid;
use crate::text::excerpt;
use crate::traces::Map;
use crate::{Fault, table};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub(super) fn is_one(bytes: &[u8]) -> bool {
    // Any encoding of its first word has these letters.
    let letters = bytes.iter().take(40).filter(|byte| byte.is_ascii_alphabetic());
    let start: String = letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    KEYS[..6].iter().any(|key| start.starts_with(key))
}

/// Each number of some text, with a decimal point or comma.
pub(super) fn numbers(text: &str, first_line: usize) -> Result<Vec<f64>, Fault> {
    let mut values = Vec::new();
    for (line, number) in text.lines().zip(first_line..) {
        for word in line.split_whitespace() {
            let value = word.parse().ok().or_else(|| table::number(&word.replace(',', ".")));
            values.push(value.ok_or_else(|| {
                Fault::on_line(number, format!("{} is no number; correct it", excerpt(word)))
            })?);
        }
    }
    Ok(values)
}

pub(super) fn parse(text: &str, about: &mut Map) -> Result<HeightGrid, Fault> {
    let mut header: Vec<(String, f64)> = Vec::new();
    let mut rest = text;
    let mut line_number = 1;
    while let Some((line, after)) = rest.split_once('\n') {
        if let Some((key, value)) = line.trim().split_once(char::is_whitespace) {
            let key = key.to_lowercase();
            if !KEYS.contains(&key.as_str()) {
                break;
            }
            let [value] = numbers(value, line_number)?[..] else {
                return Err(Fault::on_line(line_number, format!("`{key}` takes one number; correct it")));
            };
            header.push((key, value));
        } else if !line.trim().is_empty() {
            break;
        }
        rest = after;
        line_number += 1;
    }
    let given = |key: &str| header.iter().find(|(name, _)| name == key).map(|&(_, value)| value);
    let missing = |key: &str| Fault::new(format!("the header of this Esri grid lacks `{key}`; add it"));
    let needed = |key: &str| given(key).ok_or_else(|| missing(key));

    let counts = [needed("ncols")? as usize, needed("nrows")? as usize];
    let width = given("dx").map_or_else(|| needed("cellsize"), Ok)?;
    let height = given("dy").map_or_else(|| needed("cellsize"), Ok)?;
    let west = given("xllcenter").map_or_else(|| Ok(needed("xllcorner")? + width / 2.0), Ok::<_, Fault>)?;
    let south = given("yllcenter").map_or_else(|| Ok(needed("yllcorner")? + height / 2.0), Ok::<_, Fault>)?;
    let mut heights = numbers(rest, line_number)?;
    for own in heights.iter_mut().filter(|own| Some(**own) == given("nodata_value")) {
        *own = f64::NAN;
    }
    about.reading = "an Esri grid".into();
    let first = Point::new(west, south + height * (counts[1] as f64 - 1.0), 0.0);
    Ok(HeightGrid { counts, first, steps: [width * Point::X, -height * Point::Y], heights })
}
