//! A Krylov method of PETSc's, set up for one matrix.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

use std::{ptr, slice};

use super::operator::{Source, System};
use super::{Index, Operator, Row, Turn};

/// The state after one iteration; `Iterate` in the bridge.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Iterate {
    pub number: Index,
    /// The energy of the error, as the preconditioner sees it.
    pub energy: f64,
    /// The sum of the residual.
    pub lost: f64,
    /// The most that any unknown changed by.
    pub largest_change: f64,
    /// The size of the largest unknown.
    pub largest_value: f64,
}

/// Says whether an iterate is good enough, given the values of the local unknowns.
pub(crate) type Test<'a> = &'a mut dyn FnMut(Iterate, &[f64]) -> bool;

/// How a solve ended.
pub(crate) struct End {
    pub iterations: usize,
    /// PETSc's name for the reason, unless it converged.
    pub failure: Option<String>,
}

type IsSolved = unsafe extern "C" fn(*mut c_void, &Iterate, *const f64, Index) -> c_int;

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

pub(crate) struct Krylov<O: Operator> {
    /// Null if the bridge had no memory for it.
    solver: *mut c_void,
    /// From a box. The bridge keeps this pointer for as long as the solver lives.
    source: *mut Source<O>,
}

impl<O: Operator> Krylov<O> {
    pub fn new(operator: O, options: &CStr) -> Result<Self, String> {
        let turn = Turn::take()?;
        let source = Box::into_raw(Box::new(Source { operator, row: Row::default() }));
        let mut krylov = Self { solver: ptr::null_mut(), source };
        let system = System::new(source, krylov.operator().layout());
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

unsafe extern "C" fn is_solved(test: *mut c_void, iterate: &Iterate, x: *const f64, count: Index) -> c_int {
    // SAFETY: `solve` passed a pointer to its test.
    let test = unsafe { &mut *test.cast::<Test>() };
    // SAFETY: the bridge passes its vector's own length.
    let x = if count == 0 { &[] } else { unsafe { slice::from_raw_parts(x, count as usize) } };
    test(*iterate, x).into()
}
