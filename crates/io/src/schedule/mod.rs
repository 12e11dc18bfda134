//! Schedules: tables of a time or a date, and the value from then on.

mod columns;
mod dates;
mod doubts;
mod log;

use std::path::Path;

use log::Log;

use crate::table::Row;
use crate::table::units::is_heading_of_units;
use crate::text::{self, MAX_FILE, excerpt};
use crate::{Error, Fault};

/// The content of a schedule's file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// Each time, with its value. Dates have become the seconds since [`Self::start`].
    pub steps: Vec<(f64, f64)>,
    /// The column of the times, from 0.
    pub time_column: usize,
    /// That of the values.
    pub value_column: usize,
    /// All that stands above the values, such as their name and their unit.
    pub heading: String,
    /// The comments above the table, which may state units too.
    pub notes: Vec<String>,
    /// The date of time 0, if the table has dates.
    pub start: Option<String>,
    /// The seconds in the unit that the heading of its times states, if it has no dates.
    pub time_unit: Option<f64>,
    /// What that heading has in brackets, if it is no unit that is known.
    pub unknown_unit: Option<String>,
    /// Where the file could also have meant something else.
    pub doubts: Vec<Fault>,
}

/// What the user says of a schedule's file. A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ScheduleRequest {
    /// The column of the values. It is needed if there are several.
    pub column: Option<String>,
    /// That of the times, unless dates or the header tell.
    pub time_column: Option<String>,
    /// How dates are spelt, as for `strftime`.
    pub date_format: Option<String>,
    /// The date of time 0; by default the first.
    pub start: Option<String>,
}

impl Schedule {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::read_for(path, &ScheduleRequest::default())
    }

    /// Reads what is asked for from a file.
    pub fn read_for(path: &Path, request: &ScheduleRequest) -> Result<Self, Error> {
        Self::parse_for(&text::read(path, MAX_FILE)?, request).map_err(|fault| fault.in_file(path))
    }

    /// Parses a file's content. Lines above the first number are its title and header.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        Self::parse_for(bytes, &ScheduleRequest::default())
    }

    /// As [`Self::read_for`], for the content of a file.
    pub fn parse_for(bytes: &[u8], request: &ScheduleRequest) -> Result<Self, Fault> {
        let log = Log::parse(&text::decoded(bytes)?, request.date_format.as_deref())?;
        let time_column = log.time_column(request)?;
        let value_column = log.value_column(request, time_column)?;
        let mut schedule = Self {
            steps: Vec::new(),
            time_column,
            value_column,
            heading: log.heading_of_values(value_column),
            notes: log.notes.clone(),
            start: None,
            time_unit: None,
            unknown_unit: None,
            doubts: log.doubts.clone(),
        };
        let times = schedule.read_times(&log, request)?;
        for (place, row) in log.rows.iter().enumerate() {
            if place > 0 && times[place] <= times[place - 1] {
                let [last, own] = [&log.rows[place - 1], row].map(|row| excerpt(row.cell(time_column)));
                let clocks =
                    if schedule.start.is_some() { ", with any time of day written as 20:30" } else { "" };
                return Err(row
                    .fault(format!("the time {own} follows {last}; put the times in rising order{clocks}")));
            }
            schedule.steps.push((times[place], row.number(schedule.value_column)?));
        }
        schedule.doubts.extend(doubts::of(&log, &schedule));
        Ok(schedule)
    }

    /// The time of each row. It notes their start, or their unit.
    fn read_times(&mut self, log: &Log, request: &ScheduleRequest) -> Result<Vec<f64>, Fault> {
        let date_format = request.date_format.as_deref();
        if log.dated != Some(self.time_column)
            && !dates::seems_date(log.rows[0].cell(self.time_column), date_format)
        {
            if request.start.is_some() {
                return Err(Fault::new(
                    "its times are numbers and no dates; remove `start`, or give `date_format`",
                ));
            }
            self.time_unit = log.stated_unit(self.time_column).or_else(|| self.unit_elsewhere(log));
            let heading = log.headings.whole(self.time_column);
            let in_brackets = heading.split(['(', '[', ')', ']']).nth(1).filter(|_| self.time_unit.is_none());
            self.unknown_unit = in_brackets.map(Into::into);
            return log.rows.iter().map(|row| row.number(self.time_column)).collect();
        }
        let (moments, format) = dates::moments(&log.rows, self.time_column, date_format)?;
        let mut start =
            request.start.as_deref().map_or(Ok(moments[0]), |start| dates::start(start, format))?;
        if start.offset.is_some() && moments[0].offset.is_none() {
            let doubt = "`start` has an offset from UTC and its times have none, so all were read on one clock; give `start` on the log's own";
            self.doubts.push(Fault::new(doubt));
        }
        // Without an offset of its own, it is on the clock of the row that is nearest to it.
        let nearest = moments.iter().rfind(|moment| moment.local <= start.local).unwrap_or(&moments[0]);
        start.offset = start.offset.or(nearest.offset);
        self.start = Some(start.local.to_string());
        Ok(moments.into_iter().map(|moment| moment.seconds_since(start)).collect())
    }

    /// The seconds in a unit of time that a column of units gives, or that is run together with a t, as in `tmin`.
    fn unit_elsewhere(&mut self, log: &Log) -> Option<f64> {
        let of_units = |&column: &usize| is_heading_of_units(&log.headings.whole(column));
        for column in (0..log.headings.width).filter(of_units) {
            let seconds = |row: &Row| seconds_in(&row.cell(column).to_lowercase());
            let Some(first) = seconds(&log.rows[0]) else { continue };
            let other = log.rows.iter().find(|row| seconds(row).is_some_and(|own| own != first));
            let doubt = "the unit of its times changes here, but none is converted; convert all times to one";
            self.doubts.extend(other.map(|row| row.fault(doubt)));
            return Some(first);
        }
        seconds_in(log.headings.whole(self.time_column).to_lowercase().strip_prefix('t')?)
    }
}

/// The seconds in a unit of time, such as `min` or `days`. A year has 365.25 days.
pub fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1e-3,
        "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "secondes" | "segundos" => 1.0,
        "min" | "mins" | "minute" | "minutes" | "minuten" | "minutos" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "hours" | "std" | "stunden" | "heure" | "heures" | "hora" | "horas" => {
            3600.0
        }
        "d" | "day" | "days" | "tag" | "tage" | "j" | "jour" | "jours" | "día" | "días" | "dia" | "dias"
        | "dag" | "doy" | "jday" | "mjd" => 86_400.0,
        "week" | "weeks" => 7.0 * 86_400.0,
        "y" | "yr" | "yrs" | "year" | "years" | "jahre" | "ans" | "años" => 365.25 * 86_400.0,
        _ => return None,
    })
}
