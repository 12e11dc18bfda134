//! The mass that is cut off where diffusion overshoots, and is made up for elsewhere. That is harmless only while it is little.

use super::limiter::Limited;
use super::stepper::Stream;
use super::substance::Substance;
use crate::model::Warning;

/// Of all that moved. Dispersion across the lines of a mesh costs a few hundredths.
const NOTICEABLE: f64 = 0.15;
/// Values are known to about this share of their size.
const ROUND_OFF: f64 = 1e-9;

pub(super) struct Overshoot {
    initial: Vec<f64>,
    cut_off: f64,
    /// What was stored or given up, and what the water that left had gained or lost.
    moved: f64,
}

impl Overshoot {
    pub fn new(initial: &[f64]) -> Self {
        Self { initial: initial.to_vec(), cut_off: 0.0, moved: 0.0 }
    }

    /// `starts` are the values before it.
    pub fn add_step(
        &mut self,
        Stream { network, advection, .. }: Stream,
        length: f64,
        cut_off: f64,
        starts: &[f64],
        outcome: &Limited,
    ) {
        self.cut_off += cut_off.abs();
        for (volume, &start) in starts.iter().enumerate() {
            let stored =
                network.capacity[volume] * ((outcome.ends[volume] - start).abs() + ROUND_OFF * start.abs());
            let lost = length
                * advection.losses(network, volume)
                * (outcome.means[volume] - self.initial[volume]).abs();
            self.moved += stored + lost;
        }
    }

    pub fn warning(&self, substance: Substance) -> Option<Warning> {
        let text = format!(
            "{}: diffusion or dispersion overshot on thin or obtuse cells, by {:.0}% of all that moved. That was cut off, so curves \
             may be far off whatever error is stated; give a finer mesh around narrow patches and steep fronts",
            substance.item(),
            100.0 * self.cut_off / self.moved
        );
        (self.cut_off > NOTICEABLE * self.moved).then(|| Warning::new("overshoot_cut_off", text))
    }
}
