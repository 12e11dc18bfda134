//! The files of particles, and their figures in the summary.

use std::io;

use ndfm::{CaptureZone, Fate, Particle, Solution, Tracks};
use ndfm_io::vtk::Grid;
use ndfm_io::write::{self, Cell};
use serde_json::{Map, Value, json};

use super::names::FileNames;
use super::sink::Sink;
use crate::{Case, Failure, pictures};

/// In percent.
const QUANTILES: [u8; 7] = [1, 5, 25, 50, 75, 90, 95];

/// Tracks the case's particles, if it has any, and stages their files.
pub(crate) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
) -> Result<Option<Tracks>, Failure> {
    let Some(mut particles) = case.particles.clone() else { return Ok(None) };
    if !(sink.vtu || sink.pictures || sink.keeps()) {
        particles.pathlines = 0;
    }
    let tracks = solution.particles(&particles).map_err(|error| case.explain(error))?;
    sink.write(&names.free_in(sink, "particles", "csv"), |file| write_table(file, case, &tracks))?;
    if let Some(zone) = &tracks.capture_zone {
        sink.write(&names.free_in(sink, "capture_zone", "csv"), |file| write_zone(file, zone))?;
    }
    // Other programs cannot open a grid without cells.
    if sink.vtu && tracks.pathlines.iter().any(|line| line.points.len() > 1) {
        sink.write("pathlines.vtu", |file| grid(&tracks).write(file))?;
    }
    if sink.pictures {
        sink.write_png(
            &names.free_in(sink, "particles", "png"),
            pictures::particles(case, solution, &tracks),
        )?;
    }
    Ok(Some(tracks))
}

fn name_of(fate: Fate) -> &'static str {
    match fate {
        Fate::Left(_) => "arrived",
        Fate::Inside => "inside",
        Fate::Still => "still",
        _ => "stranded",
    }
}

fn write_table(file: impl io::Write, case: &Case, tracks: &Tracks) -> io::Result<()> {
    let dimension = case.model.mesh().dimension();
    let figures = ["index", "time", "arrival", "length", "resistance", "fracture_time", "exit"];
    let header = [
        &figures[..],
        &["x", "y", "z"][..dimension],
        &["start_x", "start_y", "start_z"][..dimension],
        &["fate"],
    ]
    .concat();
    let openings = case.openings();
    let rows = tracks.particles.iter().zip(0..).map(|(particle, index)| {
        let Particle { fate, start, end, time, arrival, length, resistance, fracture_time, .. } = *particle;
        // Water that stands still takes no time that could be told.
        let time = if fate == Fate::Still { f64::INFINITY } else { time };
        let number = |value: f64| Cell::Number(value.is_finite().then_some(value));
        let exit = openings.iter().find(|&&(_, opening)| fate == Fate::Left(opening));
        let mut row = vec![Cell::Count(index)];
        row.extend([time, arrival, length, resistance, fracture_time].map(number));
        row.push(Cell::Text(exit.map_or("", |(name, _)| name)));
        row.extend([end, start].iter().flat_map(|at| at.to_array().into_iter().take(dimension)).map(number));
        row.push(Cell::Text(name_of(fate)));
        row
    });
    write::csv_of_cells(file, &header, rows)
}

fn write_zone(file: impl io::Write, zone: &CaptureZone) -> io::Result<()> {
    let rows = zone.points.iter().map(|&(at, time)| vec![Some(at.x), Some(at.y), Some(time)]);
    write::csv(file, &["x", "y", "time"].map(String::from), rows)
}

fn grid(tracks: &Tracks) -> Grid {
    let lines = || tracks.pathlines.iter().filter(|line| line.points.len() > 1);
    let owners = || lines().flat_map(|line| std::iter::repeat_n(line.particle, line.points.len() - 1));
    let of_each =
        |figure: fn(&Particle) -> f64| owners().map(|index| figure(&tracks.particles[index])).collect();
    Grid::of_polylines(lines().map(|line| &line.points[..]))
        .point_data("time", lines().flat_map(|line| &line.times).copied().collect())
        .cell_labels("index", owners().map(|index| index as i64).collect())
        .cell_data("travel_time", 1, of_each(|particle| particle.time))
        .cell_data("resistance", 1, of_each(|particle| particle.resistance))
}

pub(super) fn summary(case: &Case, tracks: &Tracks) -> Value {
    let mut summary = json!({ "count": tracks.particles.len() });
    for name in ["arrived", "inside", "still", "stranded"] {
        summary[name] = json!(tracks.count(|fate| name_of(fate) == name));
    }
    let mut exits = Vec::new();
    for (name, opening) in case.openings() {
        let count = tracks.count(|fate| fate == Fate::Left(opening));
        exits.extend((count > 0).then(|| json!({ "name": name, "count": count })));
    }
    summary["exits"] = json!(exits);
    let quantiles = |figure: fn(&Particle) -> f64| {
        let values = QUANTILES
            .map(|percent| (percent.to_string(), tracks.quantile(f64::from(percent) / 100.0, figure)));
        let reached = values.into_iter().filter(|(_, value)| value.is_finite());
        Value::Object(reached.map(|(percent, value)| (percent, json!(value))).collect::<Map<_, _>>())
    };
    summary["time"] = quantiles(|particle| particle.time);
    summary["arrival"] = quantiles(|particle| particle.arrival);
    summary["resistance"] = quantiles(|particle| particle.resistance);
    if let Some(flow) = tracks.flow {
        summary["flow"] = json!(flow);
    }
    if let Some(zone) = &tracks.capture_zone {
        summary["capture_area"] = json!(zone.area());
    }
    summary
}
