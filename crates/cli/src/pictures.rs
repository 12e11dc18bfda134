//! The pictures of a solution.

use std::io;

use ndfm::{Breakthrough, FracturePiece, Solution};
use ndfm_io::picture::{Chart, FieldPicture, Stroke, Style};

use crate::Case;

/// The pressure under the fractures. `slices` is as for [`FieldPicture`].
pub fn pressure(
    case: &Case,
    solution: &Solution,
    title: &str,
    slices: &[(usize, f64)],
) -> io::Result<Vec<u8>> {
    let stroke = |piece: &FracturePiece| Stroke {
        corners: piece.corners,
        barrier: case.model.fractures[piece.fracture].barrier,
    };
    let fractures: Vec<Stroke> =
        solution.fracture_pieces().map_err(io::Error::other)?.iter().map(stroke).collect();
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
    let curve = |value: &dyn Fn(&ndfm::TransportStep) -> f64| {
        history.steps.iter().map(|step| [step.time, value(step)]).collect::<Vec<_>>()
    };
    let mut curves = Vec::new();
    for (index, name) in case
        .boundary_names
        .iter()
        .enumerate()
        .filter(|(i, _)| solution.summary().boundaries[*i].outflow > 0.0)
    {
        curves.push((name.clone(), curve(&|step| step.boundary_outflows[index])));
    }
    for index in (0..case.model.sources.len()).filter(|&i| case.model.sources[i].rate < 0.0) {
        curves.push((format!("source {index}"), curve(&|step| step.source_outflows[index])));
    }
    let quantity = if curves.is_empty() { "tracer mass" } else { "tracer outflow per unit time" };
    if curves.is_empty() {
        curves = vec![
            ("rock".into(), curve(&|step| step.matrix_mass)),
            ("fractures".into(), curve(&|step| step.fracture_mass)),
        ];
    }
    let mut chart = Chart::new(&format!("{}: breakthrough", case.name), "time", quantity);
    curves.into_iter().for_each(|(name, points)| chart.add(&name, points, Style::Line));
    // Points that draw nothing, but bring zero into both axes.
    chart.add("", [[0.0, f64::NAN], [f64::NAN, 0.0]], Style::Line);
    chart.png()
}
