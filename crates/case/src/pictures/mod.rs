//! The pictures of a solution.

mod observations;
mod particles;
pub(crate) mod sensitivity;
mod site;

use std::io;

use ndfm::{Breakthrough, Control, FracturePiece, HeatHistory, History, Point, Record, Solution};
use ndfm_io::picture::{Chart, FieldPicture, NetworkPicture, Part, Stroke, Style};

pub(crate) use self::observations::observations;
pub use self::particles::particles;
pub use self::site::water_table;
use crate::Case;
use crate::read::units::TimeAxis;

/// The pressure under the fractures. `slices` is as for [`FieldPicture`].
pub fn pressure(
    case: &Case,
    solution: &Solution,
    title: &str,
    slices: &[(usize, f64)],
) -> io::Result<Vec<u8>> {
    pressure_under(&solution.fracture_pieces().map_err(io::Error::other)?, case, solution, title, slices)
}

/// The same, given the solution's pieces of fracture.
pub(crate) fn pressure_under(
    pieces: &[FracturePiece],
    case: &Case,
    solution: &Solution,
    title: &str,
    slices: &[(usize, f64)],
) -> io::Result<Vec<u8>> {
    let fractures = strokes(case, pieces);
    let quadratic = solution.quadratic_pressure();
    FieldPicture {
        title,
        quantity: &case.units.of_pressure("pressure"),
        mesh: quadratic.as_ref().map_or(solution.mesh(), |field| &field.mesh),
        values: quadratic.as_ref().map_or(solution.pressure(), |field| &field.pressure),
        fractures: &fractures,
        slices,
    }
    .png_in(case.units.length.as_deref(), &wells(case))
}

fn strokes(case: &Case, pieces: &[FracturePiece]) -> Vec<Stroke> {
    let stroke = |piece: &FracturePiece| Stroke {
        corners: piece.corners,
        barrier: case.model.fractures[piece.fracture].barrier,
    };
    pieces.iter().map(stroke).collect()
}

/// The fractures of a 3D solution in perspective, coloured by their pressure.
pub fn network(case: &Case, solution: &Solution) -> io::Result<Vec<u8>> {
    with_network(case, &solution.fracture_pieces().map_err(io::Error::other)?, |picture| {
        picture.pressure_png()
    })
}

/// Each well's name and path.
fn wells(case: &Case) -> Vec<(&str, Vec<Point>)> {
    let paths =
        case.model.wells.iter().map(|well| well.path.iter().map(|at| ndfm_geometry::point(at)).collect());
    case.well_names.iter().map(String::as_str).zip(paths).collect()
}

/// Hands `draw` the picture of a network.
pub(crate) fn with_network<T>(
    case: &Case,
    pieces: &[FracturePiece],
    draw: impl FnOnce(&NetworkPicture) -> T,
) -> T {
    let mut parts = vec![Part::default(); pieces.len()];
    for (part, piece) in parts.iter_mut().zip(pieces) {
        part.fracture = piece.fracture;
        part.corners = piece.corners;
        part.pressure = piece.pressure;
        part.flow = piece.flow.length();
        part.barrier = case.model.fractures[piece.fracture].barrier;
    }
    let wells = wells(case);
    let mut picture = NetworkPicture::new(&case.name, case.model.mesh(), &parts);
    picture.wells = &wells;
    picture.length_unit = case.units.length.as_deref();
    picture.pressure_unit = case.units.pressure.as_deref();
    draw(&picture)
}

/// The concentration at each outlet, over time. Without an outlet, the tracer in the domain.
pub fn breakthrough(case: &Case, solution: &Solution, history: &Breakthrough) -> io::Result<Vec<u8>> {
    /// A logarithmic curve is drawn down to this share of its peak. What runs ahead of a front is far less, and means nothing.
    const FAINTEST: f64 = 1e-12;

    let title = format!("{}: breakthrough", case.name);
    let steps = &history.steps;
    let TimeAxis { label, factor } = case.units.time_axis("time", steps.last().map_or(0.0, |step| step.time));
    let mut rows = Vec::new();
    for step in steps {
        let values = [
            &step.boundary_concentrations[..],
            &step.source_concentrations,
            &step.well_concentrations,
            &step.point_concentrations,
        ];
        rows.push((factor * step.time, values.concat()));
    }
    let mut chart = at_outlets(case, solution, Chart::new(&title, &label, "concentration"), &rows);
    if outlets(case, solution).is_empty() {
        chart = Chart::new(&title, &label, "tracer mass");
        chart.add("rock", steps.iter().map(|step| [factor * step.time, step.matrix_mass]), Style::Line);
        chart.add(
            "fractures",
            steps.iter().map(|step| [factor * step.time, step.fracture_mass]),
            Style::Line,
        );
    }
    if case.output.logarithmic {
        return chart.logarithmic().down_to(FAINTEST).png();
    }
    // Points that draw nothing, but bring zero into both axes.
    chart.add("", [[0.0, f64::NAN], [f64::NAN, 0.0]], Style::Line);
    chart.png()
}

