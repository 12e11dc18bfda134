//! End-to-end tests of the ndfm command.
