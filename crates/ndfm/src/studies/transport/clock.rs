//! Dividing the reported steps into as many as the fronts need.

use super::Study;
use crate::model::Courses;

/// A step is halved when it lasts more than this share of the time in which the rates of change themselves change.
/// The error of a breakthrough curve is then a few thousandths.
const TOO_ABRUPT: f64 = 0.11;
/// And doubled below this, which leaves a margin, since each new length needs a new factorization.
const SMOOTH: f64 = 0.05;
/// A sharp front is abrupt on any step. No step is shorter than this share of the time that it has travelled.
const FINEST: f64 = 0.007;
/// The fastest crossing stands for that time until it has passed, but for no more than this share of the run.
const LATEST_CROSSING: f64 = 0.25;
/// Nor is any shorter than both these shares, of the interval and of the run. No report would show the gain.
const OF_INTERVAL: f64 = 0.05;
const OF_RUN: f64 = 0.0005;
/// But after a jump they are at most this share of the shortest pulse that a boundary holds, and of a flow that has turned.
pub(super) const OF_HELD_PULSE: f64 = 0.02;
/// Times that differ by this share of a step are the same.
const SAME: f64 = 1e-6;

/// And lengths that differ by this share.
const ROUND_OFF: f64 = 1e-8;

pub(super) struct TransportClock<'a> {
    study: &'a Study<'a>,
    pub courses: Courses,
    fastest_crossing: f64,
    held_pulse: f64,
    /// The report that it is stepping toward, counted from 1.
    report: usize,
    /// When the flow last turned, and until when it lasts.
    stroke: [f64; 2],
    /// The share of their usual length that all steps have.
    grain: f64,
    pub time: f64,
    /// The time between reports, unless the steps are finer.
    longest: f64,
    /// The times at which an input jumps, with the next one last.
    changes: Vec<f64>,
    last_change: f64,
    /// The shortest step, however young a front is.
    least_length: f64,
    /// The length of the steps: the longest, halved some times.
    usual: f64,
    last_length: f64,
}

impl<'a> TransportClock<'a> {
    /// Its steps are made twice as short so many times.
    pub fn new(study: &'a Study, courses: Courses, held_pulse: f64, halvings: i32) -> Self {
        let mut changes = courses.sudden_changes();
        changes.sort_by(|a, b| b.total_cmp(a));
        let mut clock = Self {
            study,
            courses,
            fastest_crossing: 0.0,
            report: 1,
            stroke: [0.0; 2],
            held_pulse,
            grain: 0.5f64.powi(halvings),
            time: 0.0,
            longest: 0.0,
            changes,
            last_change: 0.0,
            least_length: 0.0,
            usual: f64::INFINITY,
            last_length: 0.0,
        };
        clock.begin_interval(1);
        clock.restart();
        clock
    }

    /// Before the first step, allows longer ones if water takes so long to cross the domain.
    pub fn expect_crossing(&mut self, fastest_crossing: f64) {
        self.fastest_crossing = fastest_crossing;
        self.usual = f64::INFINITY;
        self.begin_interval(1);
        self.restart();
    }

    /// The flow has started or turned, and may do so again at the time `until`.
    pub fn begin_stroke(&mut self, until: f64) {
        self.stroke = [self.time, until];
        if self.time > 0.0 {
            self.fastest_crossing = 0.0;
            self.begin_interval(self.report);
        }
        self.restart();
    }

    /// The length of its steps, unless a stop cuts them short.
    pub fn usual(&self) -> f64 {
        self.usual
    }

    /// Gets ready for the steps up to a report, counted from 1.
    pub fn begin_interval(&mut self, report: usize) {
        self.report = report;
        let study = self.study;
        let interval = study.interval_before(report);
        // Times of the user's choice may span decades, and each is as long a run as it needs.
        let run = if study.report.is_empty() { study.end_time } else { study.time_of(report) };
        let unseen = (OF_INTERVAL * study.shown_by(report, &self.courses)).min(OF_RUN * run);
        let least = unseen.max(FINEST * self.fastest_crossing.min(LATEST_CROSSING * run));
        self.least_length = self.grain * least.min(OF_HELD_PULSE * self.held_pulse);
        self.longest = self.grain * interval;
        let halvings = (self.longest / self.usual).log2().round().max(0.0);
        self.usual = self.longest / halvings.exp2();
    }

    /// The length of the next step toward the time of a report or of the next flow, unless that has been reached.
    pub fn next(&mut self, report: f64) -> Option<f64> {
        let margin = SAME * self.usual;
        if self.time >= report - margin {
            self.time = report;
            return None;
        }
        while self.changes.pop_if(|change| *change <= self.time + margin).is_some() {
            self.restart();
        }
        self.shorten_for_inputs(self.stop(report));
        let left = self.stop(report) - self.time;
        let length = left / (left / self.usual - SAME).ceil().max(1.0);
        // Round-off alone must not cost a factorization.
        if (length - self.last_length).abs() > ROUND_OFF * length {
            self.last_length = length;
        }
        Some(self.last_length)
    }

    /// Passes that step, and chooses the length of the next by how abrupt it was.
    pub fn tick(&mut self, report: f64, abruptness: f64) {
        let stop = self.stop(report);
        self.time += self.last_length;
        let is_even = ((stop - self.time) / self.last_length).round() % 2.0 == 0.0;
        // A step that was cut short tells nothing of longer ones.
        let may_double = is_even && self.usual < self.longest && 2.0 * self.last_length > self.usual;
        if may_double && (abruptness < self.grain * SMOOTH || self.usual < self.shortest()) {
            self.usual *= 2.0;
        } else if abruptness > self.grain * TOO_ABRUPT && self.usual / 2.0 >= self.shortest() {
            self.usual /= 2.0;
        }
    }

    /// A time too little before now to matter to anything but a jump.
    pub fn just_before(&self) -> f64 {
        self.time - 2.0 * SAME * self.usual
    }

    fn stop(&self, report: f64) -> f64 {
        self.changes.last().copied().filter(|&change| change < report - SAME * self.usual).unwrap_or(report)
    }

    fn shortest(&self) -> f64 {
        let [turned, until] = self.stroke;
        let for_stroke =
            if self.time < until { self.grain * OF_HELD_PULSE * (until - turned) } else { f64::INFINITY };
        self.least_length.min(for_stroke).max(self.grain * FINEST * (self.time - self.last_change))
    }

    /// An input that the shortest step cannot follow starts a front, as a jump does.
    fn shorten_for_inputs(&mut self, stop: f64) {
        while !self.courses.allow_step(self.time, stop.min(self.time + self.usual)) {
            if self.usual / 2.0 < self.least_length {
                self.last_change = self.time;
                return;
            }
            self.usual /= 2.0;
        }
    }

    /// A new front starts with the shortest steps.
    fn restart(&mut self) {
        self.last_change = self.time;
        while self.usual / 2.0 >= self.shortest() {
            self.usual /= 2.0;
        }
    }
}
