//! The gap between the two methods: the power of the difference of their flows.
//!
//! The true flow lies on the sphere that has that difference as a diameter (Prager and Synge, 1947).
//! So the gap is an error indicator without any constant, and it sums cell by cell.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::mixed_loads::MixedLoads;
use super::{RULE_ERROR, chords};
use crate::model::Error;
use crate::physics::{Coupling, FacetRidge, LeakSite, Term, Terms, power_in_ties};
use crate::solve::FlowField;
use crate::space::Block;

pub(super) struct Gap {
    /// The power on each of the layout's sites, with `unresolved` weighed in.
    pub cells: Vec<f64>,
    /// The root of the whole power.
    pub distance: f64,
    /// The root of the power that data varying within cells could add.
    pub unresolved: f64,
}

impl Gap {
    /// Between the two methods' flows under one forcing. Unit pressures have no `loads` to tell of.
    pub fn new(
        terms: &Terms,
        mixed: &Terms,
        linear: &FlowField,
        on_faces: &FlowField,
        loads: Option<&MixedLoads>,
    ) -> Result<Self, Error> {
        let layout = &terms.layout;
        let nodal = linear.nodal();
        let face_means = face_means(terms, mixed, &nodal);
        let mut difference = on_faces.nodal();
        for (difference, mean) in difference.iter_mut().zip(&face_means) {
            *difference -= mean + (linear.datum - on_faces.datum);
        }
        let comparison = Comparison::new(terms, &nodal);
        let powers = (0..mixed.count()).into_par_iter().map(|number| {
            let term = mixed.term(number);
            let faces = mixed.nodes(term);
            if faces.is_empty() {
                return Ok(0.0);
            }
            let local = mixed.matrix(term)?;
            let excess = comparison.excess(term, local.power(faces, &face_means))?;
            Ok(local.power(faces, &difference) + excess + 2.0 * power_in_ties(&local, faces, &face_means))
        });
        let mut powers: Vec<f64> = powers.collect::<Result<_, Error>>()?;
        for (power, spreading) in powers.iter_mut().zip(loads.iter().flat_map(|loads| &loads.spreading)) {
            *power += spreading;
        }

        // That power may be gained or lost, so it widens the bounds on both sides.
        for (cell, power) in chords::powers(terms, &nodal)? {
            powers[cell] += 2.0 * power;
        }

        let mut cells = vec![0.0; layout.site_count()];
        for (term, &power) in mixed.iter().zip(&powers) {
            mixed.add_to_sites(&mut cells, term, power);
        }
        let distance = cells.iter().sum::<f64>().sqrt();
        let mut unresolved = 0.0;
        for (cell, power) in loads.iter().flat_map(|loads| &loads.unresolved).enumerate() {
            unresolved += power;
            // It widens the bounds twice as much as a distance of its size does.
            cells[layout.parent(cell)] += 4.0 * power;
        }
        Ok(Self { cells, distance, unresolved: unresolved.sqrt() })
    }

    /// The diameter of a sphere that holds the true flow.
    pub fn diameter(&self) -> f64 {
        self.distance + 2.0 * self.unresolved
    }

    /// Adds the cells' shares of the gap to some indicators, so that they gain `weight` in all.
    pub fn add_to(&self, indicators: &mut [f64], weight: f64) {
        let total: f64 = self.cells.iter().sum();
        if total > 0.0 {
            for (indicator, power) in indicators.iter_mut().zip(&self.cells) {
                *indicator += weight * (power / total);
            }
        }
    }
}

