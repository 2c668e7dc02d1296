//! Reads users' files: recordings, pulses, bits, profiles and scenarios. The path `-` is standard input.
//!
//! Where a function takes `warn`, that gets a sentence for each thing skipped or repaired.

mod growing;

use std::path::Path;

use mc_record::{MOST_BYTES, Options, Recording, text_from_bytes};

pub use self::growing::follow;
use crate::decode::Profile;
use crate::error::{Error, require};
use crate::{OwnParts, Scenario, Seconds, files, text};

/// A recording in any format that [`mc_record`] reads.
pub fn recording(path: &Path, options: &Options) -> Result<Recording, Error> {
    Recording::from_bytes(&files::read(path, MOST_BYTES)?, options)
        .map_err(|cause| Error::in_file(path, cause))
}

/// A pulse, from a table of times and one column of values.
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
    Ok(table.times.iter().copied().zip(table.columns[0].values.iter().copied()).collect())
}

/// The digits 0 and 1 of a text, or the `true_bit` column of a generated trace.
pub fn bits(path: &Path) -> Result<Vec<bool>, Error> {
    let mut digits = text_from_bytes(&files::read(path, MOST_BYTES)?);
    if digits.lines().next().is_some_and(|header| header.ends_with(",true_bit")) {
        let cells = digits.lines().skip(1).filter_map(|line| line.rsplit(',').next());
        digits = cells.collect::<Vec<_>>().join("\n");
    }
    text::parse_bits(&digits).map_err(|cause| Error::in_file(path, cause))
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
