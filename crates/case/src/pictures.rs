//! The pictures of a solution.

use std::io;

use ndfm::{Breakthrough, Solution, TransportStep};
use ndfm_io::picture::{Chart, FieldPicture, Stroke, Style};

use crate::Case;

/// The pressure under the fractures. `slices` is as for [`FieldPicture`].
pub fn pressure(
    case: &Case,
    solution: &Solution,
    title: &str,
    slices: &[(usize, f64)],
) -> io::Result<Vec<u8>> {
    let mut fractures = Vec::new();
    for piece in solution.fracture_pieces().map_err(io::Error::other)? {
        fractures
            .push(Stroke { corners: piece.corners, barrier: case.model.fractures[piece.fracture].barrier });
    }
    FieldPicture {
        title,
        quantity: "pressure",
        mesh: solution.mesh(),
        values: solution.pressure(),
        fractures: &fractures,
        slices,
    }
    .png()
}

/// The tracer that leaves by each outlet, over time. Without an outlet, the tracer in the domain.
pub(crate) fn breakthrough(case: &Case, solution: &Solution, history: &Breakthrough) -> io::Result<Vec<u8>> {
    let mut curves = Vec::new();
    for (index, name) in case.boundary_names.iter().enumerate() {
        if solution.summary().boundaries[index].outflow > 0.0 {
            curves.push((name.clone(), curve(history, |step| step.boundary_outflows[index])));
        }
    }
    for (index, source) in case.model.sources.iter().enumerate() {
        if source.rate < 0.0 {
            curves.push((format!("source {index}"), curve(history, |step| step.source_outflows[index])));
        }
    }
    let quantity = if curves.is_empty() { "tracer mass" } else { "tracer outflow per unit time" };
    if curves.is_empty() {
        curves = vec![
            ("rock".into(), curve(history, |step| step.matrix_mass)),
            ("fractures".into(), curve(history, |step| step.fracture_mass)),
        ];
    }
    let mut chart = Chart::new(&format!("{}: breakthrough", case.name), "time", quantity);
    for (name, points) in curves {
        chart.add(&name, points, Style::Line);
    }
    // Points that draw nothing, but bring zero into both axes.
    chart.add("", [[0.0, f64::NAN], [f64::NAN, 0.0]], Style::Line);
    chart.png()
}

fn curve(history: &Breakthrough, value: impl Fn(&TransportStep) -> f64) -> Vec<[f64; 2]> {
    history.steps.iter().map(|step| [step.time, value(step)]).collect()
}
