//! One term, or one part of a cell's, that can fall dry.

use ndfm_assembly::{LocalMatrix, PerFunction};
use smallvec::SmallVec;

use super::openings::vertical_part;
use super::sill::Sill;
use super::{OpeningKind, Remainder};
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
    /// For each end, the pressure at which Newton's method takes the tangent of its potential.
    pub tangents: [f64; 4],
}

impl Passage {
    /// It is wide open.
    pub fn new(term: usize, part: PassagePart, sill: Sill) -> Self {
        Self { term: term as u32, part, sill, tangents: [sill.high(); 4] }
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

    pub fn opening(&self, terms: &Terms, pressure: &[f64], kind: OpeningKind) -> f64 {
        let ends = self.ends(terms, pressure);
        match kind {
            OpeningKind::Least => self.sill.opening(range(self.tangents[..ends.len()].iter().copied())[0]),
            OpeningKind::Mean => self.sill.mean_opening(range(ends)),
        }
    }

    /// Beyond a `share` of the matrix of some saturated terms. None if that tells it all.
    pub fn remainder(&self, terms: &Terms, pressure: &[f64], share: f64) -> Result<Option<Remainder>, Error> {
        let sill = &self.sill;
        let ends = self.ends(terms, pressure);
        let tangents = &self.tangents[..ends.len()];
        if ends.iter().chain(tangents).all(|&own| sill.opening(own) == share) {
            return Ok(None);
        }
        // Below its point the tangent would soon give less than no water, so the potential itself is taken there.
        let mut drives = PerEnd::new();
        for (&end, &tangent) in ends.iter().zip(tangents) {
            let potential = sill.potential(end.min(tangent)) + sill.opening(tangent) * (end - tangent).max(0.0);
            drives.push(potential - share * (end - sill.low));
        }

        let coupling = coupling_of(terms.term(self.term()));
        let end_of = |place: usize| coupling.map_or(place, |coupling| coupling.end_of(place));
        let mut derivatives = self.saturated_matrix(terms)?;
        let count = derivatives.size();
        let mut outflows = PerFunction::from_elem(0.0, count);
        for row in 0..count {
            for column in 0..count {
                outflows[row] += derivatives[[row, column]] * (drives[end_of(column)] - drives[end_of(row)]);
                derivatives[[row, column]] *= sill.opening(tangents[end_of(column)]) - share;
            }
        }
        Ok(Some(Remainder { term: self.term(), outflows, derivatives }))
    }

    fn saturated_matrix(&self, terms: &Terms) -> Result<LocalMatrix, Error> {
        let up = terms.model().up();
        match self.part {
            PassagePart::Whole => terms.matrix(terms.term(self.term())),
            PassagePart::Sideways => terms.in_rock(self.term(), |mobility| mobility - vertical_part(mobility, up)),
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
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], own| [least.min(own), most.max(own)])
}

/// Of the lowest and the highest of some nodes of the mesh, as pressures.
pub(super) fn heights_of(terms: &Terms, nodes: &[u32]) -> [f64; 2] {
    let mesh = terms.mesh();
    range(nodes.iter().map(|&node| terms.model().pressure_of_height(mesh, mesh.nodes()[node as usize])))
}
