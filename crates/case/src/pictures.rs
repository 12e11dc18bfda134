//! The pictures of a solution.

use std::io;

use ndfm::{Breakthrough, Control, History, Record, Solution, TransportStep};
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
    let paths =
        case.model.wells.iter().map(|well| well.path.iter().map(|at| ndfm_geometry::point(at)).collect());
    let wells: Vec<_> = case.well_names.iter().map(String::as_str).zip(paths).collect();
    FieldPicture {
        title,
        quantity: "pressure",
        mesh: solution.mesh(),
        values: solution.pressure(),
        fractures: &fractures,
        slices,
    }
    .png_with_wells(&wells)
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

/// A well's change in pressure and its logarithmic derivative, log-log, against the time since each of the
/// first sudden changes. For a well whose pressure is held, the same of its rate.
pub fn well_test(case: &Case, history: &History, well: usize) -> io::Result<Vec<u8>> {
    /// A drawdown and a recovery, and one more. Further curves would hide them.
    const MOST_PERIODS: usize = 3;
    /// The first steps after a change only lead up to the times that count.
    const LEAD_IN: usize = 3;
    /// Curves are drawn down to this share of the largest change. Below it lies the error of the steps.
    const FAINTEST: f64 = 1e-6;

    let is_held = matches!(case.model.wells[well].control, Control::Pressure(_));
    let figure =
        |record: &Record| if is_held { record.well_rates[well] } else { record.well_pressures[well] };
    let quantity = if is_held { "change in rate" } else { "change in pressure" };
    let title = format!("{}: {}", case.name, case.well_names[well]);
    let since = if history.changes.len() > 1 { "time since each change" } else { "time" };
    let mut chart = Chart::new(&title, since, quantity).logarithmic();

    let largest = history
        .every_step
        .iter()
        .map(|step| (figure(step) - figure(&history.start)).abs())
        .fold(0.0, f64::max);
    let shown = |[time, value]: [f64; 2]| {
        [time, if value.abs() > FAINTEST * largest { value.abs() } else { f64::NAN }]
    };
    let mut before = &history.start;
    let mut drawn = 0;
    let period_of = |step: &Record| history.changes.partition_point(|&change| change < step.time);
    for steps in history.every_step.chunk_by(|a, b| period_of(a) == period_of(b)) {
        let start = before.time;
        let changes: Vec<[f64; 2]> = steps
            .iter()
            .skip(LEAD_IN)
            .map(|step| [step.time - start, figure(step) - figure(before)])
            .collect();
        before = &steps[steps.len() - 1];
        if drawn < MOST_PERIODS && changes.iter().any(|&point| shown(point)[1] > 0.0) {
            drawn += 1;
            let from =
                if history.changes.len() > 1 { format!(" from {}", start as f32) } else { String::new() };
            chart.add(&format!("change{from}"), changes.iter().copied().map(shown), Style::Line);
            chart.add(
                &format!("derivative{from}"),
                changes.array_windows().map(log_derivative).map(shown),
                Style::Dotted,
            );
        }
    }
    chart.png()
}

/// The derivative by the logarithm of time at the middle one of three points, as Bourdet weights it.
fn log_derivative(&[[early, before], [time, value], [late, after]]: &[[f64; 2]; 3]) -> [f64; 2] {
    let back = (time / early).ln();
    let ahead = (late / time).ln();
    [time, ((value - before) / back * ahead + (after - value) / ahead * back) / (back + ahead)]
}
