//! A Krylov method of PETSc's, set up for one matrix.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ops::Range;
use std::{ptr, slice};

use super::{Index, Turn};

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
}

/// One rank's rows of a matrix. A row is named by its place among the own ones.
pub(crate) trait Operator {
    fn layout(&self) -> &Layout;

    /// Appends a row's columns and values.
    fn row(&self, place: usize, numbers: &mut Vec<Index>, values: &mut Vec<f64>);

    /// The same for the matrix that multigrid is built on if there is a band.
    fn row_for_multigrid(&self, place: usize, numbers: &mut Vec<Index>, values: &mut Vec<f64>);

    /// Writes the own rows of the product with the values of the local unknowns.
    fn multiply(&self, x: &[f64], product: &mut [f64]);
}

/// The state after one iteration.
pub(crate) struct Iterate<'a> {
    pub number: usize,
    /// The values of the local unknowns.
    pub x: &'a [f64],
    /// The energy of the error, as the preconditioner sees it.
    pub energy: f64,
    /// The sum of the residual.
    pub lost: f64,
}

/// Says whether an iterate is good enough.
pub(crate) type Test<'a> = &'a mut dyn FnMut(Iterate) -> bool;

/// How a solve ended.
pub(crate) struct End {
    pub iterations: usize,
    /// PETSc's name for the reason, unless it converged.
    pub failure: Option<String>,
}

/// `System` in the bridge.
#[repr(C)]
struct System {
    is_shared: c_int,
    first_row: Index,
    row_count: Index,
    local_count: Index,
    numbers: *const Index,
    band_count: Index,
    band: *const Index,
    source: *mut c_void,
    row: unsafe extern "C" fn(*mut c_void, c_int, Index, &mut *const Index, &mut *const f64) -> Index,
    multiply: unsafe extern "C" fn(*mut c_void, *const f64, *mut f64),
}

type IsSolved = unsafe extern "C" fn(*mut c_void, Index, *const f64, Index, f64, f64) -> c_int;

unsafe extern "C" {
    fn ndfm_check_options(options: *const c_char) -> c_int;
    fn ndfm_solver_create(system: &System, options: *const c_char, solver: &mut *mut c_void) -> c_int;
    fn ndfm_solver_measures_energy(solver: *mut c_void) -> c_int;
    fn ndfm_solver_solve(
        solver: *mut c_void,
        rhs: *const f64,
        x: *mut f64,
        tolerance: f64,
        limit: Index,
        is_solved: Option<IsSolved>,
        test: *mut c_void,
        iterations: &mut Index,
        failure: &mut *const c_char,
    ) -> c_int;
    fn ndfm_solver_energy(solver: *mut c_void, residual: *const f64, energy: &mut f64) -> c_int;
    fn ndfm_solver_has_used(solver: *mut c_void, option: *const c_char) -> c_int;
    fn ndfm_solver_destroy(solver: *mut c_void);
}

/// Refuses options that name a method, or give a value, that PETSc does not have.
pub(crate) fn check_options(options: &CStr) -> Result<(), String> {
    let turn = Turn::take()?;
    // SAFETY: this thread has the turn, and the text ends in a zero.
    turn.check(unsafe { ndfm_check_options(options.as_ptr()) })
}

/// What the bridge calls back into.
struct Source<O> {
    operator: O,
    /// Of the row that was last asked for.
    numbers: Vec<Index>,
    values: Vec<f64>,
}

pub(crate) struct Krylov<O: Operator> {
    /// Null if the bridge had no memory for it.
    solver: *mut c_void,
    /// From a box. The bridge keeps this pointer for as long as the solver lives.
    source: *mut Source<O>,
}

impl<O: Operator> Krylov<O> {
    pub fn new(operator: O, options: &CStr) -> Result<Self, String> {
        let turn = Turn::take()?;
        let source = Box::into_raw(Box::new(Source { operator, numbers: Vec::new(), values: Vec::new() }));
        let mut krylov = Self { solver: ptr::null_mut(), source };
        let layout = krylov.operator().layout();
        let system = System {
            is_shared: layout.is_shared.into(),
            first_row: layout.own.start,
            row_count: layout.own.end - layout.own.start,
            local_count: layout.numbers.len() as Index,
            numbers: layout.numbers.as_ptr(),
            band_count: layout.band.len() as Index,
            band: layout.band.as_ptr(),
            source: source.cast(),
            row: row::<O>,
            multiply: multiply::<O>,
        };
        // SAFETY: this thread has the turn, the counts are those of the lists, and the source outlives the solver.
        let status = unsafe { ndfm_solver_create(&system, options.as_ptr(), &mut krylov.solver) };
        krylov.check(&turn, status)?;
        Ok(krylov)
    }

    pub fn operator(&self) -> &O {
        // SAFETY: the source lives until the drop, and nothing changes its operator.
        unsafe { &(*self.source).operator }
    }

