//! Bytes as frames: a 32-bit length, the bytes, then zeros, all most significant bit first.

use crate::code::{from_bits, to_bits};
use crate::error::{Error, require};
use crate::{Code, Frame};

const LENGTH_BITS: usize = 32;
const MOST_BYTES: usize = 1 << 24;

fn check_length(bytes: usize) -> Result<f64, Error> {
    require(
        "the number of bytes",
        bytes as f64,
        bytes <= MOST_BYTES,
        format!("at most {MOST_BYTES}"),
    )
}

/// The bits to send for up to 16 MiB of `bytes`.
pub fn encode_bytes(code: &dyn Code, bytes: &[u8]) -> Result<Vec<bool>, Error> {
    check_length(bytes.len())?;
    let mut data: Vec<bool> = to_bits(bytes.len() as u32, LENGTH_BITS)
        .chain(bytes.iter().flat_map(|&byte| to_bits(byte.into(), 8)))
        .collect();
    data.resize(data.len().next_multiple_of(code.data_bits()), false);
    code.encode(&data)
}

/// The bytes that [`encode_bytes`] sent, or the frames that failed. Later frames are ignored.
pub fn decode_bytes(code: &dyn Code, frames: &[Frame]) -> Result<Vec<u8>, Error> {
    let failed = |count: usize| {
        (0..count)
            .filter(|&index| {
                frames
                    .get(index)
                    .is_none_or(|frame| frame.failed || frame.data.len() != code.data_bits())
            })
            .collect::<Vec<_>>()
    };
    let header_frames = LENGTH_BITS.div_ceil(code.data_bits());
    if !failed(header_frames).is_empty() {
        return Err(Error::FailedFrames(failed(frames.len().max(header_frames))));
    }
    let data: Vec<bool> = frames.iter().flat_map(|frame| frame.data.iter().copied()).collect();
    let length = from_bits(&data[..LENGTH_BITS]) as usize;
    check_length(length)?;
    let missing = failed((LENGTH_BITS + 8 * length).div_ceil(code.data_bits()));
    if !missing.is_empty() {
        return Err(Error::FailedFrames(missing));
    }
    Ok(data[LENGTH_BITS..][..8 * length].chunks(8).map(|byte| from_bits(byte) as u8).collect())
}