/// The temperature at each outlet, over time.
pub fn temperature(case: &Case, solution: &Solution, history: &HeatHistory) -> io::Result<Vec<u8>> {
    /// The axis spans at least this share of all temperatures, so that round-off does not look like a breakthrough.
    const LEAST_SPAN: f64 = 0.05;

    let TimeAxis { label, factor } =
        case.units.time_axis("time", history.steps.last().map_or(0.0, |step| step.time));
    let mut rows = Vec::new();
    for step in &history.steps {
        let values = [
            &step.boundary_temperatures[..],
            &step.source_temperatures,
            &step.well_temperatures,
            &step.point_temperatures,
        ];
        rows.push((factor * step.time, values.concat()));
    }
    let chart = Chart::new(&format!("{}: temperature", case.name), &label, "temperature");
    let mut chart = at_outlets(case, solution, chart, &rows);
    let [coldest, hottest] = history.temperature_range;
    let first = rows
        .first()
        .zip(outlets(case, solution).first())
        .map_or(hottest, |((_, values), &outlet)| values[outlet]);
    let [low, high] =
        [-1.0, 1.0].map(|side| (first + side * LEAST_SPAN * (hottest - coldest)).max(coldest).min(hottest));
    // Points that draw nothing, but bring the start and that span into the axes.
    chart.add("", [[0.0, f64::NAN], [f64::NAN, low], [f64::NAN, high]], Style::Line);
    chart.png()
}

/// Adds a curve for each outlet. Each row has a time, and a value for each of [`Case::opening_names`] and then
/// for each point.
fn at_outlets(case: &Case, solution: &Solution, mut chart: Chart, rows: &[(f64, Vec<f64>)]) -> Chart {
    let names = [case.opening_names(), case.point_names.clone()].concat();
    for outlet in outlets(case, solution) {
        chart.add(&names[outlet], rows.iter().map(|(time, values)| [*time, values[outlet]]), Style::Line);
    }
    chart
}

/// The places among those of the openings where water leaves, of wells that only observe, and of the points.
fn outlets(case: &Case, solution: &Solution) -> Vec<usize> {
    /// A smaller share of the wells' rates is the round-off of a boundary that they balance without.
    const NO_FLOW: f64 = 1e-6;

    let summary = solution.summary();
    let pumped: f64 = summary.wells.iter().map(|well| well.rate.abs()).sum();
    let boundaries = summary.boundaries.iter().map(|boundary| boundary.outflow > NO_FLOW * pumped);
    let sources = case.model.sources.iter().map(|source| source.rate < 0.0);
    let wells = summary.wells.iter().map(|well| well.rate <= 0.0);
    boundaries
        .chain(sources)
        .chain(wells)
        .chain(case.point_names.iter().map(|_| true))
        .zip(0..)
        .filter_map(|(is_outlet, place)| is_outlet.then_some(place))
        .collect()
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
    let quantity =
        if is_held { "change in rate".into() } else { case.units.of_pressure("change in pressure") };
    let title = format!("{}: {}", case.name, case.well_names[well]);
    let since = if history.changes.len() > 1 { "time since each change" } else { "time" };
    let end = history.every_step.last().map_or(0.0, |step| step.time);
    let TimeAxis { label, factor } = case.units.time_axis(since, end);
    let mut chart = Chart::new(&title, &label, &quantity).logarithmic();

    let largest = history
        .every_step
        .iter()
        .map(|step| (figure(step) - figure(&history.start)).abs())
        .fold(0.0, f64::max);
    let shown = |[time, value]: [f64; 2]| {
        [factor * time, if value.abs() > FAINTEST * largest { value.abs() } else { f64::NAN }]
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
            let from = if history.changes.len() > 1 {
                format!(" since time {}", (factor * start) as f32)
            } else {
                String::new()
            };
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

/// A well's pressure over time, or its rate if it holds its pressure, on plain axes.
pub(crate) fn well_in_operation(case: &Case, history: &History, well: usize) -> io::Result<Vec<u8>> {
    let is_held = matches!(case.model.wells[well].control, Control::Pressure(_));
    let (figure, quantity) =
        if is_held { ("rate", "rate".into()) } else { ("pressure", case.units.of_pressure("pressure")) };
    let end = history.every_step.last().map_or(0.0, |step| step.time);
    let TimeAxis { label, factor } = case.units.time_axis("time", end);
    let mut chart = Chart::new(&format!("{}: {}", case.name, case.well_names[well]), &label, &quantity);
    let point = |step: &Record| {
        [factor * step.time, if is_held { step.well_rates[well] } else { step.well_pressures[well] }]
    };
    chart.add(figure, history.every_step.iter().map(point), Style::Line);
    chart.png()
}

/// The derivative by the logarithm of time at the middle one of three points, as Bourdet weights it.
fn log_derivative(&[[early, before], [time, value], [late, after]]: &[[f64; 2]; 3]) -> [f64; 2] {
    let back = (time / early).ln();
    let ahead = (late / time).ln();
    [time, ((value - before) / back * ahead + (after - value) / ahead * back) / (back + ahead)]
}
