//! FracMan's `.fab` files, as text.
//!
//! Sections stand between `BEGIN` and `END`. A fracture is a row of its number, its count of corners, its
//! set and its properties; a row for each corner; and a row of 0 and its normal. A tessellated one is a row
//! of its number, its counts of nodes and faces and its set; the nodes; and the faces with their properties.

use ndfm_geometry::Point;
use rustc_hash::FxHashMap;

use super::lines::{Line, Precision, cut_short, lines};
use super::surfaces::Faces;
use super::{Feature, Map, count, plain};
use crate::Fault;
use crate::text::excerpt;

/// The rows of a section that are yet to be read.
type Rows<'a> = std::iter::Peekable<std::vec::IntoIter<Line<'a>>>;

#[derive(Default)]
struct FabReader {
    map: Map,
    /// The number of properties of each fracture.
    properties: usize,
    /// The sets' names, by their numbers.
    set_names: FxHashMap<String, String>,
    /// The set of each feature.
    sets: Vec<String>,
    /// The number of fractures that the header promises.
    promised: Option<usize>,
    precision: Precision,
}

pub(super) fn parse(text: &str, set: Option<&str>) -> Result<Map, Fault> {
    let mut reader = FabReader::default();
    let mut lines = lines(text);
    while let Some(begin) = lines.next() {
        if begin.is("BEGIN") {
            let rows = section(&begin, &mut lines)?;
            reader.read_section(&begin, rows)?;
        } else if !reader.map.features.is_empty() && begin.number(0).is_ok() {
            return Err(begin.expected("BEGIN and a section's name"));
        }
    }
    let FabReader { mut map, sets, set_names, promised, precision, .. } = reader;
    if let Some(promised) = promised.filter(|&promised| promised != map.features.len()) {
        map.doubts.push(Fault::new(format!(
            "its header promises {}, and it holds {}; check whether it was cut short",
            count(promised, "fracture"),
            map.features.len()
        )));
    }
    map.columns.extend(["id", "set"].map(String::from));
    map.resolution = precision.resolution();
    map.reading = "FracMan".into();
    // A set is chosen by its name or by its number.
    let is_by_number = set.is_some_and(|set| sets.iter().any(|number| number == set));
    let name_of = |number: &String| set_names.get(number).filter(|_| !is_by_number).unwrap_or(number).clone();
    map.keep_layer(&sets.iter().map(name_of).collect::<Vec<_>>(), set)?;
    map.reading += &format!("; columns {}", map.columns.join(", "));
    Ok(map)
}

fn section<'a>(begin: &Line, lines: &mut impl Iterator<Item = Line<'a>>) -> Result<Rows<'a>, Fault> {
    let end = format!("END {}", begin.word(1));
    let mut rows = Vec::new();
    for line in lines {
        if line.is("END") {
            return Ok(rows.into_iter().peekable());
        }
        if line.is("BEGIN") {
            return Err(line.expected(&excerpt(&end)));
        }
        rows.push(line);
    }
    Err(cut_short(&excerpt(&end)))
}

/// The two sides of a row such as `Prop1 = (Real*4) "Aperture"`. Of the right, what is in quotes counts.
fn key_and_value<'a>(row: &Line<'a>) -> Result<(&'a str, &'a str), Fault> {
    let (key, value) = row.text.split_once('=').ok_or_else(|| row.expected("a name, = and a value"))?;
    let bare = value.rsplit(')').next().unwrap_or(value);
    Ok((key.trim(), value.split('"').nth(1).unwrap_or(bare).trim()))
}

fn next_row<'a>(rows: &mut Rows<'a>, head: &Line) -> Result<Line<'a>, Fault> {
    rows.next().ok_or_else(|| head.fault("the section ends before this fracture does; export the file again"))
}

impl FabReader {
    fn read_section(&mut self, begin: &Line, mut rows: Rows) -> Result<(), Fault> {
        let name = begin.word(1).to_uppercase();
        while let Some(row) = rows.next() {
            match name.as_str() {
                "FORMAT" => self.read_format(&row)?,
                "PROPERTIES" if self.map.features.is_empty() => {
                    self.map.columns.push(key_and_value(&row)?.1.into());
                    self.properties += 1;
                }
                "SETS" => {
                    let (key, name) = key_and_value(&row)?;
                    self.set_names
                        .insert(key.trim_start_matches(|c: char| !c.is_ascii_digit()).into(), name.into());
                }
                "FRACTURE" => self.read_polygon(&row, &mut rows)?,
                "TESSFRACTURE" => self.read_tessellated(&row, &mut rows)?,
                "ROCKBLOCK" => {}
                _ => {
                    let message = format!(
                        "the section {} was skipped; check that it holds no fractures",
                        excerpt(&name)
                    );
                    self.map.doubts.push(begin.fault(message));
                    break;
                }
            }
        }
        Ok(())
    }

