//! Random networks: segments in 2D, discs in 3D.
//!
//! Centres follow a Poisson process that extends beyond the box, so the density is the same up to
//! its edges. A seed gives the same network on every machine and in every release: the generator is
//! ChaCha8, the functions are `libm`'s, and the order of the draws is part of the contract.

mod laws;

use std::f64::consts::{PI, TAU};

use laws::Draw;
pub use laws::{Orientation, Size};
use ndfm_geometry::{Plane, Ring, Simplex, fan};

use crate::{Bounds, Error, Figure, Item, Point};

/// The most fractures in one set.
pub const MAX_COUNT: usize = 5_000_000;
/// A disc is the regular polygon with this many corners and the same area.
const DISC_CORNERS: u32 = 16;

/// How many fractures a set has.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Amount {
    /// So many that reach into the box.
    Count(usize),
    /// Just enough for this length per area (P21) or area per volume (P32) inside the box.
    Intensity(f64),
}

/// One family of fractures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Set {
    /// How many.
    pub amount: Amount,
    /// The seed.
    pub seed: u64,
    /// Which of the seed's independent streams to use, so that several sets can share a seed.
    pub stream: u64,
    /// The lengths or diameters. By default, a power law of exponent 2.5 from a twentieth to a half
    /// of the box's longest side.
    pub size: Option<Size>,
    /// The directions.
    pub orientation: Orientation,
}

/// One fracture of a set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawn {
    /// Its whole shape, which may reach outside the box.
    pub figure: Figure,
    /// Its length or diameter.
    pub size: f64,
}

impl Set {
    /// A set of the default sizes, turned every way alike.
    pub fn new(amount: Amount, seed: u64) -> Self {
        Self { amount, seed, stream: 0, size: None, orientation: Orientation::Uniform }
    }

    /// Draws the fractures that reach into a box of the given dimension.
    pub fn draw(&self, dimension: usize, bounds: Bounds) -> Result<Vec<Drawn>, Error> {
        let refuse = |message: String| Item::Fractures.error("random", message);
        let extent = bounds.size();
        let default = Size::PowerLaw {
            exponent: 2.5,
            min: extent.max_element() / 20.0,
            max: extent.max_element() / 2.0,
        };
        let size = self.size.unwrap_or(default);
        size.validate().and(self.orientation.validate()).map_err(|fault| refuse(fault.into()))?;
        let volume: f64 = extent.to_array()[..dimension].iter().product();
        let mean_measure = size.moment(dimension as i32 - 1) * if dimension == 2 { 1.0 } else { PI / 4.0 };
        let (count, measure, expected) = match self.amount {
            Amount::Count(count) => (count, f64::INFINITY, count as f64),
            Amount::Intensity(intensity) => {
                (usize::MAX, intensity * volume, intensity * volume / mean_measure)
            }
        };
        if !(expected > 0.0 && expected <= MAX_COUNT as f64) {
            return Err(refuse(format!(
                "it asks for about {expected:.3e} fractures; ask for 1 to {MAX_COUNT}"
            )));
        }

        // A fracture of size s can reach the box from a box that is larger by its width. That
        // volume is a polynomial in s, and each term of it biases the sizes by a power of s.
        let width = if dimension == 2 {
            1.0
        } else {
            (TAU / (f64::from(DISC_CORNERS) * libm::sin(TAU / f64::from(DISC_CORNERS)))).sqrt()
        };
        let mut weights = vec![1.0];
        for axis in 0..dimension {
            let term = |k: usize| {
                weights.get(k).unwrap_or(&0.0) * extent[axis]
                    + k.checked_sub(1).map_or(0.0, |k| weights[k] * width)
            };
            weights = (0..=weights.len()).map(term).collect();
        }
        weights.iter_mut().zip(0..).for_each(|(weight, power)| *weight *= size.moment(power));

        let (mut draw, mut drawn, mut inside, mut misses) =
            (Draw::new(self.seed, self.stream), Vec::new(), 0.0, 0);
        while drawn.len() < count && inside < measure {
            let bias = draw.choice(&weights);
            let size = size.sample(bias as i32, &mut draw);
            let mut centre = Point::ZERO;
            (0..dimension).for_each(|axis| {
                centre[axis] = (extent[axis] + width * size) * draw.uniform() - width * size / 2.0
            });
            let ring =
                outline(dimension, centre, width * size / 2.0, self.orientation.sample(dimension, &mut draw));
            let within = measure_within(dimension, ring.clone(), extent);
            if within > 0.0 {
                let corners = ring.iter().map(|&corner| corner + bounds.min);
                let figure = match dimension {
                    2 => Figure::polyline(&corners.map(|p| [p.x, p.y]).collect::<Vec<_>>()),
                    _ => Figure::polygon(&corners.map(Into::into).collect::<Vec<_>>()),
                };
                drawn.push(Drawn {
                    figure: figure.map_err(|_| {
                        refuse(format!("a size of {size:e} is out of range here; change the sizes"))
                    })?,
                    size,
                });
                (inside, misses) = (inside + within, 0);
            }
            misses += 1;
            if misses > 1_000_000 || drawn.len() > 2 * MAX_COUNT {
                return Err(refuse(
                    "the sizes are out of all proportion to the domain; give them in its units".into(),
                ));
            }
        }
        Ok(drawn)
    }
}

/// The segment along `axis`, or the disc normal to it.
fn outline(dimension: usize, centre: Point, radius: f64, axis: Point) -> Ring {
    if dimension == 2 {
        return [centre - radius * axis, centre + radius * axis].into_iter().collect();
    }
    let (u, v) = laws::across(axis);
    let angles = (0..DISC_CORNERS).map(|corner| TAU * f64::from(corner) / f64::from(DISC_CORNERS));
    angles.map(|angle| centre + radius * (libm::cos(angle) * u + libm::sin(angle) * v)).collect()
}

/// The length or area of a ring between the origin and `extent`.
fn measure_within(dimension: usize, ring: Ring, extent: Point) -> f64 {
    let walls = Point::AXES[..dimension]
        .iter()
        .flat_map(|&n| [Plane { point: Point::ZERO, normal: n }, Plane { point: extent, normal: -n }]);
    let ring = walls.fold(ring, |ring, wall| wall.clip(ring));
    fan(&ring, dimension).map(|corners| Simplex::measure(&corners[..dimension])).sum()
}
