//! Fields over time, for ParaView.

use ndfm::{Breakthrough, Evolution, HeatHistory, Mesh, Quantity, Snapshot, Solution, Transient};
use ndfm_io::vtk::{self, Frames};

use super::sink::Sink;
use crate::{Case, Failure};

/// Unless the case says otherwise, a series has as many frames as keep it to about this many cells.
const SERIES_CELLS: usize = 5_000_000;
/// But enough to show a front moving, and no more than an animation needs.
const FRAMES: [usize; 2] = [10, 100];

/// The most frames of a series on a mesh, besides that of the start.
fn frames(case: &Case, mesh: &Mesh) -> usize {
    case.output.frames.unwrap_or((SERIES_CELLS / mesh.cells().len()).clamp(FRAMES[0], FRAMES[1]))
}

/// The files of one quantity, staged as its frames come.
struct Series<'a> {
    sink: &'a Sink,
    case: &'a Case,
    quantity: &'static str,
    /// Made at the first frame.
    parts: Vec<SeriesPart>,
    written: Result<(), Failure>,
}

/// The frames of the rock, or of the network scheme's fractures.
struct SeriesPart {
    /// What its files' names begin with.
    stem: String,
    frames: Frames,
    /// The first of the mesh's nodes that it shows.
    first_node: usize,
    /// Each frame's time and file.
    listed: Vec<(f64, String)>,
}

impl<'a> Series<'a> {
    fn new(sink: &'a Sink, case: &'a Case, quantity: &'static str) -> Self {
        Self { sink, case, quantity, parts: Vec::new(), written: Ok(()) }
    }

    fn add(&mut self, number: usize, time: f64, mesh: &Mesh, values: &[f64]) {
        if !self.sink.vtu || self.written.is_err() {
            return;
        }
        if self.parts.is_empty() {
            let part = |stem, frames, first_node| SeriesPart { stem, frames, first_node, listed: Vec::new() };
            self.parts.push(part(self.quantity.into(), Frames::of_mesh(mesh), 0));
            if let Some(&first) = mesh.embedded().items().iter().min() {
                self.parts.push(part(
                    format!("{}_fractures", self.quantity),
                    Frames::of_embedded(mesh),
                    first as usize,
                ));
            }
        }
        self.written = self.parts.iter_mut().try_for_each(|part| {
            let name = format!("{}_{number:04}.vtu", part.stem);
            part.listed.push((time, name.clone()));
            self.sink.write(&name, |file| part.frames.write(file, self.quantity, &values[part.first_node..]))
        });
    }

    /// Adds one of so many equal steps, if it is due a frame.
    fn add_step(&mut self, step: usize, steps: usize, time: f64, mesh: &Mesh, values: &[f64]) {
        if step == steps {
            self.sink.keep_field(self.quantity, values);
        }
        if step.is_multiple_of(steps.div_ceil(frames(self.case, mesh))) || step == steps {
            self.add(step, time, mesh, values);
        }
    }

    /// Stages the list of the frames.
    fn finish(self) -> Result<(), Failure> {
        self.written?;
        for part in &self.parts {
            self.sink.write(&format!("{}.pvd", part.stem), |file| vtk::write_series(file, &part.listed))?;
        }
        Ok(())
    }
}

/// Follows a flow in time with all that it carries, and stages the frames as they come.
pub(crate) fn solve(sink: &Sink, case: &Case, transient: &Transient) -> Result<Evolution, Failure> {
    let [mut pressures, mut concentrations, mut temperatures] =
        ["pressure", "concentration", "temperature"].map(|quantity| Series::new(sink, case, quantity));
    let (tracer, heat) = (case.transport.as_ref(), case.heat.as_ref());
    // The run is divided into as many parts as frames, and the first step to complete one is drawn.
    let mut parts_drawn = -1.0;
    let watch = |Snapshot { quantity, number, time, done, mesh, values, .. }: Snapshot| match (
        quantity, tracer, heat,
    ) {
        (Quantity::Concentration, Some(tracer), _) => {
            concentrations.add_step(number, tracer.steps, time, mesh, values)
        }
        (Quantity::Temperature, _, Some(heat)) => {
            temperatures.add_step(number, heat.steps, time, mesh, values)
        }
        _ => {
            let parts_done = (done * frames(case, mesh) as f64).floor();
            if parts_done > parts_drawn {
                parts_drawn = parts_done;
                pressures.add(
                    pressures.parts.first().map_or(0, |part| part.listed.len()),
                    time,
                    mesh,
                    values,
                );
            }
        }
    };
    let evolution = case.model.transport_in_time(&case.settings, transient, tracer, heat, watch);
    let evolution = evolution.map_err(|error| case.explain(error))?;
    for series in [pressures, concentrations, temperatures] {
        series.finish()?;
    }
    Ok(evolution)
}

/// Moves the case's tracer on a steady flow, if it has one, and stages its frames.
pub(crate) fn move_tracer(
    sink: &Sink,
    case: &Case,
    solution: &Solution,
) -> Result<Option<Breakthrough>, Failure> {
    let Some(tracer) = &case.transport else { return Ok(None) };
    let mut series = Series::new(sink, case, "concentration");
    let watch =
        |step, time, values: &[f64]| series.add_step(step, tracer.steps, time, solution.mesh(), values);
    let history = solution.transport(tracer, watch).map_err(|error| case.explain(error))?;
    series.finish()?;
    Ok(Some(history))
}

/// The same for its heat.
pub(crate) fn move_heat(
    sink: &Sink,
    case: &Case,
    solution: &Solution,
) -> Result<Option<HeatHistory>, Failure> {
    let Some(heat) = &case.heat else { return Ok(None) };
    let mut series = Series::new(sink, case, "temperature");
    let watch = |step, time, values: &[f64]| series.add_step(step, heat.steps, time, solution.mesh(), values);
    let history = solution.heat(heat, watch).map_err(|error| case.explain(error))?;
    series.finish()?;
    Ok(Some(history))
}
