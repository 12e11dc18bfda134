//! Sites drawn at random, on real rock and in SI units. A new feature joins the hunt here, and in [`super::case_file`].

use super::dice::Dice;

/// A bed of this share of the site's width is as good as a fracture.
pub const THIN_BED: f64 = 1e-4;

/// Under a water table, the lakes at the two ends stand at these shares of the site's height.
pub const INLET_LEVEL: f64 = 0.83;
pub const OUTLET_LEVEL: f64 = 0.31;

/// What is asked of a site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Study {
    Steady(Method),
    Upscale(Method),
    Pumping,
    Tracer,
    Heat,
    /// With the network scheme, or else the fitted one.
    Particles {
        on_network: bool,
    },
}

/// How a steady flow is solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Default,
    Bounded,
    Halved,
    Stretched,
    Quadratic,
    Papers,
    Network,
}

impl Study {
    pub fn has_curves(self) -> bool {
        self.method().is_none()
    }

    pub fn method(self) -> Option<Method> {
        match self {
            Self::Steady(method) | Self::Upscale(method) => Some(method),
            Self::Pumping | Self::Tracer | Self::Heat | Self::Particles { .. } => None,
        }
    }

    pub fn is_on_network(self) -> bool {
        self.method() == Some(Method::Network) || self == Self::Particles { on_network: true }
    }

    fn random(dice: &mut Dice, dimension: usize) -> Self {
        use Method::{Bounded, Default, Halved, Network, Papers, Quadratic, Stretched};

        let method = match dimension {
            2 => dice.pick(&[Default, Default, Halved, Halved, Stretched, Quadratic, Papers, Network]),
            _ => dice.pick(&[Default, Default, Default, Halved, Bounded, Network]),
        };
        // A curve in 3D takes minutes to confirm, and its far finer run an hour.
        if dimension == 2 && dice.one_in(16) {
            dice.pick(&[Self::Pumping, Self::Tracer, Self::Heat])
        } else if dice.one_in(6) {
            Self::Upscale(method)
        } else {
            Self::Steady(method)
        }
    }
}

/// A wall through the whole thickness in 2D, and a rectangle that leans in 3D.
#[derive(Clone, Debug)]
pub struct Wall {
    pub corners: Vec<[f64; 3]>,
    pub aperture: f64,
    pub is_barrier: bool,
}

/// A bed across the whole site.
#[derive(Clone, Copy, Debug)]
pub struct Bed {
    /// The y of its middle at each end of the site.
    pub middle: [f64; 2],
    /// Along y, as a share of the site's width.
    pub thickness: f64,
    pub permeability: f64,
}

/// One that injects.
#[derive(Clone, Copy, Debug)]
pub struct Well {
    pub ends: [[f64; 3]; 2],
    pub skin: f64,
    /// If not, it is given a rate.
    pub is_held: bool,
}

/// A box from the origin, with an inlet and an outlet on its two sides along x.
#[derive(Clone, Debug)]
pub struct Site {
    pub dimension: usize,
    pub size: [f64; 3],
    /// Along each axis. It may be 0.
    pub permeability: [f64; 3],
    /// Whether that varies smoothly, over two decades.
    pub varies: bool,
    pub bed: Option<Bed>,
    pub walls: Vec<Wall>,
    /// Whether a part of the inlet is fed, in place of a pressure on all of it.
    pub is_recharged: bool,
    /// Whether a part of a third side is held at a pressure.
    pub has_spring: bool,
    /// Of the outlet, over the rock's permeability per length of the site.
    pub leakance: Option<f64>,
    pub well: Option<Well>,
    /// Whether the first wall has a source.
    pub has_fed_wall: bool,
    /// Whether it is a vertical section under recharge, with a water table, and seepage on the ground and above the outlet.
    pub has_water_table: bool,
    pub point: [f64; 3],
    pub study: Study,
    /// Whether what drives a curve stops partway.
    pub is_pulse: bool,
    /// Whether the flow under a tracer or heat turns round partway, and if so whether the rock stores water.
    pub turns: Option<bool>,
    /// Whether the viscosity follows that tracer or heat.
    pub is_viscous: bool,
    /// Whether the pressure opens its fractures.
    pub dilates: bool,
    pub tolerance: f64,
}

