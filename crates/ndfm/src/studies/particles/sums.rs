//! What is kept of a particle's way.

use ndfm_geometry::Point;

use super::pores::Pores;

/// A corner of a path.
#[derive(Clone, Copy)]
pub(super) struct Waypoint {
    pub at: Point,
    /// The one that it has just passed through.
    pub body: u32,
    pub tally: PathSums,
}

/// What adds up along a path.
#[derive(Clone, Copy, Default)]
pub(super) struct PathSums {
    pub time: f64,
    /// The same, each part times its retardation.
    pub retarded_time: f64,
    pub fracture_time: f64,
    pub length: f64,
    pub resistance: f64,
    /// The same, each part times φ √(D R) of the rock beside it.
    pub retention: f64,
    /// In the rock alone: the length, and ∫ D dt.
    pub rock_length: f64,
    pub rock_spread: f64,
    /// The volume of rock that a unit of flow has passed through: ∫ dt/φ.
    pub rock_swept: f64,
}

impl PathSums {
    /// The time by which half of a solute has come this way.
    pub fn median_arrival(&self) -> f64 {
        /// erfc is a half there.
        const HALF_THROUGH: f64 = 0.476_936;

        self.retarded_time + (self.retention / (2.0 * HALF_THROUGH)).powi(2)
    }

    /// Counts a straight stretch through some pores.
    pub fn add(&mut self, pores: &Pores, time: f64, length: f64) {
        self.time += time;
        self.retarded_time += pores.retardation * time;
        self.length += length;
        if pores.walls > 0.0 {
            self.fracture_time += time;
            self.resistance += pores.walls * time;
            self.retention += pores.uptake * pores.walls * time;
        } else {
            self.rock_length += length;
            self.rock_swept += if time > 0.0 { time / pores.content } else { 0.0 };
            self.rock_spread += pores.diffusivity * pores.retardation * time;
        }
    }
}
