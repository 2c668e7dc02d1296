//! Symbols and links as NumPy arrays.

use mcsync::Seconds;
use mcsync::mc_signal::{Framework, Link, Release};
use mcsync::mc_sync::Symbol;
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A link's pulse is given for this many of the longest intervals after its peak.
const PULSE_INTERVALS: f64 = 32.0;
const MOST_PULSE_SAMPLES: usize = 1 << 20;

/// Rows of symbols, each ended by its first start that is NaN.
#[derive(FromPyObject)]
pub struct Rows<'py> {
    starts: PyReadonlyArray2<'py, f64>,
    bits: PyReadonlyArray2<'py, u8>,
    reliabilities: PyReadonlyArray2<'py, f64>,
}

impl Rows<'_> {
    pub fn symbols(&self) -> Vec<Vec<Symbol>> {
        let (starts, bits, reliabilities) =
            (self.starts.as_array(), self.bits.as_array(), self.reliabilities.as_array());
        let symbol = |((&start, &level), &reliability): ((&f64, &u8), &f64)| {
            let symbol = Symbol::of_level(Seconds(start), level);
            if reliability.is_nan() { symbol } else { symbol.with_reliability(reliability) }
        };
        let rows = starts.outer_iter().zip(bits.outer_iter()).zip(reliabilities.outer_iter());
        rows.map(|((starts, bits), reliabilities)| {
            starts
                .iter()
                .take_while(|start| !start.is_nan())
                .zip(&bits)
                .zip(&reliabilities)
                .map(symbol)
                .collect()
        })
        .collect()
    }
}

/// A matrix of one `property`, with `padding` at the end of short rows.
pub fn padded<T, U: Copy>(rows: &[Vec<T>], padding: U, property: impl Fn(&T) -> U) -> Array2<U> {
    let shape = (rows.len(), rows.iter().map(Vec::len).max().unwrap_or(0));
    Array2::from_shape_fn(shape, |(row, place)| rows[row].get(place).map_or(padding, &property))
}

/// The fields of `Symbols`, with a row for each list.
pub fn symbols<'py>(py: Python<'py>, rows: &[Vec<Symbol>]) -> PyResult<Bound<'py, PyDict>> {
    let numbers = |property: fn(&Symbol) -> Option<f64>| {
        padded(rows, f64::NAN, |symbol| property(symbol).unwrap_or(f64::NAN)).into_pyarray(py)
    };
    let fields = PyDict::new(py);
    fields.set_item("starts", numbers(|symbol| Some(symbol.start().0)))?;
    fields
        .set_item("bits", padded(rows, 0, |symbol| i64::from(symbol.level())).into_pyarray(py))?;
    fields.set_item("reliabilities", numbers(Symbol::reliability))?;
    fields.set_item("start_deviations", numbers(|symbol| Some(symbol.start_deviation()?.0)))?;
    Ok(fields)
}

/// The `starts` and `bits` of what was sent, with a row for each list.
pub fn releases<'py>(py: Python<'py>, rows: &[Vec<Release>]) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("starts", padded(rows, f64::NAN, |sent| sent.start.0).into_pyarray(py))?;
    fields.set_item("bits", padded(rows, 0, |sent| i64::from(sent.level)).into_pyarray(py))?;
    Ok(fields)
}

/// The fields of `Link`.
pub fn link<'py>(
    py: Python<'py>,
    link: &Link,
    symbols: usize,
    wanted_symbols: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let (responses, timing) =
        (&[link.a(), link.b()][..link.framework().molecule_kinds()], link.timing());
    let step = link.a().sample_interval().0;
    let duration =
        link.a().peak_time().0.max(link.b().peak_time().0) + PULSE_INTERVALS * timing.longest().0;
    let pulse = |response: &&mcsync::mc_signal::Response| {
        let mut counts = vec![0.0; ((duration / step) as usize).clamp(1, MOST_PULSE_SAMPLES)];
        response.pulse_into(Seconds(0.0), 0, &mut counts);
        counts
    };
    let pulses: Vec<Vec<f32>> = responses.iter().map(pulse).collect();
    let each = |property: fn(&mcsync::mc_signal::Response) -> f64| {
        responses.iter().map(|response| property(response)).collect::<Vec<_>>().into_pyarray(py)
    };
    let fields = PyDict::new(py);
    match link.framework() {
        Framework::Independent => fields.set_item("framework", 1),
        Framework::Joint => fields.set_item("framework", 2),
        Framework::OnOff => fields.set_item("framework", "ook"),
        other => fields.set_item("framework", format!("{other:?}")),
    }?;
    fields.set_item("symbol_interval", timing.nominal().0)?;
    fields.set_item("shortest_interval", timing.shortest().0)?;
    fields.set_item("longest_interval", timing.longest().0)?;
    fields.set_item("sample_interval", step)?;
    fields.set_item("molecules", each(|response| response.molecules()))?;
    fields.set_item("noise", each(|response| response.noise()))?;
    fields.set_item("peak_time", each(|response| response.peak_time().0))?;
    fields.set_item("pulse", padded(&pulses, 0.0, |&count| f64::from(count)).into_pyarray(py))?;
    fields.set_item("level_sizes", link.alphabet().sizes().to_vec().into_pyarray(py))?;
    fields.set_item("symbols", symbols)?;
    fields.set_item("wanted_symbols", wanted_symbols)?;
    Ok(fields)
}