impl Site {
    /// Every third is in 3D.
    pub fn random(seed: u64) -> Self {
        let dice = &mut Dice::new(seed);
        let dimension = if seed % 3 == 2 { 3 } else { 2 };
        let length = dice.pick(&[100.0, 1000.0, 5000.0]);
        let shape = dice.pick(&[[1.0, 1.0, 1.0], [1.0, 0.1, 1.0], [1.0, 1.0, 0.02]]);
        let rock = dice.pick(&[1e-20, 1e-18, 1e-15, 1e-13]);
        let anisotropy = dice.pick(&[[1.0; 3], [1.0; 3], [0.01, 1.0, 1.0], [1.0, 0.1, 0.01]]);
        let mut study = Study::random(dice, dimension);
        // They have dice of their own, so that the other seeds keep their sites.
        let own = &mut Dice::new(seed.rotate_left(32) + 1);
        if dimension == 2 && own.one_in(12) {
            study = Study::Particles { on_network: own.one_in(3) };
        }
        let mut site = Self {
            dimension,
            size: shape.map(|share| share * length),
            permeability: anisotropy.map(|share| share * rock),
            varies: false,
            bed: None,
            walls: Vec::new(),
            is_recharged: false,
            has_spring: false,
            leakance: None,
            well: None,
            has_fed_wall: false,
            has_water_table: false,
            point: [0.0; 3],
            study,
            is_pulse: dice.one_in(3),
            turns: None,
            is_viscous: false,
            dilates: false,
            tolerance: if dimension == 2 && !study.has_curves() { 0.02 } else { 0.05 },
        };
        site.point = site.place_inside(dice);
        site.add_walls(dice);
        if matches!(study, Study::Steady(_)) && site.may_seal() && dice.one_in(12) {
            site.make_impermeable();
        } else {
            site.add_rock(dice, rock);
            site.add_drive(dice);
            if dimension == 2 && study == Study::Steady(Method::Default) && own.one_in(3) {
                site.make_hillside();
            }
            site.add_changes(own);
        }
        site
    }

    fn place_inside(&self, dice: &mut Dice) -> [f64; 3] {
        self.size.map(|side| side * dice.between(0.15, 0.85))
    }

    /// Whether its method goes with more than plain rock and conduits.
    fn may_have_all(&self) -> bool {
        self.study.method() != Some(Method::Stretched)
    }

    /// The same for barriers and impermeable rock.
    fn may_seal(&self) -> bool {
        self.may_have_all() && self.study.method() != Some(Method::Papers)
    }

    fn add_walls(&mut self, dice: &mut Dice) {
        let counts = if self.dimension == 2 && !self.study.has_curves() { [1, 3, 5] } else { [1, 2, 3] };
        let may_be_barrier = self.may_seal() && !self.study.is_on_network();
        for _ in 0..dice.pick(&counts) {
            let centre = self.place_inside(dice);
            let corners = self.corners_around(centre, dice);
            let aperture = dice.pick(&[3e-5, 2e-4, 1e-3]);
            self.walls.push(Wall { corners, aperture, is_barrier: may_be_barrier && dice.one_in(8) });
        }
    }

    /// Those of a wall that is about half as large as the site.
    fn corners_around(&self, centre: [f64; 3], dice: &mut Dice) -> Vec<[f64; 3]> {
        let (sin, cos) = dice.between(0.0, std::f64::consts::PI).sin_cos();
        let reach = dice.between(0.15, 0.45);
        let along = [reach * cos, reach * sin, 0.0];
        let lean = dice.between(-0.2, 0.2);
        let up = [-lean * sin, lean * cos, dice.between(0.2, 0.6)];
        self.rectangle(centre, along, up)
    }

