//! Dates and time stamps, in the spellings of loggers and spreadsheets.

use jiff::civil::{DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;

use crate::Fault;
use crate::table::Row;
use crate::text::excerpt;

/// As `strftime` names their parts.
const DATES: [&str; 15] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%m.%d.%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%B %d, %Y",
    "%b %d %Y",
];
const CLOCKS: [&str; 5] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M", "%Hh%M"];
const ZONES: [&str; 3] = ["%:z", "%z", "%:::z"];
/// An earlier year has lost its century, and then which of three numbers it is cannot be told.
const FIRST_YEAR: i16 = 1000;

/// A date and a time of day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    pub local: DateTime,
    /// The seconds by which its clock is ahead of UTC, if it says so.
    pub offset: Option<i32>,
}

impl Moment {
    /// If only one of the two has an offset, they are taken to be on one clock.
    pub fn seconds_since(self, start: Self) -> f64 {
        let ahead = self.offset.zip(start.offset).map_or(0, |(own, other)| own - other);
        self.local.duration_since(start.local).as_secs_f64() - f64::from(ahead)
    }

    /// In a user's own format, which may leave out the time of day.
    pub fn parse_as(format: &str, text: &str) -> Option<Self> {
        let Ok(parts) = BrokenDownTime::parse(format, text) else { return Self::parse_after(format, text) };
        let local = parts.to_datetime().ok().filter(|local| local.year() >= FIRST_YEAR)?;
        Some(Self { local, offset: parts.offset().map(|offset| offset.seconds()) })
    }

    /// A date in some format, and then any time of day and any offset.
    fn parse_after(format: &str, text: &str) -> Option<Self> {
        let (parts, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        let date = parts.to_date().ok().filter(|date| date.year() >= FIRST_YEAR && parts.hour().is_none())?;
        let rest = text.get(length..)?;
        if rest.is_empty() {
            return Some(Self { local: date.into(), offset: None });
        }
        let (time, zone) = clock(rest.strip_prefix(['T', ' ', ','])?.trim_start())?;
        let offset = match zone {
            "" => None,
            "Z" | "UTC" | "GMT" => Some(0),
            _ => Some(
                ZONES.iter().find_map(|format| BrokenDownTime::parse(format, zone).ok()?.offset())?.seconds(),
            ),
        };
        Some(Self { local: date.to_datetime(time), offset })
    }
}

/// The time of day that a text begins with, and what follows it.
pub(super) fn clock(text: &str) -> Option<(Time, &str)> {
    CLOCKS.iter().find_map(|format| {
        let (parts, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        Some((parts.to_time().ok()?, text.get(length..)?.trim()))
    })
}

/// The text of a date without its time of day, unless that is another than midnight.
pub(super) fn without_midnight(cell: &str) -> Option<&str> {
    let Some(colon) = cell.find(':') else { return Some(cell) };
    let parting = cell[..colon].rfind(['T', ' '])?;
    (clock(&cell[parting + 1..])? == (Time::midnight(), ""))
        .then(|| cell[..parting].trim_end_matches([',', ' ']))
}

/// Whether a cell could be a time of day in any spelling, such as 8.30, 08.30.00 or 0830.
pub(super) fn may_be_clock(cell: &str) -> bool {
    let parts: Vec<&str> = match cell.len() {
        3 | 4 if cell.bytes().all(|byte| byte.is_ascii_digit()) => {
            <[&str; 2]>::from(cell.split_at(cell.len() - 2)).into()
        }
        _ => cell.split(['.', ':', 'h']).collect(),
    };
    let is_under = |part: &str, limit: u8| part.parse::<u8>().is_ok_and(|number| number < limit);
    clock(cell).is_some()
        || matches!(parts.len(), 2 | 3)
            && is_under(parts[0], 25)
            && parts[1..].iter().all(|part| part.len() == 2 && is_under(part, 60))
}

/// Whether a cell is a date, or is meant for one: three numbers with the same mark between them.
pub(super) fn seems_date(cell: &str, format: Option<&str>) -> bool {
    if let Some(format) = format {
        return Moment::parse_as(format, cell).is_some();
    }
    let date = cell.split([' ', 'T']).next().unwrap_or_default();
    let is_whole = |part: &str| part.parse::<u16>().is_ok();
    ['-', '/', '.'].into_iter().any(|mark| date.split(mark).count() == 3 && date.split(mark).all(is_whole))
        || cell.contains(char::is_alphabetic)
            && DATES.iter().any(|format| Moment::parse_after(format, cell).is_some())
}

/// The moment in a column of each row, and the format that they all have.
pub(super) fn moments<'a>(
    rows: &[Row],
    column: usize,
    given: Option<&'a str>,
) -> Result<(Vec<Moment>, &'a str), Fault> {
    const REMEDY: &str = "give `date_format`, such as \"%d/%m/%Y\" or \"%m/%d/%y\"";

    let mut whole: Option<(Vec<Moment>, &str)> = None;
    let mut most_read = 0;
    for format in given.map_or(DATES.to_vec(), |format| vec![format]) {
        let parse = if given.is_some() { Moment::parse_as } else { Moment::parse_after };
        let read: Vec<Moment> = rows.iter().map_while(|row| parse(format, row.cell(column))).collect();
        most_read = most_read.max(read.len());
        if read.len() < rows.len() {
            continue;
        }
        let Some((earlier, _)) = &whole else {
            whole = Some((read, format));
            continue;
        };
        if let Some(row) = (0..rows.len()).find(|&row| earlier[row] != read[row]).map(|row| &rows[row]) {
            let shown = excerpt(row.cell(column));
            return Err(row.fault(format!(
                "in {shown} and in every other date, day and month could be swapped; {REMEDY}"
            )));
        }
    }
    let Some((moments, format)) = whole else {
        let row = &rows[most_read];
        let shown = excerpt(row.cell(column));
        return Err(
            row.fault(format!("{shown} is no date, or not spelt as the others are; correct it, or {REMEDY}"))
        );
    };
    if let Some(odd) =
        moments.iter().position(|moment| moment.offset.is_some() != moments[0].offset.is_some())
    {
        return Err(rows[odd].fault("only some of the times have an offset from UTC; give all one, or none"));
    }
    Ok((moments, format))
}

/// The date of time 0, as ISO 8601 has it or else in the table's format.
pub(super) fn start(text: &str, format: &str) -> Result<Moment, Fault> {
    Moment::parse_after(DATES[0], text).or_else(|| Moment::parse_as(format, text)).ok_or_else(|| {
        Fault::new(format!(
            "the start {} is no date; write it as 2021-03-01 or 2021-03-01 08:30",
            excerpt(text)
        ))
    })
}
