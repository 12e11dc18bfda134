//! Wells at random places in layered, anisotropic, faulted and per-cell rock, each against its mirror image, its reversed
//! path or a resolved hole.

use super::*;

const RADIUS: f64 = 0.1;
const ALLOWED: f64 = 0.02;
const RESOLVED: &str = "method={scheme='fitted',order=2,max_unknowns=20000}";

/// Steele's SplitMix64.
struct Dice(u64);

impl Dice {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        options[((mixed ^ (mixed >> 31)) % options.len() as u64) as usize]
    }
}

/// A square of side 100 around the origin, with a well near its middle.
#[derive(Clone, Copy, Debug)]
struct Site {
    well: [f64; 2],
    /// The contact is the line y = slope · x, and the rock above it is so many times more permeable.
    slope: f64,
    contrast: f64,
    /// Of the permeability along y to that along x.
    anisotropy: f64,
    /// A fault at x = const lies so far from the well.
    to_fault: f64,
    is_sealing: bool,
}

impl Site {
    fn random(dice: &mut Dice) -> Self {
        // On a node of the mesh and on the contact, within the well's radius of it, beside it, and far off.
        let well = dice.pick(&[[0.0, 0.0], [0.0, 0.04], [0.0, -0.15], [0.0, 0.6], [3.7, -12.5]]);
        Self {
            well,
            slope: dice.pick(&[0.0, 0.3, 1.0]),
            contrast: dice.pick(&[1.0, 10.0, 1e3]),
            anisotropy: dice.pick(&[1.0, 1.0, 0.1, 10.0]),
            to_fault: dice.pick(&[0.3, -1.0, 20.0]),
            is_sealing: dice.pick(&[true, false]),
        }
    }

    fn mirrored(self) -> Self {
        Self { well: [-self.well[0], self.well[1]], slope: -self.slope, to_fault: -self.to_fault, ..self }
    }

    /// With any further regions.
    fn rock(&self, dimension: usize, more: &str) -> String {
        let tensor = |k: f64| format!("{:?}", &[k, k * self.anisotropy, k][..dimension]);
        let [below, above] = [1e-14, 1e-14 * self.contrast].map(tensor);
        format!(
            "matrix={{permeability={below},regions=[{{where='y>{}*x',permeability={above}}}{more}]}}",
            self.slope
        )
    }

    /// Given its shape for any x.
    fn fault(&self, shape: impl Fn(f64) -> String) -> String {
        let kind = if self.is_sealing { "permeability=1e-22,barrier=true" } else { "permeability=1e-9" };
        format!("fractures=[{{points={},aperture=1e-3,{kind}}}]", shape(self.well[0] + self.to_fault))
    }

    fn in_plan(&self, more_regions: &str, overrides: &[&str]) -> Summary {
        let fault = self.fault(|x| format!("[[{x},-50],[{x},50]]"));
        let site =
            ["mesh={box={min=[-50,-50],max=[50,50]},cells=[32,32]}", &self.rock(2, more_regions), &fault];
        steady("block", &[&site[..], overrides].concat())
    }

    fn pressure(&self) -> f64 {
        self.in_plan("", &[&format!("wells=[{{at={:?},radius={RADIUS},rate=1e-6}}]", self.well)]).wells[0]
            .pressure
    }

    fn pressure_in_hole(&self) -> f64 {
        let point = format!("output.points=[{{at={:?}}}]", self.well);
        self.in_plan(&format!(",{}", hole(self.well)), &["wells=[]", &point, RESOLVED]).points[0]
    }
}

/// A region that conducts so well that it is all at one pressure, and is fed at the wells' rate.
fn hole([x, y]: [f64; 2]) -> String {
    let source = 1e-6 / (PI * RADIUS * RADIUS);
    format!("{{where='hypot(x-({x}),y-({y}))<{RADIUS}',permeability=1e-6,source={source:e}}}")
}

/// Rows of cells along x, with permeabilities over three decades.
fn random_rows(dice: &mut Dice, count: usize) -> Vec<[f64; 4]> {
    (0..count).map(|_| [0; 4].map(|_| dice.pick(&[1e-15, 1e-14, 1e-13, 1e-12]))).collect()
}

/// Beds that cross others, so that no two permeable blocks touch only at a corner.
fn tartan(dice: &mut Dice) -> Vec<[f64; 4]> {
    let [columns, rows] = [0; 2].map(|_| [0; 4].map(|_| dice.pick(&[1.0, 10.0, 100.0])));
    rows.map(|row| columns.map(|column| 1e-16 * row * column)).into()
}

/// Each value fills a square of so many cells on a side.
fn per_cell(rows: &[[f64; 4]], cells: usize, is_mirrored: bool) -> String {
    let mut values = Vec::new();
    for row in rows.iter().flat_map(|row| std::iter::repeat_n(row, cells)) {
        let columns = (0..4 * cells).map(|column| column / cells);
        values.extend(columns.map(|column| row[if is_mirrored { 3 - column } else { column }]));
    }
    format!("matrix.permeability={values:?}")
}