    /// Its half sides are shares of the site's size. In 2D it is a segment.
    fn rectangle(&self, centre: [f64; 3], along: [f64; 3], up: [f64; 3]) -> Vec<[f64; 3]> {
        let steps: &[[f64; 2]] = match self.dimension {
            2 => &[[-1.0, 0.0], [1.0, 0.0]],
            _ => &[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]],
        };
        let corner = |&[across, high]: &[f64; 2]| {
            [0, 1, 2].map(|axis| centre[axis] + self.size[axis] * (across * along[axis] + high * up[axis]))
        };
        steps.iter().map(corner).collect()
    }

    /// One more fracture then leads from the inlet to the outlet.
    fn make_impermeable(&mut self) {
        self.permeability = [0.0; 3];
        for wall in &mut self.walls {
            wall.is_barrier = false;
        }
        let corners = self.rectangle(self.size.map(|side| side / 2.0), [0.6, 0.13, 0.0], [0.0, 0.02, 0.23]);
        self.walls.push(Wall { corners, aperture: 1e-4, is_barrier: false });
    }

    /// Its point lies under the outlet's water, and so is never dry.
    fn make_hillside(&mut self) {
        self.has_water_table = true;
        (self.is_recharged, self.has_spring, self.has_fed_wall) = (false, false, false);
        (self.leakance, self.well) = (None, None);
        self.point[1] *= OUTLET_LEVEL;
        self.tolerance = 0.05;
    }

    fn add_changes(&mut self, dice: &mut Dice) {
        let carries = matches!(self.study, Study::Tracer | Study::Heat);
        self.turns = (carries && dice.one_in(2)).then(|| dice.one_in(2));
        self.is_viscous = carries && dice.one_in(3);
        let is_plain =
            self.dimension == 2 && self.study == Study::Steady(Method::Default) && !self.has_water_table;
        self.dilates = (is_plain || self.study == Study::Pumping) && dice.one_in(3);
    }

    fn add_rock(&mut self, dice: &mut Dice, rock: f64) {
        self.varies = self.may_have_all() && dice.one_in(8);
        // The paper's scheme takes whole cells for a bed, and warns of that.
        if self.study.method() != Some(Method::Papers) && dice.one_in(3) {
            let middle = [0; 2].map(|_| self.place_inside(dice)[1]);
            let (thickness, contrast) =
                dice.pick(&[(0.01, 1e-3), (0.01, 1e3), (THIN_BED, 1e-5), (THIN_BED, 1e5)]);
            self.bed = Some(Bed { middle, thickness, permeability: rock * contrast });
        }
    }

    fn add_drive(&mut self, dice: &mut Dice) {
        if matches!(self.study, Study::Upscale(_)) {
            return;
        }
        self.is_recharged = !self.study.has_curves() && self.may_seal() && dice.one_in(5);
        self.has_spring = self.study.method() != Some(Method::Papers) && dice.one_in(5);
        self.leakance = (self.may_have_all() && dice.one_in(6)).then_some(10.0);
        // In 3D a well takes ten times the cells of all else.
        let rarity = if self.dimension == 2 { 5 } else { 20 };
        if self.study == Study::Pumping || self.may_have_all() && dice.one_in(rarity) {
            let [x, y, _] = self.place_inside(dice);
            let [length, _, height] = self.size;
            let ends = [[x, y, 0.3 * height], [x + 0.02 * length, y, 0.7 * height]];
            let is_held = matches!(self.study, Study::Tracer | Study::Heat) || dice.one_in(2);
            self.well = Some(Well { ends, skin: dice.pick(&[0.0, 0.0, 5.0]), is_held });
        }
        self.has_fed_wall = matches!(self.study, Study::Steady(_)) && self.may_have_all() && dice.one_in(8);
    }
}
