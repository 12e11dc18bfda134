//! What the cells miss of smooth fields: a bell, a tent or a skin that is narrower than they are.
//!
//! Each cell's rule is held against a finer one, and the field's limits are searched for anything that both step over. A source
//! or the like is judged by the integral of each of its hills. A conductivity is judged within each of the user's cells, and its
//! inverse too, since a gap in a seal matters however little it adds to the whole.

mod groups;
mod simplex;
mod sites;

use ndfm_geometry::Point;
use ndfm_mesh::Scope;
use rayon::prelude::*;
use simplex::{Inspection, Mean};
use sites::Sites;

use super::Properties;
use crate::model::Error;
use crate::prepare::Varying;

/// The share of a hill's integral that may be in doubt.
const OF_AMOUNT: f64 = 1e-3;
/// The same for a conductivity in one cell. It is higher, as bounds and checks see most of what a cell misses of that.
const OF_CONDUCTIVITY: f64 = 1e-2;
/// What is a smaller share of a whole integral, or of a level pressure, is lost in the round-off of a solve.
const ROUND_OFF: f64 = 1e-14;
/// A field is warned of from so many times the allowed doubt, which is itself on the safe side.
const TO_WARN: f64 = 5.0;

/// A field that the cells do not follow.
pub(crate) struct Missed<'a> {
    pub varying: &'a Varying,
    /// The doubt, over what is allowed.
    excess: f64,
    /// The cells that hold most of it, the worst first. On several ranks they are this one's own.
    pub cells: Vec<usize>,
    /// In the worst of them.
    pub at: Option<Point>,
}

impl Missed<'_> {
    pub fn is_serious(&self) -> bool {
        self.excess > TO_WARN
    }
}

/// All such fields.
pub(crate) fn find(properties: &Properties) -> Result<Vec<Missed<'_>>, Error> {
    let all_sites = Sites::all(properties)?;
    if all_sites.is_empty() {
        return Ok(Vec::new());
    }
    let team = properties.layout.team();
    let readings: Vec<Readings> = all_sites.par_iter().map(Readings::of).collect();
    let mut wholes: Vec<f64> =
        readings.iter().map(|own| own.amounts.iter().map(|read| read.integral).sum()).collect();
    team.sum(&mut wholes);

    let mut all = Vec::new();
    for ((sites, readings), whole) in all_sites.iter().zip(readings).zip(wholes) {
        let mut verdicts = Vec::new();
        for hill in groups::by_hill(sites, readings.amounts, OF_AMOUNT) {
            verdicts.push(Verdict::of(hill, OF_AMOUNT, ROUND_OFF * whole));
        }
        for conductivities in readings.conductivities {
            for group in groups::by_given_cell(sites, conductivities, OF_CONDUCTIVITY) {
                verdicts.push(Verdict::of(group, OF_CONDUCTIVITY, 0.0));
            }
        }
        verdicts.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        let excess = verdicts.first().map_or(0.0, |worst| worst.excess);
        let mut places = verdicts.iter().flat_map(|verdict| verdict.places.iter().copied()).peekable();
        let at = places.peek().map(|&place| sites.centre(place));
        let cells = places.map(|place| sites.cell(place)).collect();
        all.push(Missed { varying: sites.varying, excess, cells, at });
    }
    let mut excesses: Vec<f64> =
        all.iter().map(|own| if own.excess > 1.0 { own.excess } else { 0.0 }).collect();
    team.sum(&mut excesses);
    let with_all_ranks = all.into_iter().zip(excesses).map(|(own, excess)| Missed { excess, ..own });
    Ok(with_all_ranks.filter(|missed| missed.excess > 1.0).collect())
}

/// An integral over one site, and how far it may be off.
#[derive(Clone, Copy)]
struct SiteIntegral {
    place: usize,
    measure: f64,
    integral: f64,
    doubt: f64,
}

/// Those of one field.
struct Readings {
    /// What is judged hill by hill.
    amounts: Vec<SiteIntegral>,
    /// What is judged cell by cell.
    conductivities: Vec<Vec<SiteIntegral>>,
}

