//! Tables of discs: a centre, a size and an orientation in each row.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use ndfm_geometry::{Point, disc};

use super::disc_columns::DiscColumns;
use super::units;
use crate::Fault;
use crate::table::words_of;
use crate::table::{self, Row};
use crate::text::excerpt;
use crate::traces::DiscPart;
use crate::traces::plain;

const AS_ANGLES: &str = "in degrees, below the horizontal or clockwise from north";

/// Clockwise from north, a sixteenth of a turn apart.
const COMPASS: [&str; 16] =
    ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"];

/// The place in that list of a point that is written in letters or in words, such as `NE` or `north-east`.
fn point_of_compass(cell: &str) -> Option<usize> {
    /// In English, German, French and Spanish. A word comes before any that is a part of it.
    const WORDS: [(&str, &[&str]); 4] = [
        ("N", &["north", "norden", "nord", "norte"]),
        ("S", &["south", "süden", "süd", "sud", "sur"]),
        ("W", &["westen", "west", "ouest", "oeste"]),
        ("E", &["east", "osten", "ost", "este", "est"]),
    ];

    let mut letters = cell.to_lowercase().replace([' ', '-'], "");
    for (letter, words) in WORDS {
        for word in words {
            letters = letters.replace(word, letter);
        }
    }
    COMPASS.iter().position(|point| point.eq_ignore_ascii_case(&letters))
}

/// An O is east or west by its language, and so cannot be read.
fn may_be_of_compass(cell: &str) -> bool {
    let is_initial = |letter: char| "NSEWOVØÖ".contains(letter);
    point_of_compass(cell).is_some()
        || (1..=3).contains(&cell.chars().count()) && cell.chars().all(is_initial)
}

impl DiscColumns {
    /// The polygon of a row's disc. Dips are below the horizontal, and directions clockwise from north, which is +y.
    pub fn polygon(&self, row: &Row, names: &[String]) -> Result<Vec<Point>, Fault> {
        let within = |column: usize, [least, most]: [f64; 2], range: &str| {
            let name = excerpt(&names[column]);
            let value = number(row, column).map_err(|fault| row.fault(format!("{name} {fault}")))?;
            if (least..=most).contains(&value) {
                Ok(value)
            } else {
                Err(row.fault(format!("{name} is {value}; give {range}")))
            }
        };
        let [x, y, z, size, dip, bearing] =
            self.all().map_err(|missing| row.fault(format!("it needs {missing}")))?;
        let centre = Point::new(row.number(x)?, row.number(y)?, row.number(z)?);
        let diameter = diameter_from(self.sizes[0].0, within(size, [0.0, f64::MAX], "a positive length")?);
        let dip = within(dip, [0.0, 90.0], "degrees from 0 to 90")?;
        let bearing = within(bearing, [-360.0, 360.0], "degrees from 0 to 360")?;
        let direction = self.dip_direction(row, bearing, dip)?.to_radians();
        let dip = dip.to_radians();
        let along_strike = Point::new(-direction.cos(), direction.sin(), 0.0);
        let down_dip = Point::new(direction.sin() * dip.cos(), direction.cos() * dip.cos(), -dip.sin());
        Ok(disc::ring(centre, diameter, [along_strike, down_dip]).to_vec())
    }

    /// In degrees. By the right-hand rule a plane dips to the right of its strike, unless a quadrant says otherwise.
    fn dip_direction(&self, row: &Row, bearing: f64, dip: f64) -> Result<f64, Fault> {
        /// The cosine below which a quadrant lies along the strike, to within a degree, and so tells neither side.
        const ALONG_STRIKE: f64 = 0.017;

        let direction = if self.direction.is_some() { bearing } else { bearing + 90.0 };
        // A level or an upright plane is the same toward either side.
        let Some(column) = self.quadrant.filter(|_| 0.0 < dip && dip < 90.0) else { return Ok(direction) };
        let quadrant = row.cell(column);
        let agreement =
            point_of_compass(quadrant).map(|point| (direction - 22.5 * point as f64).to_radians().cos());
        match agreement {
            Some(cosine) if cosine > ALONG_STRIKE => Ok(direction),
            Some(cosine) if cosine < -ALONG_STRIKE && self.direction.is_none() => Ok(direction + 180.0),
            None if self.direction.is_some() => Ok(direction),
            _ => Err(row.fault(format!(
                "the quadrant {} is no side that this plane can dip to; give one such as NE, or remove that column",
                excerpt(quadrant)
            ))),
        }
    }

    /// Where the columns may mean something else.
    pub fn doubts(&self, rows: &[Row], names: &[String], notes: &[String]) -> Vec<Fault> {
        let mut doubts = [self.doubts_of_sizes(rows, names), self.doubts_of_angles(rows, names)].concat();
        doubts.extend(doubt_of_ellipses(names));
        doubts.extend(doubt_of_depths(notes));
        doubts.extend(doubt_of_conventions(notes));
        doubts
    }

