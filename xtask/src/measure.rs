//! Norms and matrix properties that the benchmarks report.

use anyhow::Result;
use ndfm::solvers::{Backend, Direct, Goal};
use ndfm::{Point, Solution};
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

/// The L¹, L² and maximum norms of the error, at 6 Gauss points along each side of every cell.
pub fn error_norms(solution: &Solution, exact: impl Fn(Point) -> f64 + Sync) -> [f64; 3] {
    let mesh = solution.mesh();
    let join = |a: [f64; 3], b: [f64; 3]| [a[0] + b[0], a[1] + b[1], a[2].max(b[2])];
    let of_cell = |index: usize| {
        let cell = Cell::new(mesh, index, mesh.tolerance());
        let errors = cell.quadrature(11).map(|(sample, weight)| {
            let error = (sample.value(&mesh.cells()[index], solution.pressure())
                - exact(sample.position + mesh.origin()))
            .abs();
            [weight * error, weight * error * error, error]
        });
        errors.fold([0.0; 3], join)
    };
    let [l1, squares, largest] = (0..mesh.cells().len())
        .into_par_iter()
        .map(of_cell)
        .collect::<Vec<_>>()
        .into_iter()
        .fold([0.0; 3], join);
    [l1, squares.sqrt(), largest]
}

/// The paper's err_m and err_f: relative L² errors over the rock and along the fractures, with the
/// pressure taken as constant on each cell and on each fracture's part in a cell.
pub fn cellwise_errors(coarse: &Solution, fine: &Solution) -> Result<[f64; 2]> {
    let mesh = coarse.mesh();
    let resolved = fine.mesh();
    let scale = range(fine.pressure().iter().copied());
    let mean = |solution: &Solution, cell: usize| {
        let nodes = &solution.mesh().cells()[cell];
        nodes.iter().map(|&node| solution.pressure()[node as usize]).sum::<f64>() / nodes.len() as f64
    };
    let cell_at = |at: Point| mesh.locate(at - mesh.origin());
    mesh.tree();
    let in_rock = |cell: usize| {
        let ours = cell_at(resolved.centre(&resolved.cells()[cell]) + resolved.origin())
            .map_or(f64::NAN, |own| mean(coarse, own));
        let area: f64 =
            Cell::new(resolved, cell, resolved.tolerance()).quadrature(1).map(|(_, weight)| weight).sum();
        area * (ours - mean(fine, cell)).powi(2)
    };
    let rock =
        (0..resolved.cells().len()).into_par_iter().map(in_rock).collect::<Vec<_>>().iter().sum::<f64>()
            / resolved.measure();

    let pieces = coarse.fracture_pieces()?;
    let mut along = 0.0;
    let middle = |piece: &ndfm::FracturePiece| piece.corners[0].midpoint(piece.corners[1]);
    let length = |piece: &ndfm::FracturePiece| piece.corners[0].distance(piece.corners[1]);
    for part in pieces.chunk_by(|a, b| a.fracture == b.fracture && cell_at(middle(a)) == cell_at(middle(b))) {
        let ours = pressure(
            coarse,
            part.iter().map(|piece| length(piece) * middle(piece)).sum::<Point>()
                / part.iter().map(length).sum::<f64>(),
        );
        for (piece, step) in
            part.iter().flat_map(|piece| lattice(1, 20).into_iter().map(move |step| (piece, step.x)))
        {
            along += length(piece) / 20.0
                * (ours - pressure(fine, piece.corners[0].lerp(piece.corners[1], step))).powi(2);
        }
    }
    Ok([rock, along / coarse.summary().problem.fracture_measure].map(|square| square.sqrt() / scale))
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
