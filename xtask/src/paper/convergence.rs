//! Example 3: errors against a known solution.

use anyhow::{Context, Result};
use ndfm_io::picture::{Chart, Style};

use crate::bench::{Bench, cells};
use crate::report::{Bound, Section, rounded};
use crate::table;

const NORMS: [&str; 3] = ["L1", "L2", "max"];
/// The table prints 2.29e-3 here, but its own order of 1.02 from the row above gives this.
const MISPRINTED_MESH: usize = 641;
const CORRECTED_ERROR: f64 = 2.49e-3;

pub fn run(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("All norms are taken at 6 × 6 Gauss points a cell. The paper's largest error on 641 × 641 is a misprint: its order implies 2.49e-3, not 2.29e-3.");
    let mut rows = Vec::new();
    // The fracture on the mesh's edges, through its cells' middles, and oblique to it.
    for (series, least_order) in table::of_example(3)?.chunks(6).zip([1.9, 0.9, 0.9]) {
        let theta = series[0].number(0)?;
        let mut results: Vec<OnMesh> = Vec::new();
        for row in series {
            let n = row.number(1)? as usize;
            let run =
                bench.run("paper-3-convergence", &[cells(&[n, n]), format!("parameters.theta={theta:?}")])?;
            let norms =
                run.solution.errors_against(run.case.exact.as_ref().context("the case has no [exact]")?)?;
            let errors = [norms.l1, norms.l2, norms.max];
            let printed = [
                row.number(2)?,
                row.number(3)?,
                if n == MISPRINTED_MESH { CORRECTED_ERROR } else { row.number(4)? },
            ];
            let mut cells = vec![theta.to_string(), format!("{n} × {n}")];
            for norm in 0..3 {
                let name = format!("{} error, θ = {theta}, N = {n}", NORMS[norm]);
                section
                    .check(name, errors[norm], Some(printed[norm]), Bound::Within(0.01))
                    .unless(bench.swapped(2));
                let order = results.last().map(|coarser| {
                    (coarser.errors[norm] / errors[norm]).ln() / (n as f64 / coarser.cells).ln()
                });
                cells.extend([
                    rounded(errors[norm], 3),
                    rounded(printed[norm], 3),
                    order.map_or(String::new(), |order| format!("{order:.2}")),
                ]);
            }
            if n == 20 {
                let title = format!("θ = {theta}, 20 × 20");
                section
                    .figure(format!("Figure 12. The fracture for θ = {theta}"), run.mesh_picture(&title))?;
            }
            if n == 40 {
                section.figure(
                    format!("The solution for θ = {theta}"),
                    run.picture(&format!("θ = {theta}, 40 × 40")),
                )?;
            }
            rows.push(cells);
            results.push(OnMesh { cells: n as f64, errors, printed });
        }
        let first = &results[0];
        let last = &results[results.len() - 1];
        let title = format!("θ = {theta}, N from {} to {}", first.cells, last.cells);
        let order = (first.errors[1] / last.errors[1]).ln() / (last.cells / first.cells).ln();
        // An element of a higher degree may do better.
        let most_order = if bench.has_other_unknowns() { 6.1 } else { 2.1 };
        section.check(format!("L2 order, {title}"), order, None, Bound::Between(least_order, most_order));
        let mut chart = Chart::new(&title, "cells along a side", "error").logarithmic();
        for (norm, name) in NORMS.iter().enumerate() {
            chart.add(name, results.iter().map(|result| [result.cells, result.errors[norm]]), Style::Dotted);
        }
        for norm in 0..3 {
            chart.add(
                if norm == 0 { "the paper" } else { "" },
                results.iter().map(|result| [result.cells, result.printed[norm]]),
                Style::Reference,
            );
        }
        section.figure("Errors against the exact solution", chart.png())?;
    }
    section.table(
        "Errors and orders",
        &["θ", "mesh", "L1", "paper", "order", "L2", "paper", "order", "max", "paper", "order"],
        rows,
    );
    Ok(())
}

/// The errors in each norm on a mesh of so many cells along a side: ours, and the paper's.
struct OnMesh {
    cells: f64,
    errors: [f64; 3],
    printed: [f64; 3],
}
