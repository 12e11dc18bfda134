//! `[units]`: labels for pictures. Nothing is converted by them, except dates.

use ndfm_io::picture::with_unit;
use ndfm_io::schedule::seconds_in;
use ndfm_io::text::{excerpt, with_words_apart};

use super::node::{Node, Read};

pub(super) const GIVE_SCALE: &str = "give the factor as `scale`, or scale = 1 if none is needed";

/// Those that a case states.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units {
    pub length: Option<String>,
    pub pressure: Option<String>,
    /// With its seconds.
    pub time: Option<(String, f64)>,
}

impl Units {
    /// From the whole case.
    pub fn read(root: &Node) -> Read<Self> {
        let Some(units) = root.get("units") else { return Ok(Self::default()) };
        units.allow(&["length", "time", "pressure"])?;
        let time = units.optional("time", |node| match seconds_in(node.text()?) {
            Some(seconds) => Ok((node.text()?.to_owned(), seconds)),
            None => node.expected("\"s\", \"min\", \"h\", \"d\" or \"y\""),
        })?;
        Ok(Self {
            length: units.optional("length", Node::name)?,
            pressure: units.optional("pressure", Node::name)?,
            time,
        })
    }
}

impl Node<'_> {
    /// Warns if the values that this key takes from a table are headed with another unit than the case seems to use, or if one of
    /// the table's notes states such a unit.
    pub fn check_unit(&self, heading: &str, notes: &[String], remedy: &str) -> Read<()> {
        let units = Units::read(&Node::root(self.document))?;
        let spelt = &with_slash(heading);
        let in_notes =
            || notes.iter().map(String::as_str).find(|note| units.are_not_those_in(&with_slash(note)));
        let stated =
            if units.clash_with(spelt) || self.is_other_quantity(spelt) { Some(heading) } else { in_notes() };
        if let Some(stated) = stated.filter(|_| self.get("scale").is_none()) {
            let doubt = format!(
                "the values under {} were taken as they stand, and no unit is converted; {remedy}",
                excerpt(stated)
            );
            self.warn("unclear_file", doubt);
        }
        Ok(())
    }

    /// Whether a heading gives this key a conductivity although the fluid has a viscosity, or a mass for its water.
    fn is_other_quantity(&self, heading: &str) -> bool {
        let heading = heading.to_lowercase();
        let Some((above, below)) = heading.split_once('/') else { return false };
        let viscosity = Node::root(self.document).get("fluid").and_then(|fluid| fluid.get("viscosity"));
        let is_in_time = words(below).any(|word| seconds_in(word).is_some());
        let key = self.key.rsplit('.').next().unwrap_or_default();
        is_in_time
            && key.ends_with("permeability")
            && viscosity.is_some_and(|node| node.number().ok() != Some(1.0))
            || ["rate", "inflow", "source"].contains(&key) && words(above).next_back() == Some("kg")
    }
}

/// How times are shown on a chart.
pub(crate) struct TimeAxis {
    /// Such as "time (days)".
    pub label: String,
    /// What a time is multiplied by.
    pub factor: f64,
}

impl Units {
    pub fn of_length(&self, name: &str) -> String {
        with_unit(name, self.length.as_deref())
    }

    pub fn of_pressure(&self, name: &str) -> String {
        with_unit(name, self.pressure.as_deref())
    }

    /// Whether a heading states a unit that is not known to be one of a consistent set, a factor or a logarithm.
    fn clash_with(&self, heading: &str) -> bool {
        /// What may stand in brackets, besides units of time and the case's own.
        const PLAIN: [&str; 17] = [
            "m", "meter", "meters", "metre", "metres", "pa", "c", "k", "deg", "degc", "kg", "g", "mg", "mol",
            "w", "j", "cubic",
        ];

        let heading = with_words_apart(heading).to_lowercase();
        let is_scaled = ["1e", "10^", "10-", "x10", "×10", "log10", "log(", "ln("]
            .iter()
            .any(|sign| heading.contains(sign));
        let in_brackets =
            heading.split(['(', '[', ')', ']', '/']).nth(1).filter(|_| heading.contains(['(', '[']));
        let is_known = |word: &str| PLAIN.contains(&word) || self.is_own(word) || seconds_in(word).is_some();
        // Some write the unit below the name, as in b/mm.
        let over_unit = heading
            .split_once('/')
            .filter(|(above, below)| words(above).count() == 1 && words(below).count() == 1);
        // A rate may be for a time of any name, such as a shift.
        let per_unknown = heading.split_once('/').is_some_and(|(above, below)| {
            let is_rate = words(above).next_back().is_some_and(|word| ["m", "kg"].contains(&word));
            is_rate && words(below).next().is_some_and(|word| !is_known(word) && !["l", "sq"].contains(&word))
        });
        is_scaled
            || per_unknown
            || !words(in_brackets.unwrap_or_default()).all(is_known)
            || over_unit.is_some_and(|(_, below)| words(below).any(|word| self.is_unusual(word)))
            || self.are_not_those_in(&heading)
    }

