//! The nodes and elements of MSH 2.2.

use smallvec::SmallVec;

use super::elements::ElementType;
use super::{Block, Cursor, Msh, one_partition};
use crate::Fault;

pub(super) fn nodes(cursor: &mut Cursor, msh: &mut Msh, parametric: bool) -> Result<(), Fault> {
    for _ in 0..cursor.text_count(8)? {
        let tag = cursor.int()?;
        let position = cursor.point()?;
        msh.add_node(cursor, tag as u64, position)?;
        if parametric {
            let dimension = cursor.int()?;
            let _entity = cursor.int()?;
            // A node on a curve has one parameter, on a surface two, and elsewhere none.
            cursor.skip((dimension % 3).max(0) as usize, Cursor::real)?;
        }
    }
    Ok(())
}

pub(super) fn elements(cursor: &mut Cursor, msh: &mut Msh) -> Result<(), Fault> {
    // A binary file gives the type and the number of labels once for a run of elements.
    let mut code = 0;
    let mut left_in_run = 0;
    let mut label_count = 0;
    let mut numbers = Vec::new();
    let mut partitions = Partitions::default();
    for _ in 0..cursor.text_count(8)? {
        if cursor.binary && left_in_run <= 0 {
            code = cursor.int()?;
            left_in_run = cursor.int()?;
            label_count = cursor.int()?;
        }
        left_in_run -= 1;
        let tag = cursor.int()? as u64;
        if !cursor.binary {
            code = cursor.int()?;
            label_count = cursor.int()?;
        }
        let kind @ ElementType { dimension, nodes, .. } =
            ElementType::of(code).map_err(|message| cursor.fault(message))?;
        let labels = cursor.plausible(label_count as u64, 2)?;
        numbers.clear();
        for _ in 0..labels + nodes {
            numbers.push(cursor.int()?);
        }
        cursor.end_element(tag, nodes)?;
        // The labels are the physical group, the entity, the number of partitions, and then those.
        partitions.add(dimension, numbers[..labels].get(3..).unwrap_or_default());
        let label = |place: usize| numbers[..labels].get(place).map_or(0, |label| label.saturating_abs());
        let physical = Some(label(0)).filter(|&group| group != 0);
        let entity = label(1);
        let same = |block: &Block| {
            (block.dimension, block.entity, &block.physical[..]) == (dimension, entity, physical.as_slice())
        };
        if !msh.blocks.last().is_some_and(same) {
            msh.blocks.push(Block {
                dimension,
                entity,
                physical: physical.into_iter().collect(),
                ..Block::default()
            });
        }
        let tags: SmallVec<[u64; 8]> = numbers[labels..].iter().map(|&node| node as u64).collect();
        msh.add_element(tag, kind, &tags, numbers[..labels].get(3).copied())?;
    }
    if let [only] = partitions.owners[..] {
        if only > 1 || partitions.has_ghosts {
            return Err(one_partition(format!("partition {only}")));
        }
        msh.may_be_partition = only == 1;
    }
    Ok(())
}

/// The partitions of the elements of the highest dimension. This version does not say how many there are.
#[derive(Default)]
struct Partitions {
    dimension: usize,
    /// The first two that own any; 0 stands for none.
    owners: Vec<i64>,
    /// Whether any element is a ghost in another partition too.
    has_ghosts: bool,
}

impl Partitions {
    /// Notes an element's partitions: its owner, and then with a minus sign those where it is a ghost.
    fn add(&mut self, dimension: usize, partitions: &[i64]) {
        if dimension > self.dimension {
            *self = Self { dimension, ..Self::default() };
        }
        if dimension == self.dimension {
            let owner = partitions.first().copied().unwrap_or(0);
            if self.owners.len() < 2 && !self.owners.contains(&owner) {
                self.owners.push(owner);
            }
            self.has_ghosts |= partitions.iter().any(|&partition| partition < 0);
        }
    }
}
