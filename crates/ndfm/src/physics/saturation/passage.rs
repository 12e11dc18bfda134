//! One term, or one part of a cell's, that can fall dry.

use ndfm_assembly::LocalMatrix;
use smallvec::SmallVec;

use super::OpeningResponse;
use super::openings::vertical_part;
use super::sill::Sill;
use crate::model::Error;
use crate::physics::{Coupling, Term, Terms};

/// A value for each end of a passage: the corners of a simplex, or the two places of a coupling.
pub(super) type PerEnd = SmallVec<[f64; 4]>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PassagePart {
    Whole,
    Sideways,
    Vertical,
}

#[derive(Clone)]
pub(super) struct Passage {
    term: u32,
    pub part: PassagePart,
    pub sill: Sill,
    /// For each end, the pressure at which Newton's method takes the tangent of its flow.
    pub tangents: [f64; 4],
    /// The share of its conductance that it has for now. See [`super::Saturation::throttle`].
    pub throttle: f64,
}

impl Passage {
    /// It is wide open.
    pub fn new(term: usize, part: PassagePart, sill: Sill) -> Self {
        Self { term: term as u32, part, sill, tangents: [sill.high(); 4], throttle: 1.0 }
    }

    /// That term's number.
    pub fn term(&self) -> usize {
        self.term as usize
    }

    /// The pressure at each of its ends.
    pub fn ends(&self, terms: &Terms, pressure: &[f64]) -> PerEnd {
        let term = terms.term(self.term());
        match coupling_of(term) {
            Some(coupling) => coupling.ends_in(pressure)[..].into(),
            None => terms.nodes(term).iter().map(|&node| pressure[node as usize]).collect(),
        }
    }

    pub fn touch(&mut self, terms: &Terms, pressure: &[f64]) {
        let ends = self.ends(terms, pressure);
        self.tangents[..ends.len()].copy_from_slice(&ends);
    }

    /// The same, but its highest end is taken as open, since it has carried water so far.
    pub fn touch_with_highest_open(&mut self, terms: &Terms, pressure: &[f64]) {
        let ends = self.ends(terms, pressure);
        let [_, highest] = range(ends.iter().copied());
        for (tangent, end) in self.tangents.iter_mut().zip(ends) {
            *tangent = if end == highest { end.max(self.sill.high()) } else { end };
        }
    }

    /// Returns whether its tangents have reached these pressures.
    pub fn approach(&mut self, terms: &Terms, pressure: &[f64]) -> bool {
        let ends = self.ends(terms, pressure);
        for (tangent, &end) in self.tangents.iter_mut().zip(&ends) {
            *tangent = self.sill.next_tangent(*tangent, end);
        }
        self.tangents[..ends.len()] == ends[..]
    }

    /// The mean of its sill's opening, from its lowest end to its highest. Beyond its highest tangent it opens no further.
    pub fn opening(&self, ends: &[f64]) -> f64 {
        let deepest = self.highest_tangent(ends);
        let [lowest, highest] = range(ends.iter().copied());
        let mut mean = self.sill.mean_opening([lowest.min(deepest), highest.min(deepest)]);
        if lowest < deepest && deepest < highest {
            mean += (self.sill.opening(deepest) - mean) * (highest - deepest) / (highest - lowest);
        }
        mean
    }

    fn highest_tangent(&self, ends: &[f64]) -> f64 {
        range(self.tangents[..ends.len()].iter().copied())[1]
    }

    /// That of a passage of some saturated terms. None if its opening does not change.
    pub fn response(&self, terms: &Terms, pressure: &[f64]) -> Result<Option<OpeningResponse>, Error> {
        let ends = self.ends(terms, pressure);
        let mean = self.opening(&ends);
        let deepest = self.highest_tangent(&ends);
        // By how much the opening at each end exceeds the mean.
        let at_ends = ends
            .iter()
            .zip(self.tangents)
            .map(|(&end, tangent)| self.sill.opening(tangent.max(end.min(deepest))));
        let excesses: PerEnd = at_ends.map(|opening| self.throttle * (opening - mean)).collect();
        if excesses.iter().all(|&excess| excess == 0.0) {
            return Ok(None);
        }
        let term = terms.term(self.term());
        let saturated = self.saturated_matrix(terms)?;
        let outflows = saturated.outflows(terms.nodes(term), pressure);
        let mut derivatives = LocalMatrix::zeros(outflows.len());
        let [low, high] = range(ends.iter().copied());
        for (row, outflow) in outflows.iter().enumerate() {
            if let Some(coupling) = coupling_of(term) {
                for column in 0..outflows.len() {
                    derivatives[[row, column]] = saturated[[row, column]] * excesses[coupling.end_of(column)];
                }
            } else if high > low {
                let [lowest, highest] =
                    [low, high].map(|value| ends.iter().position(|&end| end == value).unwrap_or(0));
                derivatives[[row, highest]] = outflow / (high - low) * excesses[highest];
                derivatives[[row, lowest]] = -outflow / (high - low) * excesses[lowest];
            }
        }
        Ok(Some(OpeningResponse { term: self.term(), derivatives }))
    }

    fn saturated_matrix(&self, terms: &Terms) -> Result<LocalMatrix, Error> {
        let up = terms.model().up();
        match self.part {
            PassagePart::Whole => terms.matrix(terms.term(self.term())),
            PassagePart::Sideways => {
                terms.in_rock(self.term(), |mobility| mobility - vertical_part(mobility, up))
            }
            PassagePart::Vertical => terms.in_rock(self.term(), |mobility| vertical_part(mobility, up)),
        }
    }
}

pub(super) fn coupling_of(term: Term<'_>) -> Option<&Coupling> {
    match term {
        Term::Barrier(crossing) => Some(&crossing.coupling),
        Term::Well(spoke) => Some(&spoke.coupling),
        Term::Leakage(leak) => Some(&leak.coupling),
        _ => None,
    }
}

/// The least and the most.
pub(super) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values
        .into_iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], own| [least.min(own), most.max(own)])
}

/// Of the lowest and the highest of some nodes of the mesh, as pressures.
pub(super) fn heights_of(terms: &Terms, nodes: &[u32]) -> [f64; 2] {
    let mesh = terms.mesh();
    range(nodes.iter().map(|&node| terms.model().pressure_of_height(mesh, mesh.nodes()[node as usize])))
}
