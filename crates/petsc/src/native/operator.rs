//! A matrix that Rust holds, and the way that the bridge reaches it.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::slice;

use super::Index;

/// Where one rank's unknowns stand in the whole system.
pub(crate) struct Layout {
    /// Whether other ranks have rows of it too.
    pub is_shared: bool,
    /// The numbers of the own rows.
    pub own: Range<Index>,
    /// The number of each local unknown; negative if no own row couples to it.
    pub numbers: Vec<Index>,
    /// The numbers of the own rows that are solved exactly in each iteration, ascending.
    pub band: Vec<Index>,
    /// The numbers of the clusters and compartments that this rank answers for.
    pub own_groups: Range<Index>,
}

/// The matrices that the bridge asks for; `Kind` there. The last two have a column for each group.
#[repr(C)]
#[derive(Clone, Copy)]
#[expect(dead_code, reason = "only the bridge makes them")]
pub(crate) enum Kind {
    /// The one that a preconditioner is built on.
    Matrix,
    /// The one that multigrid is built on if there is a band.
    WithIsotropicBand,
    /// 1 where an unknown belongs to a group.
    Members,
    /// The matrix times that one.
    Responses,
}

/// The entries of one row. Those in the same column add up.
#[derive(Default)]
pub(crate) struct Row {
    columns: Vec<Index>,
    values: Vec<f64>,
}

impl Row {
    pub fn push(&mut self, column: Index, value: f64) {
        self.columns.push(column);
        self.values.push(value);
    }
}

/// One rank's rows of a matrix.
pub(crate) trait Operator {
    fn layout(&self) -> &Layout;

    /// Appends the entries of the row at this place among the own ones.
    fn row(&self, kind: Kind, place: usize, into: &mut Row);

    /// Writes the own rows of the product with the values of the local unknowns.
    fn multiply(&self, x: &[f64], product: &mut [f64]);
}

/// What the bridge calls back into.
pub(super) struct Source<O> {
    pub operator: O,
    /// The one that was last asked for.
    pub row: Row,
}

/// `System` in the bridge.
#[repr(C)]
pub(super) struct System {
    is_shared: c_int,
    first_row: Index,
    row_count: Index,
    first_group: Index,
    group_count: Index,
    local_count: Index,
    numbers: *const Index,
    band_count: Index,
    band: *const Index,
    source: *mut c_void,
    row: unsafe extern "C" fn(*mut c_void, Kind, Index, &mut *const Index, &mut *const f64) -> Index,
    multiply: unsafe extern "C" fn(*mut c_void, *const f64, *mut f64),
}

impl System {
    /// `layout` is that of the source's operator.
    pub fn new<O: Operator>(source: *mut Source<O>, layout: &Layout) -> Self {
        Self {
            is_shared: layout.is_shared.into(),
            first_row: layout.own.start,
            row_count: layout.own.end - layout.own.start,
            first_group: layout.own_groups.start,
            group_count: layout.own_groups.end - layout.own_groups.start,
            local_count: layout.numbers.len() as Index,
            numbers: layout.numbers.as_ptr(),
            band_count: layout.band.len() as Index,
            band: layout.band.as_ptr(),
            source: source.cast(),
            row: row::<O>,
            multiply: multiply::<O>,
        }
    }
}

/// Points to a row's columns and values, which stay until the next call, and returns their number.
unsafe extern "C" fn row<O: Operator>(
    source: *mut c_void,
    kind: Kind,
    place: Index,
    columns: &mut *const Index,
    values: &mut *const f64,
) -> Index {
    let source = source.cast::<Source<O>>();
    // SAFETY: it is the solver's source, and nothing else borrows its row.
    let (operator, row) = unsafe { (&(*source).operator, &mut (*source).row) };
    row.columns.clear();
    row.values.clear();
    operator.row(kind, place as usize, row);
    *columns = row.columns.as_ptr();
    *values = row.values.as_ptr();
    row.columns.len() as Index
}

unsafe extern "C" fn multiply<O: Operator>(source: *mut c_void, x: *const f64, product: *mut f64) {
    // SAFETY: it is the solver's source.
    let operator = unsafe { &(*source.cast::<Source<O>>()).operator };
    let Layout { own, numbers, .. } = operator.layout();
    // An empty vector of PETSc's has a null pointer.
    if own.is_empty() {
        return;
    }
    // SAFETY: the bridge made these two vectors with the layout's lengths.
    let (x, product) = unsafe {
        (
            slice::from_raw_parts(x, numbers.len()),
            slice::from_raw_parts_mut(product, (own.end - own.start) as usize),
        )
    };
    operator.multiply(x, product);
}
