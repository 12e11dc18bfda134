//! Text as lines of words, which is what most formats of networks and surfaces are.

use ndfm_geometry::{Point, digits};

use crate::text::excerpt;
use crate::{Fault, table};

/// A line that is not empty.
pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
    pub words: Vec<&'a str>,
}

/// The lines of a text, without empty ones and comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let trimmed = text.lines().map(str::trim).zip(1..);
    let filled =
        trimmed.filter(|(text, _)| !text.is_empty() && !text.starts_with('#') && !text.starts_with("//"));
    filled.map(|(text, number)| Line { number, text, words: text.split_whitespace().collect() })
}

impl<'a> Line<'a> {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::on_line(self.number, message)
    }

    /// The refusal of a line that is not what the format has there.
    pub fn expected(&self, what: &str) -> Fault {
        self.fault(format!(
            "{} stands where {what} should; correct it, or export the file again",
            excerpt(self.text)
        ))
    }

    pub fn place(&self) -> String {
        format!("line {}", self.number)
    }

    /// A word, which is empty beyond the line's end.
    pub fn word(&self, index: usize) -> &'a str {
        self.words.get(index).copied().unwrap_or_default()
    }

    /// Whether it begins with a keyword, in any letter case.
    pub fn is(&self, keyword: &str) -> bool {
        self.word(0).eq_ignore_ascii_case(keyword)
    }

    pub fn number(&self, index: usize) -> Result<f64, Fault> {
        table::finite(self.word(index)).map_err(|fault| self.fault(format!("word {} {fault}", index + 1)))
    }

    /// A count or an identifier. `what` is the whole line's meaning.
    pub fn whole(&self, index: usize, what: &str) -> Result<usize, Fault> {
        self.word(index).parse().map_err(|_| self.expected(what))
    }

    /// The point in three words, from `first` on.
    pub fn point(&self, first: usize) -> Result<Point, Fault> {
        Ok(Point::new(self.number(first)?, self.number(first + 1)?, self.number(first + 2)?))
    }
}

/// The refusal of a file that ends too soon.
pub(super) fn cut_short(missing: &str) -> Fault {
    Fault::new(format!("it ends without {missing}; check whether the file was cut short"))
}

/// How finely a file's coordinates are printed.
#[derive(Default)]
pub(super) struct Precision {
    most_digits: usize,
    largest: f64,
}

impl Precision {
    pub fn note(&mut self, coordinate: &str) {
        self.most_digits = digits::significant(coordinate).max(self.most_digits);
        self.largest = table::number(coordinate).unwrap_or(0.0).abs().max(self.largest);
    }

    /// The step of the last digit of the longest coordinates, at the size of the largest.
    pub fn resolution(&self) -> f64 {
        digits::last_step(self.largest, self.most_digits)
    }
}
