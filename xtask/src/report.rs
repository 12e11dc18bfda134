//! Checks, their verdicts, and the report that shows them.

use std::fmt::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use base64::Engine;
use ndfm_io::write::escape_markup as escape;
use serde::Serialize;
use serde_json::json;

const HOW_TO_GET: &str =
    "Run `cargo xtask fetch-reference`, or pass --reference DIR, for the comparisons that were not made.";

/// What a figure must satisfy.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// Within this share of the expected value.
    Within(f64),
    /// Within this factor of the expected value.
    Factor(f64),
    /// No more than this.
    AtMost(f64),
    /// No less than this.
    AtLeast(f64),
    /// Strictly less than this.
    Below(f64),
    /// From the first to the second.
    Between(f64, f64),
    /// Any number.
    Finite,
    /// Nothing: the figure is shown for comparison.
    Shown,
}

impl Bound {
    fn holds(self, ours: f64, expected: Option<f64>) -> bool {
        let ratio = ours / expected.unwrap_or(f64::NAN);
        match self {
            Self::Within(share) => (ratio - 1.0).abs() <= share,
            Self::Factor(factor) => (1.0 / factor..=factor).contains(&ratio),
            Self::AtMost(most) => ours <= most,
            Self::AtLeast(least) => ours >= least,
            Self::Below(limit) => ours < limit,
            Self::Between(low, high) => (low..=high).contains(&ours),
            Self::Finite | Self::Shown => ours.is_finite(),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Within(0.0) => f.write_str("equal"),
            Self::Within(share) if share >= 1e-3 => write!(f, "within {}%", number(100.0 * share)),
            Self::Within(share) => write!(f, "within {share:e}"),
            Self::Factor(factor) => write!(f, "factor {factor}"),
            Self::AtMost(most) => write!(f, "<= {}", rounded(most, 4)),
            Self::AtLeast(least) => write!(f, ">= {}", rounded(least, 4)),
            Self::Below(limit) => write!(f, "< {}", rounded(limit, 4)),
            Self::Between(low, high) => write!(f, "{} to {}", rounded(low, 4), rounded(high, 4)),
            Self::Finite | Self::Shown => Ok(()),
        }
    }
}

/// A number to so many digits, with an exponent if it is very large or small.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (0.1..1e6).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

fn number(value: f64) -> String {
    rounded(value, 7)
}

/// How a check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Verdict {
    /// The bound holds.
    Pass,
    /// It does not.
    Fail,
    /// There is no bound.
    Shown,
    /// The bound belongs to another element.
    NotApplicable,
    /// The reference is not at hand.
    NotCompared,
}

impl From<Verdict> for &str {
    fn from(verdict: Verdict) -> Self {
        ["pass", "FAIL", "shown", "not applicable", "not compared"][verdict as usize]
    }
}

/// One figure against its bound.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// What is measured.
    pub name: String,
    /// Our value.
    pub ours: Option<f64>,
    /// The published or independently checked value.
    pub expected: Option<f64>,
    /// The bound, in words.
    pub bound: String,
    /// The outcome.
    pub verdict: Verdict,
}

impl Check {
    /// Lifts the bound if it belongs to an element that was swapped out.
    pub fn unless(&mut self, swapped: bool) {
        if swapped && self.verdict != Verdict::NotCompared {
            self.verdict = Verdict::NotApplicable;
        }
    }

    fn cells(&self) -> Vec<String> {
        let [ours, expected] = [self.ours, self.expected].map(|value| value.map_or(String::new(), number));
        vec![self.name.clone(), ours, expected, self.bound.clone(), <&str>::from(self.verdict).into()]
    }
}

const HEADER: [&str; 5] = ["check", "ours", "expected", "bound", "verdict"];

/// A table for the report; its first row is the header.
#[derive(Clone, Debug, Serialize)]
struct Table {
    caption: String,
    rows: Vec<Vec<String>>,
}

/// One example's results.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Section {
    number: usize,
    title: String,
    /// Its checks.
    pub checks: Vec<Check>,
    notes: Vec<String>,
    tables: Vec<Table>,
    #[serde(skip)]
    figures: Vec<(String, Vec<u8>)>,
}

impl Section {
    /// A section without results.
    pub fn new(number: usize, title: &str) -> Self {
        Self { number, title: title.into(), ..Self::default() }
    }

    /// Judges a figure. `None` means that its reference file is missing.
    pub fn check(
        &mut self,
        name: impl Into<String>,
        ours: impl Into<Option<f64>>,
        expected: Option<f64>,
        bound: Bound,
    ) -> &mut Check {
        let ours = ours.into();
        let verdict = match ours {
            None => Verdict::NotCompared,
            Some(ours) if !bound.holds(ours, expected) => Verdict::Fail,
            Some(_) if matches!(bound, Bound::Shown) => Verdict::Shown,
            Some(_) => Verdict::Pass,
        };
        self.checks.push_mut(Check { name: name.into(), ours, expected, bound: bound.to_string(), verdict })
    }

    /// Adds a paragraph.
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    /// Adds a table.
    pub fn table(&mut self, caption: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let rows = [header.iter().map(|&heading| heading.into()).collect()].into_iter().chain(rows).collect();
        self.tables.push(Table { caption: caption.into(), rows });
    }

