//! What each well injects before it turns to withdrawing. The mesh around it is made for that.

use super::periods::Period;
use crate::model::{Held, Initial, Model, Transient, Warning, Well};
use crate::prepare::{Injection, Problem};
use crate::studies::transport::Studies;

/// What a well holds is looked at so many times in the run, and at least once in each period.
const LOOKS: f64 = 2000.0;
/// An injection that is so many times smaller than a well's largest gets finer cells of its own.
const SMALLER: f64 = 4.0;

/// A short time in which a well holds about the same.
#[derive(Clone, Copy, Default)]
struct Spell {
    length: f64,
    /// As in [`Injection`].
    volume: f64,
    push: f64,
}

impl Spell {
    fn injects(&self) -> bool {
        self.volume > 0.0 || self.push > 0.0
    }

    fn withdraws(&self) -> bool {
        self.volume < 0.0 || self.push < 0.0
    }

    fn add(&mut self, other: Self, share: f64) {
        self.length += share * other.length;
        self.volume += share * other.volume;
        self.push += share * other.push;
    }
}

/// `first_shown` is the time of the first result that is reported.
pub(super) fn of(
    model: &Model,
    transient: &Transient,
    periods: &[Period],
    studies: &Studies,
    first_shown: f64,
) -> Vec<Injection> {
    let mut injections = Vec::new();
    for (index, well) in model.wells.iter().enumerate().filter(|_| !studies.0.is_empty()) {
        let spells = spells(model, transient, periods, well);
        let mut chosen: Vec<(Spell, bool)> =
            largest_and_smallest(&drawn_back(&spells)).into_iter().map(|own| (own, true)).collect();
        // The viscosity inside a ring is that of the injected water from the start.
        if model.varying_viscosity.is_some() {
            chosen.extend(at_first(&spells, first_shown).zip(Some(false)));
        }
        for study in &studies.0 {
            for &(Spell { length, volume, push }, comes_back) in &chosen {
                let carries = study.substance.diffusing();
                injections.push(Injection { well: index, volume, push, time: length, carries, comes_back });
            }
        }
    }
    injections
}

fn spells(model: &Model, transient: &Transient, periods: &[Period], well: &Well) -> Vec<Spell> {
    let at = ndfm_geometry::point(&well.path[0]).to_array();
    let of_boundary =
        model.boundaries.iter().find(|boundary| boundary.has_pressure()).map(|boundary| boundary.value());
    let around = match (&transient.initial, of_boundary) {
        (Initial::Field(initial), _) if model.has_storage() => initial.at(at),
        (_, held) => held.map_or(0.0, |pressure| pressure.at(at)),
    };
    let mut spells = Vec::new();
    for period in periods {
        let count = (LOOKS * (period.end - period.start) / transient.end).ceil();
        let length = (period.end - period.start) / count;
        for look in 0..count as usize {
            let time = period.start + (look as f64 + 0.5) * length;
            let held = well.control.at(time);
            let value = held.value().at_time(time).at(at);
            spells.push(match held {
                Held::Rate(_) => Spell { length, volume: length * value, push: 0.0 },
                Held::Pressure(_) => Spell { length, volume: 0.0, push: length * (value - around) },
            });
        }
    }
    spells
}

/// Each whole injection that a withdrawal follows.
fn drawn_back(spells: &[Spell]) -> Vec<Spell> {
    let mut wholes = Vec::new();
    let mut whole = Spell::default();
    for &spell in spells {
        if spell.injects() {
            whole.add(spell, 1.0);
        } else if spell.withdraws() && whole.injects() {
            wholes.push(std::mem::take(&mut whole));
        }
    }
    wholes
}

/// The smallest is left out if it is not much smaller, or is under a hundredth.
fn largest_and_smallest(wholes: &[Spell]) -> Vec<Spell> {
    let mut chosen = Vec::new();
    for size in [|own: &Spell| own.volume, |own: &Spell| own.push] {
        let by_size = |a: &&Spell, b: &&Spell| size(a).total_cmp(&size(b));
        let Some(largest) = wholes.iter().max_by(by_size).filter(|own| size(own) > 0.0) else { continue };
        let smaller =
            wholes.iter().filter(|own| (0.01..1.0 / SMALLER).contains(&(size(own) / size(largest))));
        chosen.extend([largest].into_iter().chain(smaller.min_by(by_size)));
    }
    chosen
}

/// What is injected first, within some time.
fn at_first(spells: &[Spell], time: f64) -> Option<Spell> {
    let mut whole = Spell::default();
    for &spell in spells.iter().skip_while(|own| !own.injects()).take_while(|own| own.injects()) {
        whole.add(spell, ((time - whole.length) / spell.length).clamp(0.0, 1.0));
    }
    whole.injects().then_some(whole)
}

/// If what a well draws back lies within too few cells, or within its ring.
pub(super) fn warning(problem: &Problem) -> Option<Warning> {
    /// With fewer cells, or rings, to its radius, what comes back is mixed by more than a tenth.
    const FEWEST: f64 = 3.0;

    let (well, bubble) = problem.boreholes.all.iter().enumerate().find_map(|(well, borehole)| {
        let mut drawn_back = borehole.bubbles.iter().filter(|bubble| bubble.comes_back);
        let bubble =
            drawn_back.find(|own| own.radius < FEWEST * own.edge.max(borehole.radius_at(own.distance)))?;
        Some((well, bubble))
    })?;
    let text = format!(
        "what well {well}, counted from 0, injects and draws back gets only about {:.1e} from it, which its ring and the cells do not \
         follow, so it comes back too mixed; model a shorter part of the well, or a slice in 2D",
        bubble.radius
    );
    Some(Warning::new("coarse_for_injection", text))
}
