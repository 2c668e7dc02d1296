//! Decoding while a log is being written.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use mcsync::internal::terms::CODE;
use mcsync::mc_sync::Symbol;
use mcsync::{Error, Seconds, decode, input};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;
use crate::decoding::{self, Known};
use crate::job::{self, Caller};
use crate::out::Out;
use crate::recordings::Reading;

struct State {
    decoder: decode::Live,
    /// Settled, but not yet handed over. A push that fails leaves its symbols for the next call.
    symbols: Vec<Symbol>,
    /// The reader's warnings that were issued.
    warnings: usize,
}

/// A live decoder. Each call returns the symbols that are new, and the verdict so far.
#[pyclass(frozen, module = "mcsync._native")]
pub struct Live(Arc<Mutex<State>>);

impl Live {
    fn advance<'py>(
        &self,
        py: Python<'py>,
        step: impl FnOnce(&mut State, &Caller) -> Result<(), Error> + Send + 'static,
    ) -> PyResult<Bound<'py, PyDict>> {
        let state = self.0.clone();
        let (verdict, doubts) = job::run(py, move |caller| {
            let broken =
                |_| Error::Refused("this decoder has failed before; make a new one".into());
            let mut state = state.lock().map_err(broken)?;
            let outcome = step(&mut state, caller);
            let warnings = state.decoder.stream().warnings()[state.warnings..].to_vec();
            state.warnings += warnings.len();
            let verdict = state.decoder.verdict_to_json(None);
            let doubts = decoding::doubts(&state.decoder.doubts());
            drop(state);
            warnings.iter().for_each(|warning| caller.warn(warning));
            outcome?;
            Ok((verdict, doubts))
        })?;
        let (symbols, skipped_lines) = py.detach(|| {
            self.0.lock().map_or((Vec::new(), 0), |mut state| {
                (std::mem::take(&mut state.symbols), state.decoder.stream().skipped_lines())
            })
        });
        let fields = PyDict::new(py);
        fields.set_item("symbols", arrays::symbols(py, &[symbols])?)?;
        fields.set_item("json", verdict)?;
        fields.set_item("doubts", doubts)?;
        fields.set_item("skipped_lines", skipped_lines)?;
        Ok(fields)
    }
}

#[pymethods]
impl Live {
    #[new]
    fn new(py: Python<'_>, reading: Reading, known: Known) -> PyResult<Self> {
        job::run_on(py, Some(1), move |caller| {
            let knowledge = known.resolve(caller)?;
            knowledge.check(1)?;
            if knowledge.scenario.code()?.is_some() {
                let fix = format!(
                    "a code gives a whole file, which live decoding cannot; leave {CODE} out"
                );
                return Err(Error::Refused(fix));
            }
            let decoder =
                decode::Live::new(reading.options()?, &knowledge.scenario, &knowledge.options)?;
            Ok(Self(Arc::new(Mutex::new(State { decoder, symbols: Vec::new(), warnings: 0 }))))
        })
    }

    fn push<'py>(
        &self,
        py: Python<'py>,
        times: PyReadonlyArray1<'py, f64>,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let samples =
            Vec::from_iter(times.as_array().iter().copied().zip(values.as_array().iter().copied()));
        self.advance(py, move |state, caller| {
            samples.into_iter().try_for_each(|(time, value)| {
                state.symbols.extend(state.decoder.push(Seconds(time), value)?);
                caller.check()
            })
        })
    }

    fn push_text<'py>(&self, py: Python<'py>, text: Vec<u8>) -> PyResult<Bound<'py, PyDict>> {
        self.advance(py, move |state, _| {
            state.decoder.push_text(&text).map(|new| state.symbols.extend(new))
        })
    }

    /// Takes the next bytes of a `feed`, in one step, so that Ctrl-C cannot drop any on their way. With `stop`, the feed
    /// ends after what has arrived so far.
    fn push_from<'py>(
        &self,
        py: Python<'py>,
        feed: &Feed,
        stop: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (feed, has_ended) = (feed.0.clone(), Arc::new(AtomicBool::new(true)));
        let ended = has_ended.clone();
        let fields = self.advance(py, move |state, caller| {
            let mut feed = feed.lock().unwrap_or_else(PoisonError::into_inner);
            let should_stop = || stop || caller.check().is_err();
            let Some(text) = feed.next_bytes(should_stop, |warning| caller.warn(warning))? else {
                return Ok(());
            };
            ended.store(false, Ordering::Relaxed);
            state.decoder.push_text(&text).map(|new| state.symbols.extend(new))
        })?;
        fields.set_item("has_ended", has_ended.load(Ordering::Relaxed))?;
        Ok(fields)
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.advance(py, |state, _| state.decoder.finish().map(|new| state.symbols.extend(new)))
    }
}

/// The bytes of a file, a pipe or a port, as they arrive.
#[pyclass(frozen, module = "mcsync._native")]
pub struct Feed(Arc<Mutex<input::Feed>>);

#[pymethods]
impl Feed {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        idle: Option<f64>,
        baud: Option<u32>,
        save: Out,
    ) -> PyResult<Self> {
        job::run_on(py, Some(1), move |caller| {
            let mut options = input::FeedOptions::default();
            options.idle = idle
                .map(|idle| Duration::try_from_secs_f64(idle.max(0.0)).unwrap_or(Duration::MAX));
            (options.baud, options.save) = (baud, save.destination(caller));
            Ok(Self(Arc::new(Mutex::new(input::Feed::open(&path, &options)?))))
        })
    }

    #[getter]
    fn saved_in(&self) -> Option<PathBuf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).saved_in().map(PathBuf::from)
    }

    /// After decoding has stopped for this `cause`. It issues no warnings, as one that is raised would end the saving.
    fn save_the_rest(&self, py: Python<'_>, cause: String) -> PyResult<()> {
        let feed = self.0.clone();
        job::run_on(py, Some(1), move |caller| {
            let mut feed = feed.lock().unwrap_or_else(PoisonError::into_inner);
            feed.save_the_rest(&cause, || caller.check().is_err(), |warning| caller.note(warning))
        })
    }
}
