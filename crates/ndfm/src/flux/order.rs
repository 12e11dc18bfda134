//! Ordering the volumes so that water always passes from an earlier one to a later.
//!
//! Darcy flow runs downhill and has no loops. The faces of a skewed mesh have a few all the same, and taking
//! the circulation out of them leaves every volume's balance as it was.

use std::collections::VecDeque;

use super::flows::Flows;
use super::volumes::{VolumeKind, Volumes};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Waiting,
    /// On the path, at this place.
    OnPath(usize),
    Done,
}

/// The volumes in that order. The flows lose their loops.
pub(crate) fn downstream(volumes: &Volumes, flows: &mut Flows) -> Vec<u32> {
    cancel_loops(flows, volumes.len());
    let mut order = Vec::with_capacity(volumes.len());
    for volume in by_wavefronts(flows, volumes.len()) {
        let own = volumes.all[volume];
        if own.kind == VolumeKind::Contact {
            continue;
        }
        order.push(volume as u32);
        // A contact follows its rock, which the incomplete factorization then eliminates exactly.
        if volumes.all[own.contact as usize].kind == VolumeKind::Contact {
            order.push(own.contact);
        }
    }
    order
}

/// The volumes, each as soon as all those upstream of it have come. Those that follow each other then hardly depend
/// on each other, which a processor makes good use of.
fn by_wavefronts(flows: &Flows, count: usize) -> Vec<usize> {
    let starts = flows.starts(count);
    let mut awaited = vec![0; count];
    for face in &flows.faces {
        awaited[face.to as usize] += 1;
    }
    let mut ready: VecDeque<usize> = (0..count).filter(|&volume| awaited[volume] == 0).collect();
    let mut order = Vec::with_capacity(count);
    while let Some(volume) = ready.pop_front() {
        order.push(volume);
        for face in &flows.faces[starts[volume]..starts[volume + 1]] {
            awaited[face.to as usize] -= 1;
            if awaited[face.to as usize] == 0 {
                ready.push_back(face.to as usize);
            }
        }
    }
    order
}

/// Follows the water depth first, and cancels each loop that it meets.
fn cancel_loops(flows: &mut Flows, count: usize) {
    let starts = flows.starts(count);
    let faces = &mut flows.faces;
    // For each volume, the face that is being followed.
    let mut followed = starts.clone();
    let mut visits = vec![Visit::Waiting; count];
    let mut path = Vec::new();
    for first in 0..count {
        while visits[first] != Visit::Done {
            let Some(&volume) = path.last() else {
                visits[first] = Visit::OnPath(0);
                path.push(first);
                continue;
            };
            if followed[volume] == starts[volume + 1] {
                visits[volume] = Visit::Done;
                path.pop();
                continue;
            }
            let face = faces[followed[volume]];
            match if face.rate > 0.0 { visits[face.to as usize] } else { Visit::Done } {
                Visit::Done => followed[volume] += 1,
                Visit::Waiting => {
                    visits[face.to as usize] = Visit::OnPath(path.len());
                    path.push(face.to as usize);
                }
                Visit::OnPath(place) => {
                    let around = path[place..].iter().map(|&member| followed[member]);
                    let circulation =
                        around.clone().map(|face| faces[face].rate).fold(f64::INFINITY, f64::min);
                    for face in around.clone() {
                        faces[face].rate -= circulation;
                    }
                    let still_open = around.take_while(|&face| faces[face].rate > 0.0).count();
                    for member in path.drain(place + still_open + 1..) {
                        visits[member] = Visit::Waiting;
                    }
                }
            }
        }
    }
    faces.retain(|face| face.rate > 0.0);
}