    fn read_format(&mut self, row: &Line) -> Result<(), Fault> {
        let (key, value) = key_and_value(row)?;
        match (plain(key).as_str(), plain(value).as_str()) {
            ("format", "binary") => return Err(row.fault("binary FracMan files are not read; export it as ASCII")),
            ("lengthunit", _) => self.map.note_unit(value),
            ("xaxis", "east" | "") => {}
            ("xaxis", _) => self.map.doubts.push(row.fault(format!(
                "its x axis points {}, and was read as it is; give the mesh in the same axes, or export it with x east",
                excerpt(value)
            ))),
            ("nofractures" | "notessfractures", number) => {
                if let Ok(number) = number.parse() {
                    self.promised = Some(self.promised.unwrap_or(0).saturating_add(number));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn read_polygon(&mut self, head: &Line, rows: &mut Rows) -> Result<(), Fault> {
        const HEAD: &str = "a fracture's number, its count of corners and its set";

        let id = head.whole(0, HEAD)?;
        let corners = head.whole(1, HEAD)?;
        let set = head.whole(2, HEAD)?;
        let ring = self.read_nodes(head, corners, rows)?.1;
        // The normal, which some programs leave at zero.
        rows.next_if(|row| row.word(0) == "0" && row.words.len() == 4);
        let values = self.values(head, 3, [id, set])?;
        self.sets.push(set.to_string());
        self.map.features.push(Feature {
            place: head.place(),
            polygons: vec![vec![super::rings::flattened(ring)]],
            values,
            ..Feature::default()
        });
        Ok(())
    }

    fn read_tessellated(&mut self, head: &Line, rows: &mut Rows) -> Result<(), Fault> {
        const HEAD: &str = "a fracture's number, its counts of nodes and faces, and its set";
        const FACE: &str = "a face's number, its count of nodes and those nodes";

        let id = head.whole(0, HEAD)?;
        let set = head.whole(3, HEAD)?;
        let (first_number, nodes) = self.read_nodes(head, head.whole(1, HEAD)?, rows)?;
        let mut faces = Faces::default();
        for _ in 0..head.whole(2, HEAD)? {
            let row = next_row(rows, head)?;
            let mut corners = Vec::new();
            for corner in 0..row.whole(1, FACE)? {
                let index = row.whole(2 + corner, FACE)?.checked_sub(first_number);
                corners.push(*index.and_then(|index| nodes.get(index)).ok_or_else(|| row.expected(FACE))?);
            }
            if corners.len() < 3 {
                return Err(row.expected(FACE));
            }
            let values = self.values(&row, 2 + corners.len(), [id, set])?;
            faces.add(&corners, row.place(), values)?;
        }
        self.sets.push(set.to_string());
        self.map.features.push(faces.into_one(head.place()));
        Ok(())
    }

    /// The number of the first node, which is 0 or 1, and the nodes.
    fn read_nodes(
        &mut self,
        head: &Line,
        count: usize,
        rows: &mut Rows,
    ) -> Result<(usize, Vec<Point>), Fault> {
        let first_number = usize::from(rows.peek().is_none_or(|row| row.word(0).parse() != Ok(0.0)));
        let mut nodes = Vec::new();
        while nodes.len() < count {
            let row = next_row(rows, head)?;
            let number = first_number + nodes.len();
            // PorePy writes them as real numbers.
            if row.word(0).parse() != Ok(number as f64) {
                return Err(row.expected(&format!("corner {number} of the fracture on line {}", head.number)));
            }
            nodes.push(row.point(1)?);
            for word in &row.words[1..4] {
                self.precision.note(word);
            }
        }
        Ok((first_number, nodes))
    }

    /// The properties in a row from word `first` on, and then the fracture's number and set. Some programs
    /// declare properties and give none.
    fn values(&self, row: &Line, first: usize, numbers: [usize; 2]) -> Result<Vec<String>, Fault> {
        let mut values: Vec<String> = row.words[first..].iter().map(|&word| word.into()).collect();
        if !values.is_empty() && values.len() != self.properties {
            return Err(row.fault(format!(
                "it has {}, and PROPERTIES names {}; give one for each",
                count(values.len(), "value"),
                self.properties
            )));
        }
        values.resize(self.properties, String::new());
        values.extend(numbers.map(|number| number.to_string()));
        Ok(values)
    }
}
