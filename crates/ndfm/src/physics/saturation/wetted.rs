//! How much of a simplex lies under water.

use smallvec::SmallVec;

use super::Settled;
use super::passage::PerEnd;
use crate::physics::Terms;
use crate::prepare::Feature;

/// What is dry counts as wet by this share, so that the water which falls through it has a way.
const LEAST_WET: f64 = 1e-6;

/// The share of a simplex in which a linear function is positive, from its values at the corners, by Varsi's recurrence (1973).
fn positive_share(values: impl Iterator<Item = f64>) -> f64 {
    let (positive, negative): (SmallVec<[f64; 5]>, SmallVec<[f64; 5]>) =
        values.partition(|&value| value >= 0.0);
    let mut shares = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for above in positive {
        for (place, below) in (1..).zip(&negative) {
            shares[place] = (above * shares[place - 1] - below * shares[place]) / (above - below);
        }
    }
    shares[negative.len()]
}

/// The same, weighted by one corner's linear function. That is the plain share of a simplex which has that corner twice.
pub(super) fn positive_share_of_corner(values: &[f64], corner: usize) -> f64 {
    positive_share(values.iter().chain([&values[corner]]).copied())
}

/// The water's own pressure at some nodes of the mesh. None unless the terms have a settled water table.
fn own_pressures(terms: &Terms, nodes: &[u32]) -> Option<PerEnd> {
    let settled = terms.settled.as_ref().filter(|_| terms.problem.features.has(Feature::WaterTable))?;
    let mesh = terms.mesh();
    let height = |node: u32| terms.model().pressure_of_height(mesh, mesh.nodes()[node as usize]);
    Some(nodes.iter().map(|&node| settled.pressure[node as usize] - height(node)).collect())
}

/// Some terms, as far as what is wet goes, under the pressure at every node.
pub(crate) fn wet_under(terms: &Terms, pressure: Vec<f64>) -> Terms {
    let mut wet = terms.clone();
    wet.settled = Some(Settled { is_held: vec![false; pressure.len()], pressure }.into());
    wet
}

/// Of the cell or the facet with these corners.
pub(crate) fn wet_share(terms: &Terms, corners: &[u32]) -> f64 {
    own_pressures(terms, corners).map_or(1.0, |own| positive_share(own.into_iter()).max(LEAST_WET))
}

/// The same for each corner's part of it.
pub(crate) fn wet_shares_of_corners(terms: &Terms, corners: &[u32]) -> [f64; 4] {
    let mut shares = [1.0; 4];
    if let Some(own) = own_pressures(terms, corners) {
        for (corner, share) in shares[..own.len()].iter_mut().enumerate() {
            *share = positive_share_of_corner(&own, corner).max(LEAST_WET);
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_those_of_the_corner_that_is_cut_off() {
        let share = |values: &[f64]| positive_share(values.iter().copied());
        assert!((share(&[1.0, -1.0, -3.0]) - 1.0 / 8.0).abs() < 1e-15);
        assert!((share(&[-1.0, 1.0, 3.0, 1.0]) - 15.0 / 16.0).abs() < 1e-15);
        assert!((share(&[2.0, 2.0, -2.0, -2.0]) - 0.5).abs() < 1e-15);
        assert_eq!([share(&[0.0, 1.0]), share(&[-1.0, -2.0])], [1.0, 0.0]);
        // The wet half of a segment has three quarters of its wet end's function.
        assert!((positive_share_of_corner(&[1.0, -1.0], 0) - 0.75).abs() < 1e-15);
    }
}
