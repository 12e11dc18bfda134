//! `[surfaces]`, and the columns of a mesh between two of them.

use std::sync::Arc;

use ndfm::{Height, Mesh, Point, Settings};
use ndfm_io::terrain::Terrain;
use ndfm_mesh::MAX_CELLS;

use super::document::Document;
use super::maps::NamedMap;
use super::node::{Node, Read};

/// A surface from a file, which has to cover the mesh.
pub(crate) struct MappedSurface {
    key: String,
    name: String,
    terrain: Arc<Terrain>,
    scale: f64,
    offset: Point,
}

/// Reads them in order, so that each may use those before it.
pub(crate) fn define(document: &mut Document, reserved: &[&str]) -> Read<Vec<MappedSurface>> {
    let Some(table) = Node::root(document).get("surfaces") else { return Ok(Vec::new()) };
    let names: Vec<String> = table.entries()?.iter().map(|&(name, _)| name.to_owned()).collect();
    let mut mapped = Vec::new();
    for name in names {
        let node = Node::root(document).require("surfaces")?.require(&name)?;
        let is_parameter = document.constants.iter().any(|(other, _)| *other == name);
        if reserved.contains(&name.as_str()) || name == "t" || is_parameter {
            return Err(node.error("expressions already use this name; choose another"));
        }
        let height = if node.value.is_table() {
            mapped.push(MappedSurface::read(&node)?);
            mapped[mapped.len() - 1].height()
        } else {
            node.height()?
        };
        document.surfaces = document.surfaces.and(&name, height);
    }
    Ok(mapped)
}

impl Node<'_> {
    /// A number, a program's function, or an expression in x, y and the surfaces.
    pub fn height(&self) -> Read<Height> {
        if let Some(make) = self.document.supplied.fields.get(&self.key) {
            let field = make(2);
            return Ok(Arc::new(move |[x, y]| field.at([x, y, 0.0])));
        }
        let formula = self.over(&self.document.surfaces, &["x", "y"])?;
        Ok(Arc::new(move |at| formula.value(&at)))
    }
}

impl MappedSurface {
    fn read(node: &Node) -> Read<Self> {
        let file = node.allow(&["file", "scale", "offset", "degrees"])?.require("file")?;
        let path = file.path()?;
        file.afford_files(&[&path])?;
        let terrain = Terrain::read(&path).map_err(|error| file.error(error))?;
        let name = path.display().to_string();
        node.document.readings.push(format!("{name}: {}, for {}", terrain.about.reading, node.key));
        NamedMap { map: terrain.about.clone(), name: name.clone() }
            .checked(node, &file)?
            .warn_of_units(node, &file);
        Ok(Self {
            key: file.key,
            name,
            terrain: Arc::new(terrain),
            scale: node.optional("scale", Node::factor)?.unwrap_or(1.0),
            offset: ndfm_geometry::point(
                &node.optional("offset", |offset| offset.point(3))?.unwrap_or_default(),
            ),
        })
    }

    fn height(&self) -> Height {
        let Self { scale, offset, .. } = *self;
        let terrain = self.terrain.clone();
        Arc::new(move |[x, y]| {
            scale * terrain.height([(x - offset.x) / scale, (y - offset.y) / scale]) + offset.z
        })
    }

    /// Refuses it unless it has data under every node of a mesh.
    pub fn check_covers(&self, document: &Document, mesh: &Mesh) -> Read<()> {
        let in_file = |node: Point| (node + mesh.origin() - self.offset) / self.scale;
        let is_covered = |node: Point| self.terrain.covers([in_file(node).x, in_file(node).y]);
        let Some(&node) = mesh.nodes().iter().find(|&&node| !is_covered(node)) else { return Ok(()) };
        let extent = self.terrain.extent();
        let placed =
            ndfm::Bounds::of([extent.min, extent.max].map(|corner| self.scale * corner + self.offset));
        let fault = format!(
            "{} has no data at {}, which lies in the domain. It spans {}, and the domain {}; give both in one coordinate system, fill \
             its gaps, or draw the outline within it",
            self.name,
            ndfm_geometry::describe(node + mesh.origin(), 2),
            placed.describe(2),
            mesh.domain_box().describe(2)
        );
        Err(document.error(&self.key, fault))
    }
}

/// The mesh under a `plan`, between the `top` and the `bottom` of `[mesh]`.
pub(super) fn columns(node: &Node, plan: &Mesh, settings: &Settings) -> Read<Mesh> {
    let top = node.require("top")?;
    if plan.dimension() != 2 {
        return Err(top.error("it stands over a 2D plan; give the box two coordinates, or an outline"));
    }
    let layers = node.require("layers")?;
    let thicknesses = match layers.value.is_array() {
        true => layers.each(Node::factor)?,
        false => vec![1.0; layers.count(MAX_CELLS / 3 / plan.cells().len())?],
    };
    let nodes = plan.nodes().len() as f64 * (thicknesses.len() + 1) as f64;
    settings.check_memory(3, nodes, true).map_err(|error| super::domain::too_large(&layers, error))?;
    let bottom = node.require("bottom")?;
    Mesh::of_columns(plan, top.height()?, bottom.height()?, &thicknesses).map_err(|error| bottom.error(error))
}
