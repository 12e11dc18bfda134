//! The shapes of a `[[fractures]]` entry.

use ndfm::{FractureShape, Mesh};
use ndfm_io::gmsh::{Msh, NamedFracture};
use ndfm_io::text::count;
use ndfm_io::traces::{DiscPart, Format, Request};

use super::given_shape::GivenShape;
use super::maps::{self, NamedMap};
use super::node::{Node, Read};
use super::{extrude, random};

/// Corners that are typed into a case are taken to be rounded to this share of their polygon's size.
const TYPED_RESOLUTION: f64 = 1e-4;

/// The keys that say how to read a fracture file.
const OF_FILES: [&str; 4] = ["format", "degrees", "layer", "columns"];
/// Those that say what to do with any map.
const OF_MAPS: [&str; 3] = ["properties", "scale", "offset"];

/// An entry's shapes, and the map that they came from, if they did.
pub(super) fn read(
    entry: &Node,
    mesh: &Mesh,
    mesh_file: Option<&Msh>,
    seeds: &mut Vec<u64>,
) -> Read<(Vec<GivenShape>, Option<NamedMap>)> {
    let Some(extrusion) = entry.get("extrude") else {
        return as_given(entry, mesh, mesh.dimension(), mesh_file, seeds);
    };
    if mesh.dimension() == 2 {
        return Err(extrusion.error("it makes surfaces, and the mesh is 2D; remove it, or give the mesh a z"));
    }
    entry.refuse(&["random"], "`extrude`")?;
    let (mut shapes, map) = as_given(entry, mesh, 2, mesh_file, seeds)?;
    let count = map.as_ref().map_or(shapes.len(), |named| named.map.features.len());
    extrude::apply(&extrusion, &mut shapes, map.as_ref(), count)?;
    Ok((shapes, map))
}

/// The same before any extrusion: traces for a `dimension` of 2, and surfaces for 3.
fn as_given(
    entry: &Node,
    mesh: &Mesh,
    dimension: usize,
    mesh_file: Option<&Msh>,
    seeds: &mut Vec<u64>,
) -> Read<(Vec<GivenShape>, Option<NamedMap>)> {
    let mut kinds = vec!["points", "traces", "curve", "file", "table", "random"];
    // Beside `file`, `group` picks from that file.
    if entry.get("file").is_none() {
        kinds.push("group");
    }
    let (kind, value) = entry.one_of(&kinds)?;
    let section = mesh_file.and_then(Msh::section);
    let content = value.supplied_content();
    let named = match kind {
        "traces" if content.is_none() => {
            entry.refuse(&["format", "layer", "columns"], "a list of traces")?;
            // An ensemble may draw none.
            if value.list()?.is_empty() {
                return Ok((Vec::new(), None));
            }
            Some(NamedMap::of_list(&value, dimension)?)
        }
        "file"
            if content.map_or_else(
                || value.path().is_ok_and(|path| Msh::is_at(&path)),
                |content| content.starts_with(b"$"),
            ) =>
        {
            None
        }
        "traces" | "file" | "table" => {
            entry.refuse(&["group"], "a file that is not a Gmsh mesh")?;
            let mut request = Request::new(dimension);
            request.format = entry.optional("format", |format| format.choice(&Format::all_names()))?;
            request.layer = entry.optional("layer", Node::name)?;
            request.columns = entry.optional("columns", named_columns)?.unwrap_or_default();
            request.has_properties = entry.get("properties").is_some();
            let read = if kind == "table" { NamedMap::parse } else { NamedMap::read };
            Some(read(entry, &value, &request)?)
        }
        _ => None,
    };
    if let Some(mut named) = named {
        named.complete(entry, &value, dimension)?;
        if let Some(section) = section {
            named.map.lay_in(section).map_err(|fault| value.error(named.fault(fault)))?;
        }
        if dimension == 2 && named.lies_upright() {
            let doubt = "its traces lie in one vertical plane, but their z was dropped, as on a map; for a section, give the distance \
                         along it as x, and the elevation as y";
            value.warn("unclear_file", named.fault(ndfm_io::Fault::new(doubt)));
        }
        return Ok((named.shapes(&value, dimension)?, Some(named)));
    }

    entry.refuse(&[&OF_FILES[..], &OF_MAPS].concat(), &format!("this `{kind}`"))?;
    let shapes = match kind {
        "file" => {
            let (mut msh, path) = value.gmsh_file()?;
            if dimension == 2
                && let Some(warning) =
                    msh.lay_lines_in(section).map_err(|fault| value.error(fault.in_file(&path)))?
            {
                value.warn("seen_from_above", format!("{}: {warning}", path.display()));
            }
            let shapes = from_mesh_file(entry, &value, &msh, dimension)?;
            let fractures = count(shapes.len(), "fracture");
            entry
                .document
                .readings
                .push(format!("{}: Gmsh mesh; {fractures}, one for each entity", path.display()));
            shapes
        }
        "group" => {
            let msh = mesh_file.ok_or_else(|| {
                value.error("only a Gmsh or VTK mesh has groups; give one as `file` under [mesh]")
            })?;
            from_mesh_file(entry, &value, msh, dimension)?
        }
        "curve" => vec![curve(&value)?.into()],
        "random" => {
            let drawn = random::draw(&value, mesh, seeds)?.into_iter();
            drawn.map(|drawn| GivenShape { size: Some(drawn.size), ..drawn.figure.into() }).collect()
        }
        _ => vec![from_points(&value, dimension)?.into()],
    };
    Ok((shapes, None))
}

