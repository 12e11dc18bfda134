//! Benchmarks and chores of the ndfm workspace.
