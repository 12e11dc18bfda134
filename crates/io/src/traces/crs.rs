//! What a coordinate system counts in: degrees, metres, other lengths, or those of Mercator's projection.

/// The codes of the geographic systems, and of the compound ones built on them, in version 11.022 of
/// IOGP's EPSG register and in Esri's of ArcGIS Pro 3.4. They are single codes and ranges, as in `4120-4216`.
const GEOGRAPHIC: &str = include_str!("geographic.txt");
/// Likewise those of the projected systems whose unit is not the metre. Nearly all are in feet.
const NOT_IN_METRES: &str = include_str!("not_in_metres.txt");
/// Those of Web Mercator, by EPSG, by Esri and in older use, and of World Mercator.
const MERCATOR: [u32; 7] = [3857, 3785, 102_100, 102_113, 900_913, 3395, 54_004];

/// What a description of a coordinate system says of its first two coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Units {
    Degrees,
    Lengths,
    /// It has a code that is not that of a geographic system in the register, which may have grown since.
    ProbablyLengths,
    /// It names no system that is known.
    Unknown,
}

/// Reads well-known text of either version, Esri's older form, a PROJ string, or a code in any spelling.
fn units(description: &str) -> Units {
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
    Some(if is_listed(code_in(text)?, GEOGRAPHIC) { Units::Degrees } else { Units::ProbablyLengths })
}

/// Shorter numbers are versions, and of two codes the second is that of the heights.
fn code_in(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() >= 4)?.parse().ok()
}

fn is_listed(code: u32, list: &str) -> bool {
    list.split_whitespace().any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        first.parse().is_ok_and(|first: u32| first <= code)
            && last.parse().is_ok_and(|last: u32| code <= last)
    })
}

/// The first unit of a projected system's axes that is not the metre.
fn other_unit(description: &str) -> Option<String> {
    // Esri's older form and PROJ's string.
    let mut words =
        description.split(|c: char| c.is_whitespace() || c == '=').filter(|word| !word.is_empty());
    if !description.contains('[') {
        words.find(|word| ["units", "+units"].contains(&word.to_lowercase().as_str()))?;
        return words.next().map(Into::into);
    }
    // What comes before the axes or the projection is the geographic base's.
    let capitals = description.to_ascii_uppercase();
    let start = capitals.find("CS[CARTESIAN").or(capitals.find("PROJECTION[")).unwrap_or(0);
    capitals[start..].match_indices("UNIT[\"").find_map(|(place, keyword)| {
        let (name, rest) = description[start + place + keyword.len()..].split_once('"')?;
        let metres: f64 = rest.split([',', ']']).nth(1)?.trim().parse().ok()?;
        let is_angle =
            capitals[..start + place].ends_with("ANGLE") || name.to_lowercase().starts_with("degree");
        (metres != 1.0 && !is_angle).then(|| name.into())
    })
}

/// Transverse and oblique ones, such as UTM, keep lengths to a thousandth.
fn is_mercator(description: &str) -> bool {
    let capitals = description.to_uppercase();
    let is_turned = ["TRANSVERSE", "OBLIQUE"].iter().any(|word| capitals.contains(word));
    ["MERCATOR", "+PROJ=MERC", "+PROJ=WEBMERC"].iter().any(|word| capitals.contains(word)) && !is_turned
}

/// Whether a description names any system that is known.
pub(super) fn is_known(description: &str) -> bool {
    units(description) != Units::Unknown
}

impl super::Map {
    /// Takes note of the system that a file declares. Without one, the look of the coordinates decides.
    pub(crate) fn declare(&mut self, description: Option<&str>) {
        let Some(description) = description else {
            self.degrees = self.looks_like_degrees();
            return;
        };
        match units(description) {
            Units::Degrees => self.degrees = true,
            Units::Lengths => {
                self.note_unit(&other_unit(description).unwrap_or_default());
                self.is_mercator = is_mercator(description);
            }
            Units::ProbablyLengths | Units::Unknown => {
                self.may_be_degrees = self.looks_like_degrees();
                let code = code_in(description).unwrap_or(0);
                if is_listed(code, NOT_IN_METRES) {
                    self.note_unit(&format!("the feet, or other unit, of system {code}"));
                }
                self.is_mercator = MERCATOR.contains(&code);
            }
        }
    }
}
