//! Water that falls through dry rock, in the mixed method.
//!
//! Water that enters one of its cells from the side has to move sideways in it, which dry rock would choke. So that rock keeps as much of
//! its sideways conductance as the water which falls there needs. Any more would make an aquifer of it.

use super::wetted::wet_share;
use crate::model::Error;
use crate::physics::Terms;

/// So many times the falling water's flux, as a conductivity. Going sideways then costs it a hundredth of its fall.
const EASE: f64 = 100.0;
/// The least and the most of its own conductance that a cell keeps.
const SHARES: [f64; 2] = [1e-7, 0.01];

/// For each cell of some settled terms, the share that it keeps.
pub(super) fn sideways_shares(terms: &Terms) -> Result<Vec<f64>, Error> {
    let pressure = &terms.settled.as_ref().expect("their flow has been found").pressure;
    let model = terms.model();
    let cells = terms.mesh().cells();
    // The mixed method's stream may take the next cell, so each counts the most that falls at any of its corners.
    let mut falling = vec![0.0_f64; terms.mesh().nodes().len()];
    for (cell, corners) in cells.iter().enumerate().filter(|(_, corners)| is_dry(terms, corners)) {
        let centre = terms.layout.cell(cell).centre();
        let flux = terms.mobility(cell, centre.position)? * centre.gradient(corners, pressure);
        for &node in corners {
            falling[node as usize] = falling[node as usize].max(flux[model.up()].abs());
        }
    }

    let mut shares = Vec::with_capacity(cells.len());
    for (cell, corners) in cells.iter().enumerate() {
        let flux = corners.iter().map(|&node| falling[node as usize]).fold(0.0, f64::max);
        let mobility = terms.properties.mobility(cell, terms.layout.cell_centre(cell))?;
        let conductivity = model.specific_weight * mobility.diagonal().max_element();
        shares.push((EASE * flux / conductivity).clamp(SHARES[0], SHARES[1]));
    }
    Ok(shares)
}

/// Whether a cell of the mixed method conducts sideways only by that share.
pub(crate) fn only_lets_fall(terms: &Terms, cell: usize) -> bool {
    let is_shut = terms.openings.as_ref().is_some_and(|openings| openings.of_terms[cell] <= SHARES[1]);
    is_shut && is_dry(terms, &terms.mesh().cells()[cell])
}

fn is_dry(terms: &Terms, corners: &[u32]) -> bool {
    wet_share(terms, corners) < SHARES[1]
}
