//! `[units]`: labels for pictures. Nothing is converted by them, except dates.

use ndfm_io::picture::with_unit;
use ndfm_io::schedule::seconds_in;
use ndfm_io::text::excerpt;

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
    /// Warns if the values that this key takes from a table are headed with another unit than the case seems to use.
    pub fn check_unit(&self, heading: &str, remedy: &str) -> Read<()> {
        if self.get("scale").is_none() && Units::read(&Node::root(self.document))?.clash_with(heading) {
            let doubt = format!(
                "the values under {} were taken as they stand, and no unit is converted; {remedy}",
                excerpt(heading)
            );
            self.warn("unclear_file", doubt);
        }
        Ok(())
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

    /// Whether a heading states a unit that is seldom one of a consistent set, and that the case does not name; or a rate in
    /// another time than the case's.
    fn clash_with(&self, heading: &str) -> bool {
        const UNUSUAL: [&str; 27] = [
            "mm", "cm", "km", "um", "µm", "μm", "micron", "microns", "ft", "feet", "md", "darcy", "l",
            "litre", "litres", "liter", "liters", "lps", "lpm", "gal", "gpm", "bar", "mbar", "kpa", "mpa",
            "psi", "percent",
        ];

        let heading = with_words_apart(heading).to_lowercase().replace('%', " percent ");
        let (above, below) = heading.split_once('/').unwrap_or((&heading, ""));
        let words = |text| str::split(text, |c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let is_own = |word: &str| {
            [&self.length, &self.pressure].into_iter().flatten().any(|own| own.to_lowercase() == word)
        };
        let per_time = words(below).next_back().and_then(seconds_in);
        // The first word is the name. Some write the unit below it, as in b/mm.
        let is_name_over_unit = words(above).count() == 1 && words(below).count() == 1 && per_time.is_none();
        let mut stated = words(above).skip(1).chain(words(below).filter(|_| is_name_over_unit));
        stated.any(|word| UNUSUAL.contains(&word) && !is_own(word))
            || per_time.zip(self.time.as_ref()).is_some_and(|(stated, (_, own))| stated != *own)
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

/// With a space where a name runs on into its unit, as in `apertureMM` or `aperturemm`.
fn with_words_apart(heading: &str) -> String {
    /// A capital after fewer small letters belongs to a unit, as in kPa or mD.
    const SHORTEST_NAME: usize = 2;

    let mut apart = String::new();
    let mut small_letters = 0;
    for (place, letter) in heading.char_indices() {
        if small_letters >= SHORTEST_NAME && (letter.is_uppercase() || &heading[place..] == "mm") {
            apart.push(' ');
        }
        small_letters = if letter.is_lowercase() { small_letters + 1 } else { 0 };
        apart.push(letter);
    }
    apart
}
