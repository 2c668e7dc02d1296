//! Keeps daemon threads out of errands while the interpreter ends.
//!
//! Python ends such a thread by unwinding its stack, and that aborts the process if Rust has called the
//! Python code that it runs. `_exit.py` waits until no thread is in an errand.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;

/// Threads, by Python's numbers for them.
struct Threads {
    in_errands: Vec<u64>,
    exiting: Option<u64>,
}

static THREADS: Mutex<Threads> = Mutex::new(Threads { in_errands: Vec::new(), exiting: None });

fn threads() -> MutexGuard<'static, Threads> {
    THREADS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn this_thread(py: Python<'_>) -> PyResult<u64> {
    py.import("_thread")?.call_method0("get_ident")?.extract()
}

/// Runs an `errand`, unless another thread is ending the interpreter.
pub fn guarded(py: Python<'_>, errand: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
    let thread = this_thread(py)?;
    if threads().exiting.is_some_and(|exiting| exiting != thread) {
        return Err(PySystemExit::new_err(()));
    }
    threads().in_errands.push(thread);
    let outcome = errand(py);
    let in_errands = &mut threads().in_errands;
    if let Some(at) = in_errands.iter().position(|&other| other == thread) {
        in_errands.remove(at);
    }
    outcome
}

/// Lets only this thread begin errands from now on, and gives the threads that are still in one.
#[pyfunction]
pub fn begin_exit(py: Python<'_>) -> PyResult<Vec<u64>> {
    let thread = this_thread(py)?;
    let mut threads = threads();
    threads.exiting = Some(thread);
    Ok(threads.in_errands.clone())
}
