//! How one input changes over a run: where it jumps, and between which times it is nearly linear.

use ndfm_mesh::Mesh;

use super::moment::gauss_points;
use super::{Field, places};

/// A function of time is first looked at so many times evenly, and as many that crowd the start.
const SAMPLES: usize = 2000;
/// The first of the crowded samples, as a share of the run.
const EARLIEST: f64 = 1e-6;
/// Between two knots it is linear to this share of its range.
const LINEAR_TO: f64 = 1e-3;
/// And Gauss's rule finds its integral there to this share of the whole.
const INTEGRAL_TO: f64 = 1e-7;
/// Samples lie no nearer each other than this share of the run, and no more values than this are kept.
const NEAREST: f64 = 1e-10;
const MOST_VALUES: usize = 1_000_000;

/// An input's values at one time, at each of some places.
#[derive(Clone)]
pub(super) struct Knot {
    pub time: f64,
    pub values: Vec<f64>,
}

/// A sudden change.
pub(super) struct Jump {
    pub time: f64,
    /// Over the input's size then.
    pub share: f64,
}

/// A field that drives a flow, or enters with it.
pub(crate) struct Input<'a> {
    pub field: Field,
    /// Where it acts, unless that is all over the mesh.
    pub place: Option<&'a [f64]>,
    /// The value that it has changed from at the start, if that is known, as it is for a rate.
    pub at_rest: Option<f64>,
}

pub(crate) struct Course {
    field: Field,
    at_rest: Option<f64>,
    places: Vec<[f64; 3]>,
    /// In order, from 0 to the end.
    pub(super) knots: Vec<Knot>,
    pub(super) jumps: Vec<Jump>,
    /// The most that it varies by at any place.
    pub(super) range: f64,
}

impl Course {
    pub fn new(input: &Input, mesh: &Mesh, end: f64) -> Self {
        let Input { field, place, at_rest } = input;
        let places = match place {
            Some(at) => vec![ndfm_geometry::point(at).to_array()],
            None if !field.varies_in_time() || field.at_time(0.0).uniform().is_some() => vec![[0.0; 3]],
            None => places::to_watch(field, mesh, end),
        };
        let mut course = Self {
            field: field.clone(),
            at_rest: *at_rest,
            places,
            knots: Vec::new(),
            jumps: Vec::new(),
            range: 0.0,
        };
        if let Some(times) = field.scheduled_times() {
            course.follow_schedule(times, end);
        } else if field.varies_in_time() {
            course.follow_function(end);
        }
        course
    }

