//! `[[observations]]`: what was measured.

use ndfm_io::text::count;

use super::node::{Node, Read};
use super::schedules::OF_TIMES;
use crate::results::figures::{Figure, Listing};
use crate::{Case, suggest};

/// A time that is later than the end by this share is the end, in other digits.
const AT_END: f64 = 1e-9;

/// The measurements of one figure.
#[derive(Clone)]
pub(crate) struct Observation {
    pub of: String,
    pub figure: Figure,
    /// One for each value. There are none if the figure has no times.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// The standard deviation of each, if it is known.
    pub error: Option<f64>,
}

pub(crate) fn read(root: &Node, case: &Case) -> Read<Vec<Observation>> {
    root.tables("observations")?.iter().map(|node| observation(node, case)).collect()
}

fn observation(node: &Node, case: &Case) -> Read<Observation> {
    let of_logs = [&["column", "scale"], &OF_TIMES[..]].concat();
    node.allow(&[&["of", "error", "value", "times", "values", "file"], &of_logs[..]].concat())?;
    let (kind, source) = node.one_of(&["value", "times", "file"])?;
    let of = node.require("of")?;
    let figure = figure(&of, case, kind != "value")?;
    let error = node.optional("error", |error| match error.number()? {
        deviation if deviation > 0.0 => Ok(deviation),
        _ => error.expected("a standard deviation above 0"),
    })?;

    let measured = match kind {
        "value" => {
            node.refuse(&[&["values"], &of_logs[..]].concat(), "`value`")?;
            vec![(last_time(case, figure.listing), source.number()?)]
        }
        "times" => {
            node.refuse(&of_logs, "`times`")?;
            let times = source.each(Node::number)?;
            let values = node.require("values")?.numbers(times.len(), "values, one for each time")?;
            within_run(&source, times.into_iter().zip(values).collect(), last_time(case, figure.listing))?
        }
        _ => {
            node.refuse(&["values"], "`file`")?;
            let logged = node.log(&source, &source.path()?, "measurements")?;
            within_run(&source, logged, last_time(case, figure.listing))?
        }
    };
    let (mut times, values): (Vec<f64>, Vec<f64>) = measured.into_iter().unzip();
    times.retain(|_| figure.has_times());
    Ok(Observation { of: of.name()?, figure, times, values, error })
}

fn figure(of: &Node, case: &Case, has_times: bool) -> Read<Figure> {
    let name = of.name()?;
    let all = case.figures();
    let mut named = all.iter().filter(|(own, _)| *own == name).map(|&(_, figure)| figure);
    let Some(first) = named.clone().next() else {
        let names: Vec<&str> = all.iter().map(|(own, _)| own.as_str()).collect();
        return Err(of.error(format!("the run has no figure `{name}`; {}", suggest(&name, &names))));
    };
    match named.find(|figure| figure.has_times() == has_times) {
        Some(figure) => Ok(figure),
        None if has_times => {
            Err(of.error(format!("`{name}` has no times in this run; give one `value`, or [time]")))
        }
        None => Ok(first),
    }
}

/// That which a run follows the figures of some listing to.
fn last_time(case: &Case, listing: Listing) -> f64 {
    let end = match listing {
        Listing::History => case.transient.as_ref().map(|transient| transient.end),
        Listing::Tracer => case.transport.as_ref().map(|tracer| tracer.end_time),
        Listing::Heat => case.heat.as_ref().map(|heat| heat.end_time),
        Listing::Summary | Listing::Particles => None,
    };
    end.unwrap_or(f64::NAN)
}

/// Those after the start and up to the end, in the order of time. Up to the start nothing has happened that could be fitted.
fn within_run(source: &Node, mut measured: Vec<(f64, f64)>, end: f64) -> Read<Vec<(f64, f64)>> {
    measured.retain(|&(time, _)| time > 0.0);
    let late = measured.extract_if(.., |(time, _)| *time > end * (1.0 + AT_END)).count();
    let remedy = "let the run go on longer, or check the unit of the times and `time_scale`";
    if measured.is_empty() {
        return Err(source
            .error(format!("none of its times lies after 0 and up to the run's end at {end}; {remedy}")));
    }
    if late > 0 {
        let text = format!(
            "the run ends at {end}, so it leaves out the last {}; {remedy}",
            count(late, "measurement")
        );
        source.warn("observations_after_end", text);
    }
    measured.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(measured.into_iter().map(|(time, value)| (time.min(end), value)).collect())
}

impl Observation {
    /// What it measures, such as `pressure`. Those of one kind share a unit.
    pub fn kind(&self) -> &str {
        match self.of.rsplit('_').next().unwrap_or_default() {
            "rate" | "outflow" | "entering" | "leaving" => "flow",
            other => other,
        }
    }

    /// How much its values vary, or else how large they are.
    pub fn size(&self) -> f64 {
        let count = self.values.len() as f64;
        let mean = self.values.iter().sum::<f64>() / count;
        let spread = (self.values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        [spread, mean.abs()].into_iter().find(|&size| size > AT_END * mean.abs()).unwrap_or(1.0)
    }
}
