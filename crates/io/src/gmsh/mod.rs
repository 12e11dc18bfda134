//! Gmsh's MSH format, versions 2.2 and 4.1, as text or binary. VTK's meshes are read into the same form.

mod convert;
mod cursor;
mod curves;
mod data;
mod elements;
mod fractures;
mod from_vtk;
mod v2;
mod v4;
mod wells;

use std::collections::BTreeMap;
use std::path::Path;

pub use convert::{Domain, GroupTest};
use cursor::{Cursor, SavedSection};
use curves::Curves;
pub(crate) use curves::Edges;
pub use data::CellData;
use elements::ElementType;
pub use fractures::NamedFracture;
use ndfm_geometry::Point;
use ndfm_mesh::Lists;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::text::{self, MAX_FILE};
use crate::vtk::read::{self as vtk, Content, Values};
use crate::{Error, Fault, Section};

/// Elements of one entity that belong to the same physical groups.
#[derive(Clone, Debug, Default)]
struct Block {
    dimension: usize,
    entity: i64,
    physical: Vec<i64>,
    /// Each element's corners, as indices into the nodes.
    corners: Lists,
    tags: Vec<u64>,
    /// Each element's partition, from 1; 0 if it has none.
    partitions: Vec<u32>,
}

/// The content of a mesh file.
#[derive(Clone, Debug, Default)]
pub struct Msh {
    nodes: Vec<Point>,
    index_of_tag: FxHashMap<u64, u32>,
    /// By dimension and tag.
    names: BTreeMap<(usize, i64), String>,
    blocks: Vec<Block>,
    element_data: Vec<SavedSection>,
    /// What a VTK file has in their place.
    arrays: Vec<Values>,
    is_vtk: bool,
    /// Whether a run wrote it.
    is_solution: bool,
    is_of_higher_order: bool,
    curves: Curves,
    /// Whether it says that all its cells are of the first partition, and not how many there are.
    may_be_partition: bool,
    /// The vertical plane of its domain, once that has been laid flat.
    section: Option<Section>,
}

fn one_partition(which: impl std::fmt::Display) -> Fault {
    Fault::new(format!(
        "it holds only {which}, and so a part of the domain; save all as one file, with \
         Mesh.PartitionSplitMeshFiles = 0"
    ))
}

/// Whether a file's `$MeshFormat`, which only comments may precede, says that it is binary.
fn is_binary(bytes: &[u8]) -> bool {
    let mut rest = bytes.trim_ascii_start();
    while rest.starts_with(b"$Comments") {
        let Some(end) = cursor::find(rest, b"$EndComments") else { return false };
        rest = rest[end + "$EndComments".len()..].trim_ascii_start();
    }
    rest.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).nth(2) == Some(b"1")
}

