//! Decoding while a log is being written.

use std::sync::{Arc, Mutex};

use mcsync::decode;
use mcsync::internal::terms::CODE;
use mcsync::mc_sync::Symbol;
use mcsync::{Error, Seconds};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;
use crate::decoding::{self, Known};
use crate::job::{self, Caller};
use crate::recordings::Reading;

struct State {
    decoder: decode::Live,
    /// Settled, but not yet handed over. A push that fails leaves its symbols for the next call.
    symbols: Vec<Symbol>,
    has_warned: bool,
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
            step(&mut state, caller)?;
            let warnings = state.decoder.stream().warnings().to_vec();
            let is_first =
                !state.symbols.is_empty() && !std::mem::replace(&mut state.has_warned, true);
            let verdict = state.decoder.verdict_to_json(None);
            let doubts = decoding::doubts(&state.decoder.doubts());
            drop(state);
            warnings.iter().filter(|_| is_first).for_each(|warning| caller.warn(warning));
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
            Ok(Self(Arc::new(Mutex::new(State {
                decoder,
                symbols: Vec::new(),
                has_warned: false,
            }))))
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

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.advance(py, |state, _| state.decoder.finish().map(|new| state.symbols.extend(new)))
    }
}
