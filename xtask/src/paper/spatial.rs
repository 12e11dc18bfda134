//! Example 8: fractures in a cube. The paper shows only pictures, so the checks are properties.

use anyhow::Result;
use ndfm::Point;
use ndfm_case::pictures;

use crate::bench::{Bench, Run, cells};
use crate::measure::{lattice, pressure, rms_difference};
use crate::report::{Bound, Section};

const SIZES: [usize; 3] = [10, 20, 40];

/// The largest departure from being odd about the mean along the flow, and even across it.
fn asymmetry(run: &Run) -> f64 {
    let p = |at: Point| pressure(&run.solution, at);
    let departure = |&at: &Point| {
        (p(at) + p(at.with_x(1.0 - at.x)) - 1.0).abs().max((p(at) - p(at.with_y(1.0 - at.y))).abs())
    };
    lattice(3, 23).iter().map(departure).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

pub fn run(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("The paper gives pictures only, so the checks are on area, symmetry and convergence. The pictures use its 33³ cells.");
    for (shape, area) in [("single", 0.5 * 0.61f64.sqrt()), ("network", (2.0 * 0.45f64.sqrt() + 0.3) / 3.0)] {
        let name = format!("paper-8-{shape}");
        let runs = SIZES.iter().map(|&n| bench.run(&name, &[cells(&[n; 3])])).collect::<Result<Vec<_>>>()?;
        for (run, n) in runs.iter().zip(SIZES) {
            section.check(
                format!("{shape}: area, N = {n}"),
                run.solution.summary().problem.fracture_measure,
                Some(area),
                Bound::Within(1e-10),
            );
            if shape == "network" {
                section
                    .check(format!("{shape}: asymmetry, N = {n}"), asymmetry(run), None, Bound::AtMost(1e-6))
                    .unless(bench.swapped(3));
            }
        }
        let change =
            |from: usize| rms_difference(&runs[from].solution, &runs[from + 1].solution, &lattice(3, 41));
        section
            .check(
                format!("{shape}: RMS change, 20 to 40, below that of 10 to 20"),
                change(1),
                None,
                Bound::Below(change(0)),
            )
            .unless(bench.has_other_unknowns());
        // Each mesh's space holds the last one's, so the flow comes from one side.
        let [first, second] = [0, 1].map(|from| runs[from + 1].flow() - runs[from].flow());
        section.check(
            format!("{shape}: change in flow, 20 to 40, over 10 to 20"),
            second / first,
            None,
            Bound::AtLeast(0.0),
        );
        let shown = bench.run(&name, &[])?;
        section.figure(
            "Figure 25. The fractures, with their pressure",
            pictures::network(&shown.case, &shown.solution),
        )?;
        for (axis, label) in ["x", "y", "z"].into_iter().enumerate() {
            let picture = pictures::pressure(
                &shown.case,
                &shown.solution,
                &name,
                &[0.2, 0.45, 0.7].map(|at| (axis, at)),
            );
            section.figure(format!("Figure 26. Slices across {label}"), picture)?;
        }
    }
    Ok(())
}
