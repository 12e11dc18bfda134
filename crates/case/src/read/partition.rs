//! Dividing the cells of a mesh that every rank has read.

use ndfm::{Mesh, Team};
use ndfm_sorting::distinct;

use super::node::{Node, Read};
use crate::together;

/// The rank of each cell: Gmsh's partition if there is one for each rank, and else METIS's.
pub(super) fn owners(node: &Node, mesh: &Mesh, by_gmsh: Option<Vec<u32>>, team: &Team) -> Read<Vec<u32>> {
    let ranks = team.count();
    let readings = &node.document.readings;
    if let Some(owners) = by_gmsh {
        let parts = distinct(owners.iter().copied());
        if parts.iter().copied().eq(0..ranks as u32) {
            readings.push(format!("Gmsh's {ranks} partitions, one for each rank"));
            return Ok(owners);
        }
        node.warn(
            "other_partitions",
            format!("Gmsh's {} partitions do not suit {ranks} ranks, so METIS made others", parts.len()),
        );
    }
    if mesh.cells().len() < ranks {
        return Err(node.error(format!("its cells are too few for {ranks} ranks; use fewer ranks")));
    }

    // One rank works it out, as that takes several times the mesh's memory, and a sum tells the others.
    let mut owners = vec![0.0; mesh.cells().len()];
    if team.rank() == 0 {
        let parts = ndfm_petsc::partition(mesh.cells().iter(), mesh.dimension(), ranks);
        owners = parts.map_err(|error| node.error(error))?.into_iter().map(f64::from).collect();
    }
    team.sum(&mut owners);
    team.roll_call().map_err(together::stopped)?;
    readings.push(format!("the mesh into {ranks} partitions, by METIS"));
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}

/// The same for the simplices that those cells are split into.
pub(super) fn of_simplices(mesh: &Mesh, owners: &[u32]) -> Vec<u32> {
    let mut inherited = Vec::new();
    for (cell, &owner) in owners.iter().enumerate() {
        mesh.simplices(cell, |_| inherited.push(owner));
    }
    inherited
}
