//! Which fractures matter: the share of the power that each dissipates.
//!
//! Between two fixed pressures the flow is the power over their difference, and the pressure makes that power the
//! least that it can be. So scaling one term changes the flow, to first order, by that term's share of the power.

use ndfm_geometry::Simplex;
use ndfm_mesh::CellFacet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Solution;
use crate::discrete::{Discretization, Role, Term, TermList};
use crate::model::{Error, Item};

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
        self.discretization.settings().together(|| self.shares())
    }

    fn shares(&self) -> Result<Vec<FractureShare>, Error> {
        let discretization = &self.discretization;
        if discretization.problem.regime.times().is_some() {
            return Err(
                Item::Fractures.error("", "their shares are those of a steady flow; solve it without time")
            );
        }
        if discretization.model().fractures.is_empty() {
            return Ok(Vec::new());
        }
        let pressure = self.flow.nodal();
        let along = power_along(discretization, &pressure)?;
        let across = power_across(discretization, &pressure)?;
        let total = self.flow.power();
        let share = |power: f64| if total > 0.0 { power / total } else { 0.0 };
        let measures = discretization.fracture_measures().into_iter().enumerate();
        let shares = measures.map(|(fracture, measure)| FractureShare {
            measure,
            power_share: share(along[fracture] + across[fracture]),
            across_share: share(across[fracture]),
        });
        Ok(shares.collect())
    }
}

/// The power of the flow along each fracture, and from it into wells.
fn power_along(discretization: &Discretization, pressure: &[f64]) -> Result<Vec<f64>, Error> {
    let terms = (discretization.fracture_terms().start..discretization.term_count()).into_par_iter();
    let terms = terms.filter(|&term| discretization.owns_cell(discretization.host_cell(term)));
    let of_term = |term: usize| -> Result<Vec<(u32, f64)>, Error> {
        match (discretization.term(term), discretization.role(term)) {
            // Several fractures may pass through one cell.
            (Term::CutCell(pieces), _) => {
                let mut powers = Vec::new();
                for own in pieces.chunk_by(|a, b| a.fracture == b.fracture) {
                    powers.push((own[0].fracture, discretization.power_in(Term::CutCell(own), pressure)?));
                }
                Ok(powers)
            }
            (term, Role::Fracture(piece)) => {
                Ok(vec![(piece.fracture, discretization.power_in(term, pressure)?)])
            }
            _ => Ok(Vec::new()),
        }
    };
    let mut powers = vec![0.0; discretization.model().fractures.len()];
    for (fracture, power) in terms.map(of_term).collect::<Result<Vec<_>, _>>()?.concat() {
        powers[fracture as usize] += power;
    }
    discretization.team().sum(&mut powers);
    Ok(powers)
}

/// The power of the flow through each barrier. Those on one facet are in series, and share it as they resist.
fn power_across(discretization: &Discretization, pressure: &[f64]) -> Result<Vec<f64>, Error> {
    let mesh = discretization.mesh();
    let mut per_resistance: FxHashMap<CellFacet, f64> = FxHashMap::default();
    for seal in
        discretization.seals.iter().filter(|seal| discretization.owns_cell(seal.facet.side.cell as usize))
    {
        let [near, _] = discretization.sides_of(seal);
        let power = discretization.power_through(seal, pressure)?;
        let area = Simplex::new(&mesh.corners(&near), discretization.tolerance).weight;
        if area > 0.0 {
            per_resistance.insert(seal.facet.side, power * seal.conductance / area);
        }
    }
    let mut powers = vec![0.0; discretization.model().fractures.len()];
    let facets = discretization.fitted.iter().flat_map(|fitted| &fitted.facets);
    for (facet, piece) in
        facets.zip(&discretization.pieces).filter(|(_, piece)| discretization.fracture(piece).barrier)
    {
        if let Some(power) = per_resistance.get(&facet.side) {
            powers[piece.fracture as usize] +=
                power * discretization.resistance(piece, discretization.middle(piece))?;
        }
    }
    discretization.team().sum(&mut powers);
    Ok(powers)
}
