//! The first mesh across thin layers, and beside walls that something diffuses through, where lagged cells do not suffice.

use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::halve::halved;
use super::toward::toward;
use crate::layout::Layout;
use crate::model::{Error, Scheme};
use crate::physics::{points_beside_walls, points_in_kinks, thin_layers, too_deep_for_blocks};
use crate::prepare::{Problem, is_divisible};
use crate::properties::Properties;

/// The most nodes that are added for layers, and again for blocks, unless the mesh has more of its own. Hundreds of steps
/// then take half a minute.
const MOST_ADDED: usize = 30_000;
/// The slices across a thin layer, the best first. A tracer's step is then spread over a quarter or a half of its delay.
const SLICES: [f64; 2] = [8.0, 4.0];

/// The same mesh if it is fine enough. Layers and blocks that would take too many cells are left as they are, and warned of.
pub(super) fn beside_walls(problem: &Arc<Problem>, mesh: Arc<Mesh>) -> Result<Arc<Mesh>, Error> {
    let on = |mesh: &Arc<Mesh>| {
        Properties::new(problem, &Arc::new(Layout::new(problem, mesh.clone(), problem.settings.scheme)?))
    };
    let has_kinks = problem.settings.scheme == Scheme::Network && problem.model.has_permeable_rock();
    let mesh = match has_kinks && !problem.model.points.is_empty() {
        true => toward(problem, mesh.clone(), &points_in_kinks(&on(&mesh)?))?,
        false => mesh,
    };
    if !problem.may_have_slow_layers() {
        return Ok(mesh);
    }
    let mut properties = on(&mesh)?;
    let for_points = toward(problem, mesh.clone(), &points_beside_walls(&properties)?)?;
    if !Arc::ptr_eq(&for_points, &mesh) {
        properties = on(&for_points)?;
    }
    if let Some(sliced) = sliced_layers(&properties)? {
        properties = on(&Arc::new(sliced))?;
    }
    let without_blocks = properties.layout.background.clone();
    // The blocks of a network that is as large as this would take several times its nodes.
    if properties.mesh().nodes().len() - properties.layout.rock_nodes() > MOST_ADDED {
        return Ok(without_blocks);
    }

    let most = most_nodes(&properties);
    loop {
        let background = properties.layout.background.clone();
        let mut halvings = vec![0; background.cells().len()];
        for cell in too_deep_for_blocks(&properties)? {
            let parent = properties.layout.parent(cell);
            halvings[parent] = u32::from(is_divisible(&background, parent));
        }
        if !halvings.contains(&1) {
            return Ok(background);
        }
        properties = on(&halved(&properties, &background, |cell| halvings[cell]))?;
        if properties.mesh().nodes().len() > most {
            return Ok(without_blocks);
        }
    }
}

/// None if there is no thin layer, or no room.
fn sliced_layers(properties: &Properties) -> Result<Option<Mesh>, Error> {
    let layers = thin_layers(properties)?;
    let Some(fitted) = properties.layout.fitted().filter(|_| !layers.is_empty()) else { return Ok(None) };
    let mesh = fitted.closed();
    // In 3D each further halving takes four times the nodes.
    for slices in &SLICES[mesh.dimension() - 2..] {
        let mut across = vec![Point::ZERO; properties.mesh().cells().len()];
        for layer in &layers {
            // A little room keeps a layer whose thickness varies from being halved once more.
            across[layer.cell] = layer.normal * (slices - 0.5) / layer.thickness;
        }
        if let Some(sliced) = mesh.sliced(&across, most_nodes(properties)) {
            return Ok(Some(sliced));
        }
    }
    Ok(None)
}

fn most_nodes(properties: &Properties) -> usize {
    let nodes = properties.mesh().nodes().len();
    (nodes + MOST_ADDED.max(nodes)).min(properties.problem.settings.most_unknowns())
}
