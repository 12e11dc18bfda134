//! What all the inputs of a run ask of its steps.

use ndfm_mesh::Mesh;

use super::course::{Course, Input, Jump};
use super::moment::Moment;

/// Times that differ by this share of the run are the same.
pub(crate) const SAME_TIME: f64 = 1e-12;
/// If an input jumps no more often than this, every jump is a sudden change, however small.
const FEW_JUMPS: usize = 10;

pub(crate) struct Courses {
    all: Vec<Course>,
    /// Those of all, in order.
    knots: Vec<f64>,
    /// The share of an input's size by which it may jump, or stray from a straight line, within one step.
    allowed: f64,
    end: f64,
}

impl Courses {
    pub fn new(inputs: &[Input], mesh: &Mesh, end: f64, allowed: f64) -> Self {
        let varying = inputs.iter().filter(|input| input.field.varies_in_time());
        let all: Vec<Course> = varying.map(|input| Course::new(input, mesh, end)).collect();
        let mut knots: Vec<f64> = all.iter().flat_map(|course| &course.knots).map(|knot| knot.time).collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        Self { all, knots, allowed, end }
    }

    /// The times at which the steps have to start anew, in no order. The noise of a logger is none of them.
    pub fn sudden_changes(&self) -> Vec<f64> {
        let mut times = Vec::new();
        for course in &self.all {
            times.extend(
                course.jumps.iter().filter(|jump| self.is_sudden(course, jump)).map(|jump| jump.time),
            );
        }
        times
    }

    fn is_sudden(&self, course: &Course, jump: &Jump) -> bool {
        course.jumps.len() <= FEW_JUMPS || jump.share > self.allowed
    }

    /// Whether any input changes between those times.
    pub fn change_gradually(&self) -> bool {
        let has_small_jumps = |course: &Course| {
            course.jumps.len() > FEW_JUMPS
                && course.jumps.iter().any(|jump| 0.0 < jump.share && jump.share <= self.allowed)
        };
        self.all.iter().any(|course| !course.is_schedule() || has_small_jumps(course))
    }

    /// Whether one step between two sudden changes can follow every input.
    pub fn allow_step(&self, from: f64, to: f64) -> bool {
        // Either end may lie on a sudden change.
        let [from, to] = [from + SAME_TIME * self.end, to - SAME_TIME * self.end];
        self.all.iter().all(|course| {
            let first = course.knots.partition_point(|knot| knot.time <= from);
            let mut inside = course.knots[first..].iter().take_while(|knot| knot.time < to).peekable();
            if inside.peek().is_none() {
                return true;
            }
            let [before, after] = [course.at(from), course.at(to)];
            let allowed = self.allowed * course.size_at([&before, &after], course.range);
            !inside.any(|knot| knot.off_chord(&before, &after) > allowed)
        })
    }

    /// The shortest step that the inputs ask for between two sudden changes.
    pub fn shortest_step(&self, from: f64, to: f64) -> f64 {
        if self.allow_step(from, to) {
            return to - from;
        }
        let middle = from.midpoint(to);
        self.shortest_step(from, middle).min(self.shortest_step(middle, to))
    }

    /// The shortest time over which an input keeps its course: from one sudden change to the next, or the few steps of a smooth turn.
    pub fn shortest_part(&self) -> f64 {
        /// A smooth pulse takes at least so many steps to follow.
        const STEPS_PER_TURN: f64 = 10.0;

        let mut times = self.sudden_changes();
        times.retain(|&time| time > SAME_TIME * self.end && time < self.end);
        times.extend([0.0, self.end]);
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier <= SAME_TIME * self.end);
        let of_period =
            |&[from, to]: &[f64; 2]| (to - from).min(STEPS_PER_TURN * self.shortest_step(from, to));
        times.array_windows().map(of_period).fold(self.end, f64::min)
    }

    /// For how long before a time, up to the `longest`, no input has jumped or turned by more than a step may miss.
    pub fn calm_before(&self, time: f64, longest: f64) -> f64 {
        /// Of the longest. A jump that is nearer was meant to be at that time.
        const AT_ONCE: f64 = 2e-6;

        let mut calm = longest;
        for course in &self.all {
            let before = course.jumps.partition_point(|jump| jump.time < time - AT_ONCE * longest);
            let mut latest_first =
                course.jumps[..before].iter().rev().take_while(|jump| time - jump.time < longest);
            if let Some(jump) = latest_first.find(|jump| self.is_sudden(course, jump)) {
                calm = calm.min(time - jump.time);
            }
        }
        while calm > AT_ONCE * longest && !self.allow_step(time - calm, time - AT_ONCE * calm) {
            calm /= 2.0;
        }
        calm
    }

    /// As [`Moment::toward_mean`]. With a share of 1, a step gets exactly what was stated.
    pub fn toward_mean(&self, from: f64, to: f64, share: f64) -> Moment {
        let first = self.knots.partition_point(|&knot| knot <= from);
        let mut knots = vec![from];
        knots.extend(self.knots[first..].iter().take_while(|&&knot| knot < to));
        knots.push(to);
        if from < to { Moment::toward_mean(&knots, share) } else { Moment::at(to) }
    }
}
