//! Examples 1 and 7, against solves that resolve the fractures' width with cells.

use std::f64::consts::PI;

use anyhow::Result;
use ndfm::{Condition, Region};
use ndfm_io::picture::Style;

use crate::bench::{Bench, Run, cells, line_chart, load};
use crate::measure::{lattice, rms_difference};
use crate::report::{Bound, Section};

/// Solves a case with its fractures replaced by permeable rock wherever `inside` holds.
///
/// It uses the direct solver and the case's own element whatever is under test.
pub fn equidimensional(
    name: &str,
    overrides: &[String],
    inside: impl Fn([f64; 3]) -> bool + Send + Sync + 'static,
) -> Result<Run> {
    let mut case = load(name, &[overrides, &["solver.backend=direct".into()]].concat())?;
    let fractures = std::mem::take(&mut case.model.fractures);
    case.model.regions.push(Region::new(Condition::new(inside), fractures[0].permeability.clone()));
    Run::new(case)
}

/// Solves on each mesh, and returns the runs with their pressure errors. It draws three of the paper's figures, from `figure` on.
fn compare(
    bench: &Bench,
    section: &mut Section,
    name: &str,
    groups: &[&[usize]],
    reference: &Run,
    figure: usize,
) -> Result<Vec<(Run, f64)>> {
    let coarsest = bench.run(name, &[cells(&[groups[0][0]; 2])])?;
    section.figure(
        format!("Figure {figure}. The fractures, on the coarsest mesh"),
        coarsest.mesh_picture(name),
    )?;
    section.figure(
        format!("Figure {figure}. The reference, with the fractures' width resolved"),
        reference.picture("equi-dimensional reference"),
    )?;
    let points = lattice(2, 331);
    let mut all = Vec::new();
    for sizes in groups {
        let runs = sizes.iter().map(|&n| bench.run(name, &[cells(&[n, n])])).collect::<Result<Vec<_>>>()?;
        let labelled: Vec<(String, &Run)> = sizes.iter().map(|n| format!("{n} × {n}")).zip(&runs).collect();
        for (label, run) in &labelled {
            section.figure(
                format!("Figure {}. The paper's scheme on {label} cells", figure + 1),
                run.picture(label),
            )?;
        }
        for (index, line) in reference.case.output.lines.iter().enumerate() {
            let mut chart = line_chart(&labelled, index, None);
            chart.add("equi-dimensional", reference.along(index), Style::Reference);
            section.figure(
                format!("Figure {}. Pressure along {} = {}", figure + 2, &line.name[..1], &line.name[1..]),
                chart.png(),
            )?;
        }
        let with_error = |run: Run| {
            let error = rms_difference(&run.solution, &reference.solution, &points);
            (run, error)
        };
        all.extend(runs.into_iter().map(with_error));
    }
    Ok(all)
}

pub fn cross(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-1-cross";
    /// From an independent implementation, for N = 10, 20, 50, 11, 21, 51.
    const FLOWS: [f64; 6] = [1.393966, 1.240405, 1.249276, 1.616366, 1.328364, 1.290115];
    const SIZES: [usize; 6] = [10, 20, 50, 11, 21, 51];
    section.note("The reference has 1001 × 1001 cells. The paper's text names the profile y = 0.5 and its captions y = 0.45; both are drawn.");
    let arm = |along: f64, across: f64| (along - 0.5).abs() < 0.25 && (across - 0.5).abs() < 5e-4;
    let reference = equidimensional(NAME, &[cells(&[1001, 1001])], move |[x, y, _]| arm(x, y) || arm(y, x))?;
    let runs = compare(bench, section, NAME, &[&SIZES[..3], &SIZES[3..]], &reference, 7)?;
    for (((run, _), n), flow) in runs.iter().zip(SIZES).zip(FLOWS) {
        section
            .check(format!("flow, N = {n}"), run.flow(), Some(flow), Bound::Within(1e-6))
            .unless(bench.swapped(2));
    }
    let errors: Vec<f64> = runs.iter().map(|&(_, error)| error).collect();
    for (coarse, fine) in [(0, 2), (3, 4), (4, 5)] {
        let name = format!("RMS pressure error falls from N = {} to {}", SIZES[coarse], SIZES[fine]);
        section.check(name, errors[fine], None, Bound::Below(errors[coarse]));
    }
    section.check("flow of the reference", reference.flow(), None, Bound::Shown);
    Ok(())
}

pub fn curves(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note(
        "The fractures are true curves, integrated in their parameter. Each reference has 1000 × 1000 cells.",
    );
    fn on_circle(x: f64, y: f64, radius: f64) -> bool {
        (x.hypot(y) - radius).abs() < 0.0025
    }
    type Inside = fn([f64; 3]) -> bool;
    let shapes: [(&str, f64, Inside); 2] = [
        ("circle", PI / 2.0, |[x, y, _]| on_circle(x - 0.5, y - 0.5, 0.25)),
        ("semicircles", PI / 4.0, |[x, y, _]| {
            on_circle(x - if y > 0.5 { 0.375 } else { 0.625 }, y - 0.5, 0.125)
        }),
    ];
    for (shape, length, inside) in shapes {
        let name = format!("paper-7-{shape}");
        let reference = equidimensional(&name, &[cells(&[1000, 1000])], inside)?;
        let runs = compare(bench, section, &name, &[&[30, 60]], &reference, 22)?;
        for ((run, _), n) in runs.iter().zip([30, 60]) {
            let found = run.solution.summary().problem.fracture_measure;
            section
                .check(format!("{shape}: length, N = {n}"), found, Some(length), Bound::Within(1e-10))
                .unless(run.solution.summary().problem.scheme != ndfm::Scheme::Ndfm);
        }
        let errors: Vec<f64> = runs.iter().map(|&(_, error)| error).collect();
        section.check(
            format!("{shape}: RMS error falls from N = 30 to 60"),
            errors[1],
            None,
            Bound::Below(errors[0]),
        );
    }
    Ok(())
}
