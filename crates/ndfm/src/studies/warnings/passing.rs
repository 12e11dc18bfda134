//! Water that flows past a well. The mesh has no hole for one, and its ring gathers such water from wider than its wall.

use std::ops::Range;

use crate::model::Warning;
use crate::physics::Terms;

/// Of the range of pressures, of the water in a well, or of its best intake.
const SLIGHT: f64 = 0.02;

/// For the wells of a steady flow, given the pressure at every node.
pub(crate) fn past_wells(terms: &Terms, pressure: &[f64]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for index in 0..terms.wells.all.len() {
        warnings
            .extend(through_skin(terms, index, pressure).or_else(|| diluting_dose(terms, index, pressure)));
    }
    warnings
}

/// A skin should turn that water aside, but the rock inside the wall still carries it.
fn through_skin(terms: &Terms, index: usize, pressure: &[f64]) -> Option<Warning> {
    let well = &terms.model().wells[index];
    if well.skin <= 0.0 {
        return None;
    }
    let mut held_back: f64 = 0.0;
    let intakes = &terms.wells.all[index].intakes;
    let conductance = |spokes: &Range<usize>| -> f64 {
        terms.wells.spokes[spokes.clone()].iter().map(|spoke| spoke.coupling.conductance).sum()
    };
    // The tight rock around a fracture has next to no water to pass.
    let best = intakes.iter().map(|intake| conductance(&intake.spokes)).fold(0.0, f64::max);
    for intake in intakes.iter().filter(|intake| conductance(&intake.spokes) > SLIGHT * best) {
        let drops =
            terms.wells.spokes[intake.spokes.clone()].iter().map(|spoke| spoke.coupling.drop_in(pressure));
        let across_ring =
            drops.clone().fold(f64::NEG_INFINITY, f64::max) - drops.fold(f64::INFINITY, f64::min);
        let across_wall =
            across_ring * well.radius / terms.problem.boreholes.all[index].radius_at(intake.distance);
        // Along a fracture in 2D, it has no way around.
        let is_in_line = intake.fracture.is_some() && terms.mesh().dimension() == 2;
        held_back = held_back.max(across_wall * if is_in_line { well.skin } else { well.skin.min(1.0) });
    }
    let [lowest, highest] = terms.layout.team().range(pressure.iter().copied());
    let text = format!(
        "much water flows past well {index}, counted from 0, and its skin does not hinder that as it should; no bound or stated \
         error covers it. State the lining as a region, or as a part of the fracture with less permeability"
    );
    (held_back > SLIGHT * (highest - lowest)).then(|| Warning::new("flow_past_well", text))
}

/// It dilutes the solute of a source in the well by too much.
fn diluting_dose(terms: &Terms, index: usize, pressure: &[f64]) -> Option<Warning> {
    let model = terms.model();
    let mut sources = model.sources.iter();
    if !terms.problem.demands.travel_times
        || !sources.any(|source| model.well_around(&source.at) == Some(index))
    {
        return None;
    }
    let mut passing = 0.0;
    let mut all = 0.0;
    for intake in &terms.wells.all[index].intakes {
        let flows =
            terms.wells.spokes[intake.spokes.clone()].iter().map(|spoke| spoke.coupling.flow(pressure));
        let leaving: f64 = flows.clone().map(|flow| flow.max(0.0)).sum();
        let entering: f64 = flows.map(|flow| -flow.min(0.0)).sum();
        passing += leaving.min(entering);
        all += leaving.max(entering);
    }
    let text = format!(
        "water flows through well {index}, counted from 0, from side to side, and may dilute its source several times too much; \
         no stated error covers that. In 2D, a `tolerance` under [method] and no skin leave about 2%"
    );
    (passing > SLIGHT * all).then(|| Warning::new("flow_past_well", text))
}
