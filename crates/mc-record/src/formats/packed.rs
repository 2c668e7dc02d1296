//! gzip and zip. What they unpack to is measured before any memory is taken for it.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use crate::MOST_BYTES;
use crate::error::{Error, check_bytes, damaged};

const TOO_LARGE: &str = "the file unpacks to more than";

/// The bytes that `source` gives, counted up to just past `limit`.
pub(super) fn measure(source: impl Read, limit: u64) -> std::io::Result<u64> {
    std::io::copy(&mut source.take(limit + 1), &mut std::io::sink())
}

/// What a gzip file holds. Any other file stays as it is.
pub(crate) fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Error> {
    if !bytes.starts_with(b"\x1f\x8b\x08") {
        return Ok(bytes.into());
    }
    let failed = |cause| damaged("gzip file", cause);
    let size = measure(MultiGzDecoder::new(bytes), MOST_BYTES).map_err(failed)?;
    check_bytes(size, TOO_LARGE)?;
    let mut unpacked = vec![0; size as usize];
    MultiGzDecoder::new(bytes).read_exact(&mut unpacked).map_err(failed)?;
    Ok(unpacked.into())
}

pub(super) enum Contents {
    Xlsx,
    Ods,
    Npz,
}

pub(super) fn open(bytes: &[u8]) -> Result<zip::ZipArchive<Cursor<&[u8]>>, Error> {
    zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("workbook or archive", cause))
}

/// What a zip archive is. Declared sizes refuse it at once; unpacking catches one that understates them.
pub(super) fn contents(bytes: &[u8]) -> Result<Contents, Error> {
    let mut archive = open(bytes)?;
    check_bytes(
        archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX),
        TOO_LARGE,
    )?;
    let (mut total, mut names) = (0, Vec::new());
    for index in 0..archive.len() {
        let mut entry =
            archive.by_index(index).map_err(|cause| damaged("workbook or archive", cause))?;
        names.push(String::from_utf8_lossy(entry.name_raw()).into_owned());
        total += measure(&mut entry, MOST_BYTES - total).map_err(|cause| {
            damaged("workbook or archive", format!("{}: {cause}", names[index]))
        })?;
        check_bytes(total, TOO_LARGE)?;
    }
    let has = |ending: &str| names.iter().any(|name| name.ends_with(ending));
    match () {
        () if has(".npy") => Ok(Contents::Npz),
        () if has("content.xml") => Ok(Contents::Ods),
        () if has(".xml") => Ok(Contents::Xlsx),
        () => Err(Error::Unreadable(
            "this is a zip archive, but no workbook; unpack it, and give the recording in it"
                .into(),
        )),
    }
}
