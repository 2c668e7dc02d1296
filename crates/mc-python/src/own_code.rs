//! A code that is a Python object.

use std::sync::Arc;

use mcsync::mc_code::{self, Code, ErrorRates, Frame, SoftBit};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::job::Caller;

/// `_own_codes.OwnCode`.
#[derive(FromPyObject)]
pub struct Given {
    pub name: String,
    data_bits: usize,
    frame_bits: usize,
    encode: Py<PyAny>,
    decode: Py<PyAny>,
}

#[derive(Clone)]
pub struct PythonCode {
    pub given: Arc<Given>,
    pub caller: Caller,
}

impl std::fmt::Debug for PythonCode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.given.name.fmt(f)
    }
}

fn failure(error: mcsync::Error) -> mc_code::Error {
    mc_code::Error::Other(error.to_string())
}

impl Code for PythonCode {
    fn data_bits(&self) -> usize {
        self.given.data_bits
    }

    fn frame_bits(&self) -> usize {
        self.given.frame_bits
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, mc_code::Error> {
        let (given, data) =
            (self.given.clone(), Vec::from_iter(data.iter().copied().map(i64::from)));
        self.caller
            .ask(move |py| given.encode.bind(py).call1((data.into_pyarray(py),))?.extract())
            .map_err(failure)
    }

    fn decode(&self, received: &[SoftBit], _: ErrorRates) -> Result<Vec<Frame>, mc_code::Error> {
        let (bits, reliabilities): (Vec<i64>, Vec<f64>) =
            received.iter().map(|soft| (i64::from(soft.bit()), soft.reliability())).unzip();
        let (given, frames) = (self.given.clone(), received.len() / self.frame_bits());
        let data: Vec<bool> = self
            .caller
            .ask(move |py| {
                given
                    .decode
                    .bind(py)
                    .call1((bits.into_pyarray(py), reliabilities.into_pyarray(py), frames))?
                    .extract()
            })
            .map_err(failure)?;
        Ok(data.chunks(self.data_bits()).map(|data| Frame::new(data.to_vec(), false)).collect())
    }
}