    /// Adds a picture.
    pub fn figure(&mut self, caption: impl Into<String>, png: std::io::Result<Vec<u8>>) -> Result<()> {
        self.figures.push((caption.into(), png?));
        Ok(())
    }

    /// Whether a check failed, or with `strict` could not be made.
    pub fn failed(&self, strict: bool) -> bool {
        self.checks
            .iter()
            .any(|check| check.verdict == Verdict::Fail || strict && check.verdict == Verdict::NotCompared)
    }

    /// Prints the checks as a table.
    pub fn print(&self) {
        println!("\n{}. {}", self.number, self.title);
        for row in [HEADER.map(String::from).into()].into_iter().chain(self.checks.iter().map(Check::cells)) {
            println!("  {:<54} {:>13} {:>13}  {:<19} {}", row[0], row[1], row[2], row[3], row[4]);
        }
    }

    fn html(&self, page: &mut String) -> fmt::Result {
        writeln!(page, "<h2 id=\"s{0}\">{0}. {1}</h2>", self.number, escape(&self.title))?;
        self.notes.iter().try_for_each(|note| writeln!(page, "<p>{}</p>", escape(note)))?;
        let rows = [HEADER.map(String::from).into()]
            .into_iter()
            .chain(self.checks.iter().map(Check::cells))
            .collect();
        writeln!(
            page,
            "<details{}><summary>{} checks</summary>",
            if self.checks.len() < 30 || self.failed(false) { " open" } else { "" },
            self.checks.len()
        )?;
        Table { caption: String::new(), rows }.html(page)?;
        writeln!(page, "</details>")?;
        self.tables.iter().try_for_each(|table| table.html(page))?;
        for (caption, png) in &self.figures {
            let data = base64::engine::general_purpose::STANDARD.encode(png);
            let caption = escape(caption);
            // A PNG's width is its bytes 16 to 20. A row of slices takes the page's whole width.
            let class = if png.get(16..20).is_some_and(|width| width > &1600u32.to_be_bytes()[..]) {
                "wide"
            } else {
                ""
            };
            writeln!(
                page,
                "<figure class=\"{class}\"><img src=\"data:image/png;base64,{data}\" alt=\"{caption}\"><figcaption>{caption}</figcaption></figure>"
            )?;
        }
        Ok(())
    }
}

impl Table {
    fn html(&self, page: &mut String) -> fmt::Result {
        writeln!(page, "<table><caption>{}</caption>", escape(&self.caption))?;
        for (index, row) in self.rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |text: &String| {
                format!(
                    "<{tag} class=\"{}\">{}</{tag}>",
                    if text == "pass" || text == "FAIL" { text } else { "" },
                    escape(text)
                )
            };
            writeln!(page, "<tr>{}</tr>", row.iter().map(cell).collect::<String>())?;
        }
        writeln!(page, "</table>")
    }
}

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:72rem;margin:2rem auto;padding:0 1rem;color:#222}\
h2{margin-top:3rem;border-bottom:1px solid #ccc}p{max-width:50rem}table{border-collapse:collapse;margin:1rem 0;font-size:14px}\
caption{text-align:left;font-style:italic}th,td{padding:.15rem .8rem;text-align:right;border-bottom:1px solid #eee}\
th:first-child,td:first-child{text-align:left}.pass{color:#06702f}.FAIL{color:#c00;font-weight:bold}\
figure{display:inline-block;vertical-align:top;width:min(34rem,100%);margin:.5rem}figure.wide{width:97%}img{width:100%}\
figcaption{font-size:14px;color:#555}";

/// Writes `results.json` and `report.html`, prints the tally, and says whether all passed.
pub fn write(
    folder: &Path,
    title: &str,
    introduction: &[&str],
    sections: &[Section],
    strict: bool,
) -> Result<bool> {
    let count = |verdict: Verdict| {
        sections.iter().flat_map(|section| &section.checks).filter(|check| check.verdict == verdict).count()
    };
    let passed = !sections.iter().any(|section| section.failed(strict));
    let missing = count(Verdict::NotCompared);
    let failures = count(Verdict::Fail) + if strict { missing } else { 0 };
    let mut tally = format!(
        "Checks: {} pass, {failures} fail, {} not applicable, {missing} not compared.",
        count(Verdict::Pass),
        count(Verdict::NotApplicable)
    );
    if missing > 0 {
        write!(tally, " {HOW_TO_GET}")?;
    }
    println!("\n{tally}");

    let mut page = format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>{0}</title><style>{STYLE}</style><h1>{0}</h1>",
        escape(title)
    );
    introduction
        .iter()
        .chain([&tally.as_str()])
        .try_for_each(|text| writeln!(page, "<p>{}</p>", escape(text)))?;
    for section in sections {
        let verdict = if section.failed(strict) { "FAIL" } else { "pass" };
        writeln!(
            page,
            "<a href=\"#s{0}\">{0}. {1}</a> <span class=\"{verdict}\">{verdict}</span><br>",
            section.number,
            escape(&section.title)
        )?;
    }
    sections.iter().try_for_each(|section| section.html(&mut page))?;
    let results = json!({ "title": title, "passed": passed, "strict": strict, "examples": sections });
    let save = || {
        std::fs::create_dir_all(folder)?;
        std::fs::write(folder.join("results.json"), format!("{results:#}\n"))?;
        std::fs::write(folder.join("report.html"), page + "</html>\n")
    };
    save().with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(passed)
}
