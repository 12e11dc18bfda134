//! What was measured, over what a run gives.

use std::io;

use ndfm::History;
use ndfm_io::picture::{Chart, Style};

use super::log_derivative;
use crate::read::observations::Observation;
use crate::read::units::TimeAxis;
use crate::results::figures::Listing;
use crate::{Case, Run};

/// A derivative of measurements is taken to those that are at least this factor earlier and later. Nearer ones differ mostly by noise.
const SMOOTHING: f64 = 1.5;
/// The model's is taken between its steps.
const NEXT_STEP: f64 = 1.0;

/// A chart for each kind of figure over time, one more for a well test, and one for each kind that is steady.
pub(crate) fn observations(case: &Case, run: &Run) -> io::Result<Vec<u8>> {
    let mut charts = Vec::new();
    let mut drawn = Vec::new();
    for observation in &case.observations {
        let (kind, has_times) = (observation.kind(), observation.figure.has_times());
        if drawn.contains(&(kind, has_times)) {
            continue;
        }
        drawn.push((kind, has_times));
        let quantity = if kind == "pressure" { case.units.of_pressure(kind) } else { kind.into() };
        if !has_times {
            charts.push(steady(case, run, kind, &quantity));
            continue;
        }
        let is_tested = kind == "pressure" && !case.model.wells.is_empty();
        charts.extend(
            run.history.as_ref().filter(|_| is_tested).and_then(|history| well_test(case, run, history)),
        );
        charts.push(over_time(case, run, kind, &quantity));
    }
    Chart::png_of_several(&charts)
}

/// Each observation gets its place in every chart, and so has one colour in all. `draw` gives its curve and its dots, if it belongs.
fn add_each(
    chart: &mut Chart,
    case: &Case,
    mut draw: impl FnMut(&Observation) -> Vec<(Vec<[f64; 2]>, Style)>,
) {
    for observation in &case.observations {
        let mut series = draw(observation).into_iter();
        chart.add(&observation.of, series.next().map_or(Vec::new(), |(curve, _)| curve), Style::Line);
        for (points, style) in series {
            chart.add("", points, style);
        }
    }
}

fn measured(observation: &Observation) -> Vec<[f64; 2]> {
    observation.times.iter().zip(&observation.values).map(|(&time, &value)| [time, value]).collect()
}

fn time_axis(case: &Case, name: &str) -> TimeAxis {
    let times = case.observations.iter().flat_map(|own| &own.times);
    case.units.time_axis(name, times.copied().fold(0.0, f64::max))
}

fn over_time(case: &Case, run: &Run, kind: &str, quantity: &str) -> Chart {
    let TimeAxis { label, factor } = time_axis(case, "time");
    let mut chart = Chart::new(&format!("{}: the model, and what was measured", case.name), &label, quantity);
    let scaled =
        |points: Vec<[f64; 2]>| points.into_iter().map(|[time, value]| [factor * time, value]).collect();
    add_each(&mut chart, case, |own| {
        if own.kind() != kind || !own.figure.has_times() {
            return Vec::new();
        }
        vec![(scaled(own.figure.curve(case, run)), Style::Line), (scaled(measured(own)), Style::Measured)]
    });
    chart
}

/// The change in pressure and its derivative, log-log, in the period between two sudden changes that was measured most.
fn well_test(case: &Case, run: &Run, history: &History) -> Option<Chart> {
    /// The chart reaches down to this share of the least change that was measured.
    const BELOW_DATA: f64 = 0.1;

    let belongs = |own: &Observation| own.kind() == "pressure" && own.figure.listing == Listing::History;
    let times =
        || case.observations.iter().filter(|own| belongs(own)).flat_map(|own| own.times.iter().copied());
    let ends = history.changes.iter().skip(1).copied().chain([f64::INFINITY]);
    let periods: Vec<(f64, f64)> = history.changes.iter().copied().zip(ends).collect();
    let count_in = |&(start, end): &(f64, f64)| times().filter(|&time| start < time && time <= end).count();
    let (start, end) =
        periods.into_iter().rev().max_by_key(count_in).filter(|period| count_in(period) > 2)?;
    let first = times().filter(|&time| time > start).fold(f64::INFINITY, f64::min) - start;
    let before = history.every_step.iter().rfind(|step| step.time <= start).unwrap_or(&history.start);

    let TimeAxis { label, factor } =
        time_axis(case, if start > 0.0 { "time since the change" } else { "time" });
    let quantity = case.units.of_pressure("change in pressure");
    let mut chart = Chart::new("the change, and dashed its derivative", &label, &quantity).logarithmic();
    add_each(&mut chart, case, |own| {
        if !belongs(own) {
            return Vec::new();
        }
        let changes = |points: Vec<[f64; 2]>| -> Vec<[f64; 2]> {
            let within = points.into_iter().filter(|&[time, _]| start + first / 2.0 < time && time <= end);
            within
                .map(|[time, value]| [factor * (time - start), value - own.figure.in_record(before)])
                .collect()
        };
        let [curve, data] = [own.figure.curve(case, run), measured(own)].map(changes);
        let sizes = || data.iter().map(|point| point[1].abs()).filter(|&size| size > 0.0);
        let least =
            BELOW_DATA * sizes().fold(f64::INFINITY, f64::min).max(1e-3 * sizes().fold(0.0, f64::max));
        let shown = |points: &[[f64; 2]]| -> Vec<[f64; 2]> {
            points
                .iter()
                .map(|&[time, value]| [time, if value.abs() > least { value.abs() } else { f64::NAN }])
                .collect()
        };
        vec![
            (shown(&curve), Style::Line),
            (shown(&data), Style::Measured),
            (shown(&derivative(&curve, NEXT_STEP)), Style::Derived),
            (shown(&derivative(&data, SMOOTHING)), Style::MeasuredDerived),
        ]
    });
    Some(chart)
}

/// At each point that has others more than some factor earlier and later.
fn derivative(points: &[[f64; 2]], factor: f64) -> Vec<[f64; 2]> {
    let at = |&[time, value]: &[f64; 2]| {
        let earlier = points[..points.partition_point(|other| other[0] * factor < time)].last()?;
        let later = points.get(points.partition_point(|other| other[0] <= time * factor))?;
        Some(log_derivative(&[*earlier, [time, value], *later]))
    };
    points.iter().filter_map(at).collect()
}

fn steady(case: &Case, run: &Run, kind: &str, quantity: &str) -> Chart {
    let mut chart = Chart::new(&format!("{}: {quantity}", case.name), "measured", "modelled");
    let mut all: Vec<f64> = Vec::new();
    add_each(&mut chart, case, |own| {
        if own.kind() != kind || own.figure.has_times() {
            return Vec::new();
        }
        let pairs: Vec<[f64; 2]> =
            own.figure.reported(case, run).iter().map(|&[_, value]| [own.values[0], value]).collect();
        all.extend(pairs.as_flattened());
        vec![(Vec::new(), Style::Line), (pairs, Style::Measured)]
    });
    let [low, high] = [
        all.iter().copied().fold(f64::INFINITY, f64::min),
        all.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    ];
    // The line on which they agree reaches a little beyond the dots.
    let margin = 0.05 * (high - low).max(1e-3 * high.abs());
    chart.add("", [[low - margin; 2], [high + margin; 2]], Style::Reference);
    chart
}
