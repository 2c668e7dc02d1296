//! The codes, apart from any link.

use std::path::PathBuf;
use std::sync::Arc;

use mcsync::input::{self, Reception};
use mcsync::mc_code::{self, ErrorRates, SoftBit};
use mcsync::mc_sync::Symbol;
use mcsync::{Error, transfer};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::Rows;
use crate::decoding::Sent;
use crate::job;
use crate::scenario::Source;

type Bits<'py> = Bound<'py, PyArray1<i64>>;

fn to_array(py: Python<'_>, bits: Vec<bool>) -> Bits<'_> {
    Vec::from_iter(bits.into_iter().map(i64::from)).into_pyarray(py)
}

/// The code of a scenario.
#[pyclass(frozen, module = "mcsync._native")]
pub struct Code(Arc<dyn mc_code::Code>);

impl Code {
    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&dyn mc_code::Code) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let code = self.0.clone();
        job::run_on(py, Some(1), move |_| job(&*code))
    }
}

#[pymethods]
impl Code {
    #[new]
    fn new(py: Python<'_>, source: Source) -> PyResult<Self> {
        job::run_on(py, Some(1), move |caller| {
            let none = || Error::Refused("code is none; give marker or marker-ldpc".into());
            source.scenario(caller)?.code()?.map(Self).ok_or_else(none)
        })
    }

    #[getter]
    fn data_bits(&self) -> usize {
        self.0.data_bits()
    }

    #[getter]
    fn frame_bits(&self) -> usize {
        self.0.frame_bits()
    }

    fn encode<'py>(&self, py: Python<'py>, data: Sent) -> PyResult<Bits<'py>> {
        let encode = move |code: &dyn mc_code::Code| {
            Ok(code
                .encode(&Vec::from_iter(data.values(None, 2)?.into_iter().map(|bit| bit == 1)))?)
        };
        self.with(py, encode).map(|bits| to_array(py, bits))
    }

    /// The data of each frame, and whether it failed. The `rates` are of insertions, deletions and substitutions.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        received: Rows<'py>,
        rates: [f64; 3],
    ) -> PyResult<Vec<(Bits<'py>, bool)>> {
        let (symbols, [insertion, deletion, substitution]) = (received.symbols().concat(), rates);
        let frames = self.with(py, move |code| {
            let soft =
                |symbol: &Symbol| SoftBit::new(symbol.bit(), symbol.confidence().unwrap_or(1.0));
            let received = symbols.iter().map(soft).collect::<Result<Vec<_>, _>>()?;
            Ok(code.decode(&received, ErrorRates::new(insertion, deletion, substitution)?)?)
        })?;
        Ok(frames.into_iter().map(|frame| (to_array(py, frame.data), frame.failed)).collect())
    }

    fn encode_bytes<'py>(&self, py: Python<'py>, data: Vec<u8>) -> PyResult<Bits<'py>> {
        self.with(py, move |code| transfer::encode(code, &data)).map(|bits| to_array(py, bits))
    }

    fn encode_file<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<Bits<'py>> {
        self.with(py, move |code| transfer::encode_file(code, &path)).map(|bits| to_array(py, bits))
    }

    fn decode_bytes(&self, py: Python<'_>, received: Rows<'_>) -> PyResult<Vec<u8>> {
        let readings = received.symbols();
        self.with(py, move |code| transfer::receive_any(code, &readings))
    }

    /// The same for a file of another receiver's bits or soft values.
    fn decode_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<u8>> {
        self.with(py, move |code| match input::reception(&path, &Default::default())? {
            Reception::Symbols(readings) => transfer::receive_any(code, &readings),
            Reception::Recording(_) => Err(Error::Refused(format!(
                "{} is a recording, not a list of bits; give it to `mcsync decode` with the code",
                path.display()
            ))),
        })
    }
}
