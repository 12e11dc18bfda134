//! The sills of barriers, wells, drains and rivers.

use super::passage::heights_of;
use crate::model::{Error, Item};
use crate::physics::wells::Intake;
use crate::physics::{LeakSite, Loads, TermKind, Terms};
use crate::prepare::Feature;

/// The number of each coupling that has one, with the pressures at which it begins to open and is wide open.
pub(super) fn sills(terms: &Terms, loads: &Loads) -> Result<Vec<(usize, [f64; 2])>, Error> {
    let has_table = terms.problem.features.has(Feature::WaterTable);
    let mut sills = Vec::new();
    if has_table {
        for (number, crossing) in terms.numbers(TermKind::Barrier).zip(terms.crossings.iter()) {
            sills.push((number, heights_of(terms, &terms.layout.barrier_facets()[crossing.facet].nodes[0])));
        }
    }
    sills.extend(of_wells(terms, loads, has_table));
    for (number, leak) in terms.numbers(TermKind::Leakage).zip(&terms.leakage.leaks) {
        let boundary = &terms.problem.forcings[0].boundaries[leak.boundary];
        let outer = leak.coupling.nodes[0];
        let beyond = loads.fixed[&outer].pressure;
        let low = match &boundary.bed {
            _ if boundary.drain => beyond,
            // A river that has fallen to its bed only drains.
            Some(bed) => {
                let height = terms.space.read(bed, outer, Item::Boundary(leak.boundary), "bed")?;
                beyond.min(terms.model().specific_weight * height)
            }
            // Dry rock draws nothing through a bed.
            None if has_table => {
                let corners = match leak.site {
                    LeakSite::Bed(facet) => terms.mesh().facet(facet),
                    LeakSite::Mouth { facet, opposite } => {
                        terms.layout.fracture_facets()[facet].ridge(opposite)
                    }
                };
                sills.push((number, heights_of(terms, &corners)));
                continue;
            }
            None => continue,
        };
        sills.push((number, [low; 2]));
    }
    Ok(sills)
}

fn of_wells(terms: &Terms, loads: &Loads, has_table: bool) -> Vec<(usize, [f64; 2])> {
    let first_spoke = terms.numbers(TermKind::Well).start;
    let mut sills = Vec::new();
    for (index, (well, nodes)) in terms.model().wells.iter().zip(&terms.wells.all).enumerate() {
        // Those between an intake's shells follow its own.
        let ends = nodes.intakes.iter().skip(1).map(|next| next.spokes.start).chain([nodes.spokes.end]);
        for (intake, end) in nodes.intakes.iter().zip(ends) {
            let of_wall = has_table.then(|| heights_of_wall(terms, index, intake));
            for spoke in intake.spokes.start..end {
                let inner = terms.wells.spokes[spoke].coupling.nodes[0];
                let in_drain = loads.fixed.get(&inner).filter(|_| well.drain).map(|fixed| fixed.pressure);
                let above_foot =
                    in_drain.filter(|&pressure| of_wall.is_none_or(|[foot, _]| pressure >= foot));
                let sill = above_foot.map(|pressure| [pressure; 2]).or(of_wall);
                sills.extend(sill.map(|sill| (first_spoke + spoke, sill)));
            }
        }
    }
    sills
}

/// The foot and the top of the stretch of a well's floor that an intake takes up. Water seeps down the wall from there, if the
/// level in the well is lower.
fn heights_of_wall(terms: &Terms, well: usize, intake: &Intake) -> [f64; 2] {
    let model = terms.model();
    let legs = &terms.problem.boreholes.all[well].legs;
    let leg = legs.iter().rfind(|leg| leg.offset <= intake.distance).unwrap_or(&legs[0]);
    let steepness = leg.direction[model.up()].abs();
    let to_floor = model.wells[well].effective_radius() * (1.0 - steepness * steepness).max(0.0).sqrt();
    let middle = model.pressure_of_height(terms.mesh(), intake.at) - model.specific_weight * to_floor;
    [-0.5, 0.5].map(|side| middle + side * model.specific_weight * steepness * intake.length)
}
