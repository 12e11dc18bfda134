//! The results of the examples, and the report that shows them.

mod check;

use std::fmt::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use base64::Engine;
use ndfm_io::write::escape_markup as escape;
use serde::Serialize;
use serde_json::json;

use self::check::HEADER;
pub use self::check::{Bound, Check, Verdict, rounded};
use crate::bench::{Effort, Setup};

const HOW_TO_GET: &str =
    "Run `cargo xtask fetch-reference`, or pass --reference DIR, for the comparisons that were not made.";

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
    /// What was under test.
    #[serde(flatten)]
    pub setup: Option<Setup>,
    /// Whether its heading tells that, as it must beside others.
    #[serde(skip)]
    pub names_setup: bool,
    /// What each solve under test took.
    pub runs: Vec<Effort>,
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

    fn heading(&self) -> String {
        let setup = self.setup.as_ref().filter(|_| self.names_setup);
        format!(
            "{}. {}{}",
            self.number,
            self.title,
            setup.map_or(String::new(), |setup| format!(" ({})", setup.name()))
        )
    }

    /// Its row in the comparison, if it solved anything.
    fn totals(&self) -> Option<Vec<String>> {
        let count = |verdict| self.checks.iter().filter(|check| check.verdict == verdict).count().to_string();
        let seconds = |of: fn(&Effort) -> f64| format!("{:.2}", self.runs.iter().map(of).sum::<f64>());
        Some(vec![
            self.heading(),
            count(Verdict::Pass),
            count(Verdict::Fail),
            self.runs.iter().map(|run| run.unknowns).max()?.to_string(),
            self.runs.iter().map(|run| run.iterations).max()?.to_string(),
            seconds(|run| run.solve_seconds),
            seconds(|run| run.seconds),
        ])
    }

    /// Prints the checks as a table.
    pub fn print(&self) {
        println!("\n{}", self.heading());
        for row in [HEADER.map(String::from).into()].into_iter().chain(self.checks.iter().map(Check::cells)) {
            println!("  {:<54} {:>13} {:>13}  {:<19} {}", row[0], row[1], row[2], row[3], row[4]);
        }
    }

    fn html(&self, page: &mut String, place: usize) -> fmt::Result {
        writeln!(page, "<h2 id=\"s{place}\">{}</h2>", escape(&self.heading()))?;
        self.notes.iter().try_for_each(|note| writeln!(page, "<p>{}</p>", escape(note)))?;
        let rows = [HEADER.map(String::from).into()]
            .into_iter()
            .chain(self.checks.iter().map(Check::cells))
            .collect();
        if !self.checks.is_empty() {
            let open = if self.checks.len() < 30 || self.failed(false) { " open" } else { "" };
            writeln!(page, "<details{open}><summary>{} checks</summary>", self.checks.len())?;
            Table { caption: String::new(), rows }.html(page)?;
            writeln!(page, "</details>")?;
        }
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

/// A row for each section that solved anything.
fn comparison(sections: &[Section]) -> Option<Table> {
    let header =
        ["example", "pass", "fail", "most unknowns", "most iterations", "solver's seconds", "seconds"];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(sections.iter().filter_map(Section::totals));
    (rows.len() > 1).then(|| Table {
        caption: "What the cases under test took. References are not counted.".into(),
        rows,
    })
}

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
    if let Some(comparison) =
        comparison(sections).filter(|_| sections.iter().any(|section| section.names_setup))
    {
        println!();
        for row in &comparison.rows {
            println!(
                "{:<64}{}",
                row[0],
                row[1..].iter().map(|cell| format!("{cell:>17}")).collect::<String>()
            );
        }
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
    for (place, section) in sections.iter().enumerate() {
        let verdict = if section.failed(strict) {
            "FAIL"
        } else if section.checks.is_empty() {
            ""
        } else {
            "pass"
        };
        let heading = escape(&section.heading());
        writeln!(page, "<a href=\"#s{place}\">{heading}</a> <span class=\"{verdict}\">{verdict}</span><br>")?;
    }
    if let Some(comparison) = comparison(sections) {
        comparison.html(&mut page)?;
    }
    for (place, section) in sections.iter().enumerate() {
        section.html(&mut page, place)?;
    }
    let examples: Vec<&Section> = sections.iter().filter(|section| section.number > 0).collect();
    let results = json!({ "title": title, "passed": passed, "strict": strict, "examples": examples });
    let save = || {
        std::fs::create_dir_all(folder)?;
        std::fs::write(folder.join("results.json"), format!("{results:#}\n"))?;
        std::fs::write(folder.join("report.html"), page + "</html>\n")
    };
    save().with_context(|| format!("cannot write to {}", folder.display()))?;
    Ok(passed)
}
