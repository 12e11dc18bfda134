//! The ways by which water enters and leaves, and how their flows change.

use crate::flux::Port;
use crate::model::Model;
use crate::physics::InflowKind;

/// A figure for each boundary, point source and well.
#[derive(Clone)]
pub(super) struct ByOpening<T> {
    pub boundaries: Vec<T>,
    pub sources: Vec<T>,
    pub wells: Vec<T>,
}

impl<T> ByOpening<T> {
    pub fn filled(model: &Model, value: T) -> Self
    where
        T: Clone,
    {
        Self {
            boundaries: vec![value.clone(); model.boundaries.len()],
            sources: vec![value.clone(); model.sources.len()],
            wells: vec![value; model.wells.len()],
        }
    }

    pub fn get_mut(&mut self, kind: InflowKind) -> Option<&mut T> {
        match kind {
            InflowKind::Boundary(index) => Some(&mut self.boundaries[index]),
            InflowKind::PointSource(index) => Some(&mut self.sources[index]),
            InflowKind::Well(index) => Some(&mut self.wells[index]),
            InflowKind::Distributed | InflowKind::Fracture(_) | InflowKind::Storage => None,
        }
    }

    pub fn map<U>(&self, function: impl Fn(&T) -> U + Copy) -> ByOpening<U> {
        ByOpening {
            boundaries: self.boundaries.iter().map(function).collect(),
            sources: self.sources.iter().map(function).collect(),
            wells: self.wells.iter().map(function).collect(),
        }
    }
}

/// What enters by one opening, or what leaves by it.
#[derive(Clone, Copy, Default)]
struct OneWay {
    now: f64,
    before: f64,
    most: f64,
}

/// For each opening, what enters and then what leaves.
pub(super) struct OpeningRates(ByOpening<[OneWay; 2]>);

impl OpeningRates {
    pub fn new(model: &Model) -> Self {
        Self(ByOpening::filled(model, Default::default()))
    }

    fn ways(&mut self) -> impl Iterator<Item = &mut OneWay> {
        let ByOpening { boundaries, sources, wells } = &mut self.0;
        boundaries.iter_mut().chain(sources).chain(wells).flatten()
    }

    /// Takes those of the next flow. Returns whether any has started or turned, which sets a new front going.
    pub fn turn_to(&mut self, ports: &[Port]) -> bool {
        /// A flow has started if it is so many times what it was.
        const STARTED: f64 = 5.0;
        /// Under this share of the most that any has had, it moves nothing that shows.
        const TRICKLE: f64 = 1e-4;

        for way in self.ways() {
            way.before = std::mem::take(&mut way.now);
        }
        for port in ports {
            if let Some(ways) = self.0.get_mut(port.kind) {
                ways[usize::from(port.rate < 0.0)].now += port.rate.abs();
            }
        }
        let mut largest = 0.0_f64;
        for way in self.ways() {
            way.most = way.most.max(way.now);
            largest = largest.max(way.most);
        }
        self.ways().any(|way| way.now > STARTED * way.before && way.now > TRICKLE * largest)
    }

    /// Whether a well injects now.
    pub fn is_letting_in(&self, well: usize) -> bool {
        self.0.wells[well][0].now > 0.0
    }

    /// Whether water has ever entered by one.
    pub fn has_let_in(&self, kind: InflowKind) -> bool {
        /// Of all the water that enters. Less is the round-off of the flow.
        const NO_FLOW: f64 = 1e-11;

        let ByOpening { boundaries, sources, wells } = self.0.map(|[entering, _]| entering.most);
        match kind {
            InflowKind::Boundary(index) => {
                boundaries[index] > NO_FLOW * boundaries.iter().chain(&sources).chain(&wells).sum::<f64>()
            }
            InflowKind::PointSource(index) => sources[index] > 0.0,
            InflowKind::Well(index) => wells[index] > 0.0,
            InflowKind::Distributed | InflowKind::Fracture(_) | InflowKind::Storage => true,
        }
    }
}