    fn check(&self, turn: &Turn, status: c_int) -> Result<(), String> {
        turn.check(status).inspect_err(|fault| {
            if self.operator().layout().is_shared {
                turn.abort_unless_all_failed(fault);
            }
        })
    }

    fn own_count(&self) -> usize {
        let own = &self.operator().layout().own;
        (own.end - own.start) as usize
    }

    /// Whether the method knows the energy of its error, and the options leave it to a [`Test`] when to stop.
    pub fn measures_energy(&self) -> bool {
        // SAFETY: it only reads a field of the solver, which exists.
        unsafe { ndfm_solver_measures_energy(self.solver) != 0 }
    }

    /// Solves for the own rows of a right-hand side, and writes the local unknowns. Without a test, PETSc's own stops it
    /// at this relative tolerance.
    pub fn solve(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: f64,
        limit: usize,
        mut test: Option<Test>,
    ) -> Result<End, String> {
        assert_eq!((rhs.len(), x.len()), (self.own_count(), self.operator().layout().numbers.len()));
        let turn = Turn::take()?;
        let limit = Index::try_from(limit).unwrap_or(Index::MAX);
        let callback = test.is_some().then_some(is_solved as IsSolved);
        let test = test.as_mut().map_or(ptr::null_mut(), |test| ptr::from_mut(test).cast());
        let mut iterations = 0;
        let mut failure = ptr::null();
        // SAFETY: this thread has the turn, the lengths were checked, and the test is called only during this call.
        let status = unsafe {
            let (rhs, x) = (rhs.as_ptr(), x.as_mut_ptr());
            ndfm_solver_solve(
                self.solver,
                rhs,
                x,
                tolerance,
                limit,
                callback,
                test,
                &mut iterations,
                &mut failure,
            )
        };
        self.check(&turn, status)?;
        // SAFETY: unless it is null, it is one of PETSc's static names.
        let failure =
            (!failure.is_null()).then(|| unsafe { CStr::from_ptr(failure) }.to_string_lossy().into_owned());
        Ok(End { iterations: iterations as usize, failure })
    }

    /// The energy that one step of the preconditioner would take from the error that leaves this residual.
    pub fn energy_of(&mut self, residual: &[f64]) -> Result<f64, String> {
        assert_eq!(residual.len(), self.own_count());
        let turn = Turn::take()?;
        let mut energy = 0.0;
        // SAFETY: this thread has the turn, and the length was checked.
        let status = unsafe { ndfm_solver_energy(self.solver, residual.as_ptr(), &mut energy) };
        self.check(&turn, status)?;
        Ok(energy)
    }

    /// Whether PETSc has read an option, named with its dash.
    pub fn has_used(&self, option: &str) -> bool {
        let (Ok(_turn), Ok(option)) = (Turn::take(), CString::new(option)) else { return false };
        // SAFETY: this thread has the turn, and the name ends in a zero.
        unsafe { ndfm_solver_has_used(self.solver, option.as_ptr()) != 0 }
    }
}

impl<O: Operator> Drop for Krylov<O> {
    fn drop(&mut self) {
        // Destroying waits for the other ranks, which know nothing of a panic here.
        if !std::thread::panicking()
            && let Ok(_turn) = Turn::take()
        {
            // SAFETY: this thread has the turn, and the solver is not used again.
            unsafe { ndfm_solver_destroy(self.solver) };
        }
        // SAFETY: it came from a box, and nothing calls back into it any more.
        drop(unsafe { Box::from_raw(self.source) });
    }
}

/// Points to a row's columns and values, which stay until the next call, and returns their number.
unsafe extern "C" fn row<O: Operator>(
    source: *mut c_void,
    for_multigrid: c_int,
    place: Index,
    row_numbers: &mut *const Index,
    row_values: &mut *const f64,
) -> Index {
    let source = source.cast::<Source<O>>();
    // SAFETY: it is the solver's source, and nothing else borrows its two lists.
    let (operator, numbers, values) =
        unsafe { (&(*source).operator, &mut (*source).numbers, &mut (*source).values) };
    numbers.clear();
    values.clear();
    if for_multigrid == 0 {
        operator.row(place as usize, numbers, values);
    } else {
        operator.row_for_multigrid(place as usize, numbers, values);
    }
    *row_numbers = numbers.as_ptr();
    *row_values = values.as_ptr();
    numbers.len().min(values.len()) as Index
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

unsafe extern "C" fn is_solved(
    test: *mut c_void,
    number: Index,
    x: *const f64,
    count: Index,
    energy: f64,
    lost: f64,
) -> c_int {
    // SAFETY: `solve` passed a pointer to its test.
    let test = unsafe { &mut *test.cast::<Test>() };
    // SAFETY: the bridge passes its vector's own length.
    let x = if count == 0 { &[] } else { unsafe { slice::from_raw_parts(x, count as usize) } };
    test(Iterate { number: number as usize, x, energy, lost }).into()
}
