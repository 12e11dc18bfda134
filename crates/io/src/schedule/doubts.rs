//! What else a log may have meant.

use super::Schedule;
use super::columns::names_time;
use super::dates::{may_be_clock, seems_date, without_midnight};
use super::log::Log;
use crate::Fault;
use crate::table::words_of;

/// The seconds from 1970 to the year 2000, and to 2100.
const UNIX_TIMES: std::ops::Range<f64> = 9.4e8..4.1e9;
/// What loggers write where they have no reading.
const NO_DATA: [f64; 6] = [-999.0, -999.25, -999.9, -9999.0, -99_999.0, -999_999.0];
/// Words in the heading of a column that tells wells apart.
const OF_PLACES: [&str; 11] = [
    "well", "wellid", "borehole", "name", "site", "station", "location", "brunnen", "puits", "forage", "pozo",
];

pub(super) fn of(log: &Log, schedule: &Schedule) -> Vec<Fault> {
    let mut doubts = Vec::from_iter(of_gaps(log, schedule));
    if schedule.start.is_none() {
        doubts.extend(of_numbers_for_dates(log, schedule));
    }
    let read = [Some(schedule.time_column), Some(schedule.value_column), log.clock];
    let unread = (0..log.headings.width).filter(|&column| !read.contains(&Some(column)));
    doubts.extend(unread.filter_map(|column| of_unread(log, schedule, column)));
    doubts
}

/// A spreadsheet counts its days from 1900, and a computer its seconds from 1970. A logger may run a date or a time of
/// day together, as 202103131000 or 0900.
fn of_numbers_for_dates(log: &Log, schedule: &Schedule) -> Option<Fault> {
    let mut words = log.headings.above(schedule.time_column).flat_map(words_of);
    let is_unix = [1.0, 1e3]
        .iter()
        .any(|per_second| schedule.steps.iter().all(|(time, _)| UNIX_TIMES.contains(&(time / per_second))));
    let cells = || log.rows.iter().map(|row| row.cell(schedule.time_column));
    let are_digits = cells().all(|cell| cell.len() == log.rows[0].cell(schedule.time_column).len())
        && cells().all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
    let is_stamp = |cell: &str| cell.len() >= 8 && ["19", "20"].contains(&&cell[..2]);
    let is_clock = |cell: &str| [4, 6].contains(&cell.len()) && &cell[..2] < "24" && &cell[2..3] < "6";
    let are_run_together = are_digits
        && (cells().all(is_stamp) || cells().all(is_clock) && cells().any(|cell| cell.starts_with('0')));
    let doubt = "its times were read as plain numbers, but may be dates or times of day; write them as 2021-03-01 09:00, or give `date_format`, such as \"%Y%m%d\"";
    (is_unix || are_run_together || words.any(|word| word.starts_with("dat")))
        .then(|| log.rows[0].fault(doubt))
}

fn of_gaps(log: &Log, schedule: &Schedule) -> Option<Fault> {
    let values = || schedule.steps.iter().map(|&(_, value)| value);
    let (place, mark) = values().enumerate().find(|(_, value)| NO_DATA.contains(value))?;
    let stands_out = values().all(|value| value == mark || value > mark / 2.0);
    let doubt =
        format!("{mark} was read as a value, but may mark a missing one; if it does, remove such rows");
    stands_out.then(|| log.rows[place].fault(doubt))
}

/// Another column may hold a part of the time, or say whose each row is.
fn of_unread(log: &Log, schedule: &Schedule, column: usize) -> Option<Fault> {
    let cells = || log.rows.iter().map(|row| row.cell(column));
    let first = log.rows[0].cell(column);
    let varies = cells().any(|cell| cell != first);
    let words: Vec<String> = log.headings.above(column).flat_map(words_of).collect();
    let is_headed = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    let is_dated = schedule.start.is_some();
    let lacks_clock =
        is_dated && log.rows.iter().all(|row| without_midnight(row.cell(schedule.time_column)).is_some());
    let is_named_time = log.headings.above(column).any(names_time) && !seems_date(first, None);

    let (meaning, remedy) = if lacks_clock && (is_named_time || cells().all(may_be_clock)) {
        ("the time of day", "write that as 08:30")
    } else if is_dated && seems_date(first, None) {
        ("the ends of periods", "give each pause a row of its own, since a value holds until the next row")
    } else if varies && is_headed(&OF_PLACES) && !cells().any(|cell| cell.contains(['.', ','])) {
        ("the names of several wells or places", "give each a file of its own")
    } else if is_dated && is_headed(&["tz", "zone", "timezone"]) && varies {
        ("a change of time zone", "write each time with its offset, such as +02:00")
    } else {
        return None;
    };
    Some(Fault::new(format!(
        "column {} was not read; if it has {meaning}, {remedy}",
        log.headings.describe(column)
    )))
}
