//! Timings of ndfm's kernels.
