//! Schedules: values that hold from one time to the next, in the case itself or in a log.

use std::path::Path;

use ndfm::Field;
use ndfm_io::schedule::{Schedule, ScheduleRequest};
use ndfm_io::text::{count, excerpt};
use toml::Value;

use super::node::{Node, Read};
use super::units::{GIVE_SCALE, Units};

/// The keys that say how to read a log's times.
pub(super) const OF_TIMES: [&str; 4] = ["time_column", "time_scale", "date_format", "start"];

impl Node<'_> {
    pub(super) fn schedule(&self) -> Read<Field> {
        let of_logs = [&["column", "scale"], &OF_TIMES[..]].concat();
        self.allow(&[&["times", "values", "file"], &of_logs[..]].concat())?;
        let (kind, source) = self.one_of(&["times", "file"])?;
        if kind == "file" {
            self.refuse(&["values"], "`file`")?;
            return self.logged(&source);
        }
        self.refuse(&of_logs, "`times`")?;
        let times = source.each(Node::number)?;
        let values = self.require("values")?.numbers(times.len(), "values, one for each time")?;
        Ok(Field::schedule(times.into_iter().zip(values)))
    }

    fn logged(&self, file: &Node) -> Read<Field> {
        let path = file.path()?;
        let log = self.log(file, &path, "a schedule")?;
        self.check_begins(log[0].0, &path);
        Ok(Field::schedule(log))
    }

    /// The times and the values of a log that holds something, in the case's units.
    pub(super) fn log(&self, file: &Node, path: &Path, holds: &str) -> Read<Vec<(f64, f64)>> {
        file.afford_files(&[path])?;
        let mut request = ScheduleRequest::default();
        request.column = self.optional("column", Node::column)?;
        request.time_column = self.optional("time_column", Node::column)?;
        request.date_format = self.optional("date_format", Node::name)?;
        request.start = self.optional("start", |start| match start.value {
            Value::Datetime(date) => Ok(date.to_string()),
            _ => start.name(),
        })?;
        let log = Schedule::read_for(path, &request).map_err(|error| file.error(error))?;
        for doubt in &log.doubts {
            file.warn("unclear_file", doubt.clone().in_file(path));
        }

        self.check_unit(&log.heading, &log.notes, GIVE_SCALE)?;
        let time_scale = self.time_scale(&log, path)?;
        let scale = self.optional("scale", Node::number)?.unwrap_or(1.0);
        let from = log.start.as_ref().map_or(String::new(), |start| format!(", counted from {start},"));
        self.document.readings.push(format!(
            "{}: {holds}, with times in column {}{from} and values in column {}; {} used",
            path.display(),
            log.time_column + 1,
            log.value_column + 1,
            count(log.steps.len(), "row")
        ));
        Ok(from_zero(&log).map(|(time, value)| (time_scale * time, scale * value)).collect())
    }

    /// What brings a log's times to the case's unit.
    fn time_scale(&self, log: &Schedule, path: &Path) -> Read<f64> {
        let path = path.display();
        let unit = Units::read(&Node::root(self.document))?.time;
        if let Some(start) = &log.start {
            self.refuse(&["time_scale"], "a table of dates")?;
            self.check_start(start);
            let fault = format!(
                "{path} has dates; say what the case counts time in, such as time = \"d\" under [units]"
            );
            return unit.map(|(_, seconds)| 1.0 / seconds).ok_or_else(|| self.error(fault));
        }
        if let Some(scale) = self.get("time_scale") {
            return scale.factor();
        }
        if let Some(((name, _), stated)) = unit.as_ref().zip(log.unknown_unit.as_ref()) {
            let doubt = format!(
                "{path} heads its times with {}, and they were read in the case's {name}; give the factor as `time_scale`, or 1 if \
                 none is needed",
                excerpt(stated)
            );
            self.warn("unclear_file", doubt);
        }
        if let Some(((name, seconds), stated)) =
            unit.zip(log.time_unit).filter(|((_, own), stated)| own != stated)
        {
            let factor = stated / seconds;
            let doubt = format!(
                "{path} heads its times with another unit than the case's {name}, and they were read as they are; set time_scale = {factor}"
            );
            self.warn("unclear_file", doubt);
        }
        Ok(1.0)
    }

    /// Warns if a log's first time comes only after the run's end.
    fn check_begins(&self, first: f64, path: &Path) {
        let root = Node::root(self.document);
        let ends = [("time", "end"), ("transport", "end_time"), ("heat", "end_time")].into_iter();
        let end =
            ends.filter_map(|(section, key)| root.get(section)?.get(key)?.number().ok()).reduce(f64::max);
        if let Some(end) = end.filter(|&end| first >= end) {
            let doubt = format!(
                "{} begins at time {first}, and the run ends at {end}, so it has no effect; check its unit, `date_format` and `start`",
                path.display()
            );
            self.warn("unclear_file", doubt);
        }
    }

    /// Warns if two logs put time 0 on different dates.
    fn check_start(&self, start: &str) {
        if let Some(other) = self.document.starts.entries().into_iter().find(|other| other != start) {
            let doubt =
                format!("time 0 is {start} in this log, and {other} in another; give them all one `start`");
            self.warn("unclear_file", doubt);
        }
        self.document.starts.push(start.into());
    }

    /// A column of a table, by its name or by its number from 1.
    pub(super) fn column(&self) -> Read<String> {
        self.value.as_integer().map_or_else(|| self.name(), |number| Ok(number.to_string()))
    }
}

/// A log's steps. Of the dates before its start, only the last still counts, and from time 0 on.
fn from_zero(log: &Schedule) -> impl Iterator<Item = (f64, f64)> {
    let is_dated = log.start.is_some();
    let past =
        if is_dated { log.steps.partition_point(|&(time, _)| time <= 0.0).saturating_sub(1) } else { 0 };
    log.steps[past..].iter().map(move |&(time, value)| (if is_dated { time.max(0.0) } else { time }, value))
}
