//! One site stated in several ways, none of which may change its answer.

use std::fmt::Write;

use super::site::{Dice, Site, Study};

const VISCOSITY: f64 = 1e-3;
const STORAGE: f64 = 1e-10;
const POROSITY: f64 = 0.01;
/// Of the inlet, and half that of the well.
const PRESSURE: f64 = 1e5;
pub const INITIAL_TEMPERATURE: f64 = 80.0;
/// An easting and a northing.
const ON_MAP: [f64; 3] = [412_300.0, 6_701_900.0, -700.0];
const FEET: f64 = 1.0 / 0.3048;

/// How right a run's figures have to be. Without a tolerance, nothing confirms them.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub tolerance: Option<f64>,
    pub max_unknowns: usize,
}

/// The default states a site as it was drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    is_mirrored: bool,
    /// With x and y swapped.
    is_turned: bool,
    is_on_map: bool,
    is_in_feet: bool,
    has_other_mesh: bool,
    has_reversed_well: bool,
}

impl View {
    pub fn random(dice: &mut Dice) -> Self {
        let [is_mirrored, is_turned, is_on_map, is_in_feet, has_other_mesh, has_reversed_well] =
            [0; 6].map(|_| dice.one_in(2));
        Self { is_mirrored, is_turned, is_on_map, is_in_feet, has_other_mesh, has_reversed_well }
    }

    /// Its units of length in a metre.
    pub fn scale(&self) -> f64 {
        if self.is_in_feet { FEET } else { 1.0 }
    }

    /// A site's case file.
    pub fn case(&self, site: &Site, Accuracy { tolerance, max_unknowns }: Accuracy) -> String {
        let tolerance =
            tolerance.map_or("confirm = false".into(), |tolerance| format!("tolerance = {tolerance}"));
        let accuracy = format!("{tolerance}\nmax_unknowns = {max_unknowns}");
        let mut text = self.rock(site) + &self.fractures(site) + &self.drive(site);
        let point = self.listed(site, self.place(site, site.point));
        _ = writeln!(
            text,
            "[output]\nvtu = false\npictures = false\npoints = [{{ name = 'obs', at = {point} }}]"
        );

        let [length, ..] = site.size;
        // Pressure has then spread through a tenth of the rock, and water has come through the widest fracture many times.
        let spreading = (0.1 * length).powi(2) * STORAGE * VISCOSITY / site.permeability[1];
        let widest = site.walls.iter().map(|wall| wall.aperture).fold(0.0, f64::max);
        let in_fracture = length * length * VISCOSITY / PRESSURE / (widest * widest / 12.0);
        let in_rock = length * length * VISCOSITY / PRESSURE * POROSITY / site.permeability[0];
        let flushing = (in_fracture * in_rock).sqrt().max(in_rock / 10.0);
        let method = format!("[method]\nscheme = 'fitted'\n{accuracy}");
        text + &match site.study {
            Study::Steady(more) => format!("{method}\n{more}"),
            Study::Pumping => {
                let report = [0.01, 0.1, 0.3, 1.0].map(|share| share * spreading);
                format!("{method}\n[time]\nend = {spreading:e}\nreport = {report:?}")
            }
            Study::Tracer => {
                format!("{method}\n[transport]\nend_time = {:e}\nsteps = 20\n{tolerance}", 5.0 * flushing)
            }
            Study::Heat => {
                format!(
                    "{method}\n[heat]\ninitial = {INITIAL_TEMPERATURE}\nend_time = {:e}\nsteps = 20\n{tolerance}",
                    100.0 * flushing
                )
            }
        }
    }

