//! Flat bells, tents and skins that are narrower than the cells, and the planes that slice them.
//!
//! A few planes resolve what halving the cells could not afford. What is curved, or is not found here, is left to halving.

use ndfm::{Condition, Interface, Point};

use super::breaks::Break;
use super::chain::Chain;
use super::enclosure::Form;
use super::interval::Interval;
use super::profile::Profile;
use super::{Ground, Meaning, Step, run, terms};

/// A chain is narrow if so many of the pieces that it needs would fit into a cell. An exponential then changes over tenfold
/// within one.
const PIECES_IN_CELL: f64 = 3.0;
/// The degrees of the polynomials that the cells' rules integrate well, for a conductivity and for anything else.
const DEGREES: [usize; 2] = [3, 4];
/// The share of a narrow seal's resistance that its slices may lose without a tolerance, in 2D and in 3D, or twice that of a
/// pressure's integral. Each plane costs more than the last, and in 3D far more.
const LOST: [f64; 2] = [0.02, 0.08];
/// The work of fitting grows faster than the planes in a cell do.
const MOST_PLANES: usize = 200;

/// A condition for each narrow chain of a formula. It holds in the steep parts, and its interfaces slice them.
pub(super) fn parts(steps: &[Step], ground: Ground, meaning: Meaning) -> Vec<Condition> {
    let chains = match meaning {
        Meaning::Conductivity => Chain::all_bent(steps),
        // A small source may matter beside a large one, so each term is sliced by its own measure.
        Meaning::Pressure | Meaning::Other => {
            terms::of(steps).iter().flat_map(|term| Chain::all_bent(term)).collect()
        }
    };
    let mut all = Vec::new();
    for chain in &chains {
        // Waves in many directions would cut each other to bits.
        all.extend(
            Slices::of(chain, ground, meaning).filter(|slices| chains.len() == 1 || slices.are_local()),
        );
    }
    if all.iter().map(|slices| slices.cuts.len()).sum::<usize>() > MOST_PLANES {
        return Vec::new();
    }
    all.into_iter().map(Slices::into_condition).collect()
}

/// Of one chain, in the values of its core.
struct Slices {
    /// The core is 0 there, and rises along the gradient.
    origin: Point,
    gradient: Point,
    range: Interval,
    /// The pieces that are well under a cell thick.
    thin: Vec<Interval>,
    cuts: Vec<f64>,
}

impl Slices {
    /// None unless the chain's core is linear, and it is narrow.
    fn of(chain: &Chain, ground: Ground, meaning: Meaning) -> Option<Self> {
        let gradient = chain.direction(ground.domain)?;
        let range = chain.range_of_core(ground.domain)?;
        let cell = gradient.abs().dot(ground.largest_cell);
        let resists = meaning == Meaning::Conductivity && chain.enclosure(range).value.low > 0.0;
        if is_plainly_wide(chain, range, cell, resists) {
            return None;
        }
        let breaks = chain.breaks(range)?;
        let stretches = range.parted_at(breaks.iter().map(|found| found.at));
        let degree = if meaning == Meaning::Conductivity { DEGREES[0] } else { DEGREES[1] };
        let is_narrow = |cuts: &[f64]| {
            range.parted_at(cuts.iter().copied()).iter().any(|piece| PIECES_IN_CELL * piece.width() < cell)
        };

        let is_3d = ground.domain.size().z > 0.0;
        // The other half of a tolerance is for the rest of the model.
        let due = ground.tolerance.filter(|_| !is_3d).map(|tolerance| tolerance / 2.0);

        let direct = Profile::new(|at| chain.value(at), |part| chain.enclosure(part).value, &stretches);
        let mut cuts = direct.cuts_for_polynomials(degree);
        if resists {
            let limits = |part| chain.enclosure(part).value.inverse();
            let inverse = Profile::new(|at| chain.value(at).recip(), limits, &stretches);
            if !is_narrow(&cuts) && !is_narrow(&inverse.cuts_for_polynomials(degree)) {
                return None;
            }
            cuts.extend(inverse.cuts_for_level_pieces(due.unwrap_or(LOST[usize::from(is_3d)])));
            // The lower bound on a flow along it loses as much of its conductance.
            cuts.extend(due.into_iter().flat_map(|share| direct.cuts_for_level_pieces(share)));
        } else if !is_narrow(&cuts) {
            return None;
        } else if meaning == Meaning::Pressure {
            cuts = direct.cuts_for_chords(due.unwrap_or(LOST[usize::from(is_3d)] / 2.0));
        }
        // Fitting adds fewest nodes if it takes the planes in their order.
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();

        let mut thin = range.parted_at(cuts.iter().copied());
        thin.retain(|piece| 2.0 * piece.width() < cell);
        let is_jump = |cut: f64| breaks.iter().any(|&Break { at, form }| at == cut && form == Form::Jump);
        let bounds_thin = |cut: f64| thin.iter().any(|piece| piece.low == cut || piece.high == cut);
        cuts.retain(|&cut| bounds_thin(cut) && !is_jump(cut));
        let centre = ground.domain.centre();
        let origin = centre - run(&chain.core, &centre.to_array()) * gradient / gradient.length_squared();
        (!cuts.is_empty()).then_some(Self { origin, gradient, range, thin, cuts })
    }

    /// Whether they leave most of the domain alone.
    fn are_local(&self) -> bool {
        2.0 * self.thin.iter().map(|piece| piece.width()).sum::<f64>() < self.range.width()
    }

    fn into_condition(self) -> Condition {
        let Self { origin, gradient, thin, cuts, .. } = self;
        let plane = |cut: f64| {
            let point = origin + cut * gradient / gradient.length_squared();
            Interface::plane(point.to_array(), gradient.to_array())
        };
        let is_thin = move |at: [f64; 3]| {
            let core = (Point::from(at) - origin).dot(gradient);
            thin.iter().any(|piece| piece.holds(core))
        };
        Condition::new(is_thin).with_interfaces(cuts.into_iter().map(plane).collect())
    }
}

/// Whether it takes at least half a cell to pass through its whole range, and its inverse too if it `resists`.
fn is_plainly_wide(chain: &Chain, range: Interval, cell: f64, resists: bool) -> bool {
    let whole = chain.enclosure(range);
    let change_in_half_cell = whole.steepest() * cell / 2.0;
    let Interval { low, high } = whole.value;
    change_in_half_cell <= high - low && high.is_finite() && !(resists && change_in_half_cell > low)
}
