//! A field whose function is slow to call, and quick for many positions at once.

use std::sync::{Mutex, RwLock};

use rustc_hash::FxHashMap;

const UNPOISONED: &str = "the function is never called under a lock";

type Function = Box<dyn Fn(&[[f64; 3]]) -> Vec<f64> + Send + Sync>;

pub(crate) struct Vectorised {
    function: Function,
    /// By the bits of the position.
    known: RwLock<FxHashMap<[u64; 3], f64>>,
    wanted: Mutex<Vec<[f64; 3]>>,
}

/// Coordinates on a grid differ in their high bits, and the hash goes by the low ones.
fn key(position: [f64; 3]) -> [u64; 3] {
    position.map(|coordinate| coordinate.to_bits() ^ (coordinate.to_bits() >> 32))
}

impl Vectorised {
    pub(super) fn new(function: Function) -> Self {
        Self { function, known: RwLock::default(), wanted: Mutex::default() }
    }

    /// Notes positions for the next [`Self::fetch`].
    pub fn want(&self, positions: impl Iterator<Item = [f64; 3]>) {
        let known = self.known.read().expect(UNPOISONED);
        self.wanted.lock().expect(UNPOISONED).extend(positions.filter(|&at| !known.contains_key(&key(at))));
    }

    /// Finds the values at all of those in one call.
    pub fn fetch(&self) {
        let mut wanted = std::mem::take(&mut *self.wanted.lock().expect(UNPOISONED));
        wanted.dedup();
        if !wanted.is_empty() {
            let values = (self.function)(&wanted);
            self.known.write().expect(UNPOISONED).extend(wanted.into_iter().map(key).zip(values));
        }
    }

    /// The values at some positions, in one call. They are not kept.
    pub(super) fn at_many(&self, positions: &[[f64; 3]]) -> Vec<f64> {
        (self.function)(positions)
    }

    /// A position that was not foreseen costs a call of its own.
    pub(super) fn at(&self, position: [f64; 3]) -> f64 {
        let known = self.known.read().expect(UNPOISONED).get(&key(position)).copied();
        known.unwrap_or_else(|| {
            let value = (self.function)(&[position]).first().copied().unwrap_or(f64::NAN);
            self.known.write().expect(UNPOISONED).insert(key(position), value);
            value
        })
    }
}
