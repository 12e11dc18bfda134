//! GOCAD's triangulated surfaces. Each TSurf is one fracture, and the properties of its vertices are columns.

use ndfm_geometry::Point;
use rustc_hash::FxHashMap;

use super::{Faces, mean_attribute};
use crate::Fault;
use crate::text::{count, excerpt};
use crate::traces::lines::{Line, cut_short, lines};
use crate::traces::{Feature, Map, layers, plain};

/// The word of a vertex's row at which its properties begin.
const FIRST_PROPERTY: usize = 5;
const METRES_PER_FOOT: f64 = 0.3048;

#[derive(Clone)]
struct Vertex {
    at: Point,
    /// NaN where there is none.
    numbers: Vec<f64>,
}

/// One TSurf, as far as it has been read.
#[derive(Default)]
struct Surface {
    name: String,
    /// Such as `fault`, `top` or `boundary`, if it says.
    geological_type: String,
    is_depth: bool,
    /// What brings z to the unit of x and y, if they differ.
    z_factor: Option<f64>,
    /// Its properties, how many numbers each has, and the number that stands for none.
    properties: Vec<String>,
    sizes: Vec<usize>,
    no_data: Vec<f64>,
    vertices: FxHashMap<usize, Vertex>,
    /// With the line of each.
    triangles: Vec<(usize, [usize; 3])>,
}

pub(in crate::traces) fn parse(text: &str, wanted: Option<&str>) -> Result<Map, Fault> {
    let mut map = Map::default();
    let mut names = Vec::new();
    let mut types = Vec::new();
    let mut others = Vec::new();
    let mut depths = 0;
    let mut lines = lines(text);
    while let Some(begin) = lines.next() {
        if !begin.is("GOCAD") {
            continue;
        }
        if !begin.word(1).eq_ignore_ascii_case("TSurf") {
            // A group only wraps its members, and a model only lists the surfaces that follow it.
            others.extend((!begin.word(1).ends_with("Group") && begin.word(1) != "Model3d").then_some(begin));
            continue;
        }
        let surface = Surface::read(&mut lines, &mut map)?;
        depths += usize::from(surface.is_depth);
        let feature = surface.feature(&begin, &mut map.columns)?;
        map.features.push(feature);
        names.push(surface.name);
        types.push(surface.geological_type);
    }
    if let Some(other) = others.first() {
        let fault =
            other.fault(format!("a GOCAD {} is not read; export it as a TSurf", excerpt(other.word(1))));
        if map.features.is_empty() {
            return Err(fault);
        }
        map.doubts.push(fault);
    }
    map.reading = format!("GOCAD; {}", count(map.features.len(), "surface"));
    if depths > 0 {
        map.reading += &format!(", {depths} in depths, which became negative z");
    }
    // Such as `reverse_fault`.
    for kind in types.iter_mut().filter(|kind| kind.contains("fault")) {
        *kind = "fault".into();
    }
    let is_of_type = wanted
        .is_some_and(|wanted| layers::find(&names, wanted).is_err() && layers::find(&types, wanted).is_ok());
    map.keep_layer(if is_of_type { &types } else { &names }, wanted)?;
    types.retain(|kind| !kind.is_empty() && !kind.contains("fault") && !kind.contains("fracture"));
    if wanted.is_none() && !types.is_empty() {
        map.doubts.push(Fault::new(format!(
            "its surfaces of the GEOLOGICAL_TYPE {} were read as fractures too; choose by name or type, as with layer = \"fault\"",
            layers::listed(&types)
        )));
    }
    Ok(map)
}

