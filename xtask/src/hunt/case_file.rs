//! The case file of a site in one view.

use super::site::{Bed, INLET_LEVEL, Method, OUTLET_LEVEL, Site, Study, Wall, Well};
use super::view::View;

const VISCOSITY: f64 = 1e-3;
const SPECIFIC_WEIGHT: f64 = 9810.0;
const STORAGE: f64 = 1e-10;
const POROSITY: f64 = 0.01;
/// Of the inlet, and half that of a held well.
const PRESSURE: f64 = 1e5;
pub const INITIAL_TEMPERATURE: f64 = 80.0;
/// A pulse lasts this share of the run.
const PULSE: f64 = 0.22;
/// A flow that turns does so after this share of the run.
const TURN: f64 = 0.6;
/// The tolerance of the flow under a tracer or heat.
const ROUGH_FLOW: f64 = 0.3;

/// How a case is refined.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub tolerance: Option<f64>,
    pub max_unknowns: usize,
    /// Whether a second solve checks a steady flow.
    pub confirm: bool,
}

pub struct CaseFile<'a> {
    pub site: &'a Site,
    pub view: View,
}

impl CaseFile<'_> {
    pub fn text(&self, accuracy: Accuracy) -> String {
        let mut lines = vec![self.mesh(), self.rock()];
        lines.extend(self.site.bed.map(|bed| self.bed(bed)));
        for (place, wall) in self.site.walls.iter().enumerate() {
            lines.push(self.wall(wall));
            lines.extend(
                (place == 0 && self.site.has_fed_wall).then(|| format!("source = {:e}", self.seepage())),
            );
        }
        lines.extend(self.boundaries());
        lines.extend(self.site.well.map(|well| self.well(well)));
        lines.push("[output]\nvtu = false\npictures = false".into());
        lines.push(format!("points = [{{ name = 'obs', at = {} }}]", self.point(self.site.point)));
        lines.extend(self.method(accuracy));
        lines.extend(self.study(accuracy));
        lines.join("\n") + "\n"
    }

    fn mesh(&self) -> String {
        let [first, second] = [[0.0; 3], self.site.size].map(|corner| self.view.place(self.site, corner));
        let min = self.listed([0, 1, 2].map(|axis| first[axis].min(second[axis])));
        let max = self.listed([0, 1, 2].map(|axis| first[axis].max(second[axis])));
        let cells = self.listed(if self.view.has_other_mesh { [5, 4, 3] } else { [4, 4, 2] });
        format!("[mesh]\nbox = {{ min = {min}, max = {max} }}\ncells = {cells}")
    }

    fn rock(&self) -> String {
        let Self { site, view } = self;
        let area = view.scale().powi(2);
        let [x, y] = view.shares(site);
        let factor = if site.varies { format!(" * 10^(sin(7*{x} + 1) * cos(5*{y}))") } else { String::new() };
        let permeability = match site.permeability {
            [0.0, ..] => "0".into(),
            [x, y, z] if x == y && y == z => format!("'{:e}{factor}'", x * area),
            along_axes => self.listed(view.turned(along_axes).map(|own| format!("{:e}{factor}", own * area))),
        };
        let viscosity = match site.study {
            Study::Tracer if site.is_viscous => format!("'{VISCOSITY} * (1 + concentration)'"),
            Study::Heat if site.is_viscous => "'water_viscosity(temperature)'".into(),
            _ => VISCOSITY.to_string(),
        };
        let storage = if site.turns == Some(false) { 0.0 } else { STORAGE };
        let lines = [
            format!("[fluid]\nviscosity = {viscosity}\nheat_capacity = 4.2e6"),
            format!("specific_weight = {}", self.specific_weight()),
            format!("[matrix]\npermeability = {permeability}\nstorage = {storage:e}\nporosity = {POROSITY}"),
            format!("unconfined = {}", site.has_water_table),
            format!("diffusion = {:e}\ndispersivity = {}", 1e-11 * area, 0.02 * site.size[0] * view.scale()),
            format!("heat_capacity = 2.3e6\nthermal_conductivity = {}", 3.0 * area),
        ];
        lines.join("\n")
    }

    fn bed(&self, Bed { middle: [first, last], thickness, permeability }: Bed) -> String {
        let Self { site, view } = self;
        let [length, width, _] = site.size;
        if view.has_bed_as_fracture {
            let aperture = thickness * width * (last - first).atan2(length).cos();
            return self.fracture(
                &self.upright(&[[0.0, first, 0.0], [length, last, 0.0]]),
                aperture,
                permeability,
                "",
            );
        }
        let [x, y] = view.shares(site);
        let within = format!(
            "abs({y} - {} - ({}) * {x}) < {}",
            first / width,
            (last - first) / width,
            thickness / 2.0
        );
        format!(
            "regions = [{{ where = '{within}', permeability = {:e} }}]",
            permeability * view.scale().powi(2)
        )
    }

    fn wall(&self, &Wall { ref corners, aperture, is_barrier }: &Wall) -> String {
        let permeability =
            if is_barrier { 1e-9 * self.site.permeability[0] } else { aperture * aperture / 12.0 };
        let corners = if self.view.is_extruded { self.upright(corners) } else { corners.clone() };
        // The inlet's pressure nearly triples its transmissivity. A rate into tight rock may give a far higher one.
        let factor =
            if self.site.dilates { format!(" * exp(min(pressure / {PRESSURE}, 3))") } else { String::new() };
        format!("{}\nbarrier = {is_barrier}", self.fracture(&corners, aperture, permeability, &factor))
    }

    /// A trace, or in 3D the wall that stands on it.
    fn upright(&self, trace: &[[f64; 3]]) -> Vec<[f64; 3]> {
        if self.view.dimension(self.site) == 2 {
            return trace.to_vec();
        }
        let bottom = trace.iter().map(|&[x, y, _]| [x, y, 0.0]);
        bottom.chain(trace.iter().rev().map(|&[x, y, _]| [x, y, self.site.size[2]])).collect()
    }

    /// Its permeability is followed by a `factor`.
    fn fracture(&self, corners: &[[f64; 3]], aperture: f64, permeability: f64, factor: &str) -> String {
        let scale = self.view.scale();
        format!(
            "[[fractures]]\npoints = {}\naperture = {:e}\npermeability = '{:e}{factor}'",
            self.path(corners),
            aperture * scale,
            permeability * scale * scale
        )
    }

    fn boundaries(&self) -> Vec<String> {
        let Self { site, view } = self;
        let [along, across, _] = view.turned(["x", "y", "z"]);
        let [inlet, outlet] = if view.is_mirrored { ["max", "min"] } else { ["min", "max"] };
        let [x, y] = view.shares(site);
        // What the rock passes through a unit of area, for each unit of pressure from end to end.
        let conductance = site.permeability[0] / VISCOSITY / site.size[0] * view.scale();
        if site.has_water_table {
            return self.around_hillside([inlet, outlet]);
        }
        // A pumping test starts from rest.
        let pressure = if site.study == Study::Pumping { 0.0 } else { PRESSURE };

        let mut lines =
            vec![format!("[[boundary]]\nname = 'in'\non = '{along}{inlet}'\n{}", self.entering())];
        lines.push(match site.is_recharged {
            true => format!("where = '0.23 < {y} < 0.61'\ninflow = {:e}", conductance * pressure),
            false => format!("pressure = {}", self.turning(pressure)),
        });
        lines.push(format!("[[boundary]]\nname = 'out'\non = '{along}{outlet}'\npressure = 0"));
        lines.extend(site.leakance.map(|share| format!("leakance = {:e}", share * conductance)));
        if site.has_spring {
            lines.push(format!(
                "[[boundary]]\nname = 'spring'\non = '{across}max'\nwhere = '0.37 < {x} < 0.58'"
            ));
            lines.push(format!("pressure = {}", 0.2 * pressure));
        }
        lines
    }

    /// A value that drives the flow, and changes its sign if that turns.
    fn turning(&self, value: f64) -> String {
        match self.site.turns {
            Some(_) => {
                format!("{{ times = [0, {:e}], values = [{value:e}, {:e}] }}", TURN * self.end(), -value)
            }
            None => format!("{value:e}"),
        }
    }

    fn specific_weight(&self) -> f64 {
        SPECIFIC_WEIGHT / self.view.scale()
    }

    /// Two lakes, and the ground between them.
    fn around_hillside(&self, [inlet, outlet]: [&str; 2]) -> Vec<String> {
        let Self { site, view } = self;
        let [length, height, _] = site.size;
        let lake = |name: &str, side: &str, level: f64| {
            let pressure = self.specific_weight() * view.place(site, [0.0, level * height, 0.0])[1];
            format!("[[boundary]]\nname = '{name}'\non = 'x{side}'\npressure = {pressure:?}\nseepage = true")
        };
        // It adds about a third to what passes from lake to lake.
        let conductivity = site.permeability[0] * SPECIFIC_WEIGHT / VISCOSITY * view.scale();
        let recharge = 0.1 * conductivity * (height / length).powi(2);
        let ground =
            format!("[[boundary]]\nname = 'ground'\non = 'ymax'\nrecharge = {recharge:e}\nseepage = true");
        vec![ground, lake("in", inlet, INLET_LEVEL), lake("out", outlet, OUTLET_LEVEL)]
    }

    /// What it adds to the site's pressures, by standing higher.
    pub fn datum(&self) -> f64 {
        if self.site.has_water_table {
            self.specific_weight() * self.view.place(self.site, [0.0; 3])[1]
        } else {
            0.0
        }
    }

    fn well(&self, Well { mut ends, skin, is_held }: Well) -> String {
        let Self { site, view } = self;
        let [x, y, _] = ends[0];
        if view.is_extruded {
            ends = [[x, y, 0.0], [x, y, site.size[2]]];
        }
        if view.has_reversed_well {
            ends.reverse();
        }
        let place = match view.dimension(site) {
            2 => format!("at = {}", self.point([x, y, 0.0])),
            _ => format!("path = {}", self.path(&ends)),
        };
        let (key, value) = if is_held { ("pressure", 2.0 * PRESSURE) } else { ("rate", self.rate()) };
        let control = if site.study == Study::Pumping && site.is_pulse {
            format!(
                "stages = [{{ from = 0, {key} = {value:e} }}, {{ from = {:e}, rate = 0 }}]",
                PULSE * self.end()
            )
        } else {
            format!("{key} = {}", self.turning(value))
        };
        let radius = 0.1 * view.scale();
        format!(
            "[[wells]]\nname = 'W'\n{place}\nradius = {radius}\nskin = {skin}\n{control}\n{}",
            self.entering()
        )
    }

    /// One that takes about the inlet's pressure in the rock.
    pub fn rate(&self) -> f64 {
        let Self { site, view } = self;
        let length = if site.dimension == 3 { site.size[2] } else { 1.0 };
        PRESSURE * site.permeability[1] / VISCOSITY * length * view.flow_unit(site)
    }

    /// A fracture's source that adds about as much as the rock passes.
    fn seepage(&self) -> f64 {
        PRESSURE * self.site.permeability[1] / VISCOSITY / self.site.size[0] * self.view.scale()
    }

    /// What water brings in with it.
    fn entering(&self) -> String {
        let (key, first, later) = match self.site.study {
            Study::Tracer => ("concentration", 1.0, 0.0),
            Study::Heat => ("temperature", 20.0, INITIAL_TEMPERATURE),
            _ => return String::new(),
        };
        if self.site.is_pulse {
            format!("{key} = {{ times = [0, {:e}], values = [{first}, {later}] }}", PULSE * self.end())
        } else {
            format!("{key} = {first}")
        }
    }

    fn method(&self, Accuracy { tolerance, max_unknowns, confirm }: Accuracy) -> Vec<String> {
        let keys = match self.site.study.method().unwrap_or(Method::Default) {
            Method::Default if self.site.study.is_on_network() => "scheme = 'network'",
            Method::Default => "scheme = 'fitted'",
            Method::Bounded => "scheme = 'fitted'\nbounds = true",
            Method::Halved => "scheme = 'fitted'\nbounds = false\nstretch = false",
            Method::Stretched => "scheme = 'fitted'\nstretch = true",
            Method::Quadratic => "scheme = 'fitted'\norder = 2",
            Method::Papers => "scheme = 'ndfm'",
            Method::Network => "scheme = 'network'",
        };
        // The finer runs of a tracer, of heat or of particles refine the flow too.
        let is_transport = matches!(self.site.study, Study::Tracer | Study::Heat | Study::Particles { .. });
        let tolerance = if is_transport { Some(ROUGH_FLOW) } else { tolerance };
        let mut lines = vec![format!("[method]\n{keys}\nmax_unknowns = {max_unknowns}\nconfirm = {confirm}")];
        lines.extend(tolerance.map(|tolerance| format!("tolerance = {tolerance}")));
        lines
    }

    fn study(&self, accuracy: Accuracy) -> Vec<String> {
        let end = self.end();
        let section = match self.site.study {
            Study::Steady(_) | Study::Upscale(_) => return Vec::new(),
            Study::Pumping => {
                let report = [0.01, 0.1, 0.3, 1.0].map(|share| share * end);
                return vec![format!("[time]\nend = {end:e}\nreport = {report:?}")];
            }
            Study::Particles { .. } => {
                let tolerance = accuracy.tolerance.map(|tolerance| format!("tolerance = {tolerance}"));
                return ["[particles]\nfrom = 'out'\nbackward = true\ncount = 100000".into()]
                    .into_iter()
                    .chain(tolerance)
                    .collect();
            }
            Study::Tracer => "[transport]".to_owned(),
            Study::Heat => format!("[heat]\ninitial = {INITIAL_TEMPERATURE}"),
        };
        let mut lines = vec![format!("{section}\nend_time = {end:e}\nsteps = 20")];
        lines.extend(accuracy.tolerance.map(|tolerance| format!("tolerance = {tolerance}")));
        lines.extend(self.site.turns.map(|_| format!("[time]\nend = {end:e}\nreport = [{end:e}]")));
        lines
    }

    /// By then pressure has spread through a tenth of the rock, or water has come through the widest fracture many times.
    fn end(&self) -> f64 {
        let site = self.site;
        let [length, ..] = site.size;
        let widest = site.walls.iter().map(|wall| wall.aperture).fold(0.0, f64::max);
        let in_fracture = length * length * VISCOSITY / PRESSURE / (widest * widest / 12.0);
        let in_rock = length * length * VISCOSITY / PRESSURE * POROSITY / site.permeability[0];
        let flushing = (in_fracture * in_rock).sqrt().max(in_rock / 10.0);
        match site.study {
            Study::Tracer => 5.0 * flushing,
            Study::Heat => 100.0 * flushing,
            _ => (0.1 * length).powi(2) * STORAGE * VISCOSITY / site.permeability[1],
        }
    }

    fn listed<T: std::fmt::Debug>(&self, values: [T; 3]) -> String {
        format!("{:?}", &values[..self.view.dimension(self.site)])
    }

    pub fn point(&self, at: [f64; 3]) -> String {
        self.listed(self.view.place(self.site, at))
    }

    fn path(&self, points: &[[f64; 3]]) -> String {
        let points: Vec<String> = points.iter().map(|&at| self.point(at)).collect();
        format!("[{}]", points.join(", "))
    }
}
