//! Runs a job beside the Python thread that called for it.
//!
//! That thread releases the GIL and waits. It looks for signals, and runs the job's errands: the user's
//! receivers and pulses, progress and warnings. So Python code only ever runs where Ctrl-C reaches it.
//!
//! Each job has its own pool of threads, which ends with it. After a fork, the threads of a lasting pool
//! would be gone, and the child would wait for them for ever.

use std::any::Any;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use mcsync::Error;
use mcsync::internal::terms;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::failure::{class_of, exception};
use crate::{exit, spelling};

/// How often signals are looked for.
const POLL: Duration = Duration::from_millis(20);
/// After Ctrl-C, a job has this long to save its checkpoint. Then it is left to end by itself.
const GRACE: Duration = Duration::from_millis(700);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Message {
    Errand(Errand),
    Done,
}

/// A job's way to the thread that called for it.
#[derive(Clone)]
pub struct Caller {
    messages: Sender<Message>,
    is_stopped: Arc<AtomicBool>,
}

impl Caller {
    /// Has the calling thread run `errand`, and waits for its answer. An exception stops the job, and is
    /// raised in place of whatever that returns.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Result<T, Error> {
        let (reply, answer) = channel();
        let errand = move |py: Python<'_>| errand(py).map(|value| drop(reply.send(value)));
        // An errand that fails or is never run drops its end of the channel.
        drop(self.messages.send(Message::Errand(Box::new(errand))));
        answer.recv().map_err(|_| {
            self.is_stopped.store(true, Ordering::Relaxed);
            stopped()
        })
    }

    /// An error once the job should stop.
    pub fn check(&self) -> Result<(), Error> {
        if self.is_stopped.load(Ordering::Relaxed) { Err(stopped()) } else { Ok(()) }
    }

    /// Issues a Python warning, which the user may have made an error.
    pub fn warn(&self, message: impl ToString) {
        let message = spelling::in_python(message.to_string());
        drop(
            self.ask(|py| py.import("mcsync._errors")?.call_method1("warn", (message,)).map(drop)),
        );
    }

    /// Prints a line on standard error.
    pub fn note(&self, message: String) {
        let message = spelling::in_python(message);
        drop(
            self.ask(|py| py.import("mcsync._errors")?.call_method1("note", (message,)).map(drop)),
        );
    }

    /// Passes the `share` of the work that is done to `progress`, and tells whether to go on.
    pub fn report(&self, progress: Option<&Arc<Py<PyAny>>>, share: f64) -> ControlFlow<()> {
        if let Some(progress) = progress.cloned() {
            drop(self.ask(move |py| progress.call1(py, (share,)).map(drop)));
        }
        self.check().map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}

fn stopped() -> Error {
    Error::Refused("the job was stopped".into())
}

/// Runs a `job` on all processors.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&Caller) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    run_on(py, None, job)
}

/// The same on this many `threads`.
pub fn run_on<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    job: impl FnOnce(&Caller) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (messages, mut inbox) = channel();
    let caller = Caller { messages, is_stopped: Arc::default() };
    let is_stopped = caller.is_stopped.clone();
    let work = move || {
        let checked_job = || {
            mcsync::mc_sim::instruction_set()?;
            mcsync::files::begin_job(Vec::new());
            job(&caller)
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .start_handler(|_| terms::spell_with(spelling::both))
            .stack_size(STACK_BYTES);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            pool.build_scoped(rayon::ThreadBuilder::run, |pool| pool.install(checked_job))
        }));
        drop(caller.messages.send(Message::Done));
        outcome
    };
    let no_threads = |cause: &dyn std::fmt::Display| {
        exception(
            py,
            "McsyncError",
            format!("cannot start a thread ({cause}); ask for fewer threads"),
        )
    };
    let thread = std::thread::Builder::new().spawn(work).map_err(|cause| no_threads(&cause))?;
    serve(py, &mut inbox, &is_stopped)?;
    match py.detach(|| thread.join()).and_then(|outcome| outcome) {
        Ok(Ok(outcome)) => {
            outcome.map_err(|error| exception(py, class_of(&error), error.to_string()))
        }
        Ok(Err(cause)) => Err(no_threads(&cause)),
        Err(panic) => Err(exception(py, "McsyncError", defect(&*panic))),
    }
}

/// Runs errands until the job is done. The first exception stops it.
fn serve(py: Python<'_>, inbox: &mut Receiver<Message>, is_stopped: &AtomicBool) -> PyResult<()> {
    let (mut raised, mut deadline) = (None, None);
    while deadline.is_none_or(|deadline| Instant::now() < deadline) {
        let inbox = &mut *inbox;
        let served = match py.detach(move || inbox.recv_timeout(POLL)) {
            Ok(Message::Done) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(Message::Errand(errand)) if raised.is_none() => exit::guarded(py, errand),
            Ok(Message::Errand(_)) | Err(RecvTimeoutError::Timeout) => Ok(()),
        };
        if let Err(error) = served.and_then(|()| py.check_signals()) {
            is_stopped.store(true, Ordering::Relaxed);
            // KeyboardInterrupt and SystemExit are no `Exception`.
            if !error.is_instance_of::<PyException>(py) {
                deadline.get_or_insert(Instant::now() + GRACE);
            }
            raised = Some(error);
        }
    }
    raised.map_or(Ok(()), Err)
}

fn defect(panic: &(dyn Any + Send)) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    format!(
        "mcsync has a defect ({}); please report it with the call that led here",
        text.unwrap_or("no message")
    )
}
