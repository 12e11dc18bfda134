//! `[[fractures]]`.

use std::path::Path;
use std::sync::Arc;

use ndfm::{Field, Figure, Fracture, Model, Point};
use ndfm_geometry::Error as Degenerate;
use ndfm_io::Fault;
use ndfm_io::gmsh::Msh;
use ndfm_io::traces::{Format, Map};

use super::node::{Node, Read};
use super::random;
use crate::expression::Expression;

const KEYS: [&str; 13] = [
    "points",
    "curve",
    "file",
    "table",
    "group",
    "random",
    "format",
    "degrees",
    "aperture",
    "permeability",
    "barrier",
    "normal_permeability",
    "porosity",
];

/// Where a fracture came from.
pub(super) struct Origin {
    /// Its `[[fractures]]` entry.
    pub entry: usize,
    /// Its file and place there; empty if the entry itself gives it.
    pub place: String,
    /// Its place among all fractures of the input, dropped ones included.
    pub index: usize,
}

/// A shape that an entry gives, before it has properties.
struct Shape {
    /// None if it has no length or area.
    figure: Option<Figure>,
    /// The size that it was drawn with.
    size: Option<f64>,
    /// Its feature in the entry's map.
    feature: Option<usize>,
}

impl From<Figure> for Shape {
    fn from(figure: Figure) -> Self {
        Self { figure: Some(figure), size: None, feature: None }
    }
}

/// A map, with the name to report its faults under.
struct Source {
    map: Map,
    name: String,
}

impl Source {
    fn fault(&self, fault: Fault) -> ndfm_io::Error {
        fault.in_file(self.name.as_ref())
    }
}

/// Adds the fractures to the model, and returns where each came from.
pub(super) fn read(root: &Node, model: &mut Model, mesh_file: Option<&Msh>) -> Read<Vec<Origin>> {
    let dimension = model.mesh().dimension();
    let (mut origins, mut index, mut seeds) = (Vec::new(), 0, Vec::new());
    for (entry, node) in root.tables("fractures")?.iter().enumerate() {
        let (shapes, source) = shapes(node.allow(&KEYS)?, model, mesh_file, &mut seeds)?;
        let aperture = Property::read(node.require("aperture")?, dimension, &["size"], source.as_ref())?;
        let derived = |node| Property::read(node, dimension, &["size", "aperture"], source.as_ref());
        let permeability = derived(node.require("permeability")?)?;
        let across = node.get("normal_permeability").map(derived).transpose()?;
        let porosity = node.get("porosity").map(derived).transpose()?;
        let barrier = node.optional("barrier", Node::flag)?.unwrap_or(false);
        for Shape { figure, size, feature } in shapes {
            index += 1;
            let Some(figure) = figure else { continue };
            let size = size.unwrap_or_else(|| size_of(&figure));
            let aperture = aperture.field(feature, size, &0.0.into())?;
            let field = |property: &Property| property.field(feature, size, &aperture);
            let mut fracture = Fracture::new(figure, aperture.clone(), field(&permeability)?);
            (fracture.barrier, fracture.normal_permeability) =
                (barrier, across.as_ref().map(field).transpose()?);
            fracture.porosity = porosity.as_ref().map_or(Ok(fracture.porosity), field)?;
            model.fractures.push(fracture);
            let place = source
                .as_ref()
                .zip(feature)
                .map(|(source, i)| format!("{}, {}", source.name, source.map.features[i].place));
            origins.push(Origin { entry, place: place.unwrap_or_default(), index: index - 1 });
        }
    }
    Ok(origins)
}

/// The length of a trace, or the diameter of a disc of the same area.
fn size_of(figure: &Figure) -> f64 {
    if figure.dimension() == 2 {
        figure.measure()
    } else {
        2.0 * (figure.measure() / std::f64::consts::PI).sqrt()
    }
}

