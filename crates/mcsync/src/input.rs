//! Reads users' files: recordings, pulses, bits, profiles and scenarios. The path `-` is standard input.
//!
//! Where a function takes `warn`, that gets a sentence for each thing skipped or repaired.

mod feed;
mod pulse;
mod reception;

use std::path::Path;

use mc_record::{MOST_BYTES, Options, Recording, symbols_from_bytes, text_from_bytes};

pub use self::feed::{Feed, FeedOptions};
pub use self::reception::{Reception, reception};
use crate::decode::{Profile, Transmitters};
use crate::error::{Error, require};
use crate::internal::terms::{BAUD, FOLLOW, TRUTH};
use crate::{OwnParts, Scenario, Seconds, files, text};

/// A recording in any format that [`mc_record`] reads.
pub fn recording(path: &Path, options: &Options) -> Result<Recording, Error> {
    recording_in(path, &whole(path)?, options)
}

fn recording_in(path: &Path, bytes: &[u8], options: &Options) -> Result<Recording, Error> {
    let mut recording =
        Recording::from_bytes(bytes, options).map_err(|cause| Error::in_file(path, cause))?;
    recording.file = Some(path.to_owned());
    Ok(recording)
}

/// The bytes of a recording. A port has no end to wait for.
fn whole(path: &Path) -> Result<Vec<u8>, Error> {
    require!(
        !feed::is_terminal(path),
        "{} is a serial port or a terminal; decode it as it arrives, with {FOLLOW} and {BAUD}",
        path.display()
    );
    files::read(path, MOST_BYTES)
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

/// The same for the times and values of a measurement that is in memory.
pub fn measured_pulse(
    points: Vec<(Seconds, f64)>,
    warn: impl FnMut(String),
) -> Result<Vec<(Seconds, f64)>, Error> {
    let is_finite = points.iter().all(|(time, value)| time.0.is_finite() && value.is_finite());
    require!(
        points.len() > 1 && is_finite && points.is_sorted_by(|one, next| one.0 < next.0),
        "the pulse needs two or more finite values, at times that rise"
    );
    pulse::clean(points, warn)
}

/// Bits in any form that [`mc_record::symbols_from_bytes`] reads, such as the digits 0 and 1, or the
/// truth in a generated trace.
pub fn bits(path: &Path) -> Result<Vec<bool>, Error> {
    bits_in(path, &files::read(path, MOST_BYTES)?)
}

fn bits_in(path: &Path, bytes: &[u8]) -> Result<Vec<bool>, Error> {
    let values = values_in(bytes, None, 2).map_err(|cause| Error::in_file(path, cause))?;
    Ok(values.into_iter().map(|value| value == 1).collect())
}

/// The same for levels or words, with this many `values`. The `realization` is taken from AcCoRD's output.
pub fn sent_values(path: &Path, realization: Option<u32>, values: usize) -> Result<Vec<u8>, Error> {
    let bytes = files::read(path, MOST_BYTES)?;
    values_in(&bytes, realization, values).map_err(|cause| Error::in_file(path, cause))
}

fn values_in(bytes: &[u8], realization: Option<u32>, values: usize) -> Result<Vec<u8>, Error> {
    /// More digits than this that are all 0 or 1 are bits.
    const FEW_SYMBOLS: usize = 24;
    let mut options = Options::default();
    options.realization = realization;
    let check = |(number, value): (usize, f64)| {
        require!(
            value.fract() == 0.0 && (0.0..values as f64).contains(&value),
            "symbol {number} is {value}, which {}",
            text::not_a_value(values)
        );
        Ok(value as u8)
    };
    let sent: Vec<u8> =
        (1..).zip(symbols_from_bytes(bytes, &options)?).map(check).collect::<Result<_, Error>>()?;
    require!(
        values == 2 || sent.len() <= FEW_SYMBOLS || sent.iter().any(|&value| value > 1),
        "it holds only 0 and 1, and transmitters differ in how they map bits to {values} values; write one digit for each symbol"
    );
    Ok(sent)
}

/// A list of transmitters.
pub fn transmitters(path: &Path) -> Result<Transmitters, Error> {
    let text = text_from_bytes(&files::read(path, files::SMALL_FILE)?);
    Transmitters::from_toml(&text).map_err(|cause| Error::in_file(path, cause))
}

/// What each of these `transmitters` sent, for [`Traffic::compare`](crate::decode::Traffic::compare). Takes one
/// file of [`bits`] for each, which is blank for a silent one, or else one generated log.
pub fn sent_packets(
    paths: &[impl AsRef<Path>],
    transmitters: &Transmitters,
) -> Result<Vec<Vec<bool>>, Error> {
    let count = transmitters.list().len();
    let contents = paths
        .iter()
        .map(|path| files::read(path.as_ref(), MOST_BYTES))
        .collect::<Result<Vec<_>, _>>()?;
    let named = |bytes: &[u8], name: String| {
        let (mut column, mut variable) = (Options::default(), Options::default());
        (column.columns, variable.variables) = (vec![name.clone()], vec![name]);
        let values = symbols_from_bytes(bytes, &column);
        values.or_else(|_| symbols_from_bytes(bytes, &variable)).unwrap_or_default()
    };
    // A file of plain digits gives those, whatever is asked for.
    if let [bytes] = &contents[..]
        && named(bytes, text::true_bits_of(0)) != named(bytes, "true_start_s_1".into())
    {
        let bits = |transmitter| {
            named(bytes, text::true_bits_of(transmitter))
                .iter()
                .map(|&value| value == 1.0)
                .collect()
        };
        return Ok((0..count).map(bits).collect());
    }
    require!(
        paths.len() == count,
        "{TRUTH} has {} files for {count} transmitters; give one for each, in the order of the list, and an empty one for a silent transmitter",
        paths.len()
    );
    let read = |(path, bytes): (&Path, &Vec<u8>)| {
        if text_from_bytes(bytes).trim().is_empty() { Ok(Vec::new()) } else { bits_in(path, bytes) }
    };
    paths.iter().map(AsRef::as_ref).zip(&contents).map(read).collect()
}

/// A link that [`calibrate`](crate::decode::calibrate) has learnt.
pub fn profile(path: &Path) -> Result<Profile, Error> {
    let text = text_from_bytes(&files::read(path, files::SMALL_FILE)?);
    Profile::from_toml(&text).map_err(|cause| Error::in_file(path, cause))
}

/// A scenario, with the files of pulses and of transmitters that it names read from beside it.
pub fn scenario(
    path: &Path,
    parts: &OwnParts,
    warn: impl FnMut(String),
) -> Result<Scenario, Error> {
    let text = text_from_bytes(&files::read(path, files::SMALL_FILE)?);
    let mut scenario =
        Scenario::parse_with(&text, parts).map_err(|cause| Error::in_file(path, cause))?;
    named_files(&mut scenario, &path.with_file_name(""), warn)?;
    Ok(scenario)
}

/// Reads the files of pulses and of transmitters that a `scenario` names, from this `folder`. Its results keep the warnings.
pub fn named_files(
    scenario: &mut Scenario,
    folder: &Path,
    mut warn: impl FnMut(String),
) -> Result<(), Error> {
    let mut warnings = Vec::new();
    scenario.load_pulses(|name| {
        pulse(&folder.join(name), |warning| {
            warnings.push(warning.clone());
            warn(warning);
        })
    })?;
    warnings.into_iter().for_each(|warning| scenario.keep_warning(warning));
    scenario.load_transmitters(|name| transmitters(&folder.join(name)))
}
