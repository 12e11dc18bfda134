//! The library against closed forms and against properties that any right answer has.

mod adaptivity;
mod barriers;
mod bounds;
mod closed_forms;
mod combined;
mod curves;
mod degenerate;
mod elements;
mod extending;
mod layers;
mod mouths;
mod pairs;
mod prepared;
mod quadratic;
mod random;
mod ranks;
mod rivals;
mod rounded;
mod shares;
mod solvers;
mod stretching;
mod support;
mod surfaces;
mod threads;
mod transport;
mod upscale;
