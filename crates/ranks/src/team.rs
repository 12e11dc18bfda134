use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use ndfm_sorting::distinct;

use crate::Ranks;

/// A rank has failed, and so the others stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rank {rank} failed")]
#[non_exhaustive]
pub struct Stopped {
    /// The lowest of the ranks that failed first.
    pub rank: usize,
}

/// The ranks of one run. The default is this process alone.
///
/// Every method that involves the others begins with a roll call, and a rank that has failed answers that from
/// [`Self::conclude`]. So a rank may return early with an error at any point, and none is left waiting for it. After a
/// failure the team stays silent: sums are then this rank's alone, and [`Self::roll_call`] says so.
#[derive(Clone, Default)]
pub struct Team {
    several: Option<Arc<Several>>,
}

struct Several {
    ranks: Box<dyn Ranks>,
    stopped: OnceLock<Stopped>,
}

impl Team {
    /// The team of some ranks.
    pub fn new(ranks: impl Ranks + 'static) -> Self {
        let several = Several { ranks: Box::new(ranks), stopped: OnceLock::new() };
        Self { several: (several.ranks.count() > 1).then(|| Arc::new(several)) }
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.several.as_ref().map_or(0, |several| several.ranks.rank())
    }

    /// The number of ranks.
    pub fn count(&self) -> usize {
        self.several.as_ref().map_or(1, |several| several.ranks.count())
    }

    /// How many of them share this machine's memory.
    pub fn on_this_machine(&self) -> usize {
        self.several.as_ref().map_or(1, |several| several.ranks.on_this_machine())
    }

    /// Waits for the others, and says whether any has failed.
    pub fn roll_call(&self) -> Result<(), Stopped> {
        self.conclude(true)
    }

    /// Ends a piece of work that every rank began, however far this one came.
    pub fn conclude(&self, is_sound: bool) -> Result<(), Stopped> {
        let Some(several) = &self.several else {
            return if is_sound { Ok(()) } else { Err(Stopped { rank: 0 }) };
        };
        if let Some(&stopped) = several.stopped.get() {
            return Err(stopped);
        }
        let mut failures = [f64::from(!is_sound)];
        several.ranks.sum(&mut failures);
        if failures == [0.0] {
            return Ok(());
        }
        let answers = several.ranks.exchange(vec![vec![u8::from(is_sound)]; self.count()]);
        let rank = answers.iter().position(|answer| answer[..] == [0]).unwrap_or_default();
        Err(*several.stopped.get_or_init(|| Stopped { rank }))
    }

    /// What the rank that failed has to say. Every rank asks for it, right after [`Self::conclude`].
    pub fn last_words(&self, stopped: Stopped, own: Vec<u8>) -> Vec<u8> {
        let Some(several) = &self.several else { return own };
        let words = if self.rank() == stopped.rank { own } else { Vec::new() };
        several.ranks.exchange(vec![words; self.count()]).swap_remove(stopped.rank)
    }

    /// Sends a list to each rank, and returns the one from each.
    pub fn exchange<T: Pod>(&self, outgoing: Vec<Vec<T>>) -> Result<Vec<Vec<T>>, Stopped> {
        let Some(several) = &self.several else { return Ok(outgoing) };
        self.roll_call()?;
        let outgoing = outgoing.iter().map(|list| bytemuck::cast_slice(list).to_vec()).collect();
        Ok(several.ranks.exchange(outgoing).iter().map(|bytes| bytemuck::pod_collect_to_vec(bytes)).collect())
    }

    /// Each rank's short list.
    pub fn gather<T: Pod>(&self, own: &[T]) -> Result<Vec<Vec<T>>, Stopped> {
        self.exchange(vec![own.to_vec(); self.count()])
    }

    /// Consecutive numbers for so many things, after those of the ranks before this one, and the count on all.
    pub fn number(&self, count: usize) -> Result<(Range<u64>, u64), Stopped> {
        let counts = self.gather(&[count as u64])?.concat();
        let first: u64 = counts[..self.rank()].iter().sum();
        Ok((first..first + count as u64, counts.iter().sum()))
    }

    /// Replaces each value by its sum over all ranks.
    pub fn sum(&self, values: &mut [f64]) {
        if let Some(several) = &self.several
            && self.roll_call().is_ok()
        {
            several.ranks.sum(values);
        }
    }

    /// The sum of one value.
    pub fn total(&self, own: f64) -> f64 {
        let mut values = [own];
        self.sum(&mut values);
        values[0]
    }

    /// The sum of a count.
    pub fn total_count(&self, own: usize) -> usize {
        self.total(own as f64) as usize
    }

    /// Whether something holds on any rank.
    pub fn any(&self, holds: bool) -> bool {
        self.total(f64::from(holds)) > 0.0
    }

    /// Of the ranks' candidates, the one whose first number is least. The lowest rank wins a tie.
    pub fn least<const N: usize>(&self, own: Option<[f64; N]>) -> Option<[f64; N]> {
        let Ok(candidates) = self.gather(own.as_slice()) else { return own };
        candidates.into_iter().flatten().min_by(|a, b| a[0].total_cmp(&b[0]))
    }

    /// The lowest and the highest of every rank's values.
    pub fn range(&self, own: impl IntoIterator<Item = f64>) -> [f64; 2] {
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for value in own {
            range = [range[0].min(value), range[1].max(value)];
        }
        for [lowest, highest] in self.gather(&[range]).into_iter().flatten().flatten() {
            range = [range[0].min(lowest), range[1].max(highest)];
        }
        range
    }

    /// The number of different pairs that the ranks have between them.
    pub fn count_distinct(&self, own: impl IntoIterator<Item = [u32; 2]>) -> usize {
        let mut outgoing = vec![Vec::new(); self.count()];
        for pair in own {
            outgoing[pair[0] as usize % self.count()].push(pair);
        }
        let incoming = self.exchange(outgoing).unwrap_or_default();
        self.total_count(distinct(incoming.into_iter().flatten()).len())
    }
}
