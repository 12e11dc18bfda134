//! The value that water carries through a face, to second order.
//!
//! It is that of the volume upstream, and a rise along that volume's gradient. The rise is Koren's: of third
//! order on an even row of cells, and limited so that it makes no new peak.

use ndfm_geometry::{Point, Tensor};

use super::flows::Flows;
use super::volumes::Volumes;
use crate::discrete::Discretization;

/// The faces of a fracture span no third direction. This share of their spread stands in for it.
const LEAST_SPREAD: f64 = 1e-8;

pub(super) struct Slopes {
    /// For each face, from node to node. Zero within a node, and to a well.
    spans: Vec<Point>,
    /// For each volume, the inverse of the least-squares matrix that fits its gradient. Its faces count by their flow.
    fits: Vec<Tensor>,
}

/// The lowest and the highest of some values.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline]
    pub fn include(&mut self, value: f64) {
        self.low = if value < self.low { value } else { self.low };
        self.high = if value > self.high { value } else { self.high };
    }

    /// The nearest value within it.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        let raised = if value < self.low { self.low } else { value };
        if raised > self.high { self.high } else { raised }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }
}

impl Slopes {
    pub fn new(discretization: &Discretization, volumes: &Volumes, flows: &Flows) -> Self {
        let position =
            |volume: u32| discretization.mesh().nodes().get(volumes.all[volume as usize].node as usize);
        let mut spans = Vec::with_capacity(flows.faces.len());
        let mut spreads = vec![Tensor::ZERO; volumes.len()];
        for face in &flows.faces {
            let span = position(face.from).zip(position(face.to)).map_or(Point::ZERO, |(from, to)| to - from);
            let spread = Tensor::from_cols(span * span.x, span * span.y, span * span.z) * face.rate;
            spreads[face.from as usize] += spread;
            spreads[face.to as usize] += spread;
            spans.push(span);
        }
        Self { spans, fits: spreads.into_iter().map(inverse).collect() }
    }

    /// The rise to each face. `inlets` has the value that enters at each port.
    pub fn rises(&self, flows: &Flows, values: &[f64], inlets: &[f64]) -> Vec<f64> {
        let mut around: Vec<Span> = values.iter().copied().map(Span::of).collect();
        for (port, &inlet) in flows.ports.iter().zip(inlets).filter(|(port, _)| port.rate > 0.0) {
            around[port.volume as usize].include(inlet);
        }
        let mut gradients = vec![Point::ZERO; values.len()];
        for (face, &span) in flows.faces.iter().zip(&self.spans) {
            let [from, to] = [face.from as usize, face.to as usize];
            let moment = span * (face.rate * (values[to] - values[from]));
            gradients[from] += moment;
            gradients[to] += moment;
            around[from].include(values[to]);
            around[to].include(values[from]);
        }
        for (gradient, fit) in gradients.iter_mut().zip(&self.fits) {
            *gradient = *fit * *gradient;
        }

        let mut rises = Vec::with_capacity(flows.faces.len());
        for (face, &span) in flows.faces.iter().zip(&self.spans) {
            let from = face.from as usize;
            let ahead = if span == Point::ZERO { 0.0 } else { values[face.to as usize] - values[from] };
            let mut to_next = Span::of(0.0);
            to_next.include(ahead);
            // Carrying more than the volume's value lowers that, and it must not fall below all around it.
            let affordable =
                Span { low: values[from] - around[from].high, high: values[from] - around[from].low };
            rises.push(affordable.nearest(to_next.nearest((2.0 * gradients[from].dot(span) + ahead) / 6.0)));
        }
        rises
    }
}

fn inverse(spread: Tensor) -> Tensor {
    let size = spread.diagonal().element_sum();
    let inverse = (spread / size + Tensor::IDENTITY * LEAST_SPREAD).inverse() / size;
    if inverse.is_finite() { inverse } else { Tensor::ZERO }
}
