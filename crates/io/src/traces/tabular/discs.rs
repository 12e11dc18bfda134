//! Tables of discs: a centre, a size and an orientation in each row.

use std::f64::consts::{FRAC_PI_2, TAU};

use ndfm_geometry::{Point, disc};

use super::axes;
use crate::Fault;
use crate::table::{self, Row};
use crate::text::excerpt;
use crate::traces::plain;

pub(super) const HEADER: &str = "x, y, z, radius or diameter, dip, and dip_direction or strike";

const CENTRE_WORDS: [&str; 12] =
    ["", "c", "centre", "center", "centroid", "mid", "0", "pos", "position", "loc", "location", "coord"];
const RADII: [&str; 8] =
    ["radius", "r", "rad", "radii", "equivalentradius", "equivradius", "eqradius", "fractureradius"];
const DIAMETERS: [&str; 6] = ["diameter", "diam", "dia", "d", "equivalentdiameter", "fracturediameter"];
const DIPS: [&str; 4] = ["dip", "dipangle", "truedip", "dipamount"];
const DIRECTIONS: [&str; 10] = [
    "dipdirection",
    "dipdir",
    "dipazimuth",
    "dipazim",
    "dipazi",
    "dipaz",
    "ddir",
    "dd",
    "dipd",
    "truedipdirection",
];
/// Logs mean the dip direction by these, and some maps the strike.
const VAGUE_DIRECTIONS: [&str; 4] = ["azimuth", "azi", "direction", "trueazimuth"];
const STRIKES: [&str; 4] = ["strike", "strikerhr", "rhrstrike", "strikeangle"];
/// What may follow a name.
const UNITS: [&str; 13] =
    ["", "m", "mm", "cm", "km", "ft", "deg", "degree", "degrees", "rad", "radian", "radians", "gon"];

/// The columns of a table that has positions and dips. It may lack what else a disc needs.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct DiscColumns {
    pub centre: Vec<usize>,
    radius: Option<usize>,
    diameter: Option<usize>,
    dip: usize,
    direction: Option<usize>,
    strike: Option<usize>,
}

/// The first column with one of these names, perhaps followed by a unit.
fn find(names: &[String], known: &[&str]) -> Option<usize> {
    let spells =
        |name: &String, known: &str| name.strip_prefix(known).is_some_and(|unit| UNITS.contains(&unit));
    known.iter().find_map(|known| names.iter().position(|name| spells(name, known)))
}

/// The unit that a heading gives, in brackets or after its name. It is empty if there is none.
fn unit_in(heading: &str) -> &'static str {
    let lower = heading.to_lowercase();
    let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let last = words.skip(1).last().unwrap_or_default();
    UNITS.into_iter().find(|&unit| unit == last).unwrap_or_default()
}

impl DiscColumns {
    /// `names` are plain.
    pub fn find(names: &[String]) -> Option<Self> {
        let dip = find(names, &DIPS)?;
        let mut centres: Vec<Vec<usize>> =
            CENTRE_WORDS.iter().filter_map(|word| axes::find_point(names, word)).collect();
        centres.extend(["x", "y", "z"].map(|axis| find(names, &[axis])).into_iter().collect::<Option<_>>());
        centres.sort_by_key(|centre| centre.len() < 3);
        let mut centre = centres.into_iter().next()?;
        centre
            .extend(find(names, &["elev", "altitude", "alt", "height", "rl"]).filter(|_| centre.len() == 2));
        Some(Self {
            centre,
            radius: find(names, &RADII[..1])
                .or(find(names, &RADII).filter(|_| find(names, &DIAMETERS[..1]).is_none())),
            diameter: find(names, &DIAMETERS),
            dip,
            direction: find(names, &DIRECTIONS)
                .or(find(names, &VAGUE_DIRECTIONS).filter(|_| find(names, &STRIKES).is_none())),
            strike: find(names, &STRIKES),
        })
    }

