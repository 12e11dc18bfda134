//! The share of its conductance that each term has.

use ndfm_geometry::{Point, Tensor};
use rustc_hash::FxHashMap;

use super::falling;
use super::passage::coupling_of;
use crate::model::Error;
use crate::physics::{LeakSite, Term, TermKind, Terms};

pub(crate) struct Openings {
    /// By the terms' numbers. For a cell, it is that of the part which acts sideways.
    pub of_terms: Vec<f64>,
    /// For each cell, that of the rest.
    pub vertical: Vec<f64>,
}

/// Where a term lies, whatever the elements.
#[derive(PartialEq, Eq, Hash)]
enum TermPlace {
    Barrier(usize),
    Bed(LeakSite),
    Spoke(usize),
    Facet(usize),
}

impl Openings {
    pub(super) fn full(terms: &Terms) -> Self {
        Self {
            of_terms: vec![1.0; terms.numbers(TermKind::Storage).start],
            vertical: vec![1.0; terms.mesh().cells().len()],
        }
    }

    /// What is left of a cell's mobility.
    #[inline]
    pub fn in_rock(&self, cell: usize, mobility: Tensor, up: usize) -> Tensor {
        if self.of_terms[cell] == 1.0 && self.vertical[cell] == 1.0 {
            return mobility;
        }
        let vertical = vertical_part(mobility, up);
        (mobility - vertical) * self.of_terms[cell] + vertical * self.vertical[cell]
    }

    /// These, which are those of some terms, for the same processes on the mixed method's elements.
    pub fn carried_over(&self, own: &Terms, other: &Terms) -> Result<Self, Error> {
        let cells = self.vertical.len();
        // The open conductance of each place, and its whole.
        let mut sums: FxHashMap<TermPlace, [f64; 2]> = FxHashMap::default();
        for number in cells..self.of_terms.len() {
            let Some(place) = place_of(own, number) else { continue };
            let conductance = coupling_of(own.term(number)).map_or(1.0, |coupling| coupling.conductance);
            let [open, whole] = sums.entry(place).or_default();
            *open += self.of_terms[number] * conductance;
            *whole += conductance;
        }
        let mut of_terms = falling::sideways_shares(own)?;
        for (share, &opening) in of_terms.iter_mut().zip(&self.of_terms) {
            *share = share.max(opening);
        }
        for number in cells..other.numbers(TermKind::Storage).start {
            let sums = place_of(other, number).and_then(|place| sums.get(&place));
            of_terms.push(sums.filter(|[_, whole]| *whole > 0.0).map_or(1.0, |[open, whole]| open / whole));
        }
        Ok(Self { of_terms, vertical: self.vertical.clone() })
    }
}

fn place_of(terms: &Terms, number: usize) -> Option<TermPlace> {
    match terms.term(number) {
        Term::Barrier(crossing) => Some(TermPlace::Barrier(crossing.facet)),
        Term::Leakage(leak) => Some(TermPlace::Bed(leak.site)),
        Term::Well(_) => Some(TermPlace::Spoke(number - terms.numbers(TermKind::Well).start)),
        Term::FractureFacet { number, .. } => Some(TermPlace::Facet(number)),
        Term::Rock { .. }
        | Term::CutCell(_)
        | Term::LeakOff(_)
        | Term::TwoPoint(_)
        | Term::Storage { .. } => None,
    }
}

/// The part of a mobility that is left if no water can move sideways.
#[inline]
pub(super) fn vertical_part(mut mobility: Tensor, up: usize) -> Tensor {
    let column = mobility.col(up);
    let mut vertical = column[up];
    if column != vertical * Point::AXES[up] {
        if up == 1 {
            mobility.z_axis = Point::Z;
        }
        vertical = mobility.inverse().col(up)[up].recip();
    }
    Tensor::from_diagonal(vertical * Point::AXES[up])
}
