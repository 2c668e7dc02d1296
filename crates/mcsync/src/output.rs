//! Writes recordings and generated traces: for MATLAB if the name ends in `.mat`, for NumPy if it
//! ends in `.npz`, and otherwise as CSV. An ending that promises another format is refused.

mod digits;

use std::io::{BufWriter, Write};
use std::path::Path;

use mc_record::save::{self, Variable};

use crate::generate::table::Table;
use crate::generate::{PacketLog, Transmission};
use crate::internal::terms::OUT;
use crate::{Error, Recording, files, text};

/// Whether an `ending` promises another format than text. That of `run0.5` or of a temporary file is none.
fn is_other_format(ending: &str) -> bool {
    const TEXT: [&str; 6] = ["csv", "txt", "dat", "log", "out", "tmp"];
    const LONGEST: usize = 7;
    ending.starts_with(char::is_alphabetic) && ending.len() <= LONGEST && !TEXT.contains(&ending)
}

/// Saves the `variables` if the name asks for that, and tells whether it does.
fn save_arrays(path: &Path, variables: &[Variable<'_>]) -> Result<bool, Error> {
    match path
        .extension()
        .and_then(|ending| ending.to_str())
        .map(str::to_ascii_lowercase)
        .as_deref()
    {
        Some("mat") => files::write_with(path, |file| save::mat(BufWriter::new(file), variables))?,
        Some("npz") => files::write_with(path, |file| save::npz(BufWriter::new(file), variables))?,
        Some(ending) if is_other_format(ending) => {
            return Err(Error::Refused(format!(
                "{} would not be a .{ending} file; give {OUT} a name that ends in .csv, .mat or .npz",
                path.display()
            )));
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Saves `time_s` and each column.
pub fn save_recording(path: &Path, recording: &Recording) -> Result<(), Error> {
    let times: Vec<f64> = recording.times.iter().map(|time| time.0).collect();
    let columns = recording.columns.iter().map(|column| (column.name.as_str(), &column.values[..]));
    if save_arrays(path, &[("time_s", &times[..])].into_iter().chain(columns).collect::<Vec<_>>())?
    {
        return Ok(());
    }
    files::write_with(path, |file| write_csv(file, recording))
}

/// The same as CSV, with every number exact.
pub fn write_csv(mut out: impl Write, recording: &Recording) -> std::io::Result<()> {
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
pub fn save_transmission(path: &Path, transmission: &Transmission) -> Result<(), Error> {
    save_table(path, &transmission.table())
}

/// The same for what [`PacketLog::to_csv`] has.
pub fn save_packet_log(path: &Path, log: &PacketLog) -> Result<(), Error> {
    save_table(path, &log.table())
}

fn save_table(path: &Path, table: &Table<'_>) -> Result<(), Error> {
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
    if save_arrays(path, &variables)? { Ok(()) } else { files::write(path, table.to_csv()?) }
}
