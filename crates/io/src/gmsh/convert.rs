//! From the elements of a file to a domain.

use std::collections::BTreeMap;

use ndfm_geometry::{Bounds, Point};
use ndfm_mesh::{Group, Mesh, MeshParts};
use rustc_hash::FxHashMap;

use super::{Block, CellData, Msh};
use crate::section::is_flat;
use crate::text::count;
use crate::{Fault, Section};

/// The mesh of a file's highest-dimensional elements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Domain {
    /// The mesh, with the physical groups of its cells and facets.
    pub mesh: Mesh,
    /// What the user should know about how it was read.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
    /// What was read, in words.
    pub reading: String,
    /// The values that the file has for its cells.
    pub data: CellData,
    /// The partition of each cell, from 0, if Gmsh gave each one.
    pub partitions: Option<Vec<u32>>,
    /// Whether edges are curved that refinement cannot follow, since they lie inside the domain or on a fracture.
    pub has_inner_curves: bool,
}

/// The elements of one dimension with their groups, and each one's tag and partition in the file.
struct Cells {
    parts: MeshParts,
    tags: Vec<u64>,
    /// The further tags of cells that are listed again, each after the first.
    repeats: Vec<[u64; 2]>,
    partitions: Vec<u32>,
}

/// Picks physical groups by their tag and name.
pub type GroupTest<'a> = &'a dyn Fn(i64, Option<&str>) -> bool;

/// Nodes within so many tolerances of each other are in the same place.
const COINCIDENT: f64 = 100.0;

/// The same for an element whatever the order of its nodes.
pub(super) fn key(nodes: &[u32]) -> [u32; 8] {
    let mut key = [u32::MAX; 8];
    key[..nodes.len()].copy_from_slice(nodes);
    key.sort_unstable();
    key
}

