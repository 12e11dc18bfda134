//! The ndfm command: Darcy flow in fractured rock, from a case file.