    /// The times at which it is lowest and highest at each place.
    pub fn extreme_times(&self) -> Vec<f64> {
        let mut times = vec![0.0];
        for place in 0..self.places.len() {
            let by_value = |a: &&Knot, b: &&Knot| a.values[place].total_cmp(&b.values[place]);
            let extremes = [self.knots.iter().min_by(by_value), self.knots.iter().max_by(by_value)];
            times.extend(extremes.into_iter().flatten().map(|knot| knot.time));
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    pub(super) fn is_schedule(&self) -> bool {
        self.field.scheduled_times().is_some()
    }

    pub(super) fn at(&self, time: f64) -> Knot {
        let field = self.field.at_time(time);
        Knot { time, values: self.places.iter().map(|&at| field.at(at)).collect() }
    }

    /// How far it is from rest, or from its first value, at some times. A brief flush does not set the measure for all else.
    pub(super) fn size_at(&self, knots: [&Knot; 2], range: f64) -> f64 {
        /// Of the range. The flicker of a logger around 0 is measured against this.
        const LEAST: f64 = 0.01;

        let rest = match self.at_rest {
            Some(value) => Knot { time: 0.0, values: vec![value; self.places.len()] },
            None => self.at(0.0),
        };
        knots.map(|knot| knot.change_to(&rest)).into_iter().fold(LEAST * range, f64::max)
    }

    /// Includes a change in the range so far, and returns its share of the input's size.
    fn share_of(&self, [before, after]: [&Knot; 2], so_far: &mut RangeSoFar) -> f64 {
        so_far.include(before);
        so_far.include(after);
        before.change_to(after) / self.size_at([before, after], so_far.width()).max(f64::MIN_POSITIVE)
    }

    fn range_at_start(&self) -> RangeSoFar {
        let limits = self.at_rest.map_or([f64::MAX, f64::MIN], |value| [value; 2]);
        RangeSoFar { limits: vec![limits; self.places.len()] }
    }

    fn range_of(&self, knots: &[Knot]) -> f64 {
        let mut range = self.range_at_start();
        for knot in knots {
            range.include(knot);
        }
        range.width()
    }

    fn follow_schedule(&mut self, times: &[f64], end: f64) {
        let inside = times.iter().copied().filter(|&time| 0.0 < time && time < end);
        self.knots = [0.0].into_iter().chain(inside).map(|time| self.at(time)).collect();
        self.range = self.range_of(&self.knots);
        let mut so_far = self.range_at_start();
        for [before, after] in self.knots.array_windows() {
            self.jumps.push(Jump { time: after.time, share: self.share_of([before, after], &mut so_far) });
        }
    }

    fn follow_function(&mut self, end: f64) {
        let shares = (0..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64);
        let mut times: Vec<f64> =
            shares.flat_map(|share| [end * share, end * EARLIEST.powf(share)]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let samples = self.resolved(times.into_iter().map(|time| self.at(time)).collect(), end);

        let mut so_far = self.range_at_start();
        let mut smooth = vec![samples[0].clone()];
        for [before, after] in samples.array_windows() {
            if let Some([early, late]) = self.jump_between(before, after) {
                self.jumps.push(Jump { time: late.time, share: self.share_of([&early, &late], &mut so_far) });
                smooth.extend([early, late]);
            }
            so_far.include(after);
            smooth.push(after.clone());
        }
        smooth.dedup_by_key(|knot| knot.time);
        self.knots = self.thinned(&smooth);
    }

    /// With more samples wherever it bends between two, or its formula allows far more there than they show.
    fn resolved(&mut self, mut samples: Vec<Knot>, end: f64) -> Vec<Knot> {
        let mut open: Vec<[Knot; 2]> = samples.array_windows().cloned().collect();
        while !open.is_empty() && samples.len() * self.places.len() < MOST_VALUES {
            self.range = self.range_of(&samples);
            let mut halves = Vec::new();
            for [before, after] in open {
                let middle = self.at(before.time.midpoint(after.time));
                let bends = middle.off_chord(&before, &after) > LINEAR_TO * self.range;
                if after.time - before.time > NEAREST * end
                    && (bends || self.may_hide_more([&before, &middle, &after]))
                {
                    samples.push(middle.clone());
                    halves.extend([[before, middle.clone()], [middle, after]]);
                }
            }
            open = halves;
        }
        samples.sort_by(|a, b| a.time.total_cmp(&b.time));
        self.range = self.range_of(&samples);
        samples
    }

    fn may_hide_more(&self, samples: [&Knot; 3]) -> bool {
        let times = [samples[0].time, samples[2].time];
        self.places.iter().enumerate().any(|(place, &at)| {
            let seen = samples.map(|sample| sample.values[place]);
            let width = seen.into_iter().fold(f64::MIN, f64::max) - seen.into_iter().fold(f64::MAX, f64::min);
            let allowed = self.field.range_in_time(at, times).map_or(0.0, |[low, high]| high - low);
            // The arithmetic of ranges overstates, so a formula may allow some times what it does.
            allowed > 4.0 * width + LINEAR_TO * self.range
        })
    }

    /// The last instant before a jump and the first after it. Its change stays as the interval is halved.
    fn jump_between(&self, before: &Knot, after: &Knot) -> Option<[Knot; 2]> {
        /// A jump keeps at least this share of the change between two samples, and a smooth change next to none.
        const KEPT: f64 = 0.1;
        /// A smaller change, relative to the values, is their round-off.
        const ROUND_OFF: f64 = 1e-9;

        let size = before.values.iter().fold(0.0, |most, value| value.abs().max(most));
        let least = (KEPT * before.change_to(after)).max(ROUND_OFF * size).max(f64::MIN_POSITIVE);
        let [mut early, mut late] = [before.clone(), after.clone()];
        while early.change_to(&late) > least {
            let middle = self.at(early.time.midpoint(late.time));
            if middle.time <= early.time || middle.time >= late.time {
                return Some([early, late]);
            }
            if early.change_to(&middle) > middle.change_to(&late) {
                late = middle;
            } else {
                early = middle;
            }
        }
        None
    }

    /// As few of the samples as show its shape and give its integral.
    fn thinned(&self, samples: &[Knot]) -> Vec<Knot> {
        // Measured from its first value, a pressure's datum does not count in the whole.
        let integral = |from: f64, to: f64| {
            let mut sum = 0.0;
            for (time, weight) in gauss_points(from, to) {
                sum += weight * self.at(time).change_to(&samples[0]);
            }
            sum
        };
        let mut integrals = vec![0.0];
        for [before, after] in samples.array_windows() {
            integrals.push(integrals[integrals.len() - 1] + integral(before.time, after.time));
        }
        let whole = integrals[samples.len() - 1];

        let mut knots = vec![samples[0].clone()];
        let mut waiting = vec![[0, samples.len() - 1]];
        while let Some([first, last]) = waiting.pop() {
            let [from, to] = [&samples[first], &samples[last]];
            let bends =
                samples[first..last].iter().any(|sample| sample.off_chord(from, to) > LINEAR_TO * self.range);
            let missed = (integral(from.time, to.time) - (integrals[last] - integrals[first])).abs();
            if last > first + 1 && (bends || missed > INTEGRAL_TO * whole) {
                let middle = first.midpoint(last);
                waiting.extend([[middle, last], [first, middle]]);
            } else {
                knots.push(to.clone());
            }
        }
        knots
    }
}

impl Knot {
    /// The largest at any place.
    fn change_to(&self, other: &Self) -> f64 {
        self.values.iter().zip(&other.values).map(|(own, other)| (own - other).abs()).fold(0.0, f64::max)
    }

    /// Its largest distance from the straight line between two others.
    pub fn off_chord(&self, before: &Self, after: &Self) -> f64 {
        let share = (self.time - before.time) / (after.time - before.time);
        let on_chord = before.values.iter().zip(&after.values).map(|(from, to)| from + share * (to - from));
        on_chord.zip(&self.values).map(|(on_chord, own)| (own - on_chord).abs()).fold(0.0, f64::max)
    }
}

/// The lowest and the highest value at each place.
struct RangeSoFar {
    limits: Vec<[f64; 2]>,
}

impl RangeSoFar {
    /// A value that is no number is refused where it is used.
    fn include(&mut self, knot: &Knot) {
        for ([low, high], &value) in
            self.limits.iter_mut().zip(&knot.values).filter(|(_, value)| value.is_finite())
        {
            *low = low.min(value);
            *high = high.max(value);
        }
    }

    fn width(&self) -> f64 {
        self.limits.iter().map(|[low, high]| high - low).fold(0.0, f64::max)
    }
}