fn shapes(
    node: &Node,
    model: &Model,
    mesh_file: Option<&Msh>,
    seeds: &mut Vec<u64>,
) -> Read<(Vec<Shape>, Option<Source>)> {
    let dimension = model.mesh().dimension();
    // `group` may also pick from a mesh file of the entry's own.
    let kinds = ["points", "curve", "file", "table", "random", "group"];
    let (kind, value) = node.one_of(&kinds[..if node.get("file").is_some() { 5 } else { 6 }])?;
    let path = (kind == "file").then(|| value.path()).transpose()?;
    if kind == "table" || path.as_ref().is_some_and(|path| !Msh::is_at(path)) {
        node.refuse(&["group"], "a file that is not a Gmsh mesh")?;
        let format = node.optional("format", |format| format.choice(&Format::NAMES))?;
        let source = match path {
            Some(path) => Source {
                map: read_map(node, &value, &path, dimension, format)?,
                name: path.display().to_string(),
            },
            None => {
                let map = Map::parse(value.text()?.as_bytes(), dimension, format)
                    .map_err(|fault| value.error(fault))?;
                Source { map, name: "the table".into() }
            }
        };
        return Ok((mapped(&value, &source, dimension)?, Some(source)));
    }
    node.refuse(&["format", "degrees"], &format!("this `{kind}`"))?;
    let from_mesh = |msh: &Msh| {
        let figures = match node.optional("group", Node::group)? {
            Some(key) => msh
                .fractures(dimension, Some(&|tag, name| key.matches(tag, name)))
                .map_err(|fault| format!("group `{key}` selects nothing in the mesh file: {fault}")),
            None => msh.fractures(dimension, None).map_err(|fault| format!("{}: {fault}", value.value)),
        };
        Ok(figures.map_err(|fault| value.error(fault))?.into_iter().map(Shape::from).collect())
    };
    let shapes = match (kind, path) {
        (_, Some(path)) => from_mesh(&Msh::read(&path).map_err(|error| value.error(error))?)?,
        ("group", _) => {
            from_mesh(mesh_file.ok_or_else(|| {
                value.error("only a Gmsh mesh has groups; give one as `file` under [mesh]")
            })?)?
        }
        ("curve", _) => vec![curve(&value)?.into()],
        ("random", _) => {
            let drawn = random::draw(&value, model.mesh(), seeds)?.into_iter();
            drawn.map(|drawn| Shape { size: Some(drawn.size), ..drawn.figure.into() }).collect()
        }
        _ => {
            let figure = if dimension == 2 {
                Figure::polyline(&value.points()?)
            } else {
                Figure::polygon(&value.points()?)
            };
            let figure = figure.map_err(|error| value.error(error))?;
            if is_bent(&figure, 1e-4 * figure.bounds().size().length()) {
                value
                    .warn(format!("the polygon is not flat, by {:.2e}, and was triangulated", figure.bend()));
            }
            vec![figure.into()]
        }
    };
    Ok((shapes, None))
}

fn curve(node: &Node) -> Read<Figure> {
    node.allow(&["x", "y", "t"])?;
    let (x, y) = (node.require("x")?.expression(&["t"])?, node.require("y")?.expression(&["t"])?);
    let range = node.require("t")?.numbers(2, "values, the first and the last t")?;
    Figure::curve(|t| [x.value(&[t]), y.value(&[t])], [range[0], range[1]]).map_err(|error| node.error(error))
}

/// Reads a map for `entry`, unless it is in degrees.
pub(super) fn read_map(
    entry: &Node,
    file: &Node,
    path: &Path,
    dimension: usize,
    format: Option<Format>,
) -> Read<Map> {
    let map = Map::read(path, dimension, format).map_err(|error| file.error(error))?;
    if entry.optional("degrees", Node::flag)?.unwrap_or(map.degrees) {
        return Err(file.error(format!(
            "{} is in degrees of longitude and latitude; reproject it to metres (a UTM zone, say), or set \
             degrees = false if its coordinates are lengths",
            path.display()
        )));
    }
    Ok(map)
}

/// Whether a polygon is further from flat than digits rounded to `resolution` explain. A file of
/// round numbers shows few digits yet is exact, so a hundredth of the size always counts.
fn is_bent(figure: &Figure, resolution: f64) -> bool {
    let size = figure.bounds().size().length();
    figure.bend() > resolution.clamp(1e-6 * size, 1e-2 * size)
}