impl Surface {
    fn read<'a>(lines: &mut impl Iterator<Item = Line<'a>>, map: &mut Map) -> Result<Self, Fault> {
        let mut surface = Self::default();
        for line in lines {
            let rest = || line.words[1..].iter().map(|word| word.trim_matches('"'));
            match line.word(0).to_uppercase().as_str() {
                "END" => return Ok(surface),
                "GOCAD" => return Err(line.expected("the END of the surface before it")),
                "GEOLOGICAL_TYPE" => surface.geological_type = line.word(1).to_lowercase(),
                "ZPOSITIVE" => surface.read_direction(&line)?,
                "AXIS_UNIT" => surface.read_units(&line, map)?,
                "PROPERTIES" => surface.properties = names_in(&line),
                "ESIZES" => surface.sizes = rest().map(|word| word.parse().unwrap_or(1)).collect(),
                "NO_DATA_VALUES" => {
                    surface.no_data = rest().map(|word| word.parse().unwrap_or(f64::NAN)).collect()
                }
                "VRTX" | "PVRTX" | "ATOM" | "PATOM" => surface.read_vertex(&line)?,
                "TRGL" => {
                    let vertex = |word| line.whole(word, "a triangle's three vertices");
                    surface.triangles.push((line.number, [vertex(1)?, vertex(2)?, vertex(3)?]));
                }
                _ if surface.name.is_empty() => surface.read_name(&line),
                _ => {}
            }
        }
        Err(cut_short("the END of its last surface"))
    }

    fn read_name(&mut self, line: &Line) {
        let inside = line.text.rsplit('{').next().unwrap_or_default();
        if let Some((key, name)) = inside.split_once(':')
            && key.trim().eq_ignore_ascii_case("name")
        {
            self.name = name.trim_end_matches('}').trim().into();
        }
    }

    fn read_direction(&mut self, line: &Line) -> Result<(), Fault> {
        self.is_depth = match plain(line.word(1)).as_str() {
            "depth" => true,
            "elevation" => false,
            _ => return Err(line.expected("ZPOSITIVE Depth or Elevation")),
        };
        Ok(())
    }

    fn read_units(&mut self, line: &Line, map: &mut Map) -> Result<(), Fault> {
        let across = plain(line.word(1));
        let down = plain(line.word(3));
        self.z_factor = match (across.as_str(), down.as_str()) {
            _ if across == down || down.is_empty() => None,
            ("m", "ft") => Some(METRES_PER_FOOT),
            ("ft", "m") => Some(1.0 / METRES_PER_FOOT),
            (_, "ms" | "s") => {
                return Err(line.fault("its z is a seismic time; convert the surface to depth"));
            }
            _ => return Err(line.fault("its axes have different units; export it with one")),
        };
        map.note_unit(&across);
        Ok(())
    }

    /// An atom is a vertex at the place of another.
    fn read_vertex(&mut self, line: &Line) -> Result<(), Fault> {
        const WHAT: &str = "a vertex with its own number";

        let numbers_from = |first: usize| {
            line.words.iter().skip(first).map(|word| word.parse().unwrap_or(f64::NAN)).collect()
        };
        let vertex = if line.is("ATOM") || line.is("PATOM") {
            let other = self.vertices.get(&line.whole(2, WHAT)?);
            let other = other.ok_or_else(|| line.expected("an atom of an earlier vertex"))?;
            if line.is("PATOM") { Vertex { at: other.at, numbers: numbers_from(3) } } else { other.clone() }
        } else {
            Vertex { at: line.point(2)?, numbers: numbers_from(FIRST_PROPERTY) }
        };
        match self.vertices.insert(line.whole(1, WHAT)?, vertex) {
            Some(_) => Err(line.expected(WHAT)),
            None => Ok(()),
        }
    }

    /// Adds its properties to the file's columns.
    fn feature(&self, begin: &Line, columns: &mut Vec<String>) -> Result<Feature, Fault> {
        let scalars = self.scalars(columns);
        let to_elevation =
            Point::new(1.0, 1.0, self.z_factor.unwrap_or(1.0) * if self.is_depth { -1.0 } else { 1.0 });
        let mut faces = Faces::default();
        for &(line, numbers) in &self.triangles {
            let [Some(a), Some(b), Some(c)] = numbers.map(|number| self.vertices.get(&number)) else {
                return Err(Fault::on_line(
                    line,
                    "the triangle names a vertex that its surface lacks; export it again",
                ));
            };
            let mut values = vec![String::new(); columns.len()];
            for scalar in &scalars {
                let number = |vertex: &Vertex| {
                    vertex.numbers.get(scalar.place).copied().filter(|&n| n != scalar.no_data)
                };
                values[scalar.column] =
                    mean_attribute([a, b, c].map(|vertex| number(vertex).unwrap_or(f64::NAN)).into_iter());
            }
            faces.add(&[a, b, c].map(|vertex| vertex.at * to_elevation), format!("line {line}"), values)?;
        }
        Ok(faces.into_one(begin.place()))
    }

    fn scalars(&self, columns: &mut Vec<String>) -> Vec<Scalar> {
        let mut scalars = Vec::new();
        let mut place: usize = 0;
        for (index, name) in self.properties.iter().enumerate() {
            let size = self.sizes.get(index).copied().unwrap_or(1);
            if size == 1 {
                let column = columns.iter().position(|column| column == name).unwrap_or(columns.len());
                columns.extend((column == columns.len()).then(|| name.clone()));
                scalars.push(Scalar {
                    column,
                    place,
                    no_data: self.no_data.get(index).copied().unwrap_or(f64::NAN),
                });
            }
            place = place.saturating_add(size);
        }
        scalars
    }
}

/// A property of one number.
struct Scalar {
    column: usize,
    /// Among a vertex's numbers.
    place: usize,
    no_data: f64,
}

/// The names after a keyword. One with spaces is in quotes.
fn names_in(line: &Line) -> Vec<String> {
    crate::table::words(line.text).skip(1).map(|name| name.trim_matches('"').into()).collect()
}
