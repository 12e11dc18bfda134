//! How ndfm's cost grows with the mesh, the contrast and the network.

use anyhow::Result;
use ndfm::Point;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::rig::{Rig, Timed};
use crate::bench::cells;
use crate::report::{Bound, Section};

/// A kind of mesh at 10⁴, 10⁵ and 10⁶ unknowns.
struct Family {
    label: &'static str,
    case: &'static str,
    /// For a number of unknowns: the overrides, and the fractures' permeability at a contrast of 1.
    setup: fn(f64) -> (Vec<String>, f64),
    most_iterations: f64,
}

fn sotra(unknowns: f64, method: &str) -> (Vec<String>, f64) {
    let n = (unknowns / 42.0).sqrt().round() as usize;
    (vec![cells(&[7 * n, 6 * n]), format!("method={{{method}}}")], 1e-12 * 100.0 / n as f64)
}

fn cube(unknowns: f64, method: &str, per_cell: f64) -> (Vec<String>, f64) {
    let n = unknowns.cbrt().round() as usize;
    (vec![cells(&[n; 3]), format!("method={{{method}}}")], per_cell / n as f64)
}

fn delaunay(unknowns: f64) -> (Vec<String>, f64) {
    let size = (700.0 * 600.0 / 0.866 / unknowns).sqrt();
    (vec![format!("mesh={{polygon=[[0,0],[700,0],[700,600],[0,600]],size={size}}}")], 1e-12 * size)
}

const FAMILIES: [Family; 6] = [
    Family { label: "Sotra, quads", case: "paper-6-sotra", setup: |n| sotra(n, ""), most_iterations: 20.0 },
    Family {
        label: "single, hexes",
        case: "community-single-3d",
        setup: |n| cube(n, "", 1e-2),
        most_iterations: 20.0,
    },
    Family {
        label: "regular, hexes",
        case: "community-regular-3d",
        setup: |n| cube(n, "", 1e4),
        most_iterations: 20.0,
    },
    Family { label: "Sotra, Delaunay", case: "paper-6-sotra", setup: delaunay, most_iterations: 35.0 },
    Family {
        label: "Sotra, fitted",
        case: "paper-6-sotra",
        setup: |n| sotra(n, "scheme='fitted'"),
        most_iterations: 35.0,
    },
    Family {
        label: "single, fitted",
        case: "community-single-3d",
        setup: |n| cube(n, "scheme='fitted'", 1e-2),
        most_iterations: 35.0,
    },
];

impl Family {
    fn overrides(&self, unknowns: f64, contrast: f64) -> Vec<String> {
        let (mut overrides, permeability) = (self.setup)(unknowns);
        overrides.extend([
            format!("fractures.0.permeability={:e}", contrast * permeability),
            "solver.backend=multigrid".into(),
        ]);
        overrides
    }
}

pub fn iterations(rig: &Rig, section: &mut Section) -> Result<()> {
    section.note("The contrast is ε k_f / (K h). At 10⁵ unknowns the flows are compared with a solve to a tolerance of 1e-11.");
    let mut rows = Vec::new();
    for family in &FAMILIES {
        let mut row = vec![family.label.to_owned()];
        let mut most = 0.0f64;
        let mut worst = 0.0f64;
        for unknowns in [1e4, 1e5, 1e6] {
            let mut counts = Vec::new();
            for contrast in [1.0, 1e4, 1e8] {
                let overrides = family.overrides(unknowns, contrast);
                let run = rig.time(family.case, &overrides, 1)?;
                if unknowns == 1e5 {
                    let tight = rig.time(
                        family.case,
                        &[overrides, vec!["solver.tolerance=1e-11".into()]].concat(),
                        1,
                    )?;
                    worst = run
                        .flows()
                        .iter()
                        .zip(tight.flows())
                        .fold(worst, |worst, (a, b)| worst.max((a / b - 1.0).abs()));
                }
                most = most.max(run.iterations());
                counts.push(run.iterations().to_string());
            }
            row.push(counts.join(" / "));
        }
        section.check(
            format!("{}: most iterations", family.label),
            most,
            None,
            Bound::AtMost(family.most_iterations),
        );
        section.check(format!("{}: largest error in a flow", family.label), worst, None, Bound::AtMost(5e-7));
        rows.push(row);
    }
    section.table("Iterations at contrasts of 1 / 1e4 / 1e8", &["mesh", "10⁴ unknowns", "10⁵", "10⁶"], rows);
    Ok(())
}

/// Solves a unit cube with randomly placed and turned squares of ε k_f / K = 1.
fn squares(
    rig: &Rig,
    count: usize,
    [least, most]: [f64; 2],
    side: usize,
    scheme: &str,
    repeats: usize,
) -> Result<Timed> {
    let mut generator = ChaCha8Rng::seed_from_u64(1);
    let mut uniform = || f64::from(generator.next_u32()) / 2f64.powi(32);
    let mut square = |_| {
        let [a, b] = [(); 2].map(|()| {
            let z = 2.0 * uniform() - 1.0;
            let angle = std::f64::consts::TAU * uniform();
            (Point::new(angle.cos(), angle.sin(), 0.0) * (1.0 - z * z).sqrt()).with_z(z)
        });
        let centre = Point::new(uniform(), uniform(), uniform());
        let half = (least + (most - least) * uniform()) / 2.0;
        let u = half * a;
        let v = half * a.cross(b).normalize();
        [u + v, v - u, -u - v, u - v]
            .map(|corner| (centre + corner).to_array().map(|x| x.to_string()).join(","))
            .join(",")
            + "\n"
    };
    std::fs::write(rig.folder.join("squares.csv"), (0..count).map(&mut square).collect::<String>())?;
    let fractures = "fractures=[{file='squares.csv',aperture=1e-4,permeability=1e4}]".into();
    rig.time("paper-8-single", &[cells(&[side; 3]), fractures, format!("method.scheme={scheme}")], repeats)
}

pub fn tenfold(rig: &Rig, section: &mut Section) -> Result<()> {
    let mut compare = |label: &str, [small, large]: [Timed; 2]| {
        section.check(format!("{label}: time"), large.seconds / small.seconds, None, Bound::AtMost(13.0));
        section.check(format!("{label}: memory"), large.bytes / small.bytes, None, Bound::AtMost(13.0));
    };
    for family in &FAMILIES[..2] {
        let run = |unknowns| rig.time(family.case, &family.overrides(unknowns, 1e4), 5);
        compare(&format!("10⁵ to 10⁶ unknowns, {}", family.label), [run(1e5)?, run(1e6)?]);
    }
    let run = |count| squares(rig, count, [0.02, 0.08], 100, "ndfm", 2);
    compare("1,000 to 10,000 squares on 100³", [run(1000)?, run(10_000)?]);
    Ok(())
}

pub fn dense(rig: &Rig, section: &mut Section) -> Result<()> {
    for (count, sizes, side, scheme) in
        [(10_000, [0.02, 0.08], 100, "ndfm"), (1000, [0.05, 0.15], 32, "fitted")]
    {
        let run = squares(rig, count, sizes, side, scheme, 2)?;
        let label = format!("{count} squares on {side}³, {scheme}");
        section.check(format!("{label}: GB"), run.bytes / 1e9, None, Bound::AtMost(4.0));
        for (name, value) in [
            ("nodes", run.summary["nodes"].as_f64()),
            ("seconds", Some(run.seconds)),
            ("iterations", Some(run.iterations())),
        ] {
            section.check(format!("{label}: {name}"), value.unwrap_or(f64::NAN), None, Bound::Shown);
        }
    }
    Ok(())
}