    fn rock(&self, site: &Site) -> String {
        let area = self.scale().powi(2);
        let [first, second] = [[0.0; 3], site.size].map(|corner| self.place(site, corner));
        let min = self.listed(site, [0, 1, 2].map(|axis| first[axis].min(second[axis])));
        let max = self.listed(site, [0, 1, 2].map(|axis| first[axis].max(second[axis])));
        let cells = if self.has_other_mesh { [7, 5, 3] } else { [6, 6, 2] };
        let mut text =
            format!("[mesh]\nbox = {{ min = {min}, max = {max} }}\ncells = {:?}\n", &cells[..site.dimension]);
        _ = writeln!(text, "[fluid]\nviscosity = {VISCOSITY}\nheat_capacity = 4.2e6");

        let permeability = self.listed(site, self.turned(site.permeability).map(|own| own * area));
        _ = writeln!(
            text,
            "[matrix]\npermeability = {permeability}\nstorage = {STORAGE:e}\nporosity = {POROSITY}"
        );
        _ = writeln!(
            text,
            "diffusion = {:e}\ndispersivity = {}",
            1e-11 * area,
            0.02 * site.size[0] * self.scale()
        );
        _ = writeln!(text, "heat_capacity = 2.3e6\nthermal_conductivity = {}", 3.0 * area);
        if let Some(bed) = site.bed {
            let axis = usize::from(!self.is_turned);
            let [bottom, top] = bed.between.map(|y| self.place(site, [0.0, y, 0.0])[axis]);
            let within = format!("{bottom:?} < {} < {top:?}", ["x", "y"][axis]);
            _ = writeln!(
                text,
                "regions = [{{ where = '{within}', permeability = {:e} }}]",
                bed.permeability * area
            );
        }
        text
    }

    fn fractures(&self, site: &Site) -> String {
        let mut text = String::new();
        for wall in &site.walls {
            let aperture = wall.aperture * self.scale();
            let permeability = if wall.is_barrier {
                1e-9 * site.permeability[0] * self.scale().powi(2)
            } else {
                aperture * aperture / 12.0
            };
            _ = writeln!(
                text,
                "[[fractures]]\npoints = {}\naperture = {aperture:e}",
                self.path(site, &wall.corners)
            );
            _ = writeln!(text, "permeability = {permeability:e}\nbarrier = {}", wall.is_barrier);
        }
        text
    }

    /// The boundaries and the well.
    fn drive(&self, site: &Site) -> String {
        let axis = if self.is_turned { "y" } else { "x" };
        let [inlet, outlet] = if self.is_mirrored { ["max", "min"] } else { ["min", "max"] };
        let pressure = if site.study == Study::Pumping { 0.0 } else { PRESSURE };
        let entering = "concentration = 1\ntemperature = 20";
        let mut text =
            format!("[[boundary]]\nname = 'in'\non = '{axis}{inlet}'\npressure = {pressure}\n{entering}\n");
        _ = writeln!(text, "[[boundary]]\nname = 'out'\non = '{axis}{outlet}'\npressure = 0");
        if let Some(share) = site.leakance {
            _ = writeln!(
                text,
                "leakance = {:e}",
                share * site.permeability[0] / VISCOSITY / site.size[0] * self.scale()
            );
        }
        if let Some(mut ends) = site.well {
            let at = self.listed(site, self.place(site, ends[0]));
            if self.has_reversed_well {
                ends.reverse();
            }
            let place = if site.dimension == 2 {
                format!("at = {at}")
            } else {
                format!("path = {}", self.path(site, &ends))
            };
            _ = writeln!(text, "[[wells]]\nname = 'W'\n{place}\nradius = {}", 0.1 * self.scale());
            _ = writeln!(text, "pressure = {}\n{entering}", 2.0 * PRESSURE);
        }
        text
    }

    fn turned(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        if self.is_turned { [y, x, z] } else { [x, y, z] }
    }

    fn place(&self, site: &Site, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let at = self.turned([if self.is_mirrored { site.size[0] - x } else { x }, y, z]);
        [0, 1, 2].map(|axis| self.scale() * at[axis] + if self.is_on_map { ON_MAP[axis] } else { 0.0 })
    }

    fn listed(&self, site: &Site, values: [f64; 3]) -> String {
        format!("{:?}", &values[..site.dimension])
    }

    fn path(&self, site: &Site, points: &[[f64; 3]]) -> String {
        let points: Vec<String> = points.iter().map(|&at| self.listed(site, self.place(site, at))).collect();
        format!("[{}]", points.join(", "))
    }
}
