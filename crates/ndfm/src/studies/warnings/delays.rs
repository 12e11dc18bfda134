//! Rock and barriers whose cells do not suit the time that they take to fill.
//!
//! A fault in a value gives no warning here. The study reports it.

use ndfm_mesh::Piece;

use crate::model::{Error, Warning};
use crate::physics::{excess_by_anisotropy, thin_layers, too_deep_for_blocks};
use crate::properties::Properties;

pub(super) fn narrow_blocks(properties: &Properties) -> Option<Warning> {
    let place = |cell| properties.mesh().describe(properties.layout.cell_centre(cell));
    let text = match thin_layers(properties).ok()?.first() {
        Some(layer) => format!(
            "the thin layer at {} would take too many cells to slice, so what crosses it arrives too early, and no stated \
             error covers that. Raise any max_unknowns, start from a mesh that is coarser along it, or give one with several \
             cells across it",
            place(layer.cell)
        ),
        None if properties.layout.network().is_some() => format!(
            "the rock between fractures, or between one and a boundary, as at {}, is under four cells across, and fills from both \
             sides within the run. The network scheme may pass far too little across it, and no stated error covers that; give a \
             mesh that is finer there, or set scheme = \"fitted\"",
            place(*too_deep_for_blocks(properties).ok()?.first()?)
        ),
        None => format!(
            "the rock between fractures or layers, as at {}, is under four cells across, and fills from both sides within the \
             run; for a while it takes up to a fifth too little, and what crosses it arrives too early. Give a mesh that is \
             finer across it",
            place(*too_deep_for_blocks(properties).ok()?.first()?)
        ),
    };
    Some(Warning::new("narrow_blocks", text))
}

pub(super) fn anisotropic_walls(properties: &Properties) -> Option<Warning> {
    /// Only a part of the walls has felt the pressure by the end. That in a fracture is then about 1% low.
    const SLIGHT: f64 = 0.004;

    let excess = excess_by_anisotropy(properties).ok()?;
    let text = "tight rock conducts far better along a fracture or a layer than away from it, and its cells there are skewed, so it \
                takes too much water; pressures may be a tenth too low, and no stated error covers that. If the flow along that rock \
                is slight, give it in every direction the permeability that it has away from the wall";
    (excess > SLIGHT).then(|| Warning::new("anisotropic_walls", text))
}

/// A barrier has half its storage on each side, which fills at once.
pub(super) fn storing_barrier(properties: &Properties) -> Option<Warning> {
    let layout = &properties.layout;
    let shortest = properties.problem.demands.times?.shortest;
    let places = layout.barrier_facets().iter().flat_map(|barrier| &barrier.pieces);
    let piece = places
        .map(|&place| &layout.pieces[place])
        .find(|piece| fills_slowly(properties, piece, shortest).unwrap_or(false))?;
    let text = format!(
        "pressure takes a good part of the shortest time to cross the barrier at {}, but its `storage` fills at once, and no \
         stated error covers that; state it as a thin region under [matrix]",
        properties.mesh().describe(layout.middle(piece))
    );
    Some(Warning::new("thick_barrier", text))
}

/// Whether a barrier's storage delays what crosses it by much of a time.
fn fills_slowly(properties: &Properties, piece: &Piece, time: f64) -> Result<bool, Error> {
    const SLIGHT: f64 = 0.02;

    let at = properties.layout.middle(piece);
    let capacity =
        properties.aperture(piece, at)? * properties.fracture(piece).usual_storage(properties.mesh(), at);
    // A steady flow through a slab lags by a sixth of its capacity times its resistance.
    Ok(capacity * properties.resistance(piece)? / 6.0 > SLIGHT * time)
}
