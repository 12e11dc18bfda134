//! The picture of particles.

use std::io;

use ndfm::{CaptureZone, Particle, Solution, Tracks};
use ndfm_io::picture::{Chart, Paths, Style};

use super::with_network;
use crate::Case;
use crate::read::units::TimeAxis;

/// More would hide the network and each other, or else the capture zone.
const MOST_LINES: usize = 200;
const MOST_IN_ZONE: usize = 40;
/// Curves are drawn at so many shares. Beyond the last of those, a few slow particles would take up the whole axis.
const SHARES: usize = 200;

/// Their paths over the fractures, beside the share of them that has arrived, or else the growth of their well's capture zone.
pub fn particles(case: &Case, solution: &Solution, tracks: &Tracks) -> io::Result<Vec<u8>> {
    let times = rising(tracks.particles.iter().map(|particle| particle.time));
    let axis = case.units.time_axis("time", times[times.len() / 2].1);
    let mut paths = Paths::new(&axis.label);
    let most = if tracks.capture_zone.is_some() { MOST_IN_ZONE } else { MOST_LINES };
    for line in tracks.pathlines.iter().step_by(tracks.pathlines.len().div_ceil(most).max(1)) {
        paths
            .lines
            .push(line.points.iter().zip(&line.times).map(|(&at, time)| (at, axis.factor * time)).collect());
    }
    if let Some(zone) = &tracks.capture_zone {
        paths.zone = zone.points.iter().map(|&(at, _)| at).collect();
        paths.spacing = zone.spacing;
    }
    let chart = match &tracks.capture_zone {
        _ if tracks.particles.iter().any(Particle::has_left) => Some(arrivals(tracks, &axis)),
        zone => zone.as_ref().map(|zone| growth(case, zone, &axis)),
    };
    let pieces = solution.fracture_pieces().map_err(io::Error::other)?;
    with_network(case, &pieces, |picture| paths.png(picture, chart.as_ref()))
}

/// Some of the values in rising order, each with the number of all that are up to it.
fn rising(values: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let steps = SHARES.min(values.len());
    let places = (0..steps).map(|step| step * values.len() / steps);
    places.map(|place| ((place + 1) as f64, values[place])).collect()
}

fn arrivals(tracks: &Tracks, axis: &TimeAxis) -> Chart {
    let arrived = || tracks.particles.iter().filter(|particle| particle.has_left());
    let curve = |figure: fn(&Particle) -> f64| {
        let points = rising(arrived().map(figure)).into_iter();
        points.map(|(count, time)| [axis.factor * time, count / tracks.particles.len() as f64])
    };
    let mut chart = Chart::new("arrivals", &axis.label, "share of the particles").logarithmic_in_x();
    chart.add("water", curve(|particle| particle.time), Style::Line);
    if arrived().any(|particle| particle.arrival > particle.time) {
        chart.add("solute", curve(|particle| particle.arrival), Style::Line);
    }
    // Points that draw nothing, but bring all shares into the axis.
    chart.add("", [[f64::NAN, 0.0], [f64::NAN, 1.0]], Style::Line);
    chart
}

fn growth(case: &Case, zone: &CaptureZone, axis: &TimeAxis) -> Chart {
    let area = case.units.length.as_ref().map_or("area".into(), |unit| format!("area ({unit}²)"));
    let points = rising(zone.points.iter().map(|&(_, time)| time)).into_iter();
    let mut chart = Chart::new("capture zone", &axis.label, &area);
    chart.add(
        "",
        points.map(|(count, time)| [axis.factor * time, zone.area() * count / zone.points.len() as f64]),
        Style::Line,
    );
    chart
}
