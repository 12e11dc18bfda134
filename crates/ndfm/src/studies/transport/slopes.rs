//! The value that water carries through a face, to second order.
//!
//! It is that of the volume upstream, and an increment along that volume's gradient. The increment is Koren's: of third
//! order on an even row of cells, and limited so that it makes no new peak.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::{Lists, Mesh};
use rayon::prelude::*;

use super::span::Span;
use crate::flux::{Flows, VolumeKind, Volumes};

/// The faces of a fracture span no third direction. This share of their spread stands in for it.
const LEAST_SPREAD: f64 = 1e-8;
/// The volumes that one thread takes at a time.
const BLOCK: usize = 4096;

/// Its vectors are in single precision, since a step is as fast as they can be read.
pub(super) struct Slopes {
    /// For each volume, those that it trades water with.
    neighbours: Lists,
    /// For each of these, what it adds to the gradient for each unit by which it is higher.
    weights: Vec<[f32; 3]>,
    /// For each face, from node to node. Zero within a node, through a fracture's wall, and to a well.
    spans: Vec<[f32; 3]>,
    /// As [`Flows::starts`] gives them.
    starts: Vec<usize>,
}

impl Slopes {
    /// Gradients are fitted by least squares, in which faces count by their flow.
    pub fn new(mesh: &Mesh, volumes: &Volumes, flows: &Flows) -> Self {
        let position = |volume: u32| mesh.nodes().get(volumes.all[volume as usize].node as usize);
        let is_rock = |volume: u32| volumes.all[volume as usize].kind == VolumeKind::Rock;
        let span = |from: u32, to: u32| {
            let ends = position(from)
                .zip(position(to))
                .filter(|_| mesh.embedded().is_empty() || is_rock(from) == is_rock(to));
            ends.map_or(Point::ZERO, |(from, to)| to - from)
        };
        let ends =
            flows.faces.iter().zip(0..).flat_map(|(face, place)| [(face.from, place), (face.to, place)]);

        let mut slopes = Self {
            neighbours: Lists::default(),
            weights: Vec::new(),
            spans: flows.faces.iter().map(|face| single(span(face.from, face.to))).collect(),
            starts: flows.starts(volumes.len()),
        };
        for (places, volume) in Lists::grouped(volumes.len(), ends).iter().zip(0..) {
            let mut others = Vec::new();
            let mut moments = Vec::new();
            let mut spread = Tensor::ZERO;
            for face in places.iter().map(|&place| flows.faces[place as usize]) {
                let other = if face.from == volume { face.to } else { face.from };
                let span = span(volume, other);
                let moment = span * face.rate;
                spread += Tensor::from_cols(moment * span.x, moment * span.y, moment * span.z);
                others.push(other);
                moments.push(moment);
            }
            let fit = inverse(spread);
            slopes.neighbours.push(&others);
            slopes.weights.extend(moments.into_iter().map(|moment| single(fit * moment)));
        }
        slopes
    }

    /// Sets the increment to each face. `entering` has the span of what enters each volume from outside.
    pub fn find_increments(
        &self,
        flows: &Flows,
        values: &[f64],
        entering: &[Span],
        mut increments: &mut [f64],
    ) {
        let mut blocks = Vec::new();
        for first in (0..values.len()).step_by(BLOCK) {
            let volumes = first..values.len().min(first + BLOCK);
            let own;
            (own, increments) = increments.split_at_mut(self.starts[volumes.end] - self.starts[first]);
            blocks.push((volumes, own));
        }
        blocks.into_par_iter().for_each(|(volumes, increments)| {
            let offset = self.starts[volumes.start];
            for volume in volumes {
                let own = &mut increments[self.starts[volume] - offset..self.starts[volume + 1] - offset];
                self.increments_from(volume, flows, values, entering[volume], own);
            }
        });
    }

    #[inline]
    fn increments_from(
        &self,
        volume: usize,
        flows: &Flows,
        values: &[f64],
        mut around: Span,
        increments: &mut [f64],
    ) {
        let own = values[volume];
        let mut gradient = Point::ZERO;
        around.include(own);
        for (&other, &weight) in
            self.neighbours[volume].iter().zip(&self.weights[self.neighbours.start(volume)..])
        {
            gradient += double(weight) * (values[other as usize] - own);
            around.include(values[other as usize]);
        }
        // Carrying more than the volume's value lowers that, and it must not fall below all around it.
        let affordable = Span { low: own - around.high, high: own - around.low };

        let first = self.starts[volume];
        for (increment, (face, &span)) in
            increments.iter_mut().zip(flows.faces[first..].iter().zip(&self.spans[first..]))
        {
            let ahead = if span == [0.0; 3] { 0.0 } else { values[face.to as usize] - own };
            let mut to_next = Span::of(0.0);
            to_next.include(ahead);
            let unlimited = (2.0 * gradient.dot(double(span)) + ahead) * (1.0 / 6.0);
            *increment = affordable.nearest(to_next.nearest(unlimited));
        }
    }
}

fn single(vector: Point) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

#[inline]
fn double([x, y, z]: [f32; 3]) -> Point {
    Point::new(x.into(), y.into(), z.into())
}

fn inverse(spread: Tensor) -> Tensor {
    let size = spread.diagonal().element_sum();
    let inverse = (spread / size + Tensor::IDENTITY * LEAST_SPREAD).inverse() / size;
    if inverse.is_finite() { inverse } else { Tensor::ZERO }
}
