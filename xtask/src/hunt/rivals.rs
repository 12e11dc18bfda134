//! The methods and elements that state no error. Their flows must not depend on the units, nor on where the site lies.

use anyhow::Result;
use ndfm_case::Failure;

use super::case_file::{Accuracy, CaseFile};
use super::figures::parse;
use super::site::{Site, Study};
use super::view::View;

const METHODS: [&str; 5] = [
    "scheme='edfm'",
    "scheme='cell-centred'",
    "scheme='mixed'",
    "scheme='fitted',element='crouzeix-raviart'",
    "element='q2'",
];

/// The most by which a steady site's outflow changes on a map and in feet, over its largest flow. None of the rest is tried.
pub fn change_on_map(site: &Site) -> Result<f64> {
    // Wells have their mesh refined, where round-off decides between cells.
    if !matches!(site.study, Study::Steady(_)) || site.well.is_some() || site.dilates {
        return Ok(0.0);
    }
    let mut most: f64 = 0.0;
    for method in METHODS {
        let moved = View { is_on_map: true, is_in_feet: true, ..View::default() };
        let (Some(drawn), Some(moved)) =
            (outflows(site, View::default(), method)?, outflows(site, moved, method)?)
        else {
            continue;
        };
        let largest = drawn.iter().fold(0.0, |largest, flow| flow.abs().max(largest));
        most = most.max((drawn[1] - moved[1]).abs() / largest);
    }
    Ok(most)
}

/// In the site's units. None if the method does not combine with what the site has.
fn outflows(site: &Site, view: View, method: &str) -> Result<Option<Vec<f64>>> {
    let text = CaseFile { site, view }.text(Accuracy { tolerance: None, max_unknowns: 1, confirm: false });
    match parse(&text, &[format!("method={{{method}}}")])?.solve() {
        Ok(solution) => Ok(Some(
            solution.summary().boundaries.iter().map(|own| own.outflow / view.flow_unit(site)).collect(),
        )),
        Err(Failure::Input(_)) => Ok(None),
        Err(failure) => Err(anyhow::Error::new(failure).context(method.to_owned())),
    }
}
