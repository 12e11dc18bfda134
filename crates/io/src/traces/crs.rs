//! Whether a coordinate system counts in degrees.

/// The codes of the geographic systems, and of the compound ones built on them, in version 11.022 of
/// IOGP's EPSG register and in Esri's of ArcGIS Pro 3.4. They are single codes and ranges, as in `4120-4216`.
const GEOGRAPHIC: &str = include_str!("geographic.txt");

/// What a description of a coordinate system says of its first two coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Units {
    Degrees,
    Lengths,
    /// It has a code that is not that of a geographic system in the register, which may have grown since.
    ProbablyLengths,
    /// It names no system that is known.
    Unknown,
}

/// Reads well-known text of either version, Esri's older form, a PROJ string, or a code in any spelling.
pub(super) fn units(description: &str) -> Units {
    let description = description.to_uppercase();
    let by_name = of_well_known_text(&description).or_else(|| of_projection(&description));
    by_name.or_else(|| of_code(&description)).unwrap_or(Units::Unknown)
}

/// The first system in the text is the horizontal one: a compound or bound system lists it first, and a
/// projected one encloses its geographic base.
fn of_well_known_text(text: &str) -> Option<Units> {
    let outside_names = text.split('"').step_by(2);
    let keywords = outside_names.flat_map(|part| part.split(|c: char| !c.is_ascii_alphabetic() && c != '_'));
    for keyword in keywords {
        match keyword {
            "GEOGCS" | "GEOGCRS" | "GEOGRAPHICCRS" => return Some(Units::Degrees),
            // A geodetic system is either geographic or Cartesian about the Earth's centre.
            "GEODCRS" | "GEODETICCRS" if !text.contains("CARTESIAN") => return Some(Units::Degrees),
            "GEODCRS" | "GEODETICCRS" | "GEOCCS" | "PROJCS" | "PROJCRS" | "PROJECTEDCRS"
            | "DERIVEDPROJCRS" | "LOCAL_CS" | "ENGCRS" | "ENGINEERINGCRS" => return Some(Units::Lengths),
            _ => {}
        }
    }
    None
}

/// Esri's `Projection GEOGRAPHIC`, or PROJ's `+proj=longlat`.
fn of_projection(text: &str) -> Option<Units> {
    let mut words = text.split(|c: char| c.is_whitespace() || c == '=').filter(|word| !word.is_empty());
    words.find(|word| ["PROJECTION", "+PROJ"].contains(word))?;
    let is_geographic = ["GEOGRAPHIC", "LONGLAT", "LATLONG", "LONLAT", "LATLON"].contains(&words.next()?);
    Some(if is_geographic { Units::Degrees } else { Units::Lengths })
}

fn of_code(text: &str) -> Option<Units> {
    if ["CRS84", "CRS83", "CRS27", "CRS:84"].iter().any(|name| text.contains(name)) {
        return Some(Units::Degrees);
    }
    // Shorter numbers are versions, and of two codes the second is that of the heights.
    let code: u32 =
        text.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() >= 4)?.parse().ok()?;
    let is_listed = GEOGRAPHIC.split_whitespace().any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        first.parse().is_ok_and(|first: u32| first <= code)
            && last.parse().is_ok_and(|last: u32| code <= last)
    });
    Some(if is_listed { Units::Degrees } else { Units::ProbablyLengths })
}

impl super::Map {
    /// Takes note of the system that a file declares. Without one, the look of the coordinates decides.
    pub(super) fn declare(&mut self, units: Option<Units>) {
        match units {
            None => self.degrees = self.looks_like_degrees(),
            Some(Units::Degrees) => self.degrees = true,
            Some(Units::Lengths) => {}
            Some(Units::ProbablyLengths | Units::Unknown) => self.may_be_degrees = self.looks_like_degrees(),
        }
    }
}
