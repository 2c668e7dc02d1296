//! The crate's errors as the package's exceptions.

use mcsync::{Error, mc_code, mc_sim, mc_sync};
use pyo3::prelude::*;

use crate::spelling::in_python;

/// An exception of the `class` with this name in `mcsync._errors`.
pub fn exception(py: Python<'_>, class: &str, message: String) -> PyErr {
    let made = py
        .import("mcsync._errors")
        .and_then(|errors| errors.call_method1(class, (in_python(message),)));
    made.map_or_else(|error| error, PyErr::from_value)
}

pub fn class_of(error: &Error) -> &'static str {
    match error {
        Error::InFile { cause, .. } => class_of(cause),
        Error::Io { .. } => "FileError",
        Error::Recording(_) => "RecordingError",
        Error::Simulation(mc_sim::Error::Results(_)) => "ResultsError",
        Error::Simulation(mc_sim::Error::OwnPart { .. }) => "PartError",
        Error::NothingFound(_)
        | Error::Receiver(mc_sync::Error::NoSignal(_))
        | Error::Code(mc_code::Error::FailedFrames(_) | mc_code::Error::Impossible) => {
            "DecodeError"
        }
        Error::Plot(_) => "McsyncError",
        _ => "SettingError",
    }
}
