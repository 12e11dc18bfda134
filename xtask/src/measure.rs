//! Norms and matrix properties that the benchmarks report.

use std::collections::BTreeMap;

use anyhow::Result;
use ndfm::solvers::{Backend, Direct, Goal};
use ndfm::{FracturePiece, Mesh, Point, Solution};
use ndfm_assembly::Cell;
use rayon::prelude::*;

/// The largest value less the smallest.
pub fn range(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::NEG_INFINITY, f64::max) - values.fold(f64::INFINITY, f64::min)
}

/// The root of the mean square.
pub fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The pressure at a point; NaN outside the domain, which fails any check.
pub fn pressure(solution: &Solution, at: Point) -> f64 {
    solution.pressure_at(&at.to_array()).unwrap_or(f64::NAN)
}

/// The centres of an even lattice in the unit square or cube.
pub fn lattice(dimension: usize, count: usize) -> Vec<Point> {
    let coordinate = |index: usize, axis: usize| {
        if axis < dimension {
            ((index / count.pow(axis as u32) % count) as f64 + 0.5) / count as f64
        } else {
            0.0
        }
    };
    (0..count.pow(dimension as u32))
        .map(|index| Point::from_array([0, 1, 2].map(|axis| coordinate(index, axis))))
        .collect()
}

/// The RMS difference between two solutions at some points.
pub fn rms_difference(a: &Solution, b: &Solution, points: &[Point]) -> f64 {
    for solution in [a, b].iter() {
        solution.mesh().tree();
    }
    rms(&points.par_iter().map(|&at| pressure(a, at) - pressure(b, at)).collect::<Vec<_>>())
}

/// The paper's err_m and err_f: relative L² errors over the rock and along the fractures, with the pressure taken as constant
/// on each cell and on each fracture's part in a cell of the `given` mesh.
pub fn cellwise_errors(given: &Mesh, coarse: &Solution, fine: &Solution) -> Result<[f64; 2]> {
    let scale = range(fine.pressure().iter().copied());
    let in_rock = mean_square_in_rock(coarse, fine);
    let along = mean_square_along_fractures(given, coarse, fine)?;
    Ok([in_rock, along].map(|square| square.sqrt() / scale))
}

fn mean_square_in_rock(coarse: &Solution, fine: &Solution) -> f64 {
    let (mesh, resolved) = (coarse.mesh(), fine.mesh());
    let (ours, theirs) = (coarse.cell_pressures(), fine.cell_pressures());
    mesh.tree();
    let in_cell = |cell: usize| {
        let centre = resolved.centre(&resolved.cells()[cell]) + resolved.origin();
        let own = mesh.locate(centre - mesh.origin()).map_or(f64::NAN, |own| ours[own]);
        let area: f64 =
            Cell::new(resolved, cell, resolved.tolerance()).quadrature(1).map(|(_, weight)| weight).sum();
        area * (own - theirs[cell]).powi(2)
    };
    let squares: Vec<f64> = (0..resolved.cells().len()).into_par_iter().map(in_cell).collect();
    squares.iter().sum::<f64>() / resolved.measure()
}

fn mean_square_along_fractures(given: &Mesh, coarse: &Solution, fine: &Solution) -> Result<f64> {
    const SAMPLES: usize = 20;

    let middle = |piece: &FracturePiece| piece.corners[0].midpoint(piece.corners[1]);
    let length = |piece: &FracturePiece| piece.corners[0].distance(piece.corners[1]);
    let mut parts: BTreeMap<_, Vec<FracturePiece>> = BTreeMap::new();
    for piece in coarse.fracture_pieces()? {
        parts.entry((piece.fracture, given.locate(middle(&piece) - given.origin()))).or_default().push(piece);
    }
    let mut squares = 0.0;
    for part in parts.values() {
        let integral: f64 =
            part.iter().map(|piece| length(piece) * piece.pressure[0].midpoint(piece.pressure[1])).sum();
        let mean = integral / part.iter().map(length).sum::<f64>().max(f64::MIN_POSITIVE);
        for piece in part {
            for step in lattice(1, SAMPLES) {
                let known = pressure(fine, piece.corners[0].lerp(piece.corners[1], step.x));
                squares += length(piece) / SAMPLES as f64 * (mean - known).powi(2);
            }
        }
    }
    Ok(squares / coarse.summary().problem.fracture_measure)
}

/// The share of the matrix's entries that are stored, in parts per thousand.
pub fn sparsity(solution: &Solution) -> f64 {
    1000.0 * solution.summary().nonzeros as f64 / (solution.summary().problem.unknowns as f64).powi(2)
}

/// The condition number in the 1-norm, by Hager's estimate of the inverse's norm, and in the
/// 2-norm, by power iteration.
pub fn condition(solution: &Solution) -> Result<[f64; 2]> {
    let (matrix, ..) = solution.system()?;
    let n = matrix.nrows();
    let mut solver = Direct.prepare(&matrix, &())?;
    let mut inverse = |rhs: &[f64]| {
        let mut x = vec![0.0; n];
        solver.solve(rhs, &mut x, &Goal::default()).map(|_| x)
    };
    let mut x = vec![1.0 / n as f64; n];
    let mut inverse_norm = 0.0f64;
    for _ in 0..5 {
        let y = inverse(&x)?;
        inverse_norm = inverse_norm.max(y.iter().map(|y| y.abs()).sum());
        let z = inverse(&y.iter().map(|y| y.signum()).collect::<Vec<_>>())?;
        let steepest = (0..n).max_by(|&i, &j| z[i].abs().total_cmp(&z[j].abs()));
        x = (0..n).map(|i| f64::from(Some(i) == steepest)).collect();
    }
    let norm = matrix.row_iter().map(|row| row.values().iter().map(|a| a.abs()).sum()).fold(0.0, f64::max);

    let largest_eigenvalue = |steps: usize, apply: &mut dyn FnMut(&[f64]) -> Result<Vec<f64>>| {
        let mut x: Vec<f64> = (0..n).map(|i| 0.3 + (i as f64 * i as f64).sin()).collect();
        for _ in 0..steps {
            let size = rms(&x);
            x = apply(&x.iter().map(|x| x / size).collect::<Vec<_>>())?;
        }
        anyhow::Ok(rms(&x))
    };
    let mut times = |x: &[f64]| {
        Ok(matrix
            .row_iter()
            .map(|row| row.col_indices().iter().zip(row.values()).map(|(&j, a)| a * x[j]).sum())
            .collect())
    };
    Ok([
        norm * inverse_norm,
        largest_eigenvalue(1000, &mut times)? * largest_eigenvalue(40, &mut |x| Ok(inverse(x)?))?,
    ])
}