impl Msh {
    /// Whether a file begins as a Gmsh mesh does.
    pub fn is_at(path: &Path) -> bool {
        use std::io::Read;
        /// Enough to see past a few lines that do not belong there, which reading then names.
        const HEAD: u64 = 4096;

        let mut head = Vec::new();
        let read = path.is_file()
            && std::fs::File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut head)).is_ok();
        // Without zeros and a byte-order mark, UTF-16 is ASCII.
        head.retain(|&byte| byte != 0 && byte.is_ascii());
        let mut lines = head.split(|&byte| byte == b'\n' || byte == b'\r').map(<[u8]>::trim_ascii);
        read && lines.any(|line| line == b"$MeshFormat" || line == b"$Comments")
    }

    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&text::read(path, MAX_FILE)?).map_err(|fault| fault.in_file(path))
    }

    /// Parses a file's content, which may also be that of a `.vtu` or a `.vtk` file.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        if vtk::is_vtk(bytes) {
            return Self::from_vtk(Content::parse(bytes)?);
        }
        let text = if is_binary(bytes) { None } else { Some(text::decoded(bytes)?) };
        let mut cursor = Cursor::new(text.as_ref().map_or(bytes, |text| text.as_bytes()));
        let mut msh = Self::default();
        let mut entities = v4::Entities::default();
        let mut version = None;
        while let Some(section) = cursor.next_section()? {
            match (section.as_str(), version) {
                ("MeshFormat", _) => version = Some(cursor.format()?),
                ("PhysicalNames", _) => msh.read_names(&mut cursor)?,
                ("Nodes" | "ParametricNodes", Some(2)) => {
                    v2::nodes(&mut cursor, &mut msh, section != "Nodes")?
                }
                ("Elements", Some(2)) => v2::elements(&mut cursor, &mut msh)?,
                ("Entities" | "PartitionedEntities", Some(4)) => {
                    entities.read(&mut cursor, section != "Entities")?
                }
                ("Nodes", Some(4)) => v4::nodes(&mut cursor, &mut msh)?,
                ("Elements", Some(4)) => v4::elements(&mut cursor, &mut msh, &entities)?,
                ("ElementData", _) => msh.element_data.push(cursor.save_section()?),
                _ => cursor.skip_section()?,
            }
            cursor.end_section()?;
        }
        match version {
            None => Err(Fault::new(
                "it has no $MeshFormat section; save it from Gmsh as MSH 4.1 or 2.2, or give a .vtu file",
            )),
            Some(_) if msh.blocks.is_empty() => Err(Fault::new(
                "it has no elements: it is cut short, or was saved before meshing; mesh and save it again",
            )),
            Some(_) => Ok(msh),
        }
    }

    /// The vertical plane that the mesh was drawn in, once [`Self::domain`] has laid it flat.
    pub fn section(&self) -> Option<Section> {
        self.section
    }

    /// This section is text even in a binary file.
    fn read_names(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        for _ in 0..cursor.text_count(6)? {
            let dimension = cursor.word::<usize>()?;
            let tag = cursor.word::<i64>()?;
            let name = text::decode(cursor.rest_of_line()).unwrap_or_default();
            self.names.insert((dimension, tag), name.trim().trim_matches('"').to_owned());
        }
        Ok(())
    }

    fn add_node(&mut self, cursor: &Cursor, tag: u64, position: Point) -> Result<(), Fault> {
        if ndfm_geometry::validate(&[position]).is_err() {
            return Err(
                cursor.fault(format!("node {tag} has a coordinate that is not a finite number; mesh again"))
            );
        }
        let index = *self.index_of_tag.entry(tag).or_insert(self.nodes.len() as u32) as usize;
        self.nodes.resize(self.nodes.len().max(index + 1), position);
        if self.nodes[index] != position {
            return Err(
                cursor.fault(format!("node {tag} is given twice, in different places; renumber the mesh"))
            );
        }
        Ok(())
    }

    /// Appends an element to the last block, from the tags of all its nodes.
    fn add_element(
        &mut self,
        tag: u64,
        kind: ElementType,
        nodes: &[u64],
        partition: Option<i64>,
    ) -> Result<(), Fault> {
        let index_of = |node: &u64| {
            self.index_of_tag.get(node).copied().ok_or_else(|| {
                let fault = format!("it uses node {node}, which the file does not list; save the mesh again");
                Fault::at(format!("element {tag}"), fault)
            })
        };
        let nodes: SmallVec<[u32; 8]> = nodes.iter().map(index_of).collect::<Result<_, _>>()?;
        self.add_corners(tag, &nodes[..kind.corners], partition);
        if kind.nodes_on_edge == 0 {
            return Ok(());
        }
        self.is_of_higher_order = true;
        for (edge, between) in kind.edges.iter().zip(nodes[kind.corners..].chunks(kind.nodes_on_edge)) {
            let ends = edge.map(|corner| nodes[corner]);
            let [a, b, first, last] = [ends[0], ends[1], between[0], between[between.len() - 1]]
                .map(|node| self.nodes[node as usize]);
            // A cubic's bulge at its middle is 9/8 of that at its thirds.
            let scale = if between.len() == 1 { 1.0 } else { 9.0 / 8.0 };
            self.curves.add(ends, [a, b], a.midpoint(b).lerp(first.midpoint(last), scale));
        }
        Ok(())
    }

    fn add_corners(&mut self, tag: u64, corners: &[u32], partition: Option<i64>) {
        if let Some(block) = self.blocks.last_mut() {
            block.corners.push(corners);
            block.tags.push(tag);
            block.partitions.push(partition.and_then(|number| number.try_into().ok()).unwrap_or(0));
        }
    }
}
