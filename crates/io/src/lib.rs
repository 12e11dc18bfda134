//! File formats and pictures for ndfm.