impl Readings {
    fn of(sites: &Sites) -> Self {
        let Varying { key, scope, .. } = *sites.varying;
        let conducts =
            ["permeability", "normal_permeability", "aperture", "diffusion", "thermal_conductivity"];
        if !conducts.contains(&key) {
            return Self { amounts: amounts(sites), conductivities: Vec::new() };
        }
        if scope == Scope::Cells {
            let [direct, inverse, of_elements] = integrate(sites, |own| own.of_conductivity());
            let mut conductivities = vec![direct, inverse];
            // Without slices, a high contrast within a cell has a warning of its own.
            conductivities.extend((!sites.varying.field.narrow_parts().is_empty()).then_some(of_elements));
            return Self { amounts: Vec::new(), conductivities };
        }
        // A fracture may taper to nothing at its rim, where no cell could follow its inverse, and none needs to.
        Self { amounts: amounts(sites), conductivities: integrate(sites, |own| [own.of_pinch()]).into() }
    }
}

fn amounts(sites: &Sites) -> Vec<SiteIntegral> {
    let at_centres = |&place: &usize| {
        let mut values = Vec::new();
        sites.visit(place, |relief, measure| values.push((relief.value(relief.centre), measure)));
        values
    };
    let mut values: Vec<(f64, f64)> = sites.places.par_iter().flat_map_iter(at_centres).collect();
    values.retain(|(value, _)| value.is_finite());
    let measure: f64 = values.iter().map(|(_, measure)| measure).sum();
    let mean_of =
        |of: &dyn Fn(f64) -> f64| values.iter().map(|&(value, own)| own * of(value)).sum::<f64>() / measure;

    // Only differences of a pressure or a temperature mean anything.
    let states = ["pressure", "temperature", "fixed_temperature", "initial"];
    let datum = if states.contains(&sites.varying.key) { mean_of(&|value| value) } else { 0.0 };
    let negligible = ROUND_OFF * mean_of(&|value| value.abs());
    let [amounts] = integrate(sites, |own| [own.of_amount(datum, negligible)]);
    amounts
}

/// Some means on each site, times its measure. One that is not a number is left to the solve, which says where.
fn integrate<const N: usize>(
    sites: &Sites,
    means: impl Fn(&Inspection) -> [Mean; N] + Sync,
) -> [Vec<SiteIntegral>; N] {
    let on_site = |&place: &usize| {
        let mut sums = [SiteIntegral { place, measure: 0.0, integral: 0.0, doubt: 0.0 }; N];
        sites.visit(place, |relief, measure| {
            for (sum, mean) in sums.iter_mut().zip(means(&Inspection::new(relief))) {
                if (mean.value + mean.doubt).is_finite() {
                    sum.measure += measure;
                    sum.integral += measure * mean.value;
                    sum.doubt += measure * mean.doubt;
                }
            }
        });
        sums
    };
    let all: Vec<[SiteIntegral; N]> = sites.places.par_iter().map(on_site).collect();
    std::array::from_fn(|kind| all.iter().map(|sums| sums[kind]).collect())
}

/// On some sites that are judged together.
struct Verdict {
    excess: f64,
    /// If there is too much doubt, the worst sites, without which half of what is allowed would be left.
    places: Vec<usize>,
}

impl Verdict {
    /// They may be off by a share of their integral, and by what is `negligible`.
    fn of(mut integrals: Vec<SiteIntegral>, share: f64, negligible: f64) -> Self {
        let allowed = share * integrals.iter().map(|read| read.integral).sum::<f64>() + negligible;
        let mut left: f64 = integrals.iter().map(|read| read.doubt).sum();
        let excess = left / allowed.max(f64::MIN_POSITIVE);
        let mut places = Vec::new();
        if excess > 1.0 {
            integrals.sort_by(|a, b| b.doubt.total_cmp(&a.doubt));
            for read in integrals.iter().take_while(|read| read.doubt > 0.0) {
                places.push(read.place);
                left -= read.doubt;
                if left <= allowed / 2.0 {
                    break;
                }
            }
        }
        Self { excess, places }
    }
}
