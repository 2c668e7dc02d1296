//! Sends a file over a link: bytes to bits, and decoded symbols back to bytes.

use std::path::Path;

use mc_code::{Code, ErrorRates, Frame, SoftBit};
use mc_sync::Symbol;

use crate::error::{Error, require};
use crate::files;
use crate::internal::terms::CODE;

/// A recording's error rates are unknown, so these (slip, substitution) rates are tried in turn.
/// The checksums tell which worked.
const TRIED_RATES: [(f64, f64); 3] = [(0.003, 0.005), (0.01, 0.02), (0.0007, 0.02)];

/// The bits to send for up to 16 MiB of `bytes`.
pub fn encode(code: &dyn Code, bytes: &[u8]) -> Result<Vec<bool>, Error> {
    check(code)?;
    Ok(mc_code::encode_bytes(code, bytes)?)
}

/// The same for a file. The path `-` is standard input.
pub fn encode_file(code: &dyn Code, path: &Path) -> Result<Vec<bool>, Error> {
    encode(code, &files::read(path, files::SMALL_FILE)?)
}

/// The bytes that were sent, if every frame's checksum holds. Otherwise the error lists the frames
/// that failed.
pub fn receive(code: &dyn Code, symbols: &[Symbol]) -> Result<Vec<u8>, Error> {
    check(code)?;
    let soft = |symbol: &Symbol| SoftBit::new(symbol.bit(), symbol.confidence().unwrap_or(1.0));
    let received = symbols.iter().map(soft).collect::<Result<Vec<_>, _>>()?;
    let whole = |frames: &[Frame]| frames.iter().filter(|frame| !frame.failed).count();
    let mut best: Vec<Frame> = Vec::new();
    for (slips, substitutions) in TRIED_RATES {
        let frames = code.decode(&received, ErrorRates::new(slips, slips, substitutions)?)?;
        if whole(&frames) >= whole(&best) {
            best = frames;
        }
        if whole(&best) == best.len() {
            break;
        }
    }
    Ok(mc_code::decode_bytes(code, &best)?)
}

/// The same for the first of several `readings` that holds a whole file. Otherwise the error is the first one's.
pub fn receive_any(code: &dyn Code, readings: &[Vec<Symbol>]) -> Result<Vec<u8>, Error> {
    let first = receive(code, readings.first().map_or(&[], Vec::as_slice));
    readings.iter().skip(1).fold(first, |outcome, other| {
        outcome.or_else(|error| receive(code, other).map_err(|_| error))
    })
}

/// The paper's marker code cannot tell a damaged file from a whole one.
fn check(code: &dyn Code) -> Result<(), Error> {
    require!(
        code.is_soft(),
        "files are sent with {}; leave {CODE} out to get the bits",
        CODE.to("marker-ldpc")
    );
    Ok(())
}