/// The headings of a table of discs that are given by hand.
fn named_columns(columns: &Node) -> Read<Vec<(DiscPart, String)>> {
    let parts = DiscPart::all_names();
    columns.allow(&parts.iter().map(|&(key, _)| key).collect::<Vec<_>>())?;
    for alternatives in [&["radius", "diameter", "area"][..], &["dip_direction", "strike"]] {
        if alternatives.iter().any(|key| columns.get(key).is_some()) {
            columns.one_of(alternatives)?;
        }
    }
    let mut named = Vec::new();
    for (key, part) in parts {
        named.extend(columns.optional(key, Node::column)?.map(|name| (part, name)));
    }
    Ok(named)
}

fn from_mesh_file(entry: &Node, value: &Node, msh: &Msh, dimension: usize) -> Read<Vec<GivenShape>> {
    let fractures =
        match entry.optional("group", Node::group)? {
            Some(key) => msh.named_fractures(dimension, Some(&|tag, name| key.matches(tag, name))).map_err(
                |fault| value.error(format!("group `{key}` selects nothing in the mesh file: {fault}")),
            )?,
            None => msh
                .named_fractures(dimension, None)
                .map_err(|fault| value.error(format!("{}: {fault}", value.value)))?,
        };
    // An extruded trace has the size of its surface.
    let has_size = entry.get("extrude").is_none();
    let given = |fracture: NamedFracture| GivenShape {
        size: has_size.then_some(fracture.size),
        name: fracture.name,
        ..fracture.shape.into()
    };
    Ok(fractures.into_iter().map(given).collect())
}

fn from_points(points: &Node, dimension: usize) -> Read<FractureShape> {
    let geometry = if dimension == 2 {
        FractureShape::polyline(&points.points()?)
    } else {
        FractureShape::polygon(&points.points()?)
    };
    let geometry = geometry.map_err(|error| points.error(error))?;
    if maps::is_bent(&geometry, TYPED_RESOLUTION * geometry.bounds().size().length()) {
        points.warn(
            "bent_polygon",
            format!("the polygon is not flat, by {:.2e}, and was triangulated", geometry.bend()),
        );
    }
    Ok(geometry)
}

fn curve(node: &Node) -> Read<FractureShape> {
    node.allow(&["x", "y", "t"])?;
    let x = node.require("x")?.expression(&["t"])?;
    let y = node.require("y")?.expression(&["t"])?;
    let range = node.require("t")?.numbers(2, "values, the first and the last t")?;
    FractureShape::curve(|t| [x.value(&[t]), y.value(&[t])], [range[0], range[1]])
        .map_err(|error| node.error(error))
}