impl Msh {
    pub(super) fn of_dimension(&self, dimension: usize) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(move |block| block.dimension == dimension && !block.tags.is_empty())
    }

    /// Builds the domain. A 2D mesh in any plane of constant coordinate is laid into the x–y plane,
    /// and so are this file's nodes, for the sake of [`Self::fractures`].
    pub fn domain(&mut self) -> Result<Domain, Fault> {
        let remedy = if self.is_vtk {
            "give a mesh of the rock, and this file under [[fractures]]"
        } else {
            "Gmsh saves only physical groups once there are any, so add a Physical Surface or Volume, and mesh with -2 or -3"
        };
        let Some(dimension) = [3, 2].into_iter().find(|&d| self.of_dimension(d).next().is_some()) else {
            return Err(Fault::new(format!("it has no triangles, quads or solid cells; {remedy}")));
        };
        let mut warnings = Vec::new();
        if dimension == 2 {
            let bounds = self.bounds_of(2);
            if !is_flat(bounds, 2) {
                let fault = format!(
                    "it has no solid cells, and its surface is in no plane of constant x, y or z; {remedy}"
                );
                self.section = Some(Section::through(bounds).ok_or_else(|| Fault::new(fault))?);
            }
            warnings.extend(
                self.section.map(|section| ("mesh_in_section", format!("the mesh lies in {section}"))),
            );
            self.flatten(self.section);
        }
        if self.may_be_partition {
            let warning = "all its cells are of partition 1, and were read as the whole domain; if there are \
                           others, save all as one file, with Mesh.PartitionSplitMeshFiles = 0";
            warnings.push(("single_partition", warning.into()));
        }
        let Cells { parts, tags, repeats, partitions } = self.cells(dimension);
        let has_inner_curves = parts.curved_edges.len() < self.curves.middles.len();
        if self.is_of_higher_order {
            let followed =
                if has_inner_curves { "its curved boundary, and no curve inside" } else { "its curves" };
            let warning = format!(
                "the mesh has cells of second or higher order; only their corners are solved on, and only refinement \
                 follows {followed}"
            );
            warnings.push(("curved_cells", warning));
        }
        let (format, cell) = if self.is_vtk { ("VTK", "cell") } else { ("Gmsh", "element") };
        let mesh = Mesh::new(dimension, parts).map_err(|error| match &error {
            ndfm_mesh::Error::Cell { index, .. } => {
                Fault::at(format!("{cell} {}", tags[*index]), error.to_string())
            }
            _ => Fault::new(error.to_string()),
        })?;
        if let Some(at) = doubled_node(&mesh) {
            let warning = format!(
                "the mesh has two nodes at {}, so no flow crosses the seam there; unless that is meant, merge them in {}",
                mesh.describe(at),
                if self.is_vtk {
                    "ParaView with Clean to Grid"
                } else {
                    "Gmsh with Coherence or BooleanFragments"
                }
            );
            warnings.push(("doubled_nodes", warning));
        }
        let reading = format!(
            "{format} mesh; {} in {dimension}D, on {} of its {}",
            count(mesh.cells().len(), "cell"),
            mesh.nodes().len(),
            count(self.nodes.len(), "node")
        );
        let data = CellData {
            sections: self.element_data.clone(),
            arrays: self.is_vtk.then(|| self.arrays.clone()),
            tags,
            repeats,
            plane: self.section,
        };
        let partitions = partitions.into_iter().map(|number| number.checked_sub(1)).collect();
        let (warning_codes, warnings) = warnings.into_iter().unzip();
        Ok(Domain { mesh, warnings, warning_codes, reading, data, partitions, has_inner_curves })
    }

    fn cells(&self, dimension: usize) -> Cells {
        let mut parts = MeshParts::default();
        let mut tags = Vec::new();
        let mut repeats = Vec::new();
        let mut partitions = Vec::new();
        let mut groups: BTreeMap<(usize, i64), Group> = BTreeMap::new();
        // MSH 2.2 lists an element once for each of its groups.
        let mut cell_of = FxHashMap::default();
        for block in self.of_dimension(dimension).chain(self.of_dimension(dimension - 1)) {
            for (place, nodes) in block.corners.iter().enumerate() {
                let cell =
                    (block.dimension == dimension).then(|| *cell_of.entry(key(nodes)).or_insert(tags.len()));
                if cell == Some(tags.len()) {
                    parts.cells.push(nodes);
                    tags.push(block.tags[place]);
                    partitions.push(block.partitions[place]);
                } else if let Some(cell) = cell {
                    repeats.push([tags[cell], block.tags[place]]);
                }
                for &tag in &block.physical {
                    let id = (block.dimension, tag);
                    let group =
                        groups.entry(id).or_insert_with(|| Group::new(tag, self.names.get(&id).cloned()));
                    match cell {
                        Some(cell) => group.cells.push(cell as u32),
                        None => group.facets.push(nodes.into()),
                    }
                }
            }
        }
        let facets = self.of_dimension(dimension - 1).flat_map(|block| block.corners.iter());
        parts.curved_edges = self.curves.on_boundary(dimension, &parts.cells, facets);
        parts.may_be_flat = self.is_solution;
        parts.nodes = self.nodes.clone();
        parts.groups = groups.into_values().collect();
        Cells { parts, tags, repeats, partitions }
    }

    /// The box around the elements of a dimension.
    fn bounds_of(&self, dimension: usize) -> Bounds {
        let corners = self.of_dimension(dimension).flat_map(|block| block.corners.items());
        Bounds::of(corners.map(|&node| self.nodes[node as usize]))
    }

    /// Lays the nodes of a section, or else of a plan, into the x–y plane.
    fn flatten(&mut self, section: Option<Section>) {
        for node in self.nodes.iter_mut().chain(self.curves.middles.values_mut()) {
            *node = section.map_or(node.with_z(0.0), |section| section.flatten(*node));
        }
    }

    /// Gives this file's lines the coordinates of another file's 2D mesh, which may be a vertical section.
    /// Returns what the user should know about that.
    pub fn lay_lines_in(&mut self, section: Option<Section>) -> Result<Option<String>, Fault> {
        let bounds = self.bounds_of(1);
        match section {
            Some(section) if section.holds(bounds)? => self.flatten(Some(section)),
            None if !is_flat(bounds, 2) => {
                let warning = "its lines vary in z, and were read as seen from above; for a vertical section, give \
                               the mesh as a Gmsh file in the same plane, or draw the lines in x and y";
                return Ok(Some(warning.into()));
            }
            _ => {}
        }
        Ok(None)
    }

    /// The name of one of a block's physical groups.
    pub(super) fn name(&self, block: &Block, tag: i64) -> Option<&str> {
        self.names.get(&(block.dimension, tag)).map(String::as_str)
    }
}

/// A place where two nodes of the boundary coincide, as they do between parts meshed separately.
fn doubled_node(mesh: &Mesh) -> Option<Point> {
    let step = COINCIDENT * mesh.tolerance();
    let mut node_at = FxHashMap::default();
    for node in mesh.boundary().iter().flat_map(|&facet| mesh.facet(facet)) {
        let position = mesh.nodes()[node as usize];
        let place = (position / step).round().to_array().map(|steps| steps as i64);
        if *node_at.entry(place).or_insert(node) != node {
            return Some(position);
        }
    }
    None
}