#[test]
#[ignore = "takes long"]
fn a_well_in_plan_agrees_with_its_mirror_image_and_with_a_resolved_hole() {
    let mut failures = Vec::new();
    for seed in 0..40 {
        let site = Site::random(&mut Dice(seed));
        let [own, mirrored, hole] = [site.pressure(), site.mirrored().pressure(), site.pressure_in_hole()];
        if (own / mirrored - 1.0).abs() > ALLOWED || (own / hole - 1.0).abs() > ALLOWED {
            failures.push(format!("{site:?}: {own:.4e}, mirrored {mirrored:.4e}, hole {hole:.4e}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "takes long"]
fn a_slanting_well_agrees_with_its_mirror_image_on_its_reversed_path() {
    for seed in 0..3 {
        let site = Site { to_fault: 1.0, anisotropy: 1.0, ..Site::random(&mut Dice(seed)) };
        let pressure = |site: Site, is_reversed: bool| {
            let [x, y] = site.well;
            // It passes through the fault and the contact.
            let mut path =
                [[x - 3.0 * site.to_fault, y - 4.0, -5.0], [x + 3.0 * site.to_fault, y + 4.0, 5.0]];
            if is_reversed {
                path.reverse();
            }
            let well = format!("wells=[{{path={path:?},radius={RADIUS},rate=1e-6}}]");
            let fault = site.fault(|x| format!("[[{x},-50,-50],[{x},50,-50],[{x},50,50],[{x},-50,50]]"));
            let mesh = "mesh={box={min=[-50,-50,-50],max=[50,50,50]},cells=[4,4,4]}";
            steady("block", &[mesh, &site.rock(3, ""), &fault, &well]).wells[0].pressure
        };
        close(pressure(site.mirrored(), true), pressure(site, false), ALLOWED);
    }
}

#[test]
#[ignore = "takes long"]
fn a_well_on_the_nodes_and_edges_of_per_cell_rock_agrees_with_its_mirror_image_and_with_a_resolved_hole() {
    let mesh = "mesh={box={min=[-50,-50],max=[50,50]},cells=[32,32]}";
    let mut failures = Vec::new();
    for seed in 0..24 {
        let mut dice = Dice(seed);
        let is_tartan = seed % 2 == 0;
        let rows = if is_tartan { tartan(&mut dice) } else { random_rows(&mut dice, 4) };
        let [x, y] = dice.pick(&[[0.0, 0.0], [25.0, 0.0], [0.0, 12.5], [0.05, -0.03], [0.3, 0.2]]);
        let run = |x: f64, is_mirrored: bool| {
            let well = format!("wells=[{{at=[{x},{y}],radius={RADIUS},rate=1e-6}}]");
            steady("block", &[mesh, &per_cell(&rows, 8, is_mirrored), &well])
        };
        let summary = run(x, false);
        let [own, mirrored] = [summary.wells[0].pressure, run(-x, true).wells[0].pressure];
        let region = format!("matrix.regions=[{}]", hole([x, y]));
        let point = format!("output.points=[{{at=[{x},{y}]}}]");
        let hole =
            steady("block", &[mesh, &per_cell(&rows, 8, false), &region, "wells=[]", &point, RESOLVED])
                .points[0];

        let is_warned = summary.problem.warning_codes == ["rocks_touch_at_corner"];
        assert!(!(is_warned && is_tartan), "seed {seed}");
        if (own / mirrored - 1.0).abs() > ALLOWED || !is_warned && (own / hole - 1.0).abs() > ALLOWED {
            failures.push(format!(
                "seed {seed} at {x}, {y}: {own:.4e}, mirrored {mirrored:.4e}, hole {hole:.4e}"
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_well_along_the_edges_of_per_cell_rock_agrees_with_its_mirror_image_on_its_reversed_path() {
    let mesh = "mesh={box={min=[-50,-50,-10],max=[50,50,10]},cells=[4,4,2]}";
    for seed in 0..3 {
        let mut dice = Dice(seed);
        let rows = random_rows(&mut dice, 8);
        let [x, y] = dice.pick(&[[0.0, 0.0], [25.0, 0.0], [0.0, 12.5]]);
        let pressure = |x: f64, [from, to]: [f64; 2], is_mirrored: bool| {
            let well =
                format!("wells=[{{path=[[{x},{y},{from}],[{x},{y},{to}]],radius={RADIUS},rate=1e-6}}]");
            steady("block", &[mesh, &per_cell(&rows, 1, is_mirrored), &well]).wells[0].pressure
        };
        close(pressure(-x, [10.0, -10.0], true), pressure(x, [-10.0, 10.0], false), ALLOWED);
    }
}
