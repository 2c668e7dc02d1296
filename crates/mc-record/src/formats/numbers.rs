//! Numbers as binary files store them.

/// How a number is stored.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// `f`, `i` or `u`.
    pub letter: char,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Encoding {
    pub fn is_known(self) -> bool {
        matches!((self.letter, self.bytes), ('f', 2 | 4 | 8) | ('i' | 'u', 1..=8))
    }

    /// The number in the first bytes of `stored`. The encoding must be a known one.
    pub fn decode(self, stored: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let stored = &stored[..self.bytes];
        let bits = if self.is_big_endian {
            stored.iter().fold(0, append)
        } else {
            stored.iter().rev().fold(0, append)
        };
        let unused = 64 - 8 * self.bytes;
        match (self.letter, self.bytes) {
            ('f', 2) => half_precision(bits as u16),
            ('f', 4) => widened(f32::from_bits(bits as u32)),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}

/// A sign, five bits of exponent and ten of fraction.
fn half_precision(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023) / 1024.0);
    let size = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// A single-precision number to the seven digits that it holds, so that 0.2 stays 0.2.
pub(super) fn widened(number: f32) -> f64 {
    let scale = 10f64.powi(6 - f64::from(number).abs().log10().floor().clamp(-15.0, 6.0) as i32);
    Some((f64::from(number) * scale).round() / scale)
        .filter(|&short| short as f32 == number)
        .unwrap_or(number.into())
}
