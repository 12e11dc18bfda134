//! One rank's rows of a system, as PETSc is given them.

use std::borrow::Cow;
use std::ops::Range;

use ndfm_solvers::{Error, Hints, Matrix, Numbering};

use crate::native::{Index, Kind, Layout, Operator, Row, World};

/// PETSc's way to say that there is no number.
const NONE: Index = -1;

/// What holds a cluster in very tight rock is less than the round-off of its diagonal, and a preconditioner would find
/// noise for its common pressure. So that diagonal is raised by a few rounding errors, and those pressures are solved for apart.
const ANCHOR: f64 = 4.0 * f64::EPSILON;

/// A coupling below this share of both its diagonals is the round-off of a zero. Half of those in a box's tets are, and
/// multigrid would spend as long on them as on the others.
const NOISE: f64 = 1e-12;

pub(crate) struct Rows<'a> {
    matrix: &'a Matrix,
    row_sums: Option<&'a [f64]>,
    /// The rows that are this rank's own.
    own: Vec<u32>,
    diagonal: Vec<f64>,
    is_in_band: Vec<bool>,
    /// The cluster or the compartment of each unknown.
    groups: Vec<Index>,
    layout: Layout,
    /// What PETSc's equations are the given ones times. It has limits on pivots that suit numbers near 1, and a matrix
    /// in SI units is far below those.
    pub scale: f64,
}

/// The power of 2 that brings the geometric mean of all ranks' diagonals near 1. They must have `total` rows between them.
fn scale_of(diagonal: &[f64], own: &[u32], total: u64, world: Option<World>) -> Result<f64, Error> {
    let exponents = own.iter().map(|&row| diagonal[row as usize].log2());
    let mut sums = [exponents.filter(|exponent| exponent.is_finite()).sum(), own.len() as f64];
    if let Some(world) = world {
        world.all_reduce(&mut sums);
    }
    let [exponents, count] = sums;
    if count != total as f64 {
        return Err(Error::Other(
            "the model is spread over other ranks than MPI's; use the team that `join` gives".into(),
        ));
    }
    Ok((-exponents / count).round().exp2())
}

fn indices(numbering: &Numbering) -> (Vec<Index>, Range<Index>) {
    let numbers = numbering.numbers.iter().map(|number| number.map_or(NONE, |number| number as Index));
    (numbers.collect(), numbering.own.start as Index..numbering.own.end as Index)
}

impl<'a> Rows<'a> {
    pub fn new(matrix: &'a Matrix, hints: &'a dyn Hints, world: World) -> Result<Self, Error> {
        let count = matrix.nrows();
        let numbering =
            hints.numbering().map_or_else(|| Cow::Owned(Numbering::in_order(count)), Cow::Borrowed);
        if numbering.total > Index::MAX as u64 {
            let fault =
                "there are more unknowns than this PETSc can number; build it with --with-64-bit-indices";
            return Err(Error::Other(fault.into()));
        }
        let own: Vec<u32> = (0..count as u32).filter(|&row| numbering.owns(row as usize)).collect();
        let (numbers, own_numbers) = indices(&numbering);
        let (groups, own_groups) = indices(&hints.deflation_groups(count));
        let mut is_in_band = vec![false; count];
        for row in hints.band() {
            is_in_band[row as usize] = true;
        }
        let band =
            own.iter().filter(|&&row| is_in_band[row as usize]).map(|&row| numbers[row as usize]).collect();
        let layout =
            Layout { is_shared: hints.numbering().is_some(), own: own_numbers, numbers, band, own_groups };
        let mut diagonal: Vec<f64> =
            (0..count).map(|row| matrix.index_entry(row, row).into_value()).collect();
        let scale = scale_of(&diagonal, &own, numbering.total, layout.is_shared.then_some(world))?;
        for entry in &mut diagonal {
            *entry *= scale;
        }
        Ok(Self { matrix, row_sums: hints.row_sums(), own, diagonal, is_in_band, groups, layout, scale })
    }

    /// The own rows' entries of a right-hand side, as PETSc is given them.
    pub fn own_part(&self, values: &[f64]) -> Vec<f64> {
        self.own.iter().map(|&row| self.scale * values[row as usize]).collect()
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (starts, columns, values) = self.matrix.csr_data();
        let range = starts[row]..starts[row + 1];
        columns[range.clone()].iter().copied().zip(values[range].iter().map(|value| self.scale * value))
    }

    fn row_sum(&self, row: usize) -> Option<f64> {
        self.row_sums.map(|sums| self.scale * sums[row])
    }

    /// A row without some couplings. The diagonal takes them up, so that the row's sum stays.
    fn without(&self, row: usize, is_dropped: impl Fn(usize, f64) -> bool, into: &mut Row) {
        let mut diagonal = 0.0;
        for (column, value) in self.entries(row) {
            let is_noise = value.abs() < NOISE * self.diagonal[row].min(self.diagonal[column]);
            if column == row
                || is_noise && self.groups[row] == self.groups[column]
                || is_dropped(column, value)
            {
                diagonal += value;
            } else {
                into.push(self.layout.numbers[column], value);
            }
        }
        into.push(
            self.layout.numbers[row],
            if self.groups[row] == NONE { diagonal } else { diagonal * (1.0 + ANCHOR) },
        );
    }

    /// A fracture that cuts a cell couples some of its nodes with the wrong sign, which is how it conducts only along
    /// itself. Without those couplings it conducts in every direction, as a thin layer of cells would, and multigrid
    /// copes with such a layer. Outside the band, the two differ little.
    fn with_isotropic_band(&self, row: usize, into: &mut Row) {
        self.without(
            row,
            |column, value| value > 0.0 && self.is_in_band[row] && self.is_in_band[column],
            into,
        );
    }

    /// The flow away from an unknown when each group rises by 1. Couplings within its own cancel exactly, so they are
    /// left out, not summed.
    fn responses(&self, row: usize, into: &mut Row) {
        let own = self.groups[row];
        let mut to_own = self.row_sum(row).unwrap_or_else(|| self.entries(row).map(|(_, value)| value).sum());
        for (column, value) in self.entries(row).filter(|&(column, _)| self.groups[column] != own) {
            to_own -= value;
            if self.groups[column] != NONE {
                into.push(self.groups[column], value);
            }
        }
        if own != NONE && to_own != 0.0 {
            into.push(own, to_own);
        }
    }
}

impl Operator for Rows<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn row(&self, kind: Kind, place: usize, into: &mut Row) {
        let row = self.own[place] as usize;
        match kind {
            Kind::Matrix => self.without(row, |_, _| false, into),
            Kind::WithIsotropicBand => self.with_isotropic_band(row, into),
            Kind::Members if self.groups[row] != NONE => into.push(self.groups[row], 1.0),
            Kind::Members => {}
            Kind::Responses => self.responses(row, into),
        }
    }

    /// Taking differences of x first keeps a large coupling between equal values from drowning the small ones.
    fn multiply(&self, x: &[f64], product: &mut [f64]) {
        for (&row, product) in self.own.iter().zip(product) {
            let row = row as usize;
            let (own, row_sum) = self.row_sum(row).map_or((0.0, 0.0), |sum| (x[row], sum));
            let to_others: f64 = self.entries(row).map(|(column, value)| value * (x[column] - own)).sum();
            *product = to_others + row_sum * own;
        }
    }
}
