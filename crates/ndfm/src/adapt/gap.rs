//! The gap between the two methods: the power of the difference of their flows.
//!
//! The true flow lies on the sphere that has that difference as a diameter (Prager and Synge, 1947).
//! So the gap is an error indicator without any constant, and it sums cell by cell.

use rayon::prelude::*;

use crate::discrete::{Mixed, MixedLoads, TermList};
use crate::linear::FlowField;
use crate::model::Error;

pub(super) struct Gap {
    /// The power on each cell of the background mesh, with `unresolved` weighed in.
    pub cells: Vec<f64>,
    /// The root of the whole power.
    pub distance: f64,
    /// The root of the power that data varying within cells could add.
    pub unresolved: f64,
}

impl Gap {
    /// Between the two methods' flows under one forcing. Unit pressures have no `loads` to tell of.
    pub fn new(
        mixed: &Mixed,
        linear: &FlowField,
        on_faces: &FlowField,
        loads: Option<&MixedLoads>,
    ) -> Result<Self, Error> {
        let discretization = mixed.discretization();
        let nodal = linear.nodal();
        let face_means = mixed.face_means(&nodal);
        let mut difference = on_faces.nodal();
        for (difference, mean) in difference.iter_mut().zip(&face_means) {
            *difference -= mean + (linear.datum - on_faces.datum);
        }
        let powers = (0..mixed.term_count()).into_par_iter().map(|term| {
            let excess = mixed.excess(term, &nodal, &face_means)?;
            Ok(mixed.power(term, &difference)? + excess + 2.0 * mixed.power_in_ties(term, &face_means)?)
        });
        let mut powers: Vec<f64> = powers.collect::<Result<_, Error>>()?;
        for (power, spreading) in powers.iter_mut().zip(loads.iter().flat_map(|loads| &loads.spreading)) {
            *power += spreading;
        }

        // That power may be gained or lost, so it widens the bounds on both sides.
        for (cell, power) in discretization.power_in_chords(&nodal)? {
            powers[cell] += 2.0 * power;
        }

        let mut cells = vec![0.0; discretization.background.cells().len()];
        for (term, power) in powers.iter().enumerate() {
            cells[discretization.parent(mixed.host_cell(term))] += power;
        }
        let distance = cells.iter().sum::<f64>().sqrt();
        let mut unresolved = 0.0;
        for (cell, power) in loads.iter().flat_map(|loads| &loads.unresolved).enumerate() {
            unresolved += power;
            // It widens the bounds twice as much as a distance of its size does.
            cells[discretization.parent(cell)] += 4.0 * power;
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
