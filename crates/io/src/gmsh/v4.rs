//! The entities, nodes and elements of MSH 4.1.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::elements::ElementType;
use super::{Block, Cursor, Msh, one_partition};
use crate::Fault;

/// The entity of the unpartitioned model that some elements belong to, and its physical groups.
struct Entity {
    tag: i64,
    physical: Vec<i64>,
    /// The partition that it belongs to, unless there are none or it lies between several.
    owner: Option<i64>,
}

/// The entities by their dimension and their tag in the file.
#[derive(Default)]
pub(super) struct Entities {
    by_tag: FxHashMap<(usize, i64), Entity>,
    partitions: u64,
    /// The tags of the entities that hold a partition's copies of its neighbours' cells.
    ghosts: FxHashSet<i64>,
}

impl Entities {
    pub fn read(&mut self, cursor: &mut Cursor, partitioned: bool) -> Result<(), Fault> {
        if partitioned {
            self.partitions = cursor.size()?;
            for _ in 0..cursor.count(4)? {
                self.ghosts.insert(cursor.int()?);
                let _partition = cursor.int()?;
            }
        }
        let counts = [cursor.count(8)?, cursor.count(8)?, cursor.count(8)?, cursor.count(8)?];
        for dimension in (0..4).flat_map(|dimension| std::iter::repeat_n(dimension, counts[dimension])) {
            let tag = cursor.int()?;
            let (parent_dimension, parent) =
                if partitioned { (cursor.int()?, cursor.int()?) } else { (dimension as i64, tag) };
            let owners = if partitioned { cursor.ints()? } else { Vec::new() };
            let owner = if let [only] = owners[..] { Some(only) } else { None };
            // A point's position, or two corners of a box.
            cursor.skip(if dimension == 0 { 1 } else { 2 }, Cursor::point)?;
            // The seam between two partitions carries the groups of the cells around it, not its own.
            let physical = cursor.ints()?.into_iter().filter(|_| parent_dimension == dimension as i64);
            let entity = Entity { tag: parent, physical: physical.map(i64::saturating_abs).collect(), owner };
            self.by_tag.insert((dimension, tag), entity);
            if dimension > 0 {
                cursor.ints()?;
            }
        }
        Ok(())
    }

    /// Refuses a file that lacks the cells of some partition. `filled` are the entities that have elements.
    fn check_partitions(&self, filled: &FxHashSet<(usize, i64)>) -> Result<(), Fault> {
        let dimension = filled.iter().map(|&(dimension, _)| dimension).max();
        // Once there are physical groups, Gmsh saves only their elements.
        let has_groups = self.by_tag.values().any(|entity| !entity.physical.is_empty());
        let mut listed = FxHashSet::default();
        let mut expected = FxHashSet::default();
        let mut present = FxHashSet::default();
        for (key @ (own_dimension, _), entity) in &self.by_tag {
            let Some(owner) = entity.owner.filter(|_| Some(*own_dimension) == dimension) else { continue };
            listed.insert(owner);
            expected.extend((!has_groups || !entity.physical.is_empty()).then_some(owner));
            present.extend(filled.contains(key).then_some(owner));
        }
        // Some versions list the entities of all partitions in each one's file, and some only its own.
        if !expected.is_subset(&present) || listed.len() == 1 && self.partitions > 1 {
            return Err(one_partition(format!("{} of {} partitions", present.len(), self.partitions)));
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
    let blocks = cursor.count(8)?;
    let total = cursor.count(4)?;
    let _least_tag = cursor.size()?;
    let _greatest_tag = cursor.size()?;
    let mut found = 0;
    let mut filled = FxHashSet::default();
    for _ in 0..blocks {
        let _dimension = cursor.int()?;
        let entity_tag = cursor.int()?;
        let code = cursor.int()?;
        let kind @ ElementType { dimension, nodes, .. } =
            ElementType::of(code).map_err(|message| cursor.fault(message))?;
        let count = cursor.count(4)?;
        let entity = entities.by_tag.get(&(dimension, entity_tag));
        let is_ghost = entity.is_none() && entities.ghosts.contains(&entity_tag);
        msh.blocks.push(Block {
            dimension,
            entity: entity.map_or(entity_tag, |entity| entity.tag),
            physical: entity.map_or(Vec::new(), |entity| entity.physical.clone()),
            ..Block::default()
        });
        for _ in 0..count {
            let tag = cursor.size()?;
            let tags: SmallVec<[u64; 8]> = (0..nodes).map(|_| cursor.size()).collect::<Result<_, _>>()?;
            cursor.end_element(tag, nodes)?;
            if !is_ghost {
                msh.add_element(tag, kind, &tags, entity.and_then(|entity| entity.owner))?;
            }
        }
        found += count;
        filled.extend((count > 0).then_some((dimension, entity_tag)));
    }
    if found != total {
        return Err(cursor
            .fault_before(1, format!("$Elements counts {total} but holds {found}; save the mesh again")));
    }
    entities.check_partitions(&filled)
}
