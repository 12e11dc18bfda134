//! Example 2: on a conforming mesh the scheme is the classical discrete fracture model.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use ndfm::solvers::{Backend, Direct, Goal, Matrix};
use ndfm::{Mesh, Point};
use ndfm_io::picture::{Chart, Style};

use crate::bench::Bench;
use crate::report::{Bound, Section};
use crate::table;

type Entries = BTreeMap<(u32, u32), f64>;

/// The classical model's matrix over all nodes, with none of the library's assembly: the cotangent
/// formula on each triangle, and ε k_f / length on each edge that lies in a fracture.
fn classical(mesh: &Mesh) -> Entries {
    let at = |node: u32| mesh.nodes()[node as usize] + mesh.origin();
    let mut entries = Entries::new();
    let mut edges = BTreeSet::new();
    let mut connect = |a: u32, b: u32, conductance: f64| {
        for (pair, sign) in [((a, a), 1.0), ((b, b), 1.0), ((a, b), -1.0), ((b, a), -1.0)] {
            *entries.entry(pair).or_default() += sign * conductance;
        }
    };
    for [a, b, apex] in
        mesh.cells().iter().flat_map(|nodes| (0..3).map(|i| [0, 1, 2].map(|j| nodes[(i + j) % 3])))
    {
        let u = at(a) - at(apex);
        let v = at(b) - at(apex);
        connect(a, b, u.dot(v) / u.cross(v).length() / 2.0);
        edges.insert((a.min(b), a.max(b)));
    }
    for (degrees, transmissivity) in [(0.0, 1.0), (60.0, 2.0), (-60.0, 3.0)] {
        let along = Point::new(f64::to_radians(degrees).cos(), f64::to_radians(degrees).sin(), 0.0);
        let on_fracture = |node: u32| at(node).cross(along).length() < 1e-9 && at(node).length() < 0.5 + 1e-9;
        for &(a, b) in edges.iter().filter(|&&(a, b)| on_fracture(a) && on_fracture(b)) {
            connect(a, b, transmissivity / at(a).distance(at(b)));
        }
    }
    entries
}

/// The classical model's matrix on the free nodes, and its pressures there with p = 1 − x outside.
fn solve_classical(mesh: &Mesh, free: &[u32]) -> Result<(Matrix, Vec<f64>)> {
    let mut matrix = nalgebra_sparse::CooMatrix::new(free.len(), free.len());
    let mut rhs = vec![0.0; free.len()];
    let row = |node: u32| free.iter().position(|&other| other == node);
    for ((a, b), value) in classical(mesh) {
        match (row(a), row(b)) {
            (Some(i), Some(j)) => matrix.push(i, j, value),
            (Some(i), None) => rhs[i] -= value * (1.0 - (mesh.nodes()[b as usize] + mesh.origin()).x),
            _ => {}
        }
    }
    let matrix = Matrix::from(&matrix);
    let mut pressure = vec![0.0; free.len()];
    Direct.prepare(&matrix, &())?.solve(&rhs, &mut pressure, &Goal::default())?;
    Ok((matrix, pressure))
}

pub fn run(bench: &Bench, section: &mut Section) -> Result<()> {
    // The smallest shift changes the pressure by 1e-7, which an iteration must resolve.
    let shifted = |delta: f64| {
        bench.run(
            "paper-2-consistency",
            &[format!("parameters.delta={delta:e}"), "solver.tolerance=1e-13".into()],
        )
    };
    let conforming = shifted(0.0)?;
    section.figure("Figure 10. The fractures on the mesh's edges", conforming.mesh_picture("Δ = 0"))?;
    section.figure("Figure 10. The classical model's pressure", conforming.picture("Δ = 0"))?;
    if bench.has_other_unknowns() {
        section
            .check("the matrix is the classical one of linear elements", f64::NAN, None, Bound::Finite)
            .unless(true);
        return Ok(());
    }
    let (ours, _, free) = conforming.solution.system()?;
    let (theirs, classical) = solve_classical(conforming.solution.mesh(), &free)?;
    let largest = |matrix: &Matrix| matrix.values().iter().fold(0.0, |most, value| value.abs().max(most));
    let nodes = conforming.solution.mesh().nodes().len();
    section.note(format!("The mesh is a constrained Delaunay one of {nodes} nodes. The paper's has about 390, and its table depends on the mesh."));
    section.check(
        "matrix at Δ = 0 against the classical one, relative",
        largest(&(&ours - &theirs)) / largest(&theirs),
        None,
        Bound::AtMost(1e-12),
    );

    let mut found = Vec::new();
    let mut printed = Vec::new();
    for row in table::of_example(2)? {
        let delta = row.number(0)?;
        let expected = row.number(1)?;
        let run = shifted(delta)?;
        let difference = free
            .iter()
            .zip(&classical)
            .map(|(&node, p)| (run.solution.pressure()[node as usize] - p).abs())
            .fold(0.0, f64::max);
        section.check(
            format!("largest difference, Δ = {delta:e}"),
            difference,
            Some(expected),
            Bound::Factor(3.0),
        );
        if found.len() < 3 {
            let title = format!("Δ = {delta}");
            section.figure(
                format!("Figure 11. The fractures shifted and turned by {delta}"),
                run.mesh_picture(&title),
            )?;
            section.figure("Figure 11. Their pressure", run.picture(&title))?;
        }
        found.push([delta, difference]);
        printed.push([delta, expected]);
    }
    for pair in found.windows(2).filter(|pair| pair[0][0] <= 1e-3) {
        let order = (pair[0][1] / pair[1][1]).ln() / (pair[0][0] / pair[1][0]).ln();
        section.check(
            format!("order in Δ, from {:e} to {:e}", pair[0][0], pair[1][0]),
            order,
            Some(1.0),
            Bound::Within(0.1),
        );
    }
    let mut chart =
        Chart::new("Difference from the classical model", "Δ", "largest difference").logarithmic();
    chart.add("ndfm", found, Style::Dotted);
    chart.add("the paper", printed, Style::Reference);
    section.figure("The difference vanishes with the shift", chart.png())
}
