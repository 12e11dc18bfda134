//! What the chords of curved interfaces may cost.

use ndfm_geometry::{Simplex, Tensor};

use crate::model::Error;
use crate::physics::{Term, Terms};
use crate::properties::Properties;

/// For the cells beside chords, the power that could change if they followed their interface.
pub(super) fn powers(terms: &Terms, pressure: &[f64]) -> Result<Vec<(usize, f64)>, Error> {
    let mesh = terms.mesh();
    let mut powers = Vec::new();
    for chord in terms.layout.chords() {
        let [near, far] = chord.cells.map(|cell| terms.properties.permeability_at_centre(cell));
        let contrast = contrast(near?, far?);
        for cell in chord.cells {
            let share = (chord.volume / Simplex::measure(&mesh.corners(&mesh.cells()[cell]))).min(1.0);
            powers.push((cell, contrast * share * terms.power(Term::Rock { cell }, pressure)?));
        }
    }
    Ok(powers)
}

/// For a cell beside each chord, the flow that sources would feed or not if it followed its interface.
pub(super) fn misplaced_sources(properties: &Properties) -> Result<Vec<(usize, f64)>, Error> {
    let layout = &properties.layout;
    let mut flows = Vec::new();
    for chord in layout.chords() {
        let [near, far] = chord.cells.map(|cell| properties.source(cell, layout.cell_centre(cell)));
        flows.push((chord.cells[0], chord.volume * (near? - far?).abs()));
    }
    Ok(flows)
}

/// How much two permeabilities differ along any axis: from 0 if not at all, to 1 if by far.
fn contrast(a: Tensor, b: Tensor) -> f64 {
    let along = |axis: usize| {
        let larger = a.col(axis).length().max(b.col(axis).length());
        a.col(axis).distance(b.col(axis)) / larger.max(f64::MIN_POSITIVE)
    };
    (0..3).map(along).fold(0.0, f64::max).min(1.0)
}
