//! A VTK file as a mesh like Gmsh's. Its arrays of whole numbers stand for the physical groups.

use std::collections::{BTreeMap, BTreeSet};

use ndfm_mesh::Shape;

use super::{Block, Msh};
use crate::Fault;
use crate::vtk::read::{Content, Values};

/// What Gmsh, meshio, OpenGeoSys and ndfm call the array of their regions. The first that a file has gives the groups' numbers.
const OF_REGIONS: [&str; 4] = ["region", "gmsh:physical", "CellEntityIds", "MaterialIDs"];
/// An array with more values than this numbers the cells, and does not group them.
const MOST_GROUPS: usize = 1000;

/// An array that sorts the cells into groups.
struct Labels<'a> {
    array: &'a Values,
    /// For each of its values.
    tags: BTreeMap<i64, i64>,
}

impl Msh {
    pub(super) fn from_vtk(content: Content) -> Result<Self, Fault> {
        let mut msh = Self { is_solution: content.is_solution(), is_vtk: true, ..Self::default() };
        let labels = labels_of(&content.of_cells);
        let mut entities = BTreeMap::new();
        for cell in &content.cells {
            if cell.dimension == 2 && Shape::of(2, cell.corners.len()).is_none() {
                let fault =
                    "a polygon of more than four corners is no cell of a mesh; use ParaView's Tetrahedralize";
                return Err(Fault::at(format!("cell {}", cell.number), fault));
            }
            let value_in = |labels: &Labels| labels.array.numbers[cell.number] as i64;
            let physical: Vec<i64> = labels.iter().map(|labels| labels.tags[&value_in(labels)]).collect();
            if !msh
                .blocks
                .last()
                .is_some_and(|last| last.dimension == cell.dimension && last.physical == physical)
            {
                for (labels, &tag) in labels.iter().zip(&physical) {
                    msh.names
                        .insert((cell.dimension, tag), format!("{}={}", labels.array.name, value_in(labels)));
                }
                let next = entities.len() as i64 + 1;
                let entity = *entities.entry(physical.clone()).or_insert(next);
                msh.blocks.push(Block { dimension: cell.dimension, entity, physical, ..Block::default() });
            }
            msh.add_corners(cell.number as u64, &cell.corners, None);
            msh.is_of_higher_order |= !cell.middles.is_empty();
            for &(ends, middle) in &cell.middles {
                let [a, b, middle] = [ends[0], ends[1], middle].map(|node| content.points[node as usize]);
                msh.curves.add(ends, [a, b], middle);
            }
        }
        if msh.blocks.is_empty() {
            return Err(Fault::new("it has no cells; save the mesh again"));
        }
        Ok(Self { nodes: content.points, arrays: content.of_cells, ..msh })
    }
}

/// The array of the regions comes first, and its values are its tags. Those of the others follow on.
fn labels_of(arrays: &[Values]) -> Vec<Labels<'_>> {
    let mut whole: Vec<&Values> = arrays.iter().filter(|array| array.are_whole && array.width == 1).collect();
    whole.sort_by_key(|array| {
        OF_REGIONS.iter().position(|&name| name == array.name).unwrap_or(OF_REGIONS.len())
    });
    let mut labels = Vec::new();
    let mut last_tag: i64 = 0;
    for array in whole {
        let values: BTreeSet<i64> = array.numbers.iter().map(|&value| value as i64).collect();
        if values.len() > MOST_GROUPS && !OF_REGIONS.contains(&array.name.as_str()) {
            continue;
        }
        let mut tags = BTreeMap::new();
        for value in values {
            last_tag = if labels.is_empty() { value } else { last_tag.saturating_add(1) };
            tags.insert(value, last_tag);
        }
        labels.push(Labels { array, tags });
    }
    labels
}
