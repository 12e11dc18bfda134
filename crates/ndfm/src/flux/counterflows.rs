//! Water that obtuse cells draw in through a boundary, only to push it out again at the next node.
//!
//! The flow through the boundary is right all the same. But what is drawn in would dilute a tracer, so it is passed along the
//! boundary instead.

use ndfm_mesh::Lists;
use ndfm_sorting::distinct;

use super::flows::{Face, Port};
use super::mean::MeanFlow;
use super::volumes::Volumes;
use crate::physics::InflowKind;

/// Takes such water off the ports, and returns the faces that carry it.
pub(super) fn cancel(flow: &MeanFlow, volumes: &Volumes, ports: &mut [Port]) -> Vec<Face> {
    let pressure = &flow.pressure;
    let mesh = flow.terms().mesh();
    let node_of = |port: &Port| volumes.all[port.volume as usize].node;
    // Where nothing flows in impermeable rock, an idle well is held by a boundary too. Its node is none of the mesh's.
    let is_on_mesh = |port: &Port| !flow.terms().space.is_attached(node_of(port));
    let is_held = |port: &Port| {
        matches!(port.kind, InflowKind::Boundary(_)) && is_on_mesh(port) && flow.is_fixed(node_of(port))
    };
    let held: Vec<u32> = (0..ports.len() as u32).filter(|&place| is_held(&ports[place as usize])).collect();
    let ports_at = Lists::grouped(
        mesh.nodes().len(),
        held.iter().map(|&place| (node_of(&ports[place as usize]), place)),
    );
    let simplices = [mesh.cells(), mesh.embedded()].map(|all| (all, all.inverted(mesh.nodes().len())));

    let mut faces = Vec::new();
    for &place in &held {
        let node = node_of(&ports[place as usize]) as usize;
        let around = simplices
            .iter()
            .flat_map(|(all, at_nodes)| at_nodes[node].iter().map(|&place| &all[place as usize]));
        let neighbours = distinct(around.flatten().copied());
        let direction = ports[place as usize].rate.signum();
        // True water runs downhill, to or from some node inside.
        let mut inside = neighbours.iter().filter(|&&other| !flow.is_fixed(other)).peekable();
        if inside.peek().is_none()
            || inside.any(|&other| direction * (pressure[node] - pressure[other as usize]) > 0.0)
        {
            continue;
        }
        for &other in neighbours.iter().flat_map(|&other| &ports_at[other as usize]) {
            if let Ok([own, other]) = ports.get_disjoint_mut([place as usize, other as usize]) {
                faces.extend(offset(own, other));
            }
        }
    }
    faces
}

/// Lowers two opposite flows through one boundary until one is gone, and returns the face that then joins them.
fn offset(first: &mut Port, second: &mut Port) -> Option<Face> {
    let [entering, leaving] = if first.rate > 0.0 { [first, second] } else { [second, first] };
    let rate = entering.rate.min(-leaving.rate);
    if rate <= 0.0 || entering.kind != leaving.kind {
        return None;
    }
    entering.rate -= rate;
    leaving.rate += rate;
    Some(Face { from: leaving.volume, to: entering.volume, rate })
}
