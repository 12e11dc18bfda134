//! The solver for equations that are not symmetric, as those of transport are not.
//!
//! It is van der Vorst's BiCGStab on an incomplete factorization. With the unknowns in the order of the flow
//! that factorization is exact for advection, and the iteration has only diffusion left to do.

use rayon::prelude::*;

use crate::incomplete_lu::IncompleteLu;
use crate::vector::dot;
use crate::{Error, Sparse, Unsymmetric};

/// Ten or so are usual. Beyond this many, a whole factorization is the faster way.
const MOST_ITERATIONS: usize = 300;

/// Fewer rows than this are multiplied sooner than a thread wakes.
const LEAST_ROWS: usize = 4096;

/// Below this share, an error would be lost in round-off anyway.
const LEAST_VISIBLE: f64 = 1e-10;

/// A sound factorization sees about all of an error at most. One that sees so many times more has grown unstable.
const UNSTABLE: f64 = 100.0;

/// BiCGStab, preconditioned by ILU(1). If it fails, a whole factorization takes its place.
pub struct Bicgstab {
    /// The entries off the diagonal.
    couplings: Sparse,
    /// Kept in place of the diagonal, where the huge entries of a sliver would round them away.
    row_sums: Vec<f64>,
    incomplete: IncompleteLu,
    /// For each row, the share of an error common to all unknowns that the incomplete factorization sees. It is small
    /// where diffusion is fast.
    visible: Vec<f64>,
    /// Made once the iteration has failed.
    complete: Option<Unsymmetric>,
}

impl Bicgstab {
    /// For the matrix with these entries off its diagonal, and these sums of its rows.
    pub fn new(couplings: Sparse, row_sums: Vec<f64>) -> Self {
        let incomplete = IncompleteLu::new(&couplings, &row_sums);
        Self::on(incomplete, couplings, row_sums)
    }

    /// The same for another matrix, which is sooner done if its entries lie where this one's do.
    pub fn refilled(mut self, couplings: Sparse, row_sums: Vec<f64>) -> Self {
        let is_same =
            |row| couplings.pairs(row).map(|pair| pair.0).eq(self.couplings.pairs(row).map(|pair| pair.0));
        if row_sums.len() != self.row_sums.len() || !(0..row_sums.len()).all(is_same) {
            return Self::new(couplings, row_sums);
        }
        self.incomplete.refill(&couplings, &row_sums);
        Self::on(self.incomplete, couplings, row_sums)
    }

    fn on(mut incomplete: IncompleteLu, couplings: Sparse, row_sums: Vec<f64>) -> Self {
        let seen_by = |incomplete: &IncompleteLu| {
            let mut visible = row_sums.clone();
            incomplete.solve(&mut visible);
            visible
        };
        let mut visible = seen_by(&incomplete);
        // Obtuse cells give entries of the wrong sign, which may make the factors grow without bound. Without those they cannot.
        if !visible.iter().all(|share| share.abs() < UNSTABLE) {
            let count = row_sums.len();
            let of_right_sign = Sparse::from_rows(count, count, |row, entries| {
                entries.extend(couplings.pairs(row).map(|(column, value)| (column as u32, value.min(0.0))));
            });
            incomplete.refill(&of_right_sign, &row_sums);
            visible = seen_by(&incomplete);
        }
        for share in &mut visible {
            *share = share.abs().clamp(LEAST_VISIBLE, 1.0);
        }
        Self { couplings, row_sums, incomplete, visible, complete: None }
    }

    /// Improves `x` until no entry seems to be off by more than `tolerance`. Returns the sum of the residual.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: f64) -> Result<f64, Error> {
        if self.incomplete.is_exact() {
            x.copy_from_slice(rhs);
            self.incomplete.solve(x);
            return Ok(0.0);
        }
        let residual = self.residual(rhs, x);
        let iterated = if self.complete.is_none() { self.iterate(residual.clone(), tolerance) } else { None };
        let change = match iterated {
            Some(change) => change,
            None => self.factored()?.solve(&residual),
        };
        add_scaled(x, 1.0, &change);
        let left: f64 = self.residual(rhs, x).iter().sum();
        if left.is_finite() { Ok(left) } else { Err(Error::Singular) }
    }

    fn product(&self, x: &[f64]) -> Vec<f64> {
        let rows = (0..x.len()).into_par_iter().with_min_len(LEAST_ROWS).map(|row| {
            let exchanged: f64 =
                self.couplings.pairs(row).map(|(column, value)| value * (x[column] - x[row])).sum();
            self.row_sums[row] * x[row] + exchanged
        });
        rows.collect()
    }

    fn residual(&self, rhs: &[f64], x: &[f64]) -> Vec<f64> {
        self.product(x).into_iter().zip(rhs).map(|(found, wanted)| wanted - found).collect()
    }

    /// M⁻¹A x, where M is the incomplete factorization.
    fn preconditioned_product(&self, x: &[f64]) -> Vec<f64> {
        let mut product = self.product(x);
        self.incomplete.solve(&mut product);
        product
    }

    /// Solves M⁻¹A x = M⁻¹b from x = 0, in van der Vorst's symbols, unless the iteration fails. The residual r is then
    /// in the unknowns' own unit, so that a tiny volume counts as much as a large one.
    fn iterate(&self, b: Vec<f64>, tolerance: f64) -> Option<Vec<f64>> {
        let is_small =
            |r: &[f64]| r.iter().zip(&self.visible).all(|(entry, share)| entry.abs() <= tolerance * share);
        let mut x = vec![0.0; b.len()];
        let mut r = b;
        self.incomplete.solve(&mut r);
        let r_hat = r.clone();
        let mut p = r.clone();
        let mut rho = dot(&r_hat, &r);
        for _ in 0..MOST_ITERATIONS {
            if is_small(&r) {
                // r is about the error that is left, so adding it is one more step for nothing.
                add_scaled(&mut x, 1.0, &r);
                return Some(x);
            }
            let v = self.preconditioned_product(&p);
            let alpha = rho / dot(&r_hat, &v);
            if !alpha.is_finite() {
                return None;
            }
            add_scaled(&mut x, alpha, &p);
            let mut s = r;
            add_scaled(&mut s, -alpha, &v);
            if is_small(&s) {
                add_scaled(&mut x, 1.0, &s);
                return Some(x);
            }

            let t = self.preconditioned_product(&s);
            let omega = dot(&t, &s) / dot(&t, &t);
            add_scaled(&mut x, omega, &s);
            r = s;
            add_scaled(&mut r, -omega, &t);

            let next_rho = dot(&r_hat, &r);
            let beta = next_rho / rho * alpha / omega;
            for i in 0..p.len() {
                p[i] = r[i] + beta * (p[i] - omega * v[i]);
            }
            rho = next_rho;
        }
        None
    }

    fn factored(&mut self) -> Result<&Unsymmetric, Error> {
        let complete = match self.complete.take() {
            Some(complete) => complete,
            None => Unsymmetric::new(self.matrix())?,
        };
        Ok(self.complete.insert(complete))
    }

    fn matrix(&self) -> Sparse {
        let count = self.row_sums.len();
        Sparse::from_rows(count, count, |row, entries| {
            let mut diagonal = self.row_sums[row];
            for (column, value) in self.couplings.pairs(row) {
                entries.push((column as u32, value));
                diagonal -= value;
            }
            entries.push((row as u32, diagonal));
        })
    }
}

fn add_scaled(x: &mut [f64], factor: f64, added: &[f64]) {
    for (x, added) in x.iter_mut().zip(added) {
        *x += factor * added;
    }
}
