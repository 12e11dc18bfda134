//! The nodes and elements of MSH 2.2.

use super::{Block, Cursor, Msh, element_type};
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
        let (dimension, corners, nodes) = element_type(code).map_err(|message| cursor.fault(message))?;
        let labels = cursor.plausible(label_count as u64, 2)?;
        numbers.clear();
        for _ in 0..labels + nodes {
            numbers.push(cursor.int()?);
        }
        if !cursor.binary && !cursor.rest_of_line().trim_ascii().is_empty() {
            return Err(cursor.fault_before(
                1,
                format!("element {tag} does not have the {nodes} nodes of its type; save the mesh again"),
            ));
        }
        // The labels are the physical group, the entity, and then partitions.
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
        msh.curved |= nodes > corners;
        let tags: [u64; 8] = std::array::from_fn(|i| numbers.get(labels + i).map_or(0, |&node| node as u64));
        msh.add_element(tag, &tags[..corners])?;
    }
    Ok(())
}
