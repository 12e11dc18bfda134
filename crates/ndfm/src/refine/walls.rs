//! The first mesh beside walls that something diffuses through, where lagged cells do not suffice.

use std::sync::Arc;

use ndfm_mesh::Mesh;

use super::halve::halved;
use super::toward::toward;
use crate::layout::Layout;
use crate::model::Error;
use crate::physics::lag_limits;
use crate::prepare::{Problem, is_divisible};
use crate::properties::Properties;

/// The most nodes that are added for blocks, unless the mesh has more of its own. Hundreds of steps then take half a minute.
const FOR_BLOCKS: usize = 30_000;

/// The same mesh if it is fine enough. Blocks that would take too many cells are left as they are, and warned of.
pub(super) fn beside_walls(problem: &Arc<Problem>, mesh: Arc<Mesh>) -> Result<Arc<Mesh>, Error> {
    if problem.demands.diffusing.is_empty() {
        return Ok(mesh);
    }
    let on = |mesh: &Arc<Mesh>| {
        Properties::new(problem, &Arc::new(Layout::new(problem, mesh.clone(), problem.settings.scheme)?))
    };
    let mut properties = on(&mesh)?;
    let for_points = toward(problem, mesh.clone(), &lag_limits::points_beside_walls(&properties)?)?;
    if !Arc::ptr_eq(&for_points, &mesh) {
        properties = on(&for_points)?;
    }

    let nodes = properties.mesh().nodes().len();
    let most = (nodes + FOR_BLOCKS.max(nodes)).min(problem.settings.most_unknowns());
    loop {
        let background = properties.layout.background.clone();
        let mut halvings = vec![0; background.cells().len()];
        for cell in lag_limits::too_deep_for_blocks(&properties)? {
            let parent = properties.layout.parent(cell);
            halvings[parent] = u32::from(is_divisible(&background, parent));
        }
        if !halvings.contains(&1) {
            return Ok(background);
        }
        properties = on(&halved(problem, &background, |cell| halvings[cell]))?;
        if properties.mesh().nodes().len() > most {
            return Ok(for_points);
        }
    }
}
