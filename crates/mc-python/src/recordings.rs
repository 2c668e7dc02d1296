//! Recordings from files and from arrays.

use std::path::PathBuf;

use mcsync::internal::conventions::{self, DECIMALS};
use mcsync::mc_record::Options;
use mcsync::mc_record::memory::{self, Values};
use mcsync::mc_sim::parse_time;
use mcsync::{Destination, Error, Recording, Seconds, input, output};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::arrays;
use crate::job::{self, Caller};
use crate::out::Out;
use crate::spelling::in_python;

/// `_recordings.Reading`: the options of `mcsync read`.
#[derive(FromPyObject)]
pub struct Reading {
    sample_interval: Option<String>,
    time_unit: Option<String>,
    time_column: Option<String>,
    column: Vec<String>,
    decimal: Option<String>,
    sheet: Option<String>,
    variable: Vec<String>,
    actor: Option<u32>,
    pub realization: Option<u32>,
}

impl Reading {
    pub fn options(&self) -> Result<Options, Error> {
        let time_unit = |unit: &str| {
            conventions::time_unit(unit)
                .map_err(|fix| Error::Refused(format!("time_unit is {unit:?}; {fix}")))
        };
        let mut options = Options::default();
        options.sample_interval = self.sample_interval.as_deref().map(parse_time).transpose()?;
        options.time_unit = self.time_unit.as_deref().map(time_unit).transpose()?;
        options.decimal =
            self.decimal.as_ref().map(|mark| DECIMALS.parse("decimal", mark)).transpose()?;
        (options.time_column, options.columns) = (self.time_column.clone(), self.column.clone());
        (options.sheet, options.variables) = (self.sheet.clone(), self.variable.clone());
        (options.actor, options.realization) = (self.actor, self.realization);
        Ok(options)
    }
}

/// `_recordings.Input`: a file, or the contents of an open one, or else named columns.
#[derive(FromPyObject)]
pub struct Input {
    pub path: Option<PathBuf>,
    contents: Option<PyBackedBytes>,
    #[pyo3(from_py_with = copy_columns)]
    columns: Vec<(String, Values)>,
    /// Whether the first column was given as the times, which are then seconds unless they show otherwise.
    are_times_first: bool,
    pub reading: Reading,
}

/// `_containers.Column`.
#[derive(FromPyObject)]
struct Column<'py> {
    name: String,
    numbers: PyReadonlyArray1<'py, f64>,
    are_seconds: bool,
    texts: Option<Vec<String>>,
}

fn copy_columns(columns: &Bound<'_, PyAny>) -> PyResult<Vec<(String, Values)>> {
    let copy = |Column { name, numbers, are_seconds, texts }| {
        let kind = if are_seconds { Values::Seconds } else { Values::Numbers };
        (name, texts.map_or_else(|| kind(numbers.as_array().to_vec()), Values::Texts))
    };
    Ok(columns.extract::<Vec<Column<'_>>>()?.into_iter().map(copy).collect())
}

impl Input {
    /// The recording, after its warnings are issued.
    pub fn recording(self, caller: &Caller) -> Result<Recording, Error> {
        let mut options = self.reading.options()?;
        if let Some((name, Values::Numbers(times))) = self.columns.first()
            && self.are_times_first
            && !memory::shows_unit(name, times)
        {
            options.time_unit.get_or_insert(Seconds(1.0));
        }
        let mut recording = match (&self.path, &self.contents) {
            (_, Some(contents)) => Recording::from_bytes(contents, &options)?,
            (Some(path), _) => input::recording(path, &options)?,
            _ => memory::recording(self.columns, &options)?,
        };
        recording.file.clone_from(&self.path);
        let place = self.path.map_or(String::new(), |path| format!("{}: ", path.display()));
        recording.warnings.iter().for_each(|warning| caller.warn(format_args!("{place}{warning}")));
        caller.check().map(|()| recording)
    }
}

/// The fields of `Recording`.
pub fn fields(py: Python<'_>, recording: Recording) -> PyResult<Bound<'_, PyDict>> {
    let (names, values): (Vec<_>, Vec<_>) =
        recording.columns.into_iter().map(|column| (column.name, column.values)).unzip();
    let fields = PyDict::new(py);
    fields.set_item(
        "times",
        Vec::from_iter(recording.times.into_iter().map(|time| time.0)).into_pyarray(py),
    )?;
    fields
        .set_item("values", arrays::padded(&values, f64::NAN, |&value| value).into_pyarray(py))?;
    fields.set_item("names", names)?;
    fields.set_item("time_source", recording.time_source)?;
    fields.set_item("warnings", Vec::from_iter(recording.warnings.iter().map(in_python)))?;
    Ok(fields)
}

/// Reads a recording, and perhaps saves it.
#[pyfunction]
pub fn read(py: Python<'_>, source: Input, out: Out) -> PyResult<Bound<'_, PyDict>> {
    let recording = job::run_on(py, Some(1), move |caller| {
        let out =
            out.destination(caller).map(|to| source.path.iter().fold(to, Destination::with_input));
        out.iter().try_for_each(output::check)?;
        let recording = source.recording(caller)?;
        out.iter().try_for_each(|to| output::save_recording(to, &recording))?;
        Ok(recording)
    })?;
    fields(py, recording)
}
