//! VTK's files. The numbers of their cells, and the means of those of their points, are columns.

use std::collections::BTreeMap;

use ndfm_geometry::Point;

use super::{Faces, mean_attribute};
use crate::Fault;
use crate::text::count;
use crate::traces::{Feature, Map};
use crate::vtk::read::{Content, Values, VtkCell};

/// The array that tells each cell's fracture, as in a run's own `fractures.vtu`.
const INDEX: &str = "index";

/// Its lines for a `dimension` of 2, and its surfaces for 3.
pub(in crate::traces) fn parse(bytes: &[u8], dimension: usize) -> Result<Map, Fault> {
    let content = Content::parse(bytes)?;
    if content.cells.iter().any(|cell| cell.dimension >= dimension) {
        let (found, wanted) = if dimension == 2 { ("faces", "lines") } else { ("solid cells", "faces") };
        return Err(Fault::new(format!(
            "it has {found}, and fractures here are {wanted}; save those alone, or give it as the mesh and pick them by `group`"
        )));
    }
    let columns = Columns::of(&content);
    let cells = content.cells.iter().filter(|cell| cell.dimension == dimension - 1);
    let corners_of = |cell: &VtkCell| {
        cell.corners.iter().map(|&node| content.points[node as usize]).collect::<Vec<Point>>()
    };
    let mut map = Map { columns: columns.names(), ..Map::default() };
    if dimension == 2 {
        let segments: Vec<&VtkCell> = cells.collect();
        for line in segments.chunk_by(|a, b| a.number == b.number) {
            let mut points = corners_of(line[0]);
            points.extend(line[1..].iter().map(|segment| corners_of(segment)[1]));
            let place = format!("cell {}", line[0].number);
            map.features.push(Feature {
                place,
                lines: vec![points],
                values: columns.row(line),
                ..Feature::default()
            });
        }
        map.reading = format!("VTK; {}", count(map.features.len(), "line"));
        return Ok(map);
    }

    let index = columns.of_cells.iter().find(|array| array.name == INDEX && array.are_whole);
    let mut by_index: BTreeMap<i64, Faces> = BTreeMap::new();
    for cell in cells {
        let faces = by_index.entry(index.map_or(0, |array| array.numbers[cell.number] as i64)).or_default();
        faces.add(&corners_of(cell), format!("cell {}", cell.number), columns.row(&[cell]))?;
    }
    if index.is_some() {
        map.features =
            by_index.into_iter().map(|(index, faces)| faces.into_one(format!("{INDEX} {index}"))).collect();
        map.reading = format!("VTK; a surface for each `{INDEX}`");
    } else {
        map = by_index.remove(&0).unwrap_or_default().into_map("VTK", map.columns);
    }
    Ok(Map { is_single: content.has_single_precision, ..map })
}

/// The arrays of single numbers.
struct Columns<'a> {
    of_cells: Vec<&'a Values>,
    of_points: Vec<&'a Values>,
}

impl<'a> Columns<'a> {
    fn of(content: &'a Content) -> Self {
        let of_cells: Vec<&Values> = content.of_cells.iter().filter(|array| array.width == 1).collect();
        let is_new =
            |array: &&Values| array.width == 1 && of_cells.iter().all(|other| other.name != array.name);
        Self { of_points: content.of_points.iter().filter(is_new).collect(), of_cells }
    }

    fn names(&self) -> Vec<String> {
        self.of_cells.iter().chain(&self.of_points).map(|array| array.name.clone()).collect()
    }

    /// For the parts of one of the file's cells.
    fn row(&self, parts: &[&VtkCell]) -> Vec<String> {
        let own = self.of_cells.iter().map(|array| format!("{:e}", array.numbers[parts[0].number]));
        let nodes = parts.iter().flat_map(|part| &part.corners);
        let means = self
            .of_points
            .iter()
            .map(|array| mean_attribute(nodes.clone().map(|&node| array.numbers[node as usize])));
        own.chain(means).collect()
    }
}
