//! A surface from a table of x, y and z, or from any file of triangles that holds fractures too.

use ndfm_geometry::{Bounds, Point};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::marks_no_data;
use super::triangles::Triangles;
use crate::table::{self, Row};
use crate::text::{self, count};
use crate::traces::Map;
use crate::{Fault, traces};

/// The headings that name each coordinate, before any unit.
const HEADINGS: [&[&str]; 3] = [
    &["x", "e", "east", "easting", "lon", "long", "longitude"],
    &["y", "n", "north", "northing", "lat", "latitude"],
    &["z", "h", "height", "elev", "elevation", "altitude", "level", "value"],
];

pub(super) fn parse(bytes: &[u8], about: &mut Map) -> Result<Triangles, Fault> {
    if !traces::is_table(bytes)? {
        *about = Map::parse(bytes, 3, None)?;
        let mut all = Vec::new();
        for feature in std::mem::take(&mut about.features) {
            all.extend(feature.surfaces.into_iter().flatten());
            for ring in feature.polygons.iter().filter_map(|rings| rings.first()) {
                all.extend(ndfm_geometry::fan(ring, 3));
            }
        }
        let triangles = Triangles::new(all)?;
        return triangles.check_single().map(|()| triangles);
    }
    let mut rows = table::parse(&text::decoded(bytes)?)?;
    let first = rows
        .iter()
        .position(|row| !row.comment && row.cells.len() >= 3 && row.numeric_cells() >= 2)
        .ok_or_else(unknown)?;
    let columns = columns(rows[..first].last(), &rows[first], about)?;
    rows.drain(..first);
    rows.retain(|row| !row.comment);

    let mut points = Vec::new();
    for row in &rows {
        let has_height = !["", "nan", "na"].contains(&row.cell(columns[2]).to_lowercase().as_str());
        if has_height && !marks_no_data(row.number(columns[2])?) {
            points.push(Point::new(
                row.number(columns[0])?,
                row.number(columns[1])?,
                row.number(columns[2])?,
            ));
        }
    }
    let [x, y, z] = columns.map(|column| column + 1);
    let skipped = rows.len() - points.len();
    about.reading = format!(
        "{}, with x, y and z in columns {x}, {y} and {z}; {skipped} without data",
        count(points.len(), "point")
    );
    Triangles::new(delaunay(points)?)
}

fn unknown() -> Fault {
    Fault::new(
        "it is no GeoTIFF, no grid of Esri or Surfer, no table of x, y and z, and no surface of triangles; convert it to one",
    )
}

/// Those of x, y and z: by a header if it names them all, and else the only three.
fn columns(header: Option<&Row>, first: &Row, about: &mut Map) -> Result<[usize; 3], Fault> {
    let mut headings: Vec<String> = Vec::new();
    for cell in header.iter().flat_map(|header| &header.cells) {
        let words = text::with_words_apart(cell).to_lowercase();
        headings.extend(
            words
                .split(|c: char| !c.is_alphabetic())
                .find(|word| !word.is_empty())
                .or(Some(""))
                .map(Into::into),
        );
    }
    let named = HEADINGS
        .map(|names| names.iter().find_map(|name| headings.iter().position(|heading| heading == name)));
    about.degrees = headings.iter().any(|heading| heading.starts_with("lon") || heading.starts_with("lat"))
        && !headings.contains(&"x".into());
    if headings.iter().any(|heading| heading == "depth") && named[2].is_none() {
        about.doubts.push(Fault::new("its depths were read as heights, which count upward; subtract it from the ground in an expression"));
    }
    match named {
        [Some(x), Some(y), Some(z)] if headings.len() == first.cells.len() => Ok([x, y, z]),
        [Some(x), Some(y), None] if [headings.len(), first.cells.len()] == [3; 2] => Ok([x, y, 3 - x - y]),
        _ if first.cells.len() == 3 => Ok([0, 1, 2]),
        _ => Err(Fault::on_line(first.line, "it has more than three columns; head three of them x, y and z")),
    }
}

/// A point, with the origin that keeps the digits of its place.
struct SurveyPoint {
    at: Point,
    origin: Point,
}

impl HasPosition for SurveyPoint {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.at.x - self.origin.x, self.at.y - self.origin.y)
    }
}

fn delaunay(mut points: Vec<Point>) -> Result<Vec<[Point; 3]>, Fault> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    if let Some([first, second]) =
        points.array_windows().find(|[a, b]| a.x == b.x && a.y == b.y && a.z != b.z)
    {
        let place = ndfm_geometry::describe(*first, 2);
        return Err(Fault::new(format!(
            "it has the heights {} and {} at {place}; keep one",
            first.z, second.z
        )));
    }
    let origin = Bounds::of(points.iter().copied()).min;
    let vertices = points.into_iter().map(|at| SurveyPoint { at, origin }).collect();
    let triangulation = DelaunayTriangulation::<SurveyPoint>::bulk_load(vertices)
        .map_err(|_| Fault::new("a coordinate is too large or too small; check the units"))?;
    Ok(triangulation.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().at)).collect())
}
