//! Sites drawn at random, on real rock and in SI units. A new feature joins the hunt here, and in [`super::view`].

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.next_u32() as usize % options.len()]
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.0.next_u32().is_multiple_of(count)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.0.next_u32()) / f64::from(u32::MAX)
    }
}

/// What is asked of a site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Study {
    /// With these further keys under `[method]`.
    Steady(&'static str),
    Pumping,
    Tracer,
    Heat,
}

/// A wall through the whole thickness in 2D, and a rectangle that leans in 3D.
#[derive(Clone, Debug)]
pub struct Wall {
    pub corners: Vec<[f64; 3]>,
    pub aperture: f64,
    pub is_barrier: bool,
}

/// A bed across the whole site, between two values of y.
#[derive(Clone, Copy, Debug)]
pub struct Bed {
    pub between: [f64; 2],
    pub permeability: f64,
}

/// A box from the origin, with a pressure on each of its two sides along x.
#[derive(Clone, Debug)]
pub struct Site {
    pub dimension: usize,
    pub size: [f64; 3],
    pub permeability: [f64; 3],
    pub bed: Option<Bed>,
    pub walls: Vec<Wall>,
    /// Of the outlet, over the rock's permeability per length of the site.
    pub leakance: Option<f64>,
    /// The two ends of an injection well, which is held at a pressure.
    pub well: Option<[[f64; 3]; 2]>,
    pub point: [f64; 3],
    pub study: Study,
    pub tolerance: f64,
}

impl Site {
    /// Every third is in 3D.
    pub fn random(seed: u64) -> Self {
        let dice = &mut Dice::new(seed);
        let dimension = if seed % 3 == 2 { 3 } else { 2 };
        let length = dice.pick(&[100.0, 1000.0, 5000.0]);
        let shape = dice.pick(&[[1.0, 1.0, 1.0], [1.0, 0.1, 1.0], [1.0, 1.0, 0.02]]);
        let size = shape.map(|share| share * length);
        let rock = dice.pick(&[1e-20, 1e-18, 1e-15, 1e-13]);
        let anisotropy = dice.pick(&[[1.0; 3], [1.0; 3], [0.01, 1.0, 1.0], [1.0, 0.1, 0.01]]);
        let study = if dimension == 3 {
            dice.pick(&[Study::Steady(""), Study::Steady(""), Study::Steady("stretch = false")])
        } else {
            let steady = ["", "bounds = false", "order = 2", "stretch = true"].map(Study::Steady);
            dice.pick(&[&steady[..], &[Study::Pumping, Study::Tracer, Study::Heat]].concat())
        };
        let may_have_all = study != Study::Steady("stretch = true");

        let inside = |dice: &mut Dice| [0, 1, 2].map(|axis| size[axis] * dice.between(0.15, 0.85));
        let bed = dice.one_in(3).then(|| {
            let bottom = inside(dice)[1];
            Bed { between: [bottom, bottom + 0.01 * size[1]], permeability: rock * dice.pick(&[1e-3, 1e3]) }
        });
        let mut walls = Vec::new();
        for _ in 0..dice.pick(&[1, 3, 5]) {
            let centre = inside(dice);
            let aperture = dice.pick(&[3e-5, 2e-4, 1e-3]);
            let is_barrier = may_have_all && dice.one_in(8);
            walls.push(Wall { corners: corners_around(centre, size, dimension, dice), aperture, is_barrier });
        }
        let leakance = (may_have_all && dice.one_in(6)).then_some(10.0);
        let well = (study == Study::Pumping || may_have_all && dice.one_in(4)).then(|| {
            let [x, y, _] = inside(dice);
            [[x, y, 0.3 * size[2]], [x + 0.02 * size[0], y, 0.7 * size[2]]]
        });
        let point = inside(dice);
        let tolerance = if dimension == 2 && matches!(study, Study::Steady(_)) { 0.02 } else { 0.05 };
        let permeability = anisotropy.map(|share| share * rock);
        Self { dimension, size, permeability, bed, walls, leakance, well, point, study, tolerance }
    }
}

/// Those of a wall that is about half as large as the site.
fn corners_around(centre: [f64; 3], size: [f64; 3], dimension: usize, dice: &mut Dice) -> Vec<[f64; 3]> {
    let (sin, cos) = dice.between(0.0, std::f64::consts::PI).sin_cos();
    let reach = dice.between(0.15, 0.45);
    let along = [reach * cos, reach * sin, 0.0];
    let lean = dice.between(-0.2, 0.2);
    let up = [-lean * sin, lean * cos, dice.between(0.2, 0.6)];
    let steps: &[[f64; 2]] = if dimension == 2 {
        &[[-1.0, 0.0], [1.0, 0.0]]
    } else {
        &[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
    };
    let corner = |&[across, high]: &[f64; 2]| {
        [0, 1, 2].map(|axis| centre[axis] + size[axis] * (across * along[axis] + high * up[axis]))
    };
    steps.iter().map(corner).collect()
}
