//! What the processes of one run tell each other, and how they stop together.
//!
//! Each process is a *rank*, as MPI calls it. [`Ranks`] is the little that a transport must offer, and [`Team`] is what
//! the rest of ndfm uses. A team of one says nothing, so the same code serves one rank and many.

mod team;

pub use team::{Stopped, Team};

/// A way for processes to reach each other, such as MPI. All of them make the same calls in the same order.
pub trait Ranks: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn count(&self) -> usize;

    /// How many of them share this machine's memory.
    fn on_this_machine(&self) -> usize {
        self.count()
    }

    /// Replaces each value by its sum over all ranks, which must be the same on each to the last digit.
    fn sum(&self, values: &mut [f64]);

    /// Sends a message to each rank, and returns the one from each.
    fn exchange(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>>;
}
