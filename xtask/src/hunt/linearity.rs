//! What holds on any one mesh, however coarse: pumping and observing can be swapped, sources add up, and the adjoint gives the difference of two runs.

use anyhow::Result;
use ndfm::{Field, Reading};
use ndfm_case::Case;

use super::case_file::{Accuracy, CaseFile};
use super::figures::parse;
use super::site::{Site, Study, Well};
use super::view::View;

/// Each is relative to the pressures that are compared.
pub struct Departures {
    pub from_reciprocity: f64,
    pub from_superposition: f64,
    pub from_adjoint: f64,
}

/// In the steady flow between a site's well and a source at its point, with its boundaries at rest. None without a well.
pub fn departures(site: &Site) -> Result<Option<Departures>> {
    let Some(well) = site.well else { return Ok(None) };
    let site = Site {
        well: Some(Well { is_held: false, ..well }),
        study: Study::Pumping,
        is_pulse: false,
        turns: None,
        dilates: false,
        has_fed_wall: false,
        ..site.clone()
    };
    let file = CaseFile { site: &site, view: View::default() };
    let text = file.text(Accuracy { tolerance: None, max_unknowns: 1, confirm: false });
    let with_rates = |[in_well, at_point]: [f64; 2]| -> Result<Case> {
        let overrides = [
            "method={scheme='fitted'}".into(),
            format!("wells.0.rate={:e}", in_well * file.rate()),
            format!("sources=[{{at={},rate={:e}}}]", file.point(site.point), at_point * file.rate()),
        ];
        let mut case = parse(&text, &overrides)?;
        case.transient = None;
        Ok(case)
    };
    // In the well and at the point.
    let pressures = |rates| -> Result<[f64; 2]> {
        let solution = with_rates(rates)?.solve()?;
        Ok([solution.summary().wells[0].pressure, solution.summary().points[0]])
    };

    let from_well = pressures([1.0, 0.0])?;
    let from_point = pressures([0.0, 1.0])?;
    let from_both = pressures([1.0, 2.0])?;
    let off_sum =
        |place: usize| (from_both[place] / (from_well[place] + 2.0 * from_point[place]) - 1.0).abs();
    Ok(Some(Departures {
        from_reciprocity: (from_well[1] - from_point[0]).abs() / (from_well[0] * from_point[1]).sqrt(),
        from_superposition: off_sum(0).max(off_sum(1)),
        from_adjoint: off_differences(with_rates([1.0, 0.0])?)?,
    }))
}

/// How far the fractures' sensitivities together are from the change that a well's pressure shows as all of them conduct a little better.
fn off_differences(case: Case) -> Result<f64> {
    /// Of the logarithm. The difference is then right to its square.
    const STEP: f64 = 1e-3;

    let solution = case.solve()?;
    let pressure_with = |step: f64| -> Result<f64> {
        let mut model = case.model.clone();
        for fracture in &mut model.fractures {
            let usual = fracture.permeability.clone();
            fracture.permeability = match usual.uniform() {
                Some(value) => (step.exp() * value).into(),
                None => Field::new(move |at| step.exp() * usual.at(at)),
            };
        }
        Ok(solution.solve_again(&model, &case.settings)?.summary().wells[0].pressure)
    };
    let difference = (pressure_with(STEP)? - pressure_with(-STEP)?) / (2.0 * STEP);
    let adjoint: f64 = solution.sensitivities(&[Reading::WellPressure(0)])?[0].fractures.iter().sum();
    Ok(((adjoint - difference) / solution.summary().wells[0].pressure).abs())
}
