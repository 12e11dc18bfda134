//! Random networks: segments in 2D, discs in 3D.
//!
//! Centres follow a Poisson process that extends beyond the box, so the density is the same up to
//! its edges. A seed gives the same network on every machine and in every release: the generator is
//! ChaCha8, the functions are `libm`'s, and the order of the draws is part of the contract.

mod laws;

use std::f64::consts::PI;

pub(crate) use laws::Draw;
pub use laws::{Orientation, Size};
use ndfm_geometry::{Bounds, FractureShape, Point, Ring, Simplex, disc, fan};

use super::{Error, Item};

/// The most fractures in one set.
pub const MAX_COUNT: usize = 5_000_000;
/// After so many fractures in a row have missed the box, the sizes must be in another unit.
const MAX_MISSES: usize = 1_000_000;

/// How many fractures a set has.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Amount {
    /// So many that reach into the box.
    Count(usize),
    /// Just enough for this length per area (P21) or area per volume (P32) inside the box.
    Intensity(f64),
}

impl Amount {
    fn is_reached(self, count: usize, measure: f64, volume: f64) -> bool {
        match self {
            Self::Count(wanted) => count >= wanted,
            Self::Intensity(intensity) => measure >= intensity * volume,
        }
    }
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
    pub figure: FractureShape,
    /// Its length or diameter.
    pub size: f64,
}

impl Set {
    /// A set of the default sizes, turned every way alike.
    pub fn new(amount: Amount, seed: u64) -> Self {
        Self { amount, seed, stream: 0, size: None, orientation: Orientation::Uniform }
    }

    /// About how many fractures a box of the given dimension gets, and the corners that each has.
    pub fn expected(&self, dimension: usize, bounds: Bounds) -> Result<(f64, usize), Error> {
        let law = self.law(bounds);
        law.validate().map_err(refusal)?;
        let mean_measure = law.moment(dimension as i32 - 1) * if dimension == 2 { 1.0 } else { PI / 4.0 };
        let expected = match self.amount {
            Amount::Count(count) => count as f64,
            Amount::Intensity(intensity) => intensity * volume_of(bounds, dimension) / mean_measure,
        };
        if !(expected > 0.0 && expected <= MAX_COUNT as f64) {
            return Err(refusal(format!(
                "it asks for about {expected:.3e} fractures; ask for 1 to {MAX_COUNT}"
            )));
        }

        Ok((expected, if dimension == 2 { 2 } else { disc::CORNERS as usize }))
    }

    fn law(&self, bounds: Bounds) -> Size {
        let longest = bounds.size().max_element();
        self.size.unwrap_or(Size::PowerLaw { exponent: 2.5, min: longest / 20.0, max: longest / 2.0 })
    }

    /// Draws the fractures that reach into a box of the given dimension.
    pub fn draw(&self, dimension: usize, bounds: Bounds) -> Result<Vec<Drawn>, Error> {
        self.expected(dimension, bounds)?;
        self.orientation.validate().map_err(refusal)?;
        let law = self.law(bounds);
        let extent = bounds.size();
        let volume = volume_of(bounds, dimension);
        let width = width_per_size(dimension);
        let biases = size_biases(law, width, &extent.to_array()[..dimension]);
        let mut draw = Draw::new(self.seed, self.stream);
        let mut drawn = Vec::new();
        let mut measure = 0.0;
        let mut misses = 0;
        while !self.amount.is_reached(drawn.len(), measure, volume) {
            let bias = draw.choice(&biases);
            let size = law.sample(bias as i32, &mut draw);
            let mut centre = Point::ZERO;
            for axis in 0..dimension {
                centre[axis] = (extent[axis] + width * size) * draw.uniform() - width * size / 2.0;
            }
            let axis = self.orientation.sample(dimension, &mut draw);
            let ring = outline(dimension, centre, size, axis);
            let within = measure_within(dimension, ring.clone(), extent);
            if within > 0.0 {
                let Ok(shape) = shape(&ring, bounds.min) else {
                    return Err(refusal(format!(
                        "a size of {size:e} is out of range here; change the sizes"
                    )));
                };
                drawn.push(Drawn { figure: shape, size });
                measure += within;
                misses = 0;
            }
            misses += 1;
            if misses > MAX_MISSES || drawn.len() > 2 * MAX_COUNT {
                return Err(refusal(
                    "the sizes are out of all proportion to the domain; give them in its units",
                ));
            }
        }
        Ok(drawn)
    }
}

fn volume_of(bounds: Bounds, dimension: usize) -> f64 {
    bounds.size().to_array()[..dimension].iter().product()
}

fn refusal(message: impl Into<String>) -> Error {
    Item::Fractures.error("random", message)
}

/// A fracture's width from corner to corner, over its size. A polygon is wider than its disc.
fn width_per_size(dimension: usize) -> f64 {
    if dimension == 2 { 1.0 } else { disc::width_per_diameter() }
}

/// The chance of each power of the size by which a draw is biased.
///
/// A fracture of size s can reach the box from a box that is larger by its width. That volume is a
/// polynomial in s, and each term of it biases the sizes by a power of s.
fn size_biases(law: Size, width: f64, sides: &[f64]) -> Vec<f64> {
    let mut coefficients = vec![1.0];
    for side in sides {
        // Multiplies the polynomial by (side + width · s).
        let mut product = vec![0.0; coefficients.len() + 1];
        for (power, coefficient) in coefficients.iter().enumerate() {
            product[power] += coefficient * side;
            product[power + 1] += coefficient * width;
        }
        coefficients = product;
    }
    coefficients.iter().zip(0..).map(|(coefficient, power)| coefficient * law.moment(power)).collect()
}

/// The shape of a ring that is measured from `origin`.
fn shape(ring: &Ring, origin: Point) -> Result<FractureShape, ndfm_geometry::Error> {
    let corners: Vec<[f64; 3]> = ring.iter().map(|&corner| (corner + origin).into()).collect();
    match corners[..] {
        [[x0, y0, _], [x1, y1, _]] => FractureShape::polyline(&[[x0, y0], [x1, y1]]),
        _ => FractureShape::polygon(&corners),
    }
}

/// The segment along `axis`, or the disc normal to it.
fn outline(dimension: usize, centre: Point, size: f64, axis: Point) -> Ring {
    if dimension == 2 {
        return [centre - size / 2.0 * axis, centre + size / 2.0 * axis].into_iter().collect();
    }
    disc::ring(centre, size, laws::across(axis).into())
}

/// The length or area of a ring between the origin and `extent`.
fn measure_within(dimension: usize, ring: Ring, extent: Point) -> f64 {
    let inside = Bounds::of([Point::ZERO, extent]).clip(ring);
    fan(&inside, dimension).map(|corners| Simplex::measure(&corners[..dimension])).sum()
}
