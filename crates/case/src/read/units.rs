//! `[units]`: labels for pictures. Nothing is converted by them, except dates.

use ndfm_io::picture::with_unit;
use ndfm_io::schedule::seconds_in;

use super::node::{Node, Read};

/// Those that a case states.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units {
    pub length: Option<String>,
    pub pressure: Option<String>,
    /// With its seconds.
    pub time: Option<(String, f64)>,
}

impl Units {
    /// From the whole case.
    pub fn read(root: &Node) -> Read<Self> {
        let Some(units) = root.get("units") else { return Ok(Self::default()) };
        units.allow(&["length", "time", "pressure"])?;
        let time = units.optional("time", |node| match seconds_in(node.text()?) {
            Some(seconds) => Ok((node.text()?.to_owned(), seconds)),
            None => node.expected("\"s\", \"min\", \"h\", \"d\" or \"y\""),
        })?;
        Ok(Self {
            length: units.optional("length", Node::name)?,
            pressure: units.optional("pressure", Node::name)?,
            time,
        })
    }
}

/// How times are shown on a chart.
pub(crate) struct TimeAxis {
    /// Such as "time (days)".
    pub label: String,
    /// What a time is multiplied by.
    pub factor: f64,
}

impl Units {
    pub fn of_length(&self, name: &str) -> String {
        with_unit(name, self.length.as_deref())
    }

    pub fn of_pressure(&self, name: &str) -> String {
        with_unit(name, self.pressure.as_deref())
    }

    /// For times up to `end`: in the longest unit that they fill a few times over, or else in the case's own.
    pub fn time_axis(&self, name: &str, end: f64) -> TimeAxis {
        const FEW: f64 = 3.0;

        let Some((own, seconds)) = &self.time else { return TimeAxis { label: name.into(), factor: 1.0 } };
        let longer = ["years", "days", "hours"]
            .into_iter()
            .filter_map(|unit| Some((unit, seconds / seconds_in(unit)?)));
        let mut fitting = longer.filter(|&(_, factor)| factor < 1.0 && factor * end >= FEW);
        let (unit, factor) = fitting.next().unwrap_or((own, 1.0));
        TimeAxis { label: with_unit(name, Some(unit)), factor }
    }
}
