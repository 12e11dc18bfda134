//! The safe face of the bridge, which is the C beside this file.
//!
//! Neither PETSc nor MPI may be entered by two threads at once, so every call takes a [`Turn`].

#![allow(unsafe_code)]

mod krylov;
mod messages;
mod operator;

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use krylov::{Iterate, Krylov, check_options};
pub(crate) use messages::World;
pub(crate) use operator::{Kind, Layout, Operator, Row};

/// PETSc's integer.
#[cfg(wide_indices)]
pub(crate) type Index = i64;
#[cfg(not(wide_indices))]
pub(crate) type Index = i32;

unsafe extern "C" {
    fn ndfm_start(rank: &mut c_int, count: &mut c_int, on_this_machine: &mut c_int) -> c_int;
    fn ndfm_finish();
    fn ndfm_last_error() -> *const c_char;
}

#[derive(Clone, Copy)]
enum State {
    Unstarted,
    Running(World),
    /// MPI cannot be started twice.
    Finished,
}

static STATE: Mutex<State> = Mutex::new(State::Unstarted);

thread_local! {
    /// Whether this thread has the turn. PETSc calls back into Rust, which may then send messages.
    static HAS_TURN: Cell<bool> = const { Cell::new(false) };
}

/// One thread's right to call PETSc and MPI.
struct Turn {
    /// None within an earlier turn of the same thread.
    state: Option<MutexGuard<'static, State>>,
}

impl Turn {
    fn wait() -> Self {
        let is_nested = HAS_TURN.replace(true);
        Self { state: (!is_nested).then(|| STATE.lock().unwrap_or_else(PoisonError::into_inner)) }
    }

    /// The same while they are running.
    fn take() -> Result<Self, String> {
        let turn = Self::wait();
        match turn.state.as_deref() {
            None | Some(State::Running(_)) => Ok(turn),
            _ => Err("PETSc has been shut down".into()),
        }
    }

    /// PETSc's words for a status other than 0.
    fn check(&self, status: c_int) -> Result<(), String> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: it returns a static buffer that ends in a zero, and only the holder of the turn writes to that.
        let message = unsafe { CStr::from_ptr(ndfm_last_error()) }.to_string_lossy();
        Err(message.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        HAS_TURN.set(self.state.is_none());
    }
}

/// Starts MPI and PETSc, unless they are running.
pub(crate) fn start() -> Result<World, String> {
    let mut turn = Turn::wait();
    match turn.state.as_deref() {
        Some(State::Unstarted) => {}
        Some(&State::Running(world)) => return Ok(world),
        _ => return Err("PETSc cannot be started again".into()),
    }
    let [mut rank, mut count, mut on_this_machine] = [0; 3];
    // SAFETY: this thread has the turn, and they have not been started.
    let status = unsafe { ndfm_start(&mut rank, &mut count, &mut on_this_machine) };
    turn.check(status).map_err(|fault| format!("PETSc did not start: {fault}"))?;
    let world =
        World { rank: rank as usize, count: count as usize, on_this_machine: on_this_machine as usize };
    if let Some(state) = turn.state.as_deref_mut() {
        *state = State::Running(world);
    }
    Ok(world)
}

/// Shuts PETSc and MPI down for good, if they were started. Every rank must call it.
pub fn finish() {
    if let Some(state @ State::Running(_)) = Turn::wait().state.as_deref_mut() {
        *state = State::Finished;
        // SAFETY: this thread has the turn, and no later one gets past `Turn::take`.
        unsafe { ndfm_finish() };
    }
}