    fn doubts_of_sizes(&self, rows: &[Row], names: &[String]) -> Vec<Fault> {
        /// Two measures of one disc agree to this share, however they were rounded or the disc was drawn.
        const AGREEING: f64 = 0.1;

        let [read, others @ ..] = &self.sizes[..] else { return Vec::new() };
        let name = excerpt(&names[read.1]);
        let mut doubts = Vec::new();
        if let Some(unit) = units::unknown_in(&names[read.1]) {
            let unit = excerpt(unit);
            doubts.push(Fault::new(format!(
                "{name} was read in the unit of the coordinates, since {unit} is none that is known; convert it, or rename it"
            )));
        }
        let diameter_in = |row: &Row, &(part, column): &(DiscPart, usize)| {
            Some(diameter_from(part, number(row, column).ok()?))
        };
        for other in others {
            let disagrees = |row: &&Row| match [read, other].map(|size| diameter_in(row, size)) {
                [Some(own), Some(second)] => (own - second).abs() > AGREEING * own,
                _ => false,
            };
            doubts.extend(rows.iter().find(disagrees).map(|row| {
                let other = excerpt(&names[other.1]);
                row.fault(format!(
                    "its size was read from {name}, and {other} gives another; say which it is with `columns`"
                ))
            }));
        }
        doubts
    }

    fn doubts_of_angles(&self, rows: &[Row], names: &[String]) -> Vec<Fault> {
        /// A strike and a dip direction that were measured apart agree to so many degrees.
        const AGREEING: f64 = 5.0;

        let Ok([.., dip, bearing]) = self.all() else { return Vec::new() };
        let mut doubts = Vec::new();
        let angles = |column: usize| rows.iter().filter_map(move |row| number(row, column).ok());
        let is_small = angles(dip).all(|dip| dip <= 1.001 * FRAC_PI_2)
            && angles(bearing).all(|bearing| bearing.abs() <= 1.001 * TAU);
        if is_small && angles(dip).any(|dip| dip.fract() != 0.0) {
            doubts.push(Fault::new(
                "its angles were read as degrees, but are all as small as radians; give degrees",
            ));
        }
        for name in [dip, bearing].map(|column| &names[column]) {
            if units::unknown_in(name)
                .is_some_and(|unit| !["°", "º", "rhr"].contains(&unit.to_lowercase().as_str()))
            {
                doubts.push(Fault::new(format!(
                    "{} was read {AS_ANGLES}; convert it, or rename it",
                    excerpt(name)
                )));
            }
        }
        if self.is_vague {
            let name = excerpt(&names[bearing]);
            doubts.push(Fault::new(format!(
                "{name} was read as the dip direction; name it dip_direction, or strike"
            )));
        }
        // Level and upright planes have no side.
        let is_of_compass = |&column: &usize| {
            2 * rows.iter().filter(|row| may_be_of_compass(row.cell(column))).count() >= rows.len()
        };
        if self.direction.is_none()
            && self.quadrant.is_none()
            && let Some(column) = (0..names.len()).find(is_of_compass)
        {
            let name = excerpt(&names[column]);
            doubts.push(Fault::new(format!(
                "each disc was read as dipping to the right of its strike; if {name} has the side that it dips to, name that dip_quadrant"
            )));
        }
        let disagrees =
            |row: &&Row| match [self.direction, self.strike].map(|column| number(row, column?).ok()) {
                [Some(direction), Some(strike)] => {
                    ((direction - strike).rem_euclid(180.0) - 90.0).abs() > AGREEING
                }
                _ => false,
            };
        if let Some(row) = rows.iter().find(disagrees) {
            doubts.push(
                row.fault(
                    "its strike is not at right angles to its dip direction, which was read; check both",
                ),
            );
        }
        doubts
    }
}

fn diameter_from(part: DiscPart, size: f64) -> f64 {
    match part {
        DiscPart::Radius => 2.0 * size,
        DiscPart::Area => 2.0 * (size / PI).sqrt(),
        _ => size,
    }
}

/// A cell's number, which may have a degree sign.
fn number(row: &Row, column: usize) -> Result<f64, String> {
    table::finite(row.cell(column).trim_end_matches(['°', 'º']))
}

fn doubt_of_ellipses(names: &[String]) -> Option<Fault> {
    const STARTS: [&str; 8] = ["minor", "major", "semi", "aspectr", "elongat", "ellip", "radius2", "radiusb"];

    let is_of_ellipse = |name: &&String| {
        words_of(name)
            .into_iter()
            .chain([plain(name)])
            .any(|word| STARTS.iter().any(|start| word.starts_with(start)))
    };
    let name = excerpt(names.iter().find(is_of_ellipse)?);
    Some(Fault::new(format!(
        "each disc was read as a circle, without {name}; give ellipses as polygons, or remove that column"
    )))
}

fn doubt_of_depths(notes: &[String]) -> Option<Fault> {
    const WORDS: [&str; 5] = ["depth", "depths", "down", "downward", "downwards"];

    let note = notes.iter().find(|note| words_of(note).iter().any(|word| WORDS.contains(&word.as_str())))?;
    Some(Fault::new(format!(
        "z was read as an elevation, which rises, despite {}; give elevations, or remove that line",
        excerpt(note)
    )))
}

fn doubt_of_conventions(notes: &[String]) -> Option<Fault> {
    const WORDS: [&str; 9] =
        ["gon", "grads", "rad", "radians", "ccw", "anticlockwise", "counterclockwise", "lhr", "pole"];

    let note = notes.iter().find(|note| words_of(note).iter().any(|word| WORDS.contains(&word.as_str())))?;
    Some(Fault::new(format!(
        "its angles were read {AS_ANGLES}, despite {}; convert them, or remove that line",
        excerpt(note)
    )))
}