    /// Whether some words name a unit that is seldom one of a consistent set, or a rate in another time than the case's.
    fn are_not_those_in(&self, text: &str) -> bool {
        // A slash may be left out, as in m3d.
        let text = text.to_lowercase().replace('%', " percent ").replace("m3", "m3/").replace("//", "/");
        let (above, below) = text.split_once('/').unwrap_or((&text, ""));
        let per_time = words(below).next_back().and_then(seconds_in);
        // The first word is the name, unless it is the only one. An L is a length, but in L/s.
        let is_bare = words(above).count() == 1 && (above.trim() != "l" || !below.is_empty());
        words(above).skip(usize::from(!is_bare)).any(|word| self.is_unusual(word))
            || per_time.zip(self.time.as_ref()).is_some_and(|(stated, (_, own))| stated != *own)
    }

    fn is_unusual(&self, word: &str) -> bool {
        const UNUSUAL: [&str; 42] = [
            "mm", "cm", "km", "um", "µm", "μm", "micron", "microns", "ft", "feet", "md", "darcy", "l", "ml",
            "ltr", "litre", "litres", "liter", "liters", "lps", "lpm", "gal", "gpm", "gpd", "cfs", "stb",
            "stbd", "bpd", "bwpd", "mgd", "bbl", "bar", "mbar", "kpa", "mpa", "psi", "percent", "rad",
            "radian", "radians", "gon", "grads",
        ];

        // A volume may be run together with its time, as in Lmin. Ly is a length along y.
        let is_per_time =
            |volume| word.strip_prefix(volume).is_some_and(|time| time != "y" && seconds_in(time).is_some());
        let is_rate = ["l", "lt", "ltr", "ml", "kl", "gal", "bbl"].into_iter().any(is_per_time);
        // So may a rate's letter with its unit, as in Qlps.
        let follows_letter =
            word.strip_prefix('q').is_some_and(|unit| unit.len() > 2 && self.is_unusual(unit));
        (UNUSUAL.contains(&word) || is_rate || follows_letter) && !self.is_own(word)
    }

    fn is_own(&self, word: &str) -> bool {
        [&self.length, &self.pressure].into_iter().flatten().any(|own| own.to_lowercase() == word)
    }

    /// For times up to `end`: in the longest unit that they fill a few times over, or else in the case's own.
    pub fn time_axis(&self, name: &str, end: f64) -> TimeAxis {
        const FEW: f64 = 3.0;

        let Some((own, seconds)) = &self.time else { return TimeAxis { label: name.into(), factor: 1.0 } };
        let longer = ["years", "days", "hours"]
            .into_iter()
            .filter_map(|unit| Some((unit, seconds / seconds_in(unit)?)));
        let mut fitting = longer.filter(|&(_, factor)| factor < 1.0 && factor * end >= FEW);
        let (unit, factor) = fitting.next().unwrap_or((own, 1.0));
        TimeAxis { label: with_unit(name, Some(unit)), factor }
    }
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

/// With plain digits, and a slash for a power of −1: m³·h⁻¹ is m3/h.
fn with_slash(text: &str) -> String {
    let text = text
        .replace('³', "3")
        .replace('²', "2")
        .replace("⁻¹", "-1")
        .replace("^-1", "-1")
        .replace("m^3", "m3");
    let Some((before, after)) = text.rsplit_once("-1") else { return text };
    let above = before.trim_end_matches(char::is_alphabetic);
    let unit = &before[above.len()..];
    let is_per_time = seconds_in(unit).is_some() && !after.starts_with(|c: char| c.is_ascii_digit());
    if is_per_time {
        format!("{}/{unit}{after}", above.trim_end_matches([' ', '·', '.', '*']))
    } else {
        text
    }
}
