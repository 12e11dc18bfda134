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
/// Times that differ by this share of a step are the same.
const SAME: f64 = 1e-6;

/// And lengths that differ by this share.
const ROUND_OFF: f64 = 1e-8;

pub(super) struct TransportClock<'a> {
    courses: &'a Courses,
    pub time: f64,
    /// Between reports.
    interval: f64,
    /// The times at which an input jumps, with the next one last.
    changes: Vec<f64>,
    last_change: f64,
    /// The shortest step, however young a front is.
    least_length: f64,
    /// The length of the steps: the interval, halved some times.
    usual: f64,
    last_length: f64,
}

impl<'a> TransportClock<'a> {
    pub fn new(study: &Study, courses: &'a Courses, fastest_crossing: f64) -> Self {
        let mut changes = courses.sudden_changes();
        changes.sort_by(|a, b| b.total_cmp(a));
        let interval = study.interval();
        let unseen = (OF_INTERVAL * interval).min(OF_RUN * study.end_time);
        let least_length = unseen.max(FINEST * fastest_crossing.min(LATEST_CROSSING * study.end_time));
        let mut clock = Self {
            courses,
            time: 0.0,
            interval,
            changes,
            last_change: 0.0,
            least_length,
            usual: interval,
            last_length: 0.0,
        };
        clock.restart();
        clock
    }

    /// The length of the next step toward the time of a report, unless that has been reached.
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
        let may_double = is_even && self.usual < self.interval;
        if may_double && (abruptness < SMOOTH || self.usual < self.shortest()) {
            self.usual *= 2.0;
        } else if abruptness > TOO_ABRUPT && self.usual / 2.0 >= self.shortest() {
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
        self.least_length.max(FINEST * (self.time - self.last_change))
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
