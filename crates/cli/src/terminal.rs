//! What the user sees while a command runs.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use ndfm::Progress;

/// The characters of the bar that shows how far a transient flow has come.
const BAR: usize = 30;

/// Standard output and standard error. A closed pipe is no reason to fail a run, so write errors
/// are ignored.
#[derive(Clone)]
pub(crate) struct Terminal {
    quiet: bool,
    /// On every rank but the first, which speaks for all.
    mute: bool,
    spinner: ProgressBar,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        let mute = ndfm_petsc::launched_rank() > 0;
        let quiet = quiet || mute;
        if quiet || !std::io::stderr().is_terminal() {
            return Self { quiet, mute, spinner: ProgressBar::hidden() };
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed} {prefix}{msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let spinner = ProgressBar::new_spinner().with_style(style);
        spinner.enable_steady_tick(Duration::from_millis(100));
        Self { quiet, mute, spinner }
    }

    pub fn stage(&self, stage: &'static str) {
        self.spinner.set_message(stage);
    }

    /// Rounds of refinement are part of the result, so without a terminal they join the summary.
    pub fn progress(&self, progress: Progress) {
        match progress {
            Progress::Stage(stage) => self.stage(stage),
            Progress::Iteration { number, error, .. } => {
                self.spinner.set_message(format!("solving: iteration {number}, error {error:.1e}"))
            }
            Progress::Round { number, unknowns, estimated_error, bounded, .. } => {
                let kind = if bounded { "error at most" } else { "estimated error" };
                // An estimate beyond the whole is a first round's rough one, and says nothing.
                let shown = estimated_error.filter(|&error| bounded || error < 1.0);
                let estimate = shown.map_or(String::new(), |error| format!(", {kind} {:.3}%", 100.0 * error));
                let line = format!("round {number}: {unknowns} unknowns{estimate}");
                if self.spinner.is_hidden() { self.say(line) } else { self.spinner.println(line) }
            }
            Progress::Step { time, done, .. } => {
                let filled = (done * BAR as f64) as usize;
                self.spinner.set_prefix(format!("[{:<BAR$}] time {time:.2e} ", "#".repeat(filled)));
            }
            Progress::Foreseen { unknowns, .. } => {
                let line = format!(
                    "fitting will make about {:.1e} unknowns, which takes a while; scheme = \"network\" is far faster",
                    unknowns as f64
                );
                if self.spinner.is_hidden() { self.say(line) } else { self.spinner.println(line) }
            }
            Progress::Fitting { done, .. } => {
                self.spinner.set_message(format!("fitting: {:.0}% of the fractures", 100.0 * done))
            }
            _ => {}
        }
    }

    /// A line of the summary.
    pub fn say(&self, line: impl Display) {
        if !self.quiet {
            self.spinner.suspend(|| _ = writeln!(std::io::stdout(), "{}", printable(line)));
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        for warning in warnings {
            self.complain("warning", warning);
        }
    }

    /// A warning or an error, which `--quiet` does not silence.
    pub fn complain(&self, kind: &str, message: impl Display) {
        if !self.mute {
            // In one piece, or a launcher may put other output in the middle of it.
            let line = format!("{kind}: {}\n", printable(message));
            self.spinner.suspend(|| _ = std::io::stderr().write_all(line.as_bytes()));
        }
    }

    pub fn finish(&self) {
        self.spinner.finish_and_clear();
    }
}

/// Names from files must not steer the terminal.
fn printable(text: impl Display) -> String {
    text.to_string().replace(char::is_control, " ")
}
