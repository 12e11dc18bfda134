//! Telling the columns of a table of discs from their names.

use super::{axes, units};
use crate::Fault;
use crate::table::units::spelt;
use crate::table::{DOWNWARD, Row, words_of};
use crate::text::excerpt;
use crate::traces::{DiscPart, plain};

pub(super) const HEADER: &str = "x, y, z, radius or diameter, dip, and dip_direction or strike";

const CENTRE_WORDS: [&str; 12] =
    ["", "c", "centre", "center", "centroid", "mid", "0", "pos", "position", "loc", "location", "coord"];
const ELEVATIONS: [&str; 5] = ["elev", "altitude", "alt", "height", "rl"];
/// The plainest come first.
const SIZES: [(DiscPart, &[&str]); 6] = [
    (DiscPart::Radius, &["radius"]),
    (DiscPart::Diameter, &["diameter"]),
    (
        DiscPart::Radius,
        &["r", "rad", "radii", "equivalentradius", "equivradius", "eqradius", "fractureradius"],
    ),
    (DiscPart::Diameter, &["diam", "dia", "equivalentdiameter", "fracturediameter"]),
    (DiscPart::Diameter, &["d"]),
    (DiscPart::Area, &["area", "fracturearea"]),
];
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
/// The point of the compass that a plane dips toward.
const QUADRANTS: [&str; 7] =
    ["dipquadrant", "quadrant", "dipquad", "quad", "dipsense", "dipside", "diptoward"];

/// The columns of a table that has positions and dips. It may lack what else a disc needs.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct DiscColumns {
    pub centre: Vec<usize>,
    /// Each with what it measures. The first is read.
    pub sizes: Vec<(DiscPart, usize)>,
    pub dip: usize,
    pub direction: Option<usize>,
    /// Whether the name of that could also mean the strike.
    pub is_vague: bool,
    pub strike: Option<usize>,
    pub quadrant: Option<usize>,
}

/// The first column with one of these names, perhaps followed by a unit.
fn find(names: &[String], known: &[&str]) -> Option<usize> {
    let spells = |name: &String, known: &str| {
        name.strip_prefix(known).is_some_and(|unit| unit.is_empty() || spelt(unit).is_some())
    };
    known.iter().find_map(|known| names.iter().position(|name| spells(name, known)))
}

fn find_centre(names: &[String]) -> Vec<usize> {
    let mut centres: Vec<Vec<usize>> =
        CENTRE_WORDS.iter().filter_map(|word| axes::find_point(names, word)).collect();
    centres.extend(["x", "y", "z"].map(|axis| find(names, &[axis])).into_iter().collect::<Option<_>>());
    centres.sort_by_key(|centre| centre.len() < 3);
    let mut centre = centres.into_iter().next().unwrap_or_default();
    centre.extend(find(names, &ELEVATIONS).filter(|_| centre.len() == 2));
    centre
}

impl DiscColumns {
    /// By their headings, except for those that the user has `named`.
    pub fn find(headings: &[String], named: &[(DiscPart, usize)]) -> Option<Self> {
        let mut names: Vec<String> = headings.iter().map(|heading| plain(heading)).collect();
        // Beside G and B, R is a colour.
        let colours = names.array_windows().position(|[r, g, b]| r == "r" && g == "g" && b == "b");
        for column in named.iter().map(|&(_, column)| column).chain(colours) {
            names[column].clear();
        }
        let own = |part: DiscPart| named.iter().find(|&&(other, _)| other == part).map(|&(_, column)| column);

        let found = find_centre(&names);
        let axes = [(DiscPart::X, "x"), (DiscPart::Y, "y"), (DiscPart::Z, "z")].into_iter().enumerate();
        let centre: Vec<usize> = axes
            .map_while(|(axis, (part, name))| {
                own(part).or(found.get(axis).copied()).or(find(&names, &[name]))
            })
            .collect();
        let mut sizes = named.to_vec();
        sizes.retain(|(part, _)| matches!(part, DiscPart::Radius | DiscPart::Diameter | DiscPart::Area));
        if sizes.is_empty() {
            sizes.extend(SIZES.iter().filter_map(|&(part, known)| Some((part, find(&names, known)?))));
        }
        let strike = own(DiscPart::Strike).or(find(&names, &STRIKES));
        let plain_direction = find(&names, &DIRECTIONS).filter(|_| own(DiscPart::Strike).is_none());
        let direction = own(DiscPart::DipDirection).or(plain_direction);
        let vague = find(&names, &VAGUE_DIRECTIONS).filter(|_| direction.is_none() && strike.is_none());
        Some(Self {
            centre: Some(centre).filter(|centre| centre.len() >= 2)?,
            sizes,
            dip: own(DiscPart::Dip).or(find(&names, &DIPS))?,
            direction: direction.or(vague),
            is_vague: vague.is_some(),
            strike,
            quadrant: find(&names, &QUADRANTS),
        })
    }

    /// The columns that are read, or else what is missing.
    pub fn all(&self) -> Result<[usize; 6], &'static str> {
        let [x, y, z] = self.centre[..].try_into().map_err(|_| "z, which is the elevation and no depth")?;
        let &(_, size) = self.sizes.first().ok_or("radius or diameter")?;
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

    /// Refuses a header that lacks a column, or has other units than degrees and one length. `below` is the row of
    /// units, if there is one.
    pub fn check(&self, header: &Row, names: &[String], below: Option<&Row>) -> Result<(), Fault> {
        let all = self.all().map_err(|missing| {
            header.fault(format!(
                "a table of discs needs {missing}; name its columns {HEADER}, or say which they are with `columns`"
            ))
        })?;
        let says = |column: usize, words: &[&str]| {
            words_of(&names[column]).iter().any(|word| words.contains(&word.as_str()))
        };
        for (column, words, remedy) in [
            (all[2], &DOWNWARD[..], "is a depth; give the elevation"),
            (
                all[5],
                &["lhr", "left"],
                "follows the left-hand rule; give the dip direction, which is 90° less",
            ),
        ] {
            if says(column, words) {
                return Err(header.fault(format!("{} {remedy}", excerpt(&names[column]))));
            }
        }
        let unit_of = |column: usize| units::of_column(names, below, column);
        let length = all[..3].iter().find_map(|&column| unit_of(column)).unwrap_or("m");
        for (place, column) in all.into_iter().enumerate() {
            let wanted = if place < 4 { length } else { "degrees" };
            if let Some(unit) = unit_of(column).filter(|&unit| unit != wanted) {
                return Err(
                    header.fault(format!("{} is in {unit}; convert it to {wanted}", excerpt(&names[column])))
                );
            }
        }
        Ok(())
    }
}
