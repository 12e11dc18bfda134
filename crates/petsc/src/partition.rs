//! Dividing a mesh's cells among ranks.

use crate::Error;

/// The part of each cell, by METIS: parts of equal size, with few facets between them.
pub fn partition<'a>(
    cells: impl Iterator<Item = &'a [u32]>,
    dimension: usize,
    parts: usize,
) -> Result<Vec<u32>, Error> {
    let mut starts = vec![0];
    let mut corners = Vec::new();
    for nodes in cells {
        corners.extend(nodes.iter().map(|&node| node as metis::Idx));
        starts.push(corners.len() as metis::Idx);
    }
    let count = starts.len() - 1;
    let mut part_of = vec![0; count];
    // Cells that share as many nodes as there are dimensions share a facet.
    let mut graph = metis::mesh_to_dual(&starts, &corners, dimension as metis::Idx).map_err(failed)?;
    let (starts, neighbours) = graph.as_mut();
    let graph = metis::Graph::new(1, parts as metis::Idx, starts, neighbours).map_err(failed)?;
    graph.part_recursive(&mut part_of).map_err(failed)?;
    Ok(part_of.into_iter().map(|part| part as u32).collect())
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Other(format!(
        "METIS could not partition it ({error}); partition it in Gmsh, with one part for each rank"
    ))
}
