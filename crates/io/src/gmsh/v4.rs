//! The entities, nodes and elements of MSH 4.1.
//!
//! `mshio` parses the elements. It skips partitioned entities, refuses parametric nodes and loses
//! node tags that are dense but out of order, so those sections are read here.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, Cursor, Msh, element_type};
use crate::Fault;

/// By dimension and tag: the entity of the unpartitioned model, and its physical groups.
#[derive(Default)]
pub(super) struct Entities(FxHashMap<(usize, i64), (i64, Vec<i64>)>);

impl Entities {
    pub fn read(&mut self, cursor: &mut Cursor, partitioned: bool) -> Result<(), Fault> {
        let (mut partitions, mut present) = (0, FxHashSet::default());
        if partitioned {
            partitions = cursor.size()?;
            (0..2 * cursor.count(4)?).try_for_each(|_ghost| cursor.int().map(drop))?;
        }
        let counts = [cursor.count(8)?, cursor.count(8)?, cursor.count(8)?, cursor.count(8)?];
        for dimension in (0..4).flat_map(|dimension| std::iter::repeat_n(dimension, counts[dimension])) {
            let tag = cursor.int()?;
            let (parent_dimension, parent) =
                if partitioned { (cursor.int()?, cursor.int()?) } else { (dimension as i64, tag) };
            if partitioned {
                present.extend(Some(cursor.ints()?).filter(|owners| owners.len() == 1).into_iter().flatten());
            }
            (0..if dimension == 0 { 1 } else { 2 }).try_for_each(|_corner| cursor.point().map(drop))?;
            // The seam between two partitions carries the groups of the cells around it, not its own.
            let physical = cursor.ints()?.into_iter().filter(|_| parent_dimension == dimension as i64);
            self.0.insert((dimension, tag), (parent, physical.map(i64::saturating_abs).collect()));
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
    let (blocks, _total, _least_tag, _greatest_tag) =
        (cursor.count(8)?, cursor.count(8)?, cursor.size()?, cursor.size()?);
    for _ in 0..blocks {
        let (dimension, _entity, parametric) = (cursor.int()?, cursor.int()?, cursor.int()? != 0);
        let tags: Vec<u64> = (0..cursor.count(8)?).map(|_| cursor.size()).collect::<Result<_, _>>()?;
        for tag in tags {
            let position = cursor.point()?;
            msh.add_node(cursor, tag, position)?;
            (0..if parametric { dimension } else { 0 }).try_for_each(|_| cursor.real().map(drop))?;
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
        let (entity, physical) = entities
            .0
            .get(&(dimension, block.entity_tag.into()))
            .cloned()
            .unwrap_or((block.entity_tag.into(), Vec::new()));
        msh.blocks.push(Block { dimension, entity, physical, ..Block::default() });
        msh.curved |= nodes > corners;
        for element in block.elements {
            msh.add_element(element.element_tag, element.nodes.get(..corners).ok_or_else(|| damaged(0))?)?;
        }
    }
    Ok(())
}