/// A field of the linear elements, as its mean at each of the mixed method's nodes.
pub(super) fn face_means(linear: &Terms, mixed: &Terms, nodal: &[f64]) -> Vec<f64> {
    let elements = &mixed.space.elements;
    let mut means = vec![0.0; mixed.space.node_count()];
    for face in 0..elements.node_count() as u32 {
        let corners = elements.corners_of(face);
        let sum: f64 = corners.iter().map(|&corner| nodal[corner as usize]).sum();
        means[face as usize] = sum / corners.len() as f64;
    }
    for (own, same) in mixed.space.block(Block::Wells).zip(linear.space.block(Block::Wells)) {
        means[own as usize] = nodal[same as usize];
    }
    for (&(boundary, face), &outer) in &mixed.leakage.outer_nodes {
        let corners = elements.corners_of(face);
        let beyond = corners.iter().map(|&corner| linear.leakage.outer_nodes[&(boundary, corner)]);
        means[outer as usize] = beyond.map(|node| nodal[node as usize]).sum::<f64>() / corners.len() as f64;
    }
    means
}

/// The linear elements' pressure, to compare their terms with the mixed method's.
struct Comparison<'a> {
    linear: &'a Terms,
    nodal: &'a [f64],
    /// The linear elements' power through each facet of a barrier, and each mouth on one,
    through_barriers: FxHashMap<(usize, Option<FacetRidge>), f64>,
    /// and through each part of a leaky boundary.
    through_leaks: FxHashMap<LeakSite, f64>,
}

impl<'a> Comparison<'a> {
    fn new(linear: &'a Terms, nodal: &'a [f64]) -> Self {
        // What was left out of a mouth counts once for the true power, and once more since that widens only one bound.
        let power = |coupling: &Coupling, covered: f64| {
            (coupling.conductance + 2.0 * covered) * coupling.drop_in(nodal).powi(2)
        };
        let mut through_barriers = FxHashMap::default();
        for crossing in linear.crossings.iter() {
            *through_barriers.entry((crossing.facet, crossing.mouth)).or_default() +=
                power(&crossing.coupling, crossing.covered);
        }
        let mut through_leaks: FxHashMap<LeakSite, f64> = FxHashMap::default();
        for leak in linear.leakage.leaks.iter().filter(|leak| leak.is_open(&linear.properties)) {
            *through_leaks.entry(leak.site).or_default() += power(&leak.coupling, leak.covered);
        }
        Self { linear, nodal, through_barriers, through_leaks }
    }

    /// The power by which the linear elements' version of one of the mixed method's terms exceeds its `own`: they take the
    /// mean of a property where it takes the harmonic mean, and they lump barriers and beds.
    fn excess(&self, term: Term, own: f64) -> Result<f64, Error> {
        let properties = &self.linear.properties;
        let linear = match term {
            Term::Rock { cell } if properties.materials.of(cell).uniform_permeability.is_some() => {
                return Ok(0.0);
            }
            Term::Rock { .. } => self.linear.power(term, self.nodal)?,
            Term::FractureFacet { facet, .. } => {
                let piece = &self.linear.layout.pieces[facet.piece];
                if properties.fracture(piece).is_uniform() {
                    return Ok(0.0);
                }
                let mean = properties.mean_of_transmissivity(piece, |value| value)?;
                let inverse_mean = properties.mean_resistance(piece)?;
                mean * inverse_mean * own
            }
            // Both take a barrier as uniform on each facet, so no rule is involved.
            Term::Barrier(crossing) => {
                let linear = self.through_barriers.get(&(crossing.facet, crossing.mouth));
                return Ok((linear.unwrap_or(&0.0) - own).max(0.0));
            }
            Term::Leakage(leak) => self.through_leaks.get(&leak.site).copied().unwrap_or(0.0),
            Term::LeakOff(_) => return Ok(0.0),
            // Both have the same spokes. What these add for a kink may be gained or lost, and so widens both bounds.
            Term::Well(spoke) => return Ok(2.0 * spoke.kink_share * own),
            Term::CutCell(_) | Term::TwoPoint(_) | Term::Storage { .. } => {
                unreachable!("the table of conflicts gives these no bounds")
            }
        };
        // The rule may err either way, so its share widens the bounds on both sides.
        Ok((1.0 + 2.0 * RULE_ERROR) * (linear - own).max(0.0))
    }
}