/// The lines (2D) or polygons (3D) of a map.
fn mapped(node: &Node, source: &Source, dimension: usize) -> Read<Vec<Shape>> {
    let (mut shapes, mut dropped, mut bent, mut other) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, feature) in source.map.features.iter().enumerate() {
        let refuse = |message: String| node.error(source.fault(Fault::at(&feature.place, message)));
        if dimension == 3 && feature.polygons.iter().any(|rings| rings.len() != 1) {
            return Err(refuse(
                "a fracture cannot have holes or several rings; split it into simple polygons".into(),
            ));
        }
        let line =
            |points: &Vec<Point>| Figure::polyline(&points.iter().map(|p| [p.x, p.y]).collect::<Vec<_>>());
        let polygon = |rings: &Vec<Vec<Point>>| {
            Figure::polygon(&rings[0].iter().map(|&p| p.into()).collect::<Vec<_>>())
        };
        let figures: Vec<_> = if dimension == 2 {
            feature.lines.iter().map(line).collect()
        } else {
            feature.polygons.iter().map(polygon).collect()
        };
        other.extend(figures.is_empty().then_some(&feature.place));
        for figure in figures {
            let figure = match figure {
                Err(Degenerate::NoLength | Degenerate::NoArea) => None,
                figure => Some(figure.map_err(|error| refuse(error.to_string()))?),
            };
            dropped.extend(figure.is_none().then_some(&feature.place));
            bent.extend(
                figure
                    .as_ref()
                    .filter(|figure| is_bent(figure, source.map.resolution))
                    .map(|_| &feature.place),
            );
            shapes.push(Shape { figure, size: None, feature: Some(index) });
        }
    }
    let (kind, measure) = if dimension == 2 { ("line", "length") } else { ("polygon", "area") };
    if shapes.len() == dropped.len() {
        let name = &source.name;
        return Err(node.error(format!("{name} holds no {kind} with any {measure}, which a {dimension}D mesh needs; check the file and the mesh")));
    }
    let notes = [
        (dropped, format!("without {measure}, dropped")),
        (other, format!("with no {kind}, skipped")),
        (bent, "not flat (bent), triangulated".into()),
    ];
    for (places, what) in notes.iter().filter(|note| !note.0.is_empty()) {
        node.warn(format!("{}: {} {what}; the first is at {}", source.name, places.len(), places[0]));
    }
    Ok(shapes)
}

/// A property of an entry's fractures.
enum Property<'a> {
    /// In x, y, z, size and aperture.
    Formula(Arc<Expression>),
    Column {
        node: Node<'a>,
        source: &'a Source,
        column: usize,
        scale: f64,
    },
}

impl<'a> Property<'a> {
    fn read(node: Node<'a>, dimension: usize, variables: &[&str], source: Option<&'a Source>) -> Read<Self> {
        if !node.value.is_table() {
            return Ok(Self::Formula(Arc::new(node.spatial(dimension, variables)?)));
        }
        let name = node.allow(&["column", "scale"])?.require("column")?;
        let source = source.ok_or_else(|| {
            name.error(
                "only a table, a GeoJSON file or a shapefile has columns; give a number or an expression",
            )
        })?;
        let column = source.map.column(&name.name()?).map_err(|fault| name.error(source.fault(fault)))?;
        Ok(Self::Column { scale: node.optional("scale", Node::number)?.unwrap_or(1.0), node, source, column })
    }

    fn field(&self, feature: Option<usize>, size: f64, aperture: &Field) -> Read<Field> {
        match self {
            Self::Column { node, source, column, scale } => {
                let value = source.map.number(&source.map.features[feature.unwrap_or_default()], *column);
                Ok((scale * value.map_err(|fault| node.error(source.fault(fault)))?).into())
            }
            Self::Formula(formula) => {
                let varies =
                    (0..3).any(|axis| formula.uses(axis)) || formula.uses(4) && aperture.uniform().is_none();
                let (formula, aperture) = (formula.clone(), aperture.clone());
                let value =
                    move |[x, y, z]: [f64; 3]| formula.value(&[x, y, z, size, aperture.at([x, y, z])]);
                Ok(if varies { Field::new(value) } else { value([0.0; 3]).into() })
            }
        }
    }
}
