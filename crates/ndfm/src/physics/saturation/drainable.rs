//! The water that rock and fractures give up as they fall dry.

use ndfm_geometry::Simplex;
use rayon::prelude::*;

use super::holders::{self, Holders};
use super::passage::{PerEnd, heights_of, range};
use super::wetted::positive_share_of_corner;
use crate::model::{Error, Item, Range};
use crate::physics::{Term, TermKind, Terms};

/// The derivative of a share is taken over this part of the pressures in which it changes.
const STEP: f64 = 1e-6;
/// A vessel is only just full if the water stands above it by no more than this share of the pressure.
const ROUND_OFF: f64 = 1e-14;

/// Each node holds the water of its own part of every simplex around it. The water table there is taken to keep the slope that it had
/// at the start, and to rise and fall with that node.
pub(crate) struct Drainable {
    vessels: Vec<Vessel>,
    /// At each node.
    start: Vec<f64>,
}

/// A cell, or a facet of a fracture.
struct Vessel {
    /// For each corner, the node that holds its water. That is its own, but for [`super::holders`].
    holders: Holders,
    /// What each corner holds when it is full.
    capacity: f64,
    /// The water's own pressure at each corner, at the start.
    depths: PerEnd,
    /// Whether those are too nearly equal to tell a slope, as under percolating water. The table is then level.
    is_level: bool,
}

/// For each node.
pub(crate) struct DrainableWater {
    pub volumes: Vec<f64>,
    /// By the pressure.
    pub derivatives: Vec<f64>,
}

impl Drainable {
    pub fn new(terms: &Terms, start: &[f64]) -> Result<Self, Error> {
        let numbers =
            terms.numbers(TermKind::Rock).into_par_iter().chain(terms.numbers(TermKind::FractureFacet));
        let strongest = holders::strongest_at_nodes(terms)?;
        let vessel = |number| Vessel::new(terms, number, holders::of_term(terms, number, &strongest)?, start);
        let vessels = numbers.map(vessel).collect::<Result<_, _>>()?;
        Ok(Self { vessels, start: start.to_vec() })
    }

    /// Under the pressure at each node.
    pub fn water(&self, pressure: &[f64]) -> DrainableWater {
        let mut volumes = vec![0.0; self.start.len()];
        let mut derivatives = vec![0.0; self.start.len()];
        for vessel in &self.vessels {
            let [least, most] = range(vessel.depths.iter().copied());
            for (corner, &node) in vessel.holders.iter().enumerate() {
                let node = node as usize;
                let rise = pressure[node] - if vessel.is_level { 0.0 } else { self.start[node] };
                let step = STEP * (most - least);
                if least + rise > ROUND_OFF * (pressure[node].abs() + most - least) {
                    volumes[node] += vessel.capacity;
                } else if most + rise > 0.0 {
                    let share = |rise: f64| {
                        let depths: PerEnd = vessel.depths.iter().map(|depth| depth + rise).collect();
                        positive_share_of_corner(&depths, corner)
                    };
                    // A table that starts at the ground can only fall, so the derivative is that from below.
                    // But one that has only just entered has nothing below.
                    let from = (rise - step).max(-most);
                    volumes[node] += vessel.capacity * share(rise);
                    derivatives[node] += vessel.capacity * (share(from + step) - share(from)) / step;
                }
            }
        }
        DrainableWater { volumes, derivatives }
    }
}

impl Vessel {
    fn new(terms: &Terms, number: usize, holders: Holders, start: &[f64]) -> Result<Self, Error> {
        /// Under this share of its height, differences in the water's own pressure tell no slope.
        const EVEN: f64 = 0.25;
        /// A level fracture drains over this share of its width.
        const THINNEST: f64 = 1e-3;

        let mesh = terms.mesh();
        let model = terms.model();
        let term = terms.term(number);
        let nodes = terms.nodes(term);
        let corners = mesh.corners(nodes);
        let capacity = content(terms, term)? * Simplex::measure(&corners) / nodes.len() as f64;

        let heights = corners.iter().map(|&at| model.pressure_of_height(mesh, at));
        let mut depths: PerEnd =
            nodes.iter().zip(heights.clone()).map(|(&node, height)| start[node as usize] - height).collect();
        let [foot, top] = heights_of(terms, nodes);
        let thinnest = THINNEST * model.specific_weight * corners[0].distance(corners[1]);
        let [least, most] = range(depths.iter().copied());
        let is_level = most - least < (EVEN * (top - foot)).max(thinnest);
        if is_level {
            depths = heights.map(|height| -height).collect();
            depths[0] -= (thinnest - (top - foot)).max(0.0);
        }
        Ok(Self { holders, capacity, depths, is_level })
    }
}

/// Of a unit volume of a cell, or a unit area of a facet. A fracture drains altogether.
fn content(terms: &Terms, term: Term) -> Result<f64, Error> {
    let properties = &terms.properties;
    let Term::FractureFacet { facet, .. } = term else {
        return holders::specific_yield(terms, terms.cell_of(term));
    };
    let piece = &terms.layout.pieces[facet.piece];
    let at = terms.layout.middle(piece);
    let item = Item::Fracture(piece.fracture as usize);
    let porosity =
        properties.fracture(piece).porosity.checked(terms.mesh(), at, Range::Fraction, item, "porosity")?;
    Ok(facet.share * porosity * properties.aperture(piece, at)?)
}

pub(crate) fn no_specific_yield() -> Error {
    let fault = "[time] needs the water that the rock gives up as the table falls; add it, such as 0.2 for sand or 0.002 for granite";
    Item::Matrix.error("specific_yield", fault)
}
