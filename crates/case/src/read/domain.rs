//! `[mesh]`.

use std::path::PathBuf;
use std::sync::Arc;

use ndfm::{Mesh, Outline, Partition, Settings, Team};
use ndfm_io::gmsh::Msh;
use ndfm_io::traces::Request;
use ndfm_mesh::{MAX_CELLS, Shape};

use super::given_mesh::GivenMesh;
use super::maps::NamedMap;
use super::node::{Node, Read};
use super::partition;
use super::surfaces::{self, MappedSurface};
use crate::Failure;

const ELEMENTS: [(&str, Shape); 4] =
    [("quad", Shape::Quad), ("triangle", Shape::Triangle), ("hex", Shape::Hex), ("tet", Shape::Tet)];

/// What `[mesh]` describes.
pub(crate) struct Domain {
    /// Of a box that ranks share, only the outline.
    pub mesh: Arc<Mesh>,
    /// The file that it came from, whose groups may be fractures.
    pub msh: Option<Msh>,
    /// If there are several ranks.
    pub partition: Option<Partition>,
}

/// The document keeps the mesh as it was given.
pub(crate) fn read(
    node: &Node,
    surfaces: &[MappedSurface],
    settings: &Settings,
    team: &Team,
) -> Read<Domain> {
    node.allow(&[
        "box", "cells", "element", "polygon", "size", "embed", "outline", "feature", "layer", "degrees",
        "file", "top", "bottom", "layers",
    ])?;
    let (kind, source) = node.one_of(&["box", "polygon", "outline", "file"])?;
    let element = node.optional("element", |element| element.choice(&ELEMENTS))?;
    let unused: &[&str] = match kind {
        "box" => &["size", "embed", "feature", "layer", "degrees"],
        "polygon" => &["cells", "feature", "layer", "degrees"],
        "outline" => &["cells"],
        _ => &["cells", "size", "embed", "feature", "layer", "degrees"],
    };
    node.refuse(unused, &format!("`{kind}`"))?;
    let has_columns = ["top", "bottom", "layers"].iter().any(|key| node.get(key).is_some());
    let alone = Team::default();
    let mut data = None;
    let mut by_gmsh = None;
    let mut shared_cells = None;
    let (mesh, msh) = match kind {
        "box" => {
            let cells = node.require("cells")?.each(|count| count.count(MAX_CELLS))?;
            // Under columns, every rank has the whole plan.
            let team = if has_columns { &alone } else { team };
            let mesh = cuboid(node, &source, &cells, element, settings, team)?;
            shared_cells = (team.count() > 1).then_some(cells);
            (mesh, None)
        }
        "polygon" => (triangles(node, &source, Outline::new(source.points()?), settings, team)?, None),
        "outline" => (triangles(node, &source, outline(node, &source)?, settings, team)?, None),
        _ => {
            let (mut msh, path) = source.gmsh_file()?;
            let domain = msh.domain().map_err(|fault| source.error(fault.in_file(&path)))?;
            let is_refined = settings.tolerance.is_some() || settings.max_unknowns.is_some();
            let follows_curves = is_refined && !domain.has_inner_curves;
            for (&code, warning) in domain.warning_codes.iter().zip(&domain.warnings) {
                if !(follows_curves && code == "curved_cells") {
                    source.warn(code, format!("{}: {warning}", path.display()));
                }
            }
            node.document.readings.push(format!("{}: {}", path.display(), domain.reading));
            data = Some(domain.data);
            by_gmsh = domain.partitions;
            (domain.mesh, Some(msh))
        }
    };
    for surface in surfaces {
        surface.check_covers(node.document, &mesh)?;
    }
    let (mesh, msh) = if has_columns {
        (data, by_gmsh) = (None, None);
        (surfaces::columns(node, &mesh, settings)?, None)
    } else {
        (mesh, msh)
    };
    let given = node.document.mesh.get_or_init(|| GivenMesh::new(mesh, data, shared_cells));
    let is_split = wants_simplices(node, kind, element, &given.mesh)?;
    let mesh = if is_split { Arc::new(given.mesh.to_simplices()) } else { given.mesh.clone() };

    let partition = match &given.shared_cells {
        _ if team.count() == 1 => None,
        Some(cells) => Some(Partition::of_box(team.clone(), &mesh, cells)),
        None => {
            let owners = partition::owners(&source, &given.mesh, by_gmsh, team)?;
            let owners = if is_split { partition::of_simplices(&given.mesh, &owners) } else { owners };
            Some(Partition::of_cells(team.clone(), owners))
        }
    };
    let partition = partition.transpose().map_err(|error| node.document.explain(error))?;
    Ok(Domain { mesh, msh, partition })
}

