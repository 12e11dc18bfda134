//! The files of a run.

pub(crate) mod flow;
mod folder;
pub(crate) mod index;
pub(crate) mod series;
pub(crate) mod summary;
mod switch;
pub(crate) mod tracer;
pub(crate) mod wells;

pub(crate) use folder::Folder;
pub(crate) use summary::Stopwatch;

/// Adds a heading, with a number if it is taken.
fn add_column(header: &mut Vec<String>, name: &str, quantity: &str) {
    let mut heading = format!("{name}_{quantity}");
    let mut number = 1;
    while header.contains(&heading) {
        number += 1;
        heading = format!("{name}_{number}_{quantity}");
    }
    header.push(heading);
}
