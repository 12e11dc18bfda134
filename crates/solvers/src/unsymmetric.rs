use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::{Error, Sparse};

/// A direct solver for matrices that are nearly triangular once reordered, as upwinding makes them.
///
/// Unknowns are solved in the order of their dependence, and only loops need a factorization.
pub struct Unsymmetric {
    matrix: Sparse,
    steps: Vec<Step>,
}

enum Step {
    Single { unknown: u32, diagonal: f64 },
    Loop { unknowns: Vec<u32>, factor: Box<Lu<usize, f64>> },
}

impl Unsymmetric {
    /// Orders and factors a square matrix.
    pub fn new(matrix: Sparse) -> Result<Self, Error> {
        let rows = 0..matrix.height();
        let depends = rows.flat_map(|i| matrix.columns(i as u32).map(move |j| (i as u32, j)));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(depends);
        if graph.node_count() < matrix.height() {
            return Err(Error::Singular);
        }
        let mut steps = Vec::new();
        for component in kosaraju_scc(&graph) {
            let mut unknowns: Vec<u32> = component.iter().map(|node| node.index() as u32).collect();
            unknowns.sort_unstable();
            steps.push(Step::new(&matrix, unknowns).ok_or(Error::Singular)?);
        }
        Ok(Self { matrix, steps })
    }

    /// The solution for one right-hand side.
    pub fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        // Unknowns are zero until their turn, so a whole row's product holds only what is known.
        let mut x = vec![0.0; rhs.len()];
        for step in &self.steps {
            let remainder = |i: &u32| rhs[*i as usize] - self.matrix.dot(*i as usize, &x);
            match step {
                Step::Single { unknown, diagonal } => x[*unknown as usize] = remainder(unknown) / diagonal,
                Step::Loop { unknowns, factor } => {
                    let mut values: Vec<f64> = unknowns.iter().map(remainder).collect();
                    factor.solve_in_place(MatMut::from_column_major_slice_mut(
                        &mut values,
                        unknowns.len(),
                        1,
                    ));
                    for (&i, value) in unknowns.iter().zip(values) {
                        x[i as usize] = value;
                    }
                }
            }
        }
        x
    }
}

impl Step {
    fn new(matrix: &Sparse, unknowns: Vec<u32>) -> Option<Self> {
        if let [unknown] = unknowns[..] {
            let (_, diagonal) =
                matrix.pairs(unknown as usize).find(|&(j, a)| j == unknown as usize && a != 0.0)?;
            return Some(Self::Single { unknown, diagonal });
        }
        let block = matrix.selected_rows(&unknowns).selected_columns(&unknowns);
        let n = unknowns.len();
        let triplets: Vec<_> =
            (0..n).flat_map(|i| block.pairs(i).map(move |(j, a)| Triplet::new(i, j, a))).collect();
        let factor = SparseColMat::try_new_from_triplets(n, n, &triplets).ok()?.sp_lu().ok()?;
        Some(Self::Loop { unknowns, factor: Box::new(factor) })
    }
}
