//! Writes recordings and generated traces: for MATLAB if the name ends in `.mat`, for NumPy if it
//! ends in `.npz`, and otherwise as CSV. An ending that promises another format is refused.

mod digits;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use mc_record::save::{self, Variable};

use crate::error::require;
use crate::files::{Claim, Digest, Origin, Output};
use crate::generate::table::Table;
use crate::generate::{PacketLog, Transmission};
use crate::internal::terms::OUT;
use crate::{Destination, Error, Recording, text};

type SaveArrays = fn(&mut File, &[Variable<'_>]) -> io::Result<()>;

/// How arrays are saved under this name. None for CSV.
fn format_of(path: &Path) -> Result<Option<SaveArrays>, Error> {
    const TEXT: [&str; 6] = ["csv", "txt", "dat", "log", "out", "tmp"];
    const LONGEST: usize = 7;
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    match ending.as_str() {
        "mat" => Ok(Some(|file, variables| save::mat(BufWriter::new(file), variables))),
        "npz" => Ok(Some(|file, variables| save::npz(BufWriter::new(file), variables))),
        // That of `run0.5` or of a temporary file promises no format.
        other => {
            require!(
                !other.starts_with(char::is_alphabetic)
                    || other.len() > LONGEST
                    || TEXT.contains(&other),
                "{} would not be a .{ending} file; give {OUT} a name that ends in .csv, .mat or .npz",
                path.display()
            );
            Ok(None)
        }
    }
}

/// Fails, before any work, if these functions would refuse the name or the file that has it.
pub fn check(to: &Destination) -> Result<(), Error> {
    format_of(&to.path)?;
    to.check_file()
}

fn save(
    to: Destination,
    origin: Option<Origin>,
    variables: &[Variable<'_>],
    as_csv: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), Error> {
    let format = format_of(&to.path)?;
    let (claim, name) = Claim::file(to)?;
    let fill = |file: &mut File| match format {
        Some(save_arrays) => save_arrays(file, variables),
        None => as_csv(file),
    };
    claim.with_origin(origin).add(vec![Output::filled_by(name, fill)])
}

/// With the file of the `recording` as an input.
pub(crate) fn sparing(to: impl Into<Destination>, recording: &Recording) -> Destination {
    recording.file.iter().fold(to.into(), Destination::with_input)
}

/// For what only these very samples can make again.
pub(crate) fn samples_as_origin(recording: &Recording, refusal: &str) -> Origin {
    Origin::Data { digest: digest_of(recording), refusal: refusal.into() }
}

pub(crate) fn digest_of(recording: &Recording) -> Digest {
    let mut digest = Digest::default();
    let times = Vec::from_iter(recording.times.iter().map(|time| time.0));
    for numbers in recording.columns.iter().map(|column| &column.values).chain([&times]) {
        for piece in numbers.chunks(1 << 12) {
            digest =
                digest.and(&Vec::from_iter(piece.iter().flat_map(|number| number.to_le_bytes())));
        }
    }
    digest
}

/// Saves `time_s` and each column.
pub fn save_recording(to: impl Into<Destination>, recording: &Recording) -> Result<(), Error> {
    let to = sparing(to, recording);
    check(&to)?;
    let origin = recording.file.as_deref().map_or_else(
        || samples_as_origin(recording, "holds other samples, which mcsync cannot read again"),
        Origin::of_input,
    );
    let times: Vec<f64> = recording.times.iter().map(|time| time.0).collect();
    let columns = recording.columns.iter().map(|column| (column.name.as_str(), &column.values[..]));
    let variables = Vec::from_iter([("time_s", &times[..])].into_iter().chain(columns));
    save(to, Some(origin), &variables, |file| write_csv(file, recording))
}

/// The same as CSV, with every number exact.
pub fn write_csv(mut out: impl Write, recording: &Recording) -> io::Result<()> {
    const ROWS_A_PIECE: usize = 1 << 16;
    let names = recording.columns.iter().map(|column| column.name.clone());
    out.write_all(text::csv([["time_s".into()].into_iter().chain(names).collect()]).as_bytes())?;
    let rows = recording.times.len();
    let piece = |first: usize, mut text: Vec<u8>| {
        text.clear();
        for row in first..rows.min(first + ROWS_A_PIECE) {
            digits::append(&mut text, recording.times[row].0);
            for column in &recording.columns {
                text.push(b',');
                digits::append(&mut text, column.values[row]);
            }
            text.push(b'\n');
        }
        text
    };
    // Printing takes as long as reading, so a second thread helps. A pool would reserve memory for every core.
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for first in (0..rows).step_by(2 * ROWS_A_PIECE) {
        (early, late) = std::thread::scope(|scope| {
            let helper = scope.spawn(|| piece(first + ROWS_A_PIECE, late));
            (piece(first, early), helper.join().expect("printing cannot fail"))
        });
        out.write_all(&early)?;
        out.write_all(&late)?;
    }
    out.flush()
}

/// Saves what [`Transmission::to_csv`] has. As arrays, the two columns of the truth have one entry
/// for each symbol.
pub fn save_transmission(
    to: impl Into<Destination>,
    transmission: &Transmission,
) -> Result<(), Error> {
    save_table(to.into(), &transmission.table())
}

/// The same for what [`PacketLog::to_csv`] has.
pub fn save_packet_log(to: impl Into<Destination>, log: &PacketLog) -> Result<(), Error> {
    save_table(to.into(), &log.table())
}

fn save_table(to: Destination, table: &Table<'_>) -> Result<(), Error> {
    let step = table.link.a().sample_interval().0;
    let times = (0..table.trace.len()).map(|sample| sample as f64 * step);
    let mut arrays: Vec<(&str, Vec<f64>)> = vec![("time_s", times.collect())];
    for (name, values) in table.columns() {
        arrays.push((name, values.iter().copied().map(f64::from).collect()));
    }
    for truth in &table.truths {
        let (starts, values) =
            truth.sent.iter().map(|symbol| (symbol.start.0, f64::from(symbol.level))).unzip();
        arrays.extend([(&*truth.start_name, starts), (&*truth.value_name, values)]);
    }
    let variables: Vec<Variable<'_>> =
        arrays.iter().map(|(name, values)| (*name, &values[..])).collect();
    let csv = if format_of(&to.path)?.is_none() { table.to_csv()? } else { String::new() };
    save(to, None, &variables, |file| file.write_all(csv.as_bytes()))
}
