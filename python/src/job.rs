//! One case at work on threads of its own.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ndfm_case::{Case, Failure, Supplied};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::caller::{Caller, Event, Function};
use crate::case::Converter;
use crate::outcome::{Extra, Outcome};
use crate::solver::UsersBackend;
use crate::{SolveError, bytes, guarded, raised};

/// As much as a program's main thread has.
const STACK: usize = 8 << 20;

/// Starting threads would take longer than a small case does. It is locked only under the GIL, so no fork finds it so.
static IDLE: Mutex<Vec<Threads>> = Mutex::new(Vec::new());

struct Threads {
    pool: ThreadPool,
    /// As they were asked for: 0 is all cores.
    count: usize,
    process: u32,
}

impl Threads {
    fn take(count: usize) -> PyResult<Self> {
        let process = std::process::id();
        let mut idle = locked(&IDLE);
        // A forked process has its parent's pools without their threads. They can be neither used nor stopped.
        std::mem::forget(idle.extract_if(.., |threads| threads.process != process).collect::<Vec<_>>());
        if let Some(place) = idle.iter().position(|threads| threads.count == count) {
            return Ok(idle.swap_remove(place));
        }
        let built = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK).build();
        let pool = built.map_err(|error| {
            SolveError::new_err(format!("cannot start the threads: {error}; lower `threads`"))
        })?;
        Ok(Self { pool, count, process })
    }
}

/// Does a short piece of work without the GIL. Rayon's own threads must not be used, since a fork would lose them.
pub fn on_threads<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    let threads = Threads::take(0)?;
    let outcome = py.detach(|| threads.pool.install(|| guarded(work)));
    locked(&IDLE).push(threads);
    outcome.map_err(raised)
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

enum Source {
    File(PathBuf),
    Table(toml::Table, Supplied),
}

#[pyclass(module = "ndfm._native")]
pub struct Job {
    caller: Caller,
    /// None once it has been cancelled.
    events: Mutex<Option<Receiver<Event>>>,
    /// Where the answer to the last call goes.
    answer: Option<Sender<Vec<f64>>>,
    threads: Option<Threads>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(
        case: &Bound<PyAny>,
        task: String,
        folder: Option<PathBuf>,
        has_solver: bool,
        threads: usize,
        extra: Option<Extra>,
    ) -> PyResult<Self> {
        let (sender, events) = channel();
        let caller = Caller::new(sender);
        let source = match case.cast::<PyDict>() {
            Ok(dict) => {
                let mut converter = Converter { caller: &caller, supplied: Supplied::default() };
                Source::Table(converter.table(dict, "")?, converter.supplied)
            }
            Err(_) => Source::File(case.extract()?),
        };
        let threads = Threads::take(threads)?;
        let has_functions =
            has_solver || matches!(&source, Source::Table(_, supplied) if !supplied.fields.is_empty());
        let line = caller.clone();
        threads.pool.spawn(move || {
            let outcome = guarded(|| {
                Outcome::of(load(source, &line, has_solver)?, &task, extra, folder.as_deref(), has_functions)
            });
            line.finish(outcome);
        });
        Ok(Self { caller, events: Mutex::new(Some(events)), answer: None, threads: Some(threads) })
    }

    /// Waits without the GIL. Returns the kind of what happened, a number and a payload; or None after so many seconds.
    fn wait<'py>(
        &mut self,
        py: Python<'py>,
        seconds: f64,
    ) -> PyResult<Option<(&'static str, usize, Bound<'py, PyAny>)>> {
        let events = &self.events;
        let event =
            py.detach(|| locked(events).as_ref()?.recv_timeout(Duration::from_secs_f64(seconds)).ok());
        Ok(match event {
            None => None,
            Some(Event::Call { function, arrays, answer }) => {
                self.answer = Some(answer);
                let (kind, number) = match function {
                    Function::Field(number) => ("field", number),
                    Function::Solver(number) => ("solver", number),
                };
                Some((kind, number, arrays.into_bound_py_any(py)?))
            }
            Some(Event::Done(outcome)) => {
                locked(&IDLE).extend(self.threads.take());
                Some(("done", 0, outcome.map_err(raised)?.into_python(py)?))
            }
        })
    }

    fn answer(&mut self, values: &[u8]) {
        if let Some(answer) = self.answer.take() {
            _ = answer.send(bytes::reals(values));
        }
    }

    /// The stage, a detail, and the share that is done if that is known.
    fn status(&self) -> (&'static str, String, Option<f64>) {
        let status = locked(&self.caller.status).clone();
        (status.stage, status.detail, status.done)
    }

    /// Returns at once. The threads stop when they next report or call.
    fn cancel(&mut self) {
        // A result may solve again later, for its face flows.
        if self.threads.is_some() {
            self.caller.cancel();
        }
        self.answer = None;
        *locked(&self.events) = None;
        self.threads = None;
    }
}

fn load(source: Source, caller: &Caller, has_solver: bool) -> Result<Case, Failure> {
    let mut case = match source {
        Source::File(path) => Case::load(&path, &[])?,
        Source::Table(table, supplied) => Case::from_table(table, supplied)?,
    };
    if has_solver {
        case.settings.backend = Some(Arc::new(UsersBackend::new(caller.clone())));
    }
    let caller = caller.clone();
    case.settings.progress = Some(Arc::new(move |progress| caller.report(progress)));
    Ok(case)
}
