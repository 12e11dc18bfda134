//! One suite for every listed backend. Answers are chosen first, and residuals recomputed here.

use nalgebra_sparse::CooMatrix;
use ndfm_solvers::{Error, Goal, Hints, Matrix, Sparse, Unsymmetric, backends};

/// A grounded grid of unit resistors, with one row of strong ones.
struct Network {
    matrix: Matrix,
    stiff: Vec<u32>,
    dimension: usize,
}

impl Network {
    fn new(side: usize, dimension: u32, contrast: f64) -> Self {
        let n = side.pow(dimension);
        let stiff = n / 2 / side * side + 2..n / 2 / side * side + side - 2;
        let mut entries = CooMatrix::new(n, n);
        for i in 0..n {
            entries.push(i, i, f64::from(i % side == 0));
            for stride in
                (0..dimension).map(|axis| side.pow(axis)).filter(|stride| i / stride % side < side - 1)
            {
                let (j, strong) = (i + stride, stiff.contains(&i) && stiff.contains(&(i + stride)));
                let c = if strong { contrast } else { 1.0 };
                [(i, i, c), (j, j, c), (i, j, -c), (j, i, -c)]
                    .iter()
                    .for_each(|&(i, j, a)| entries.push(i, j, a));
            }
        }
        Self {
            matrix: (&entries).into(),
            stiff: stiff.map(|i| i as u32).collect(),
            dimension: dimension as usize,
        }
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        self.matrix
            .row_iter()
            .map(|row| row.col_indices().iter().zip(row.values()).map(|(&j, a)| a * x[j]).sum())
            .collect()
    }
}

impl Hints for Network {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        vec![self.stiff.clone()]
    }
}

#[test]
fn every_backend_recovers_known_solutions_with_and_without_hints() {
    let mut goal = Goal::default();
    goal.tolerance = 1e-11;
    for network in [Network::new(6, 2, 1.0), Network::new(70, 2, 1e4), Network::new(17, 3, 1e4)] {
        let n = network.matrix.nrows();
        for (backend, hints) in backends().iter().flat_map(|b| [(b, &network as &dyn Hints), (b, &())]) {
            let mut solver = backend.prepare(&network.matrix, hints).unwrap();
            for frequency in [0.0, 0.37] {
                let exact: Vec<f64> = (0..n).map(|i| (frequency * i as f64).cos()).collect();
                let (rhs, mut x) = (network.times(&exact), vec![0.0; n]);
                solver.solve(&rhs, &mut x, &goal).unwrap();
                let residual = network.times(&x).iter().zip(&rhs).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
                assert!(residual < 1e-18 * rhs.iter().map(|b| b * b).sum::<f64>(), "{}", backend.name());
                assert!(x.iter().zip(&exact).all(|(a, b)| (a - b).abs() < 1e-7), "{}", backend.name());
            }
        }
    }
}

#[test]
fn every_backend_answers_zero_with_zero() {
    let network = Network::new(6, 2, 1.0);
    for backend in backends() {
        let mut x = vec![0.0; 36];
        backend.prepare(&network.matrix, &()).unwrap().solve(&[0.0; 36], &mut x, &Goal::default()).unwrap();
        assert_eq!(x, [0.0; 36]);
    }
}

#[test]
fn every_backend_refuses_an_indefinite_matrix() {
    let matrix =
        Matrix::try_from_csr_data(2, 2, vec![0, 2, 4], vec![0, 1, 0, 1], vec![1.0, 2.0, 2.0, 1.0]).unwrap();
    for backend in backends() {
        let outcome = backend
            .prepare(&matrix, &())
            .and_then(|mut s| s.solve(&[1.0, -1.0], &mut [0.0; 2], &Goal::default()));
        assert_eq!(outcome, Err(Error::Singular), "{}", backend.name());
    }
}

#[test]
fn running_out_of_iterations_is_an_error() {
    let (network, mut goal) = (Network::new(70, 2, 1.0), Goal::default());
    goal.max_iterations = Some(2);
    for backend in backends().iter().filter(|backend| backend.name() != "direct") {
        let outcome =
            backend.prepare(&network.matrix, &()).unwrap().solve(&[1.0; 4900], &mut [0.0; 4900], &goal);
        assert!(matches!(outcome, Err(Error::NotConverged { iterations: 2, .. })), "{}", backend.name());
    }
}

#[test]
fn the_unsymmetric_solver_follows_chains_and_loops() {
    // 0 depends on the loop 1 → 2 → 3 → 1, which depends on 4.
    let upstream: [&[u32]; 5] = [&[2], &[2], &[3], &[1, 4], &[]];
    let matrix = Sparse::from_rows(5, 5, |i, row| {
        row.extend(upstream[i].iter().map(|&j| (j, -1.0)).chain([(i as u32, 3.0)]))
    });
    let x = Unsymmetric::new(matrix).unwrap().solve(&[0.0, 3.0, 5.0, 5.0, 15.0]);
    assert!(x.iter().zip([1.0, 2.0, 3.0, 4.0, 5.0]).all(|(a, b)| (a - b).abs() < 1e-14), "{x:?}");
}
