//! What is reported of particles.

use ndfm_geometry::Point;

use super::Opening;
use crate::error::StatedError;

/// What became of a particle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It left the domain. Backward, its water came in there.
    Left(Opening),
    /// It was still on its way at the end time.
    Inside,
    /// It started in water that does not move.
    Still,
    /// It was given up after a hundred steps for each cell.
    Stranded,
}

/// The journey of one particle. Positions are in the user's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particle {
    /// What became of it.
    pub fate: Fate,
    /// Where it started.
    pub start: Point,
    /// Where it ended.
    pub end: Point,
    /// The time that its water took.
    pub time: f64,
    /// The time that a solute takes, with sorption and matrix diffusion. It is infinite unless the particle left.
    pub arrival: f64,
    /// The length of its path.
    pub length: f64,
    /// Its transport resistance F: the integral along fractures of 2 over their flow per unit width.
    pub resistance: f64,
    /// The part of its water's time that it spent in fractures and barriers.
    pub fracture_time: f64,
}

impl Particle {
    /// Whether it left the domain.
    pub fn has_left(&self) -> bool {
        matches!(self.fate, Fate::Left(_))
    }
}

/// The path of one particle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pathline {
    /// Its place in [`Tracks::particles`].
    pub particle: usize,
    /// The corners of its path, which is straight between them.
    pub points: Vec<Point>,
    /// The water's time at each.
    pub times: Vec<f64>,
}

/// The water that a well draws, in 2D, as the points of a grid whose water reaches it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CaptureZone {
    /// The grid's steps along x and y.
    pub spacing: [f64; 2],
    /// Each such point, with the time that its water takes.
    pub points: Vec<(Point, f64)>,
    pub(super) area: f64,
}

impl CaptureZone {
    /// Its area.
    pub fn area(&self) -> f64 {
        self.area
    }
}

/// All that became of some particles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tracks {
    /// Each in turn. Those that start at one point follow each other.
    pub particles: Vec<Particle>,
    /// The paths of some.
    pub pathlines: Vec<Pathline>,
    /// The flow that they share, unless they start from points.
    pub flow: Option<f64>,
    /// If they go backward from a well, in 2D.
    pub capture_zone: Option<CaptureZone>,
    /// With a tolerance, the error of the median time, if half of them leave.
    pub errors: Vec<StatedError>,
    /// What the user should know of this run.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
}

impl Tracks {
    /// The value of a `figure` that some share of all particles have left within. It is infinite if fewer have left at all.
    pub fn quantile(&self, share: f64, figure: impl Fn(&Particle) -> f64) -> f64 {
        quantile(&self.particles, share, figure)
    }

    /// The number of particles with some fate.
    pub fn count(&self, test: impl Fn(Fate) -> bool) -> usize {
        self.particles.iter().filter(|particle| test(particle.fate)).count()
    }
}

pub(super) fn quantile(particles: &[Particle], share: f64, figure: impl Fn(&Particle) -> f64) -> f64 {
    let value_of = |particle: &Particle| if particle.has_left() { figure(particle) } else { f64::INFINITY };
    let mut values: Vec<f64> = particles.iter().map(value_of).collect();
    let place = ((share * values.len() as f64).ceil() as usize).clamp(1, values.len()) - 1;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}
