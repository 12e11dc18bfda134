//! MPI's messages. MPI itself ends the run if one fails.

use std::ffi::c_int;

use super::Turn;

/// The seconds that a rank on which PETSc has failed waits to learn whether it failed on all. If it did, they come within
/// moments, even when they share cores.
const PATIENCE: f64 = 20.0;

unsafe extern "C" {
    fn ndfm_sum(values: *mut f64, count: c_int);
    fn ndfm_exchange_sizes(outgoing: *const c_int, incoming: *mut c_int);
    fn ndfm_exchange(
        outgoing: *const u8,
        outgoing_sizes: *const c_int,
        outgoing_starts: *const c_int,
        incoming: *mut u8,
        incoming_sizes: *const c_int,
        incoming_starts: *const c_int,
    );
    fn ndfm_all_arrive(seconds: f64) -> c_int;
    fn ndfm_abort() -> !;
}

/// All the ranks, once MPI has been started.
#[derive(Clone, Copy)]
pub(crate) struct World {
    pub rank: usize,
    pub count: usize,
    pub on_this_machine: usize,
}

impl World {
    pub fn all_reduce(&self, values: &mut [f64]) {
        let _turn = Turn::take().expect("ranks speak only until they finish");
        for part in values.chunks_mut(c_int::MAX as usize) {
            // SAFETY: this thread has the turn, and the count is that of the slice.
            unsafe { ndfm_sum(part.as_mut_ptr(), part.len() as c_int) };
        }
    }

    pub fn all_to_all(&self, outgoing: &[Vec<u8>]) -> Vec<Vec<u8>> {
        assert_eq!(outgoing.len(), self.count, "there is one message for each rank");
        let turn = Turn::take().expect("ranks speak only until they finish");
        let starts = turn.starts(outgoing.iter().map(Vec::len));
        let sizes: Vec<c_int> = starts.windows(2).map(|ends| ends[1] - ends[0]).collect();
        let mut incoming_sizes = vec![0; self.count];
        // SAFETY: this thread has the turn, and both lists have an entry for each rank.
        unsafe { ndfm_exchange_sizes(sizes.as_ptr(), incoming_sizes.as_mut_ptr()) };

        let incoming_starts = turn.starts(incoming_sizes.iter().map(|&size| size as usize));
        // Each buffer has a spare byte. An empty one would have the address 1, which Open MPI takes for MPI_IN_PLACE.
        let mut incoming = vec![0; incoming_starts[self.count] as usize + 1];
        let mut outgoing = outgoing.concat();
        outgoing.push(0);
        // SAFETY: the same, and each buffer is longer than its sizes add up to.
        unsafe {
            ndfm_exchange(
                outgoing.as_ptr(),
                sizes.as_ptr(),
                starts.as_ptr(),
                incoming.as_mut_ptr(),
                incoming_sizes.as_ptr(),
                incoming_starts.as_ptr(),
            );
        }
        incoming_starts.windows(2).map(|ends| incoming[ends[0] as usize..ends[1] as usize].to_vec()).collect()
    }
}

impl Turn {
    /// Where each message starts in a buffer of all, and where the last ends.
    fn starts(&self, sizes: impl Iterator<Item = usize>) -> Vec<c_int> {
        let mut starts = vec![0];
        let mut end = 0;
        for size in sizes {
            end += size;
            let too_long =
                |_| self.abort("a rank has more to send at once than MPI can count; use more ranks");
            starts.push(c_int::try_from(end).unwrap_or_else(too_long));
        }
        starts
    }

    /// Returns if PETSc has failed on every rank. Otherwise the others are waiting inside it for this one, where nothing
    /// reaches them, and so it ends them.
    pub(super) fn abort_unless_all_failed(&self, fault: &str) {
        // SAFETY: this thread has the turn.
        if unsafe { ndfm_all_arrive(PATIENCE) } == 0 {
            self.abort(&format!("the petsc solver failed on one rank: {fault}"));
        }
    }

    fn abort(&self, fault: &str) -> ! {
        eprintln!("error: {fault}");
        // SAFETY: this thread has the turn.
        unsafe { ndfm_abort() }
    }
}