    fn size(&self) -> Option<usize> {
        self.radius.or(self.diameter)
    }

    /// The columns that are read, or else what is missing.
    pub fn all(&self) -> Result<[usize; 6], &'static str> {
        let [x, y, z] = self.centre[..].try_into().map_err(|_| "z, which is the elevation and no depth")?;
        let size = self.size().ok_or("radius or diameter")?;
        Ok([x, y, z, size, self.dip, self.direction.or(self.strike).ok_or("dip_direction or strike")?])
    }

    /// Whether rows of the same identifier could be the corners of one polygon, which have one size and orientation.
    pub fn could_be_corners(&self, rows: &[Row], id: usize) -> bool {
        let own: Vec<usize> = self.all().map_or(Vec::new(), |all| all[3..].to_vec());
        let is_same =
            |a: &Row, b: &Row| own.iter().chain([&id]).all(|&column| a.cell(column) == b.cell(column));
        let data: Vec<&Row> = rows.iter().filter(|row| !row.comment && row.has_two_numbers()).collect();
        let grouped: usize =
            data.chunk_by(|a, b| is_same(a, b)).map(<[_]>::len).filter(|&rows| rows >= 3).sum();
        own.is_empty() && grouped > 0 || 2 * grouped > data.len()
    }

    /// Refuses a header that lacks a column, or has other units than degrees and one length. `units` is the row of
    /// them below it, if there is one. Returns the unit of length.
    pub fn check(&self, header: &Row, names: &[String], units: Option<&Row>) -> Result<&'static str, Fault> {
        let all = self.all().map_err(|missing| {
            header.fault(format!("a table of discs needs {missing}; name its columns {HEADER}"))
        })?;
        let unit_of = |column: usize| match unit_in(&names[column]) {
            "" => unit_in(&format!("in {}", units.map_or("", |row| row.cell(column)))),
            unit => unit,
        };
        let length =
            all[..3].iter().map(|&column| unit_of(column)).find(|unit| !unit.is_empty()).unwrap_or("m");
        for (place, column) in all.into_iter().enumerate() {
            let unit = unit_of(column);
            let wanted = if place < 4 { length } else { "degrees" };
            if !unit.is_empty() && unit != wanted && !(place >= 4 && wanted.starts_with(unit)) {
                return Err(
                    header.fault(format!("{} is in {unit}; convert it to {wanted}", excerpt(&names[column])))
                );
            }
        }
        Ok(length)
    }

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
        let size = within(size, [0.0, f64::MAX], "a positive length")?;
        let dip = within(dip, [0.0, 90.0], "degrees from 0 to 90")?.to_radians();
        let bearing = within(bearing, [-360.0, 360.0], "degrees from 0 to 360")?;
        // By the right-hand rule, a plane dips to the right of its strike.
        let direction = (if self.direction.is_some() { bearing } else { bearing + 90.0 }).to_radians();
        let along_strike = Point::new(-direction.cos(), direction.sin(), 0.0);
        let down_dip = Point::new(direction.sin() * dip.cos(), direction.cos() * dip.cos(), -dip.sin());
        let diameter = if self.radius.is_some() { 2.0 * size } else { size };
        Ok(disc::ring(centre, diameter, [along_strike, down_dip]).to_vec())
    }

    /// Where the angles may mean something else.
    pub fn doubts(&self, rows: &[Row], names: &[String]) -> Vec<Fault> {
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
        if VAGUE_DIRECTIONS.iter().any(|vague| plain(&names[bearing]).starts_with(vague)) {
            let name = excerpt(&names[bearing]);
            doubts.push(Fault::new(format!(
                "{name} was read as the dip direction; name it dip_direction, or strike"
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

/// A cell's number, which may have a degree sign.
fn number(row: &Row, column: usize) -> Result<f64, String> {
    table::finite(row.cell(column).trim_end_matches(['°', 'º']))
}