/// Whether `element` asks for simplices. Any other must be what the mesh has.
fn wants_simplices(node: &Node, kind: &str, element: Option<Shape>, mesh: &Mesh) -> Read<bool> {
    match element {
        Some(shape) if shape.is_simplex() && shape.dimension() == mesh.dimension() => Ok(true),
        Some(shape) if shape != mesh.shape(0) => {
            let choices = match (kind, mesh.dimension()) {
                ("box", 2) => "quad or triangle",
                ("box", _) => "hex or tet",
                (_, 2) => "triangle",
                _ => "tet",
            };
            node.require("element")?.expected(&format!("{choices} for this {}D `{kind}`", mesh.dimension()))
        }
        _ => Ok(false),
    }
}

impl Node<'_> {
    /// The mesh file that it names, and what to call that in messages.
    pub fn gmsh_file(&self) -> Read<(Msh, PathBuf)> {
        if let Some(content) = self.supplied_content() {
            return Ok((Msh::parse(content).map_err(|fault| self.error(fault))?, "the mesh".into()));
        }
        let path = self.path()?;
        self.afford_files(&[&path])?;
        Ok((Msh::read(&path).map_err(|error| self.error(error))?, path))
    }
}

/// The box in its cells. If ranks share it, each makes its own later, and this is its outline.
fn cuboid(
    node: &Node,
    corners: &Node,
    cells: &[usize],
    element: Option<Shape>,
    settings: &Settings,
    team: &Team,
) -> Read<Mesh> {
    corners.allow(&["min", "max"])?;
    let min = corners.require("min")?.each(Node::number)?;
    let max = corners.require("max")?.each(Node::number)?;
    if team.count() > 1 {
        return Mesh::cuboid(&min, &max, &vec![1; cells.len()]).map_err(|error| corners.error(error));
    }
    let counts = node.require("cells")?;
    let nodes = cells.iter().map(|&count| count as f64 + 1.0).product();
    let fits = settings.check_memory(cells.len(), nodes, element.is_some_and(Shape::is_simplex));
    fits.map_err(|error| too_large(&counts, error))?;
    Mesh::cuboid(&min, &max, cells).map_err(|error| corners.error(error))
}

fn triangles(
    node: &Node,
    source: &Node,
    mut outline: Outline,
    settings: &Settings,
    team: &Team,
) -> Read<Mesh> {
    /// Each of several ranks makes the whole mesh, which takes about this share of the memory of solving on it.
    const FOR_MESH: f64 = 0.25;
    outline.embedded = node.optional("embed", |lines| lines.each(Node::points))?.unwrap_or_default();
    let size_node = node.require("size")?;
    let size = size_node.number()?;
    if size <= 0.0 {
        return size_node.expected("a positive edge length");
    }
    let share = (FOR_MESH + 1.0 / team.count() as f64).min(1.0);
    let fits = settings.check_memory(2, share * outline.triangle_count(size) / 2.0, true);
    fits.map_err(|error| too_large(&size_node, error))?;
    Mesh::delaunay(&outline, size).map_err(|error| source.error(error))
}

/// Lays a mesh that would not fit in memory on the key that sets its fineness.
pub(super) fn too_large(fineness: &Node, error: ndfm::Error) -> Failure {
    match error {
        ndfm::Error::Input { key: "", message, .. } => fineness.error(message),
        other => fineness.document.explain(other),
    }
}

/// The union of a map's polygons, or those of one feature.
fn outline(node: &Node, file: &Node) -> Read<Outline> {
    let mut request = Request::new(2);
    request.is_outline = true;
    request.layer = node.optional("layer", Node::name)?;
    let named = NamedMap::read(node, file, &request)?;
    let NamedMap { map, name } = &named;
    let features = match node.optional("feature", |number| number.count(map.features.len()))? {
        Some(number) => &map.features[number - 1..number],
        None => &map.features[..],
    };
    let mut outline = Outline::default();
    for rings in features.iter().flat_map(|feature| &feature.polygons) {
        outline.polygons.push(rings.iter().map(|ring| ring.iter().map(|p| [p.x, p.y]).collect()).collect());
    }
    if outline.polygons.is_empty() {
        return Err(file.error(format!(
            "{name} holds no polygon; give a GeoPackage, a GeoJSON file or a shapefile of the area"
        )));
    }
    let skipped: Vec<_> =
        features.iter().filter(|one| one.polygons.is_empty()).map(|one| &one.place).collect();
    named.warn_of(file, "features_skipped", &skipped, "with no polygon, skipped");
    let used = features.len() - skipped.len();
    node.document.readings.push(format!("{name}: {}, {used} used for the outline", map.reading));
    if features.len() > 1 && outline.polygons.len() > 1 {
        let count = outline.polygons.len();
        file.warn("union_of_polygons", format!("the domain is the union of {count} polygons; for one of them, set `feature` to its number, from 1"));
    }
    Ok(outline)
}
