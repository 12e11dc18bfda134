//! Flow between the network scheme's fractures and the rock: ∫ α (p_f − p)(v_f − v), where α is the rock's mobility across the
//! fracture over the depth of the kink that its cell cuts off. That is exact in one dimension.

use rayon::prelude::*;

use super::coupling::Coupling;
use crate::layout::wall_parts::{self, WallPart};
use crate::model::Error;
use crate::properties::Properties;
use crate::space::Elements;

/// A facet is tied to the rock at most so many times more firmly than the two conduct along it. In flat cells it would else be
/// forced to follow their every bend. The error that this adds falls as the square of the facet's size, like that of the elements.
const FIRMEST_TIE: f64 = 30.0;

/// The flow from one facet of a fracture into one cell.
pub(crate) struct LeakOff {
    /// The fracture's nodes come first.
    pub coupling: Coupling,
    /// Its place in [`crate::layout::Layout::fracture_facets`].
    pub facet: usize,
    /// Whether it leaves by an edge, where that lies on a contact, and not through a wall.
    pub is_mouth: bool,
    /// The share of its resistance that the rock lacks, and that only keeps it from being too firm.
    pub slack: f32,
}

pub(super) fn all(properties: &Properties, elements: &Elements) -> Result<Vec<LeakOff>, Error> {
    if properties.materials.all.iter().all(|material| material.is_impermeable()) {
        return Ok(Vec::new());
    }
    through(wall_parts::in_cells(&properties.layout), properties, elements)
}

/// Enough for the pressure in rock that takes no water.
pub(super) fn roughly(properties: &Properties, elements: &Elements) -> Result<Vec<LeakOff>, Error> {
    through(wall_parts::roughly(&properties.layout), properties, elements)
}

fn through(
    parts: impl ParallelIterator<Item = WallPart>,
    properties: &Properties,
    elements: &Elements,
) -> Result<Vec<LeakOff>, Error> {
    let leak_off = |part: WallPart| {
        let in_fracture = elements.shares_on_fracture_at(part.facet, part.at);
        let in_rock = elements.all_shares_in(part.cell, part.at);
        let (conductance, slack) = conductance(properties, &part)?;
        let coupling = Coupling::between(&in_fracture, &in_rock, conductance, part.cell as u32);
        Ok(LeakOff { coupling, facet: part.facet, is_mouth: false, slack: slack as f32 })
    };
    parts.filter(|part| !properties.is_impermeable(part.cell)).map(leak_off).collect()
}

/// With its [`LeakOff::slack`].
fn conductance(properties: &Properties, part: &WallPart) -> Result<(f64, f64), Error> {
    let layout = &properties.layout;
    let piece = &layout.pieces[part.facet];
    let mobility = properties.mobility(part.cell, layout.cell_centre(part.cell))?;
    let across = piece.normal.dot(mobility * piece.normal);
    let along = mobility.diagonal().to_array()[..layout.mesh().dimension()].iter().sum::<f64>() - across;
    let transmissivity = properties.transmissivity(piece, layout.middle(piece))? + along * part.cell_depth;

    let longest_squared = layout.longest_edge_squared(part.facet);
    let per_area = (across / part.kink_depth).min(FIRMEST_TIE * transmissivity / longest_squared);
    Ok((part.area * per_area, (1.0 - per_area * part.true_depth / across).max(0.0)))
}
