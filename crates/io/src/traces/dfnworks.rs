//! The `polygons.dat` of dfnWorks: a count, and then rows such as `4 {x, y, z} {x, y, z} …`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use ndfm_geometry::Point;

use super::lines::{Line, Precision, lines};
use super::{Feature, Map, count};
use crate::{Fault, table};

/// The files in which dfnWorks keeps properties. A column is taken from the first that has it.
const PROPERTIES: [&str; 4] = ["aperture.dat", "perm.dat", "transmissivity.dat", "fracture_info.dat"];
/// The folder of a job that its generator writes to. The properties are then in the job's own.
const GENERATOR_FOLDER: &str = "dfnGen_output";

pub(super) fn parse(text: &str) -> Result<Map, Fault> {
    const HEADER: &str = "`nPolygons:` and their number";

    let mut lines =
        lines(text).skip_while(|line| !line.text.to_lowercase().starts_with("npolygons")).peekable();
    let header =
        lines.next().ok_or_else(|| Fault::new(format!("it lacks {HEADER}; add that line at its top")))?;
    let promised =
        header.text.trim_start_matches(|c: char| c.is_alphabetic() || c.is_whitespace() || c == ':');
    let promised: usize = promised.parse().map_err(|_| header.expected(HEADER))?;

    let mut map = Map { reading: "dfnWorks polygons".into(), ..Map::default() };
    let mut precision = Precision::default();
    while let Some(line) = lines.next() {
        let mut numbers = numbers_in(&line);
        while let Some(more) = lines.next_if(|next| next.text.starts_with('{')) {
            numbers.extend(numbers_in(&more));
        }
        let ring = super::rings::flattened(polygon(&line, &numbers)?);
        for coordinate in &numbers[1..] {
            precision.note(coordinate);
        }
        map.features.push(Feature { place: line.place(), polygons: vec![vec![ring]], ..Feature::default() });
    }
    if promised != map.features.len() {
        return Err(header.fault(format!(
            "it promises {}, and the file holds {}; correct it, or check whether the file was cut short",
            count(promised, "polygon"),
            map.features.len()
        )));
    }
    if text.matches('{').count() != text.matches('}').count() {
        return Err(Fault::new("a corner's { has no }; check whether the file was cut short"));
    }
    map.resolution = precision.resolution();
    Ok(map)
}

fn numbers_in<'a>(line: &Line<'a>) -> Vec<&'a str> {
    let is_separator = |c: char| c.is_whitespace() || "{},".contains(c);
    line.text.split(is_separator).filter(|word| !word.is_empty()).collect()
}

fn polygon(line: &Line, numbers: &[&str]) -> Result<Vec<Point>, Fault> {
    let corners = numbers.first().and_then(|word| word.parse::<u32>().ok());
    let corners = corners.ok_or_else(|| line.expected("a polygon's count of corners"))? as usize;
    if numbers.len() != 1 + 3 * corners {
        return Err(line.fault(format!(
            "it promises {}, and has {} coordinates; give {{x, y, z}} for each, with decimal points",
            count(corners, "corner"),
            numbers.len() - 1
        )));
    }
    let mut ring = vec![Point::ZERO; corners];
    for (index, word) in numbers[1..].iter().enumerate() {
        let refusal = |fault| line.fault(format!("corner {} {fault}", index / 3 + 1));
        ring[index / 3][index % 3] = table::finite(word).map_err(refusal)?;
    }
    Ok(ring)
}

/// The files of properties that go with a file, if that is one of polygons.
pub(super) fn companions(path: &Path) -> Vec<PathBuf> {
    /// Enough for the count of polygons, under a few comments.
    const START: u64 = 1024;

    let found = beside(path);
    let mut start = Vec::new();
    if !found.is_empty() && path.is_file() {
        _ = File::open(path).and_then(|file| file.take(START).read_to_end(&mut start));
    }
    start.retain(|&byte| byte != 0);
    if String::from_utf8_lossy(&start).to_lowercase().contains("npolygons") { found } else { Vec::new() }
}

fn beside(path: &Path) -> Vec<PathBuf> {
    let mut folders = vec![path.with_file_name("")];
    if folders[0].canonicalize().is_ok_and(|folder| folder.ends_with(GENERATOR_FOLDER)) {
        folders.push(folders[0].join(".."));
    }
    let find = |name: &&str| folders.iter().map(|folder| folder.join(name)).find(|file| file.is_file());
    PROPERTIES.iter().filter_map(find).collect()
}

/// Adds the columns of the files beside the polygons. One that does not fit them is only a doubt, since the case
/// may not need it.
pub(super) fn add_properties(map: &mut Map, path: &Path) {
    for file in beside(path) {
        if let Err(error) = map.add_properties(&file) {
            map.doubts.push(Fault::new(format!("the properties beside it were not used: {error}")));
        }
    }
}
