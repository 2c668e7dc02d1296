//! What kind of sensor wrote a recording.

use serde::{Deserialize, Serialize};

/// What the samples of a recording are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sensor {
    /// Numbers of molecules, with Poisson noise that may be over-dispersed.
    Counts,
    /// Readings with correlated, heavy-tailed noise that may grow with the signal.
    Analogue,
}

/// Which way a pulse moves the reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Polarity {
    /// It rises.
    Up,
    /// It falls.
    Down,
}
