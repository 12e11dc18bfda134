//! Which fractures matter: the share of the power that each dissipates.
//!
//! Between two fixed pressures the flow is the power over their difference, and the pressure makes that power the
//! least that it can be. So scaling one term changes the flow, to first order, by that term's share of the power.

use rayon::prelude::*;

use super::description::fracture_measures;
use super::{Solution, SteadyFlow};
use crate::model::{Error, Item};
use crate::physics::{Term, TermKind, Terms};

/// What one fracture does for the flow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FractureShare {
    /// Its length or area inside the domain.
    pub measure: f64,
    /// Its share of all dissipated power. Between two fixed pressures this is d ln(flow) / d ln(its permeability).
    pub power_share: f64,
    /// The part of that which is spent on crossing it, if it is a barrier.
    pub across_share: f64,
}

impl Solution {
    /// For each of the model's fractures, its share in a steady flow. All are 0 if nothing flows. All ranks must
    /// call it.
    pub fn fracture_shares(&self) -> Result<Vec<FractureShare>, Error> {
        self.terms.settings().together(|| self.shares())
    }

    fn shares(&self) -> Result<Vec<FractureShare>, Error> {
        let terms = &self.terms;
        let Some(SteadyFlow { field: flow, .. }) = &self.steady_flow else {
            return Err(
                Item::Fractures.error("", "their shares are those of a steady flow; solve it without time")
            );
        };
        if terms.model().fractures.is_empty() {
            return Ok(Vec::new());
        }
        let pressure = flow.nodal();
        let beyond_rock = (terms.numbers(TermKind::Rock).end..terms.count()).into_par_iter();
        let own = beyond_rock
            .map(|number| terms.term(number))
            .filter(|&term| terms.layout.owns_cell(terms.cell_of(term)));
        let parts: Vec<Vec<(u32, f64)>> =
            own.clone().map(|term| power_along(terms, term, &pressure)).collect::<Result<_, _>>()?;
        let along = sum_by_fracture(terms, &parts);
        let parts: Vec<Vec<(u32, f64)>> =
            own.map(|term| power_across(terms, term, &pressure)).collect::<Result<_, _>>()?;
        let across = sum_by_fracture(terms, &parts);

        let total = flow.power();
        let share = |power: f64| if total > 0.0 { power / total } else { 0.0 };
        let measures = fracture_measures(&terms.problem, &terms.layout).into_iter().enumerate();
        let shares = measures.map(|(fracture, measure)| FractureShare {
            measure,
            power_share: share(along[fracture] + across[fracture]),
            across_share: share(across[fracture]),
        });
        Ok(shares.collect())
    }
}

/// Over all ranks.
fn sum_by_fracture(terms: &Terms, parts: &[Vec<(u32, f64)>]) -> Vec<f64> {
    let mut powers = vec![0.0; terms.model().fractures.len()];
    for &(fracture, power) in parts.iter().flatten() {
        powers[fracture as usize] += power;
    }
    terms.layout.team().sum(&mut powers);
    powers
}

/// A term's power along each fracture, or from one into a well.
fn power_along(terms: &Terms, term: Term, pressure: &[f64]) -> Result<Vec<(u32, f64)>, Error> {
    let piece = match term {
        // Several fractures may pass through one cell.
        Term::CutCell(pieces) => {
            let by_fracture = pieces.chunk_by(|a, b| a.fracture == b.fracture);
            return by_fracture
                .map(|own| Ok((own[0].fracture, terms.power(Term::CutCell(own), pressure)?)))
                .collect();
        }
        // So may several meet at a junction.
        Term::TwoPoint(connection) => {
            let powers = connection.arms.iter().filter_map(|arm| {
                let power = arm.conductance * connection.rise_along(arm, pressure).powi(2);
                Some((terms.layout.pieces[arm.piece?].fracture, power))
            });
            return Ok(powers.collect());
        }
        Term::FractureFacet { facet, .. } => Some(facet.piece),
        Term::Well(spoke) => spoke.piece,
        Term::Rock { .. } | Term::LeakOff(_) | Term::Barrier(_) | Term::Leakage(_) | Term::Storage { .. } => {
            None
        }
    };
    let Some(piece) = piece else { return Ok(Vec::new()) };
    Ok(vec![(terms.layout.pieces[piece].fracture, terms.power(term, pressure)?)])
}

/// Its power through each barrier. Those on one facet are in series, and share it as they resist.
fn power_across(terms: &Terms, term: Term, pressure: &[f64]) -> Result<Vec<(u32, f64)>, Error> {
    let Term::Barrier(crossing) = term else { return Ok(Vec::new()) };
    let barrier = &terms.layout.barrier_facets()[crossing.facet];
    let per_resistance = terms.power(term, pressure)? / terms.properties.facet_resistance(barrier)?;
    let mut powers = Vec::new();
    for piece in barrier.pieces.iter().map(|&piece| &terms.layout.pieces[piece]) {
        powers.push((piece.fracture, per_resistance * terms.properties.resistance(piece)?));
    }
    Ok(powers)
}
