//! `mcsync._native`: the calls from the Python package into the `mcsync` crate.
//!
//! The package checks and converts what its users give, and wraps what comes back. So this module takes
//! only plain values and arrays, and returns dictionaries. `_native.pyi` has its signatures.

mod arrays;
mod blocks;
mod channel_fit;
mod codes;
mod decoding;
mod exit;
mod failure;
mod job;
mod live;
mod out;
mod own_code;
mod packets;
mod recordings;
mod runs;
mod scenario;
mod spelling;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// Runs the `mcsync` command, which `program` starts, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>, program: PathBuf) -> u8 {
    py.detach(|| mc_cli::run(arguments, Some(&program)))
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        blocks::{receive, training_blocks, transmit},
        codes::Code,
        command,
        decoding::{calibrate, decode},
        exit::begin_exit,
        live::{Feed, Live},
        packets::{decode_packets, transmit_packets},
        recordings::read,
        runs::{Results, channel, run, search},
        scenario::{resolve, seconds, template},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        mcsync::internal::conventions::quieten_readers();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
