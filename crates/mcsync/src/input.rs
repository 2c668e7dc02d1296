//! Reads users' files: recordings, pulses, bits, profiles and scenarios. The path `-` is standard input.
//!
//! Where a function takes `warn`, that gets a sentence for each thing skipped or repaired.

mod growing;
mod pulse;
mod reception;

use std::path::Path;

use mc_record::{MOST_BYTES, Options, Recording, symbols_from_bytes, text_from_bytes};

pub use self::growing::follow;
pub use self::reception::{Reception, reception};
use crate::decode::Profile;
use crate::error::{Error, require};
use crate::{OwnParts, Scenario, Seconds, files};

/// A recording in any format that [`mc_record`] reads.
pub fn recording(path: &Path, options: &Options) -> Result<Recording, Error> {
    Recording::from_bytes(&files::read(path, MOST_BYTES)?, options)
        .map_err(|cause| Error::in_file(path, cause))
}

/// A pulse, from a table of times and one column of values. A measured one is moved to start at
/// time zero and from a baseline of zero, and is turned over if it points down.
pub fn pulse(path: &Path, mut warn: impl FnMut(String)) -> Result<Vec<(Seconds, f64)>, Error> {
    let needs =
        "a pulse file needs a time column with its unit in the header, and one column of values";
    let table = recording(path, &Options::default())
        .map_err(|cause| Error::Refused(format!("{needs}: {cause}")))?;
    table.warnings.iter().for_each(|warning| warn(format!("{}: {warning}", path.display())));
    require!(
        table.columns.len() == 1,
        "{} has two pulses; keep the times and one column of values",
        path.display()
    );
    let points = table.times.iter().copied().zip(table.columns[0].values.iter().copied()).collect();
    let cleaned = pulse::clean(points, |warning| warn(format!("{}: {warning}", path.display())));
    cleaned.map_err(|cause| Error::in_file(path, cause))
}

/// Bits in any form that [`mc_record::symbols_from_bytes`] reads, such as the digits 0 and 1, or the
/// truth in a generated trace.
pub fn bits(path: &Path) -> Result<Vec<bool>, Error> {
    sent_bits(path, None)
}

/// The same, with the `realization` to take if the file is AcCoRD's output.
pub fn sent_bits(path: &Path, realization: Option<u32>) -> Result<Vec<bool>, Error> {
    let mut options = Options::default();
    options.realization = realization;
    let read = |bytes: &[u8]| {
        let values = symbols_from_bytes(bytes, &options)?;
        match (1..).zip(&values).find(|(_, value)| ![0.0, 1.0].contains(*value)) {
            Some((number, value)) => Err(Error::Refused(format!(
                "symbol {number} is {value}, which is not a bit; write only 0 and 1"
            ))),
            None => Ok(values.iter().map(|&value| value == 1.0).collect()),
        }
    };
    read(&files::read(path, MOST_BYTES)?).map_err(|cause| Error::in_file(path, cause))
}

/// A link that [`calibrate`](crate::decode::calibrate) has learnt.
pub fn profile(path: &Path) -> Result<Profile, Error> {
    let text = text_from_bytes(&files::read(path, files::SMALL_FILE)?);
    Profile::from_toml(&text).map_err(|cause| Error::in_file(path, cause))
}

/// A scenario, with the pulse files that it names read from beside it.
pub fn scenario(
    path: &Path,
    parts: &OwnParts,
    mut warn: impl FnMut(String),
) -> Result<Scenario, Error> {
    let text = text_from_bytes(&files::read(path, files::SMALL_FILE)?);
    let mut scenario =
        Scenario::parse_with(&text, parts).map_err(|cause| Error::in_file(path, cause))?;
    scenario.load_pulses(|name| pulse(&path.with_file_name("").join(name), &mut warn))?;
    Ok(scenario)
}
