//! gzip and zip. What they unpack to is measured before any memory is taken for it.

use std::borrow::Cow;
use std::io::{Cursor, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use crate::MOST_BYTES;
use crate::error::{Error, check_bytes, damaged};

const TOO_LARGE: &str = "the file unpacks to more than";

/// The bytes that `source` gives, counted up to just past `limit`.
pub(super) fn measure(source: impl Read, limit: u64) -> std::io::Result<u64> {
    std::io::copy(&mut source.take(limit + 1), &mut std::io::sink())
}

pub(crate) struct Unpacked<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Whether a logger was stopped before it closed the file. The bytes then end with a whole line.
    pub is_unfinished: bool,
}

/// What a gzip file holds. Any other file stays as it is.
pub(crate) fn unpack(bytes: &[u8]) -> Result<Unpacked<'_>, Error> {
    if !bytes.starts_with(b"\x1f\x8b\x08") {
        return Ok(Unpacked { bytes: bytes.into(), is_unfinished: false });
    }
    let failed = |cause| damaged("gzip file", cause);
    let mut counted = MultiGzDecoder::new(bytes).take(MOST_BYTES + 1);
    let is_unfinished = match std::io::copy(&mut counted, &mut std::io::sink()) {
        Err(cause) if cause.kind() != ErrorKind::UnexpectedEof => return Err(failed(cause)),
        outcome => outcome.is_err(),
    };
    let size = MOST_BYTES + 1 - counted.limit();
    check_bytes(size, TOO_LARGE)?;
    let mut unpacked = vec![0; size as usize];
    MultiGzDecoder::new(bytes).read_exact(&mut unpacked).map_err(failed)?;
    if is_unfinished {
        let end = memchr::memrchr2(b'\n', b'\r', &unpacked).filter(|_| super::is_text(&unpacked));
        unpacked.truncate(end.ok_or_else(|| damaged("gzip file", "it is cut off"))? + 1);
    }
    Ok(Unpacked { bytes: unpacked.into(), is_unfinished })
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
