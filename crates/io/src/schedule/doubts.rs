//! What else a log may have meant.

use super::columns::names_time;
use super::dates::{may_be_clock, seems_date, without_midnight};
use super::log::Log;
use super::{Schedule, seconds_in};
use crate::Fault;
use crate::table::{counts_off, first_mark, number, words_of};

/// The seconds from 1970 to the year 2000, and to 2100.
const UNIX_TIMES: std::ops::Range<f64> = 9.4e8..4.1e9;
/// The days from 1900 to 1970, and to 2065.
const SERIAL_DAYS: std::ops::Range<f64> = 25_569.0..60_000.0;
/// Words in the heading of the times at which periods end, and of a meter's readings.
const OF_ENDS: [&str; 8] = ["end", "stop", "to", "until", "till", "ende", "bis", "fin"];
const OF_SUMS: [&str; 6] = ["volume", "total", "totalizer", "totaliser", "cumulative", "cum"];
/// Words in the heading of a column that is only for people to read.
const OF_REMARKS: [&str; 10] =
    ["remark", "remarks", "comment", "comments", "note", "notes", "step", "stage", "phase", "operator"];
/// Words in the heading of a column that tells wells apart.
const OF_PLACES: [&str; 11] = [
    "well", "wellid", "borehole", "name", "site", "station", "location", "brunnen", "puits", "forage", "pozo",
];

pub(super) fn of(log: &Log, schedule: &Schedule) -> Vec<Fault> {
    let mut doubts = Vec::from_iter(of_gaps(log, schedule));
    if schedule.start.is_none() {
        doubts.extend(of_numbers_for_dates(log, schedule));
    }
    doubts.extend(of_headings(log, schedule));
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
    let is_year = |part: &str| part.len() == 4 && (part.starts_with("19") || part.starts_with("20"));
    let is_month =
        |part: &str| part.len() <= 2 && part.parse().is_ok_and(|month: u8| (1..=12).contains(&month));
    let are_months = cells().all(|cell| {
        cell.split_once(['.', ','])
            .is_some_and(|(a, b)| is_month(a) && is_year(b) || is_year(a) && b.len() == 2 && is_month(b))
    });
    let are_serial_days = schedule.time_unit.is_none()
        && schedule.steps.iter().all(|(time, _)| SERIAL_DAYS.contains(time))
        && schedule.steps.len() > 1;
    let doubt = "its times were read as plain numbers, but may be dates or times of day; write them as 2021-03-01 09:00, or give `date_format`, such as \"%Y%m%d\"";
    (is_unix
        || are_months
        || are_serial_days
        || are_run_together
        || words.any(|word| word.starts_with("dat")))
    .then(|| log.rows[0].fault(doubt))
}

/// A value holds from its row's time on, and is no running sum.
fn of_headings(log: &Log, schedule: &Schedule) -> Option<Fault> {
    let has_word = |column: usize, words: &[&str]| {
        log.headings.above(column).flat_map(words_of).any(|word| words.contains(&word.as_str()))
    };
    let is_sum = has_word(schedule.value_column, &OF_SUMS)
        && !schedule.heading.contains('/')
        && schedule.steps.is_sorted_by(|(_, earlier), (_, later)| earlier.abs() <= later.abs());
    let (column, doubt) = if has_word(schedule.time_column, &OF_ENDS) {
        (
            schedule.time_column,
            "the times from which each value holds, but may be those until which it does; give the former",
        )
    } else if is_sum {
        (
            schedule.value_column,
            "rates, but may be their running sum; give its differences over those of the times",
        )
    } else {
        return None;
    };
    Some(Fault::new(format!("column {} was read as {doubt}", log.headings.describe(column))))
}

fn of_gaps(log: &Log, schedule: &Schedule) -> Option<Fault> {
    let values: Vec<f64> = schedule.steps.iter().map(|&(_, value)| value).collect();
    let place = first_mark(&values)?;
    let written = crate::text::excerpt(log.rows[place].cell(schedule.value_column));
    let doubt =
        format!("{written} was read as a value, but may mark a missing one; if it does, remove such rows");
    Some(log.rows[place].fault(doubt))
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

    let is_off = |cell: &str| ["off", "stopped", "closed", "aus"].contains(&cell.to_lowercase().as_str());

    let is_offset = |cell: &str| cell.strip_prefix(['+', '-']).is_some_and(|time| time.contains(':'));

    let (meaning, remedy) = if lacks_clock && (is_named_time || cells().all(may_be_clock)) {
        ("the time of day", "write that as 08:30")
    } else if is_dated && seems_date(first, None) || is_headed(&OF_ENDS) || is_headed(&["duration"]) {
        ("the ends of periods", "give each pause a row of its own, since a value holds until the next row")
    } else if varies && log.column_of_units() == Some(column) {
        ("the units of the values", "convert them all to one")
    } else if log
        .rows
        .iter()
        .zip(&schedule.steps)
        .any(|(row, &(_, value))| is_off(row.cell(column)) && value != 0.0)
    {
        ("whether a pump runs", "write 0 for the rate where it is off")
    } else if varies && is_headed(&OF_PLACES) && !cells().any(|cell| cell.contains(['.', ','])) {
        ("the names of several wells or places", "give each a file of its own")
    } else if is_dated
        && varies
        && (is_headed(&["tz", "zone", "timezone", "utc", "gmt", "dst"]) || cells().all(is_offset))
    {
        ("a change of time zone", "write each time with its offset, such as +02:00")
    } else if varies && counts_time(log, column, &words) {
        ("the time that a pump ran", "give the mean rate of each period, or a row for each start and stop")
    } else if varies && sorts_rows(log, column) && !is_headed(&OF_REMARKS) {
        (
            "the state of a pump, or the channel, the direction or the quality of each value",
            "keep one quantity with its sign, and remove the column",
        )
    } else {
        return None;
    };
    Some(Fault::new(format!(
        "column {} was not read; if it has {meaning}, {remedy}",
        log.headings.describe(column)
    )))
}

/// Whether a column is headed as a time, and yet does not rise.
fn counts_time(log: &Log, column: usize, words: &[String]) -> bool {
    let is_of_time = |word: &String| {
        word.len() > 1 && seconds_in(word).is_some() || ["runtime", "uptime", "duty"].contains(&word.as_str())
    };
    let is_of_rate = log.headings.whole(column).contains('/')
        || words.iter().any(|word| ["per", "m3", "l"].contains(&word.as_str()));
    let values: Result<Vec<f64>, Fault> = log.rows.iter().map(|row| row.number(column)).collect();
    words.iter().any(is_of_time) && !is_of_rate && values.is_ok_and(|values| !values.is_sorted())
}

/// Whether a column gives each row a word or a code, and no measurement. Whatever those are, its rows may not all mean the same.
fn sorts_rows(log: &Log, column: usize) -> bool {
    let cells = || log.rows.iter().map(|row| row.cell(column));
    let is_switch = |cell: &str| ["on", "off"].contains(&cell.to_lowercase().as_str());
    let is_word = |cell: &str| {
        number(cell).is_none() && !cell.is_empty() && !may_be_clock(cell) && !seems_date(cell, None)
    };
    // One digit, or −1. Two digits may well be another well's rate.
    let is_code =
        |cell: &str| number(cell).is_some_and(|code| code.fract() == 0.0 && (-1.0..10.0).contains(&code));
    let are_codes = cells().all(is_code) && !counts_off(cells());
    // Those have been held against the values.
    !cells().all(is_switch) && (cells().all(is_word) || are_codes)
}
