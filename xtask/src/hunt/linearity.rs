//! What holds on any one mesh, however coarse: pumping and observing can be swapped, and sources add up.

use anyhow::Result;

use super::case_file::{Accuracy, CaseFile};
use super::figures::parse;
use super::site::{Site, Study, Well};
use super::view::View;

/// Each is relative to the pressures that are compared.
pub struct Departures {
    pub from_reciprocity: f64,
    pub from_superposition: f64,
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
        ..site.clone()
    };
    let file = CaseFile { site: &site, view: View::default() };
    let text = file.text(Accuracy { tolerance: None, max_unknowns: 1, confirm: false });
    // In the well and at the point.
    let pressures = |[in_well, at_point]: [f64; 2]| -> Result<[f64; 2]> {
        let overrides = [
            "method={scheme='fitted'}".into(),
            format!("wells.0.rate={:e}", in_well * file.rate()),
            format!("sources=[{{at={},rate={:e}}}]", file.point(site.point), at_point * file.rate()),
        ];
        let mut case = parse(&text, &overrides)?;
        case.transient = None;
        let solution = case.solve()?;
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
    }))
}
