//! The entities, nodes and elements of MSH 4.1.
//!
//! `mshio` parses the elements. It skips partitioned entities, refuses parametric nodes and loses
//! node tags that are dense but out of order, so those sections are read here.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, Cursor, Msh, element_type};
use crate::Fault;

/// The entity of the unpartitioned model that some elements belong to, and its physical groups.
#[derive(Clone)]
struct Entity {
    tag: i64,
    physical: Vec<i64>,
}

/// The entities by their dimension and their tag in the file.
#[derive(Default)]
pub(super) struct Entities {
    by_tag: FxHashMap<(usize, i64), Entity>,
}

impl Entities {
    pub fn read(&mut self, cursor: &mut Cursor, partitioned: bool) -> Result<(), Fault> {
        let mut partitions = 0;
        let mut present = FxHashSet::default();
        if partitioned {
            partitions = cursor.size()?;
            let ghosts = cursor.count(4)?;
            cursor.skip(2 * ghosts, Cursor::int)?;
        }
        let counts = [cursor.count(8)?, cursor.count(8)?, cursor.count(8)?, cursor.count(8)?];
        for dimension in (0..4).flat_map(|dimension| std::iter::repeat_n(dimension, counts[dimension])) {
            let tag = cursor.int()?;
            let (parent_dimension, parent) =
                if partitioned { (cursor.int()?, cursor.int()?) } else { (dimension as i64, tag) };
            if partitioned && let [only_owner] = cursor.ints()?[..] {
                present.insert(only_owner);
            }
            // A point's position, or two corners of a box.
            cursor.skip(if dimension == 0 { 1 } else { 2 }, Cursor::point)?;
            // The seam between two partitions carries the groups of the cells around it, not its own.
            let physical = cursor.ints()?.into_iter().filter(|_| parent_dimension == dimension as i64);
            let entity = Entity { tag: parent, physical: physical.map(i64::saturating_abs).collect() };
            self.by_tag.insert((dimension, tag), entity);
            if dimension > 0 {
                cursor.ints()?;
            }
        }
        if partitions > 1 && present.len() == 1 {
            return Err(cursor.fault(format!("this is one of {partitions} partitions; save them as one file, with Mesh.PartitionSplitMeshFiles = 0")));
        }
        Ok(())
    }
}

pub(super) fn nodes(cursor: &mut Cursor, msh: &mut Msh) -> Result<(), Fault> {
    let blocks = cursor.count(8)?;
    let _total = cursor.count(8)?;
    let _least_tag = cursor.size()?;
    let _greatest_tag = cursor.size()?;
    for _ in 0..blocks {
        let dimension = cursor.int()?;
        let _entity = cursor.int()?;
        let parametric = cursor.int()? != 0;
        let tags: Vec<u64> = (0..cursor.count(8)?).map(|_| cursor.size()).collect::<Result<_, _>>()?;
        for tag in tags {
            let position = cursor.point()?;
            msh.add_node(cursor, tag, position)?;
            if parametric {
                cursor.skip(dimension.max(0) as usize, Cursor::real)?;
            }
        }
    }
    Ok(())
}

pub(super) fn elements(cursor: &mut Cursor, msh: &mut Msh, entities: &Entities) -> Result<(), Fault> {
    const END: &[u8] = b"$EndElements\n";
    let body = cursor.rest_of_section()?;
    let file = [&cursor.header(), &b"$Elements\n"[..], body, END].concat();
    let damaged = |unread: usize| {
        let message = "the elements do not match their counts, or are of an unknown type; save the mesh again, at order 1 or 2";
        cursor.fault_before(unread.saturating_sub(END.len()), message)
    };
    let parsed = mshio::parse_msh_bytes(&file).map_err(|error| {
        damaged(error.backtrace.iter().map(|(unread, _)| unread.trim_ascii_start().len()).min().unwrap_or(0))
    })?;
    let elements = parsed.data.elements.ok_or_else(|| damaged(0))?;
    if elements.element_blocks.iter().map(|block| block.elements.len() as u64).sum::<u64>()
        != elements.num_elements
    {
        return Err(damaged(body.len() + END.len()));
    }
    for block in elements.element_blocks {
        let (dimension, corners, nodes) = element_type(block.element_type as i64).map_err(Fault::new)?;
        let tag = block.entity_tag.into();
        let entity =
            entities.by_tag.get(&(dimension, tag)).cloned().unwrap_or(Entity { tag, physical: Vec::new() });
        msh.blocks.push(Block {
            dimension,
            entity: entity.tag,
            physical: entity.physical,
            ..Block::default()
        });
        msh.curved |= nodes > corners;
        for element in block.elements {
            msh.add_element(element.element_tag, element.nodes.get(..corners).ok_or_else(|| damaged(0))?)?;
        }
    }
    Ok(())
}
