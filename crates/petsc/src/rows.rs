//! One rank's rows of a system, as PETSc is given them.

use ndfm_solvers::{Error, Hints, Matrix, Numbering};

use crate::native::{Index, Layout, Operator};

/// The number of an unknown that no own row couples to.
const UNNUMBERED: Index = -1;

pub(crate) struct Rows<'a> {
    matrix: &'a Matrix,
    row_sums: Option<&'a [f64]>,
    /// The rows that are this rank's own.
    own: Vec<u32>,
    is_in_band: Vec<bool>,
    layout: Layout,
}

impl<'a> Rows<'a> {
    pub fn new(matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Self, Error> {
        let count = matrix.nrows() as u64;
        let whole;
        let numbering = match hints.numbering() {
            Some(numbering) => numbering,
            None => {
                whole = Numbering::new((0..count).map(Some).collect(), 0..count, count);
                &whole
            }
        };
        if numbering.total > Index::MAX as u64 {
            let fault =
                "there are more unknowns than this PETSc can number; build it with --with-64-bit-indices";
            return Err(Error::Other(fault.into()));
        }
        let own: Vec<u32> = (0..count as u32).filter(|&row| numbering.owns(row as usize)).collect();
        let numbers: Vec<Index> = numbering
            .numbers
            .iter()
            .map(|number| number.map_or(UNNUMBERED, |number| number as Index))
            .collect();
        let mut is_in_band = vec![false; numbers.len()];
        for row in hints.band() {
            is_in_band[row as usize] = true;
        }
        let band =
            own.iter().filter(|&&row| is_in_band[row as usize]).map(|&row| numbers[row as usize]).collect();
        let layout = Layout {
            is_shared: hints.numbering().is_some(),
            own: numbering.own.start as Index..numbering.own.end as Index,
            numbers,
            band,
        };
        Ok(Self { matrix, row_sums: hints.row_sums(), own, is_in_band, layout })
    }

    /// The own rows' entries of a vector.
    pub fn own_part(&self, values: &[f64]) -> Vec<f64> {
        self.own.iter().map(|&row| values[row as usize]).collect()
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (starts, columns, values) = self.matrix.csr_data();
        let range = starts[row]..starts[row + 1];
        columns[range.clone()].iter().copied().zip(values[range].iter().copied())
    }
}

impl Operator for Rows<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn row(&self, place: usize, numbers: &mut Vec<Index>, values: &mut Vec<f64>) {
        for (column, value) in self.entries(self.own[place] as usize) {
            numbers.push(self.layout.numbers[column]);
            values.push(value);
        }
    }

    /// A fracture that cuts a cell couples some of its nodes with the wrong sign, which is how it conducts only along
    /// itself. Without those couplings it conducts in every direction, as a thin layer of cells would, and multigrid
    /// copes with such a layer. Outside the band, the two differ little.
    fn row_for_multigrid(&self, place: usize, numbers: &mut Vec<Index>, values: &mut Vec<f64>) {
        let row = self.own[place] as usize;
        let mut diagonal = 0.0;
        for (column, value) in self.entries(row) {
            if column == row || value > 0.0 && self.is_in_band[row] && self.is_in_band[column] {
                diagonal += value;
            } else {
                numbers.push(self.layout.numbers[column]);
                values.push(value);
            }
        }
        numbers.push(self.layout.numbers[row]);
        values.push(diagonal);
    }

    /// Taking differences of x first keeps a large coupling between equal values from drowning the small ones.
    fn multiply(&self, x: &[f64], product: &mut [f64]) {
        for (&row, product) in self.own.iter().zip(product) {
            let row = row as usize;
            let (level, row_sum) = self.row_sums.map_or((0.0, 0.0), |sums| (x[row], sums[row]));
            let to_others: f64 = self.entries(row).map(|(column, value)| value * (x[column] - level)).sum();
            *product = to_others + row_sum * level;
        }
    }
}
