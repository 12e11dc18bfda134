//! The matrix of one term.

use ndfm_geometry::Point;
use smallvec::SmallVec;

use crate::basis::PerFunction;
use crate::element::MAX_NODES;

/// The entries that need no allocation: those of a hex.
const INLINE: usize = MAX_NODES * MAX_NODES;

/// A matrix on the corners of one cell, padded with zeros.
pub type Local = [[f64; MAX_NODES]; MAX_NODES];

/// A square matrix on the unknowns of one term.
#[derive(Clone, Debug, PartialEq)]
pub struct LocalMatrix {
    size: usize,
    /// Row by row.
    entries: SmallVec<[f64; INLINE]>,
}

impl LocalMatrix {
    /// The matrix of zeros on so many unknowns.
    #[inline]
    pub fn zeros(size: usize) -> Self {
        let entries = if size * size <= INLINE {
            SmallVec::from_buf_and_len([0.0; INLINE], size * size)
        } else {
            SmallVec::from_elem(0.0, size * size)
        };
        Self { size, entries }
    }

    /// A conductance between two unknowns.
    #[inline]
    pub fn link(conductance: f64) -> Self {
        let mut local = Self::zeros(2);
        local.add_outer_product(conductance, &[1.0, -1.0]);
        local
    }

    /// The number of its rows, and of its columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// Its rows.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.size.max(1))
    }

    /// The sum of its diagonal.
    pub fn trace(&self) -> f64 {
        (0..self.size).map(|i| self[[i, i]]).sum()
    }

    /// The same, padded with zeros.
    ///
    /// # Panics
    /// If it has more than `N` rows.
    #[inline]
    pub fn padded<const N: usize>(&self) -> [[f64; N]; N] {
        let mut padded = [[0.0; N]; N];
        for (padded, row) in padded[..self.size].iter_mut().zip(self.rows()) {
            for (padded, entry) in padded.iter_mut().zip(row) {
                *padded = *entry;
            }
        }
        padded
    }

    /// Adds `factor` × vᵢ vⱼ to each entry.
    #[inline]
    pub fn add_outer_product(&mut self, factor: f64, v: &[f64]) {
        for (row, own) in self.entries.chunks_exact_mut(self.size.max(1)).zip(v) {
            for (entry, other) in row.iter_mut().zip(v) {
                *entry += factor * (own * other);
            }
        }
    }

    /// Adds the product of each gradient's flux with each gradient, keeping the matrix exactly symmetric.
    #[inline]
    pub(crate) fn add_fluxes(&mut self, gradients: &[Point], flux: impl Fn(Point) -> Point) {
        let n = self.size;
        let entries = &mut self.entries[..n * n];
        for (i, &gradient) in gradients[..n].iter().enumerate() {
            let flux = flux(gradient);
            for j in 0..=i {
                let sum = entries[i * n + j] + flux.dot(gradients[j]);
                entries[i * n + j] = sum;
                entries[j * n + i] = sum;
            }
        }
    }

    /// Adds `factor` times the product of each two gradients, within the plane of two tangents.
    #[inline]
    pub(crate) fn add_along(&mut self, factor: f64, gradients: &[Point], tangents: [Point; 2]) {
        // Nearly all the time goes into these shapes, and their loops are twice as fast at a length that is known.
        match gradients.len() {
            3 => add_along::<3>(&mut self.entries, factor, gradients, tangents),
            4 => add_along::<4>(&mut self.entries, factor, gradients, tangents),
            8 => add_along::<8>(&mut self.entries, factor, gradients, tangents),
            _ => self.add_fluxes(gradients, |gradient| {
                factor * tangents.iter().map(|tangent| tangent * gradient.dot(*tangent)).sum::<Point>()
            }),
        }
    }

    /// Multiplies every entry.
    pub fn scale(&mut self, factor: f64) {
        for entry in &mut self.entries {
            *entry *= factor;
        }
    }

    /// Ties every two unknowns together by a conductance.
    pub fn tie_all(&mut self, conductance: f64) {
        let n = self.size;
        for i in 0..n {
            for j in 0..n {
                self[[i, j]] += if i == j { conductance * (n - 1) as f64 } else { -conductance };
            }
        }
    }

    /// The flow that it takes away from each of its unknowns, under the pressures in `field`. Its rows must sum to zero.
    #[inline]
    pub fn outflows(&self, unknowns: &[u32], field: &[f64]) -> PerFunction<f64> {
        self.rows().zip(unknowns).map(|(row, &own)| outflow(row, unknowns, own, field)).collect()
    }

    /// The power that it dissipates under those pressures.
    pub fn power(&self, unknowns: &[u32], field: &[f64]) -> f64 {
        let mut power = 0.0;
        for (row, &own) in self.rows().zip(unknowns) {
            let above_first = field[own as usize] - field[unknowns[0] as usize];
            power += above_first * outflow(row, unknowns, own, field);
        }
        power.max(0.0)
    }
}

#[inline]
fn add_along<const N: usize>(entries: &mut [f64], factor: f64, gradients: &[Point], tangents: [Point; 2]) {
    let [first, second]: [[f64; N]; 2] =
        tangents.map(|tangent| std::array::from_fn(|i| gradients[i].dot(tangent)));
    for (i, row) in entries.as_chunks_mut::<N>().0[..N].iter_mut().enumerate() {
        for j in 0..N {
            row[j] += factor * (first[i] * first[j] + second[i] * second[j]);
        }
    }
}

/// Taken on differences of pressure, so that a large common pressure costs no digits.
#[inline]
pub(crate) fn outflow(row: &[f64], unknowns: &[u32], own: u32, field: &[f64]) -> f64 {
    let own = field[own as usize];
    row.iter().zip(unknowns).map(|(entry, &other)| entry * (field[other as usize] - own)).sum()
}

impl std::ops::Index<[usize; 2]> for LocalMatrix {
    type Output = f64;

    #[inline]
    fn index(&self, [row, column]: [usize; 2]) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl std::ops::IndexMut<[usize; 2]> for LocalMatrix {
    #[inline]
    fn index_mut(&mut self, [row, column]: [usize; 2]) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}
