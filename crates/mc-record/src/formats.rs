//! Tells a file's format from its bytes. Each format has a module that makes a [`Table`] of it.

pub(crate) mod accord;
mod arrays;
mod delimited;
#[cfg(feature = "hdf5")]
mod hdf5;
mod json;
mod keyed;
mod list;
mod mat4;
pub(crate) mod mat5;
mod numbers;
#[cfg(feature = "numpy")]
mod numpy;
mod octave;
mod packed;
mod pairs;
mod sheets;
mod terminal;
mod text;
mod wav;
mod xls_ods;
mod xlsx;

pub(crate) use self::packed::unpack;
use crate::error::{Error, ambiguous, check_bytes};
use crate::table::Table;
use crate::terms::{COLUMN, VARIABLE};
use crate::{Options, encoding};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Text,
    /// A workbook, or NumPy's archive.
    Zip,
    Xls,
    Mat4,
    Mat5,
    Hdf5,
    Npy,
    Wav,
}

fn format(bytes: &[u8]) -> Format {
    /// MATLAB 7.3 puts a header of its own before the HDF5 file.
    const HDF5_OFFSETS: [usize; 2] = [0, 512];
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    match () {
        () if has(0, b"PK\x03\x04") => Format::Zip,
        () if has(0, b"\xd0\xcf\x11\xe0") => Format::Xls,
        () if HDF5_OFFSETS.iter().any(|&at| has(at, b"\x89HDF\r\n\x1a\n")) => Format::Hdf5,
        () if has(124, b"\0\x01IM") || has(124, b"\x01\0MI") => Format::Mat5,
        () if has(0, b"\x93NUMPY") => Format::Npy,
        () if has(0, b"RIFF") && has(8, b"WAVE") => Format::Wav,
        () if mat4::is_file(bytes) => Format::Mat4,
        () => Format::Text,
    }
}

pub(crate) fn is_text(bytes: &[u8]) -> bool {
    format(bytes) == Format::Text
}

pub(crate) fn has_variables(bytes: &[u8]) -> bool {
    match format(bytes) {
        Format::Mat4 | Format::Mat5 | Format::Hdf5 => true,
        Format::Zip => matches!(packed::contents(bytes), Ok(packed::Contents::Npz)),
        Format::Text | Format::Xls | Format::Npy | Format::Wav => false,
    }
}

/// A table with at least one row.
pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    check_bytes(bytes.len() as u64, "the file is larger than")?;
    let unpacked = unpack(bytes)?;
    let bytes = &*unpacked.bytes;
    let mut table = match format(bytes) {
        Format::Text => text::read(&encoding::decode(bytes), options),
        Format::Zip => match packed::contents(bytes)? {
            packed::Contents::Xlsx => guarded("xlsx workbook", || xlsx::read(bytes, options)),
            packed::Contents::Ods => guarded("ods workbook", || xls_ods::read_ods(bytes, options)),
            #[cfg(feature = "numpy")]
            packed::Contents::Npz => numpy::read_archive(bytes, options),
            #[cfg(not(feature = "numpy"))]
            packed::Contents::Npz => Err(left_out("numpy")),
        },
        Format::Xls => guarded("xls workbook", || xls_ods::read_xls(bytes, options)),
        Format::Mat4 => mat4::read(bytes, options),
        Format::Mat5 => mat5::read(bytes, options),
        Format::Wav => wav::read(bytes),
        #[cfg(feature = "hdf5")]
        Format::Hdf5 => guarded("HDF5 file", || hdf5::read(bytes, options)),
        #[cfg(not(feature = "hdf5"))]
        Format::Hdf5 => Err(left_out("hdf5")),
        #[cfg(feature = "numpy")]
        Format::Npy => numpy::read(bytes, options),
        #[cfg(not(feature = "numpy"))]
        Format::Npy => Err(left_out("numpy")),
    }?;
    if !options.variables.is_empty() && !table.has_variables {
        return Err(ambiguous(
            "this file has no variables",
            format!("give {COLUMN} in place of {VARIABLE}"),
        ));
    }
    if table.rows() == 0 {
        return Err(Error::Unreadable(table.lack.unwrap_or(
            "there are no rows of numbers; a recording has a value on each line".into(),
        )));
    }
    if unpacked.is_unfinished {
        table.warnings.push("the gzip file was not closed, so its last rows may be missing".into());
    }
    Ok(table)
}

#[cfg(not(all(feature = "hdf5", feature = "numpy")))]
fn left_out(feature: &str) -> Error {
    Error::Unreadable(format!(
        "this file needs the feature {feature:?} of mc-record; turn it on, or save the file as CSV"
    ))
}

/// Other projects' readers of large formats may panic on a damaged file.
fn guarded(
    kind: &str,
    read: impl FnOnce() -> Result<Table, Error> + std::panic::UnwindSafe,
) -> Result<Table, Error> {
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| Err(crate::error::damaged(kind, "its reader gave up")))
}
