//! The line from the solving threads back to the Python thread that waits for them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

use ndfm::Progress;
use ndfm_case::Failure;

use crate::bytes;
use crate::outcome::Outcome;

/// What the waiting thread is woken for.
pub enum Event {
    Call { function: Function, arrays: Vec<Vec<u8>>, answer: Sender<Vec<f64>> },
    Done(Box<Result<Outcome, Failure>>),
}

/// One of the user's functions.
#[derive(Clone, Copy)]
pub enum Function {
    /// By its number in the case. It takes the coordinates along each axis.
    Field(usize),
    /// With the number of a matrix. It takes the right-hand side, and the first time the matrix too. Without either, the matrix is done with.
    Solver(usize),
}

/// How far a run has come.
#[derive(Clone, Default)]
pub struct Status {
    pub stage: &'static str,
    pub detail: String,
    /// The share of its steps in time, if it has any.
    pub done: Option<f64>,
}

#[derive(Clone)]
pub struct Caller {
    events: Sender<Event>,
    cancelled: Arc<AtomicBool>,
    pub status: Arc<Mutex<Status>>,
}

impl Caller {
    pub fn new(events: Sender<Event>) -> Self {
        Self { events, cancelled: Arc::default(), status: Arc::default() }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Has Python run a function, and waits for its values.
    pub fn call(&self, function: Function, arrays: Vec<Vec<u8>>) -> Vec<f64> {
        let (answer, answered) = channel();
        _ = self.events.send(Event::Call { function, arrays, answer });
        answered.recv().unwrap_or_else(|_| give_up())
    }

    /// Calls a function without arrays, and does not wait.
    pub fn tell(&self, function: Function) {
        _ = self.events.send(Event::Call { function, arrays: Vec::new(), answer: channel().0 });
    }

    pub fn field(&self, number: usize, dimension: usize) -> ndfm::Field {
        let caller = self.clone();
        ndfm::Field::vectorised(move |positions| {
            let axes = (0..dimension).map(|axis| bytes::of_reals(positions.iter().map(|at| at[axis])));
            caller.call(Function::Field(number), axes.collect())
        })
    }

    /// Notes a run's progress, or ends the run if nobody waits for it any more.
    pub fn report(&self, progress: Progress) {
        if self.cancelled.load(Ordering::Relaxed) {
            give_up();
        }
        let Ok(mut status) = self.status.lock() else { return };
        match progress {
            Progress::Stage(stage) => status.stage = stage,
            Progress::Round { number, unknowns, .. } => {
                status.detail = format!("round {number}, {unknowns} unknowns")
            }
            Progress::Step { done, .. } | Progress::Fitting { done, .. } => status.done = Some(done),
            _ => {}
        }
    }

    pub fn finish(&self, outcome: Result<Outcome, Failure>) {
        _ = self.events.send(Event::Done(Box::new(outcome)));
    }
}

/// Unwinds to the start of the job, without a message. On the way, unfinished files are removed.
fn give_up() -> ! {
    std::panic::resume_unwind(Box::new(()))
}
