//! The blind decoder, on simulated testbeds.

mod alphabets;
mod collision;
mod edges;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
mod links;
mod live;
mod logs;
mod packets;
mod short;
mod testbed;
mod trust;

use mc_code::Edits;
use mc_sync::blind::{Decoder, Decoding, Doubt};
use mc_sync::{Seconds, Symbol};
use testbed::{Curve, Memory, Reading, Recording, Shape, Testbed};

/// An easy testbed, to vary.
const PLAIN: Testbed = Testbed {
    shape: Shape::Swell,
    rise: 0.4,
    crosstalk: 0.0,
    reading: analogue(0.05, Curve::Linear),
    memory: Memory::None,
    samples_a_symbol: 8.0,
    interval: [1.0; 2],
    gain: [1.0; 2],
    alpha: 0.0,
    jitter: 0.0,
    size_scatter: 0.03,
    drift: 0.0,
    symbols: 80,
    levels: 2,
    seed: 1,
};

const fn analogue(noise: f64, curve: Curve) -> Reading {
    Reading::Analogue { noise, ripple: 0.0, curve, inverted: false }
}

fn decoder() -> Decoder {
    Decoder::new(Seconds(1.0)).unwrap()
}

fn decode(recording: &Recording) -> Decoding {
    decoder().decode(&recording.times, &recording.values).unwrap()
}

fn bits(symbols: &[Symbol]) -> Vec<bool> {
    symbols.iter().map(Symbol::bit).collect()
}

fn edits(recording: &Recording, symbols: &[Symbol]) -> usize {
    Edits::between(&recording.bits, &bits(symbols)).total()
}

#[track_caller]
fn assert_exact(recording: &Recording, decoding: &Decoding, case: impl std::fmt::Debug) {
    assert_eq!(
        (edits(recording, &decoding.symbols), &decoding.doubts[..]),
        (0, &[][..]),
        "{case:?}"
    );
}

impl Recording {
    /// Only the samples that `keep` wants, by their time.
    fn retain(&mut self, keep: impl Fn(f64) -> bool) {
        let samples = self.times.iter().zip(&self.values).filter(|(time, _)| keep(time.0));
        (self.times, self.values) = samples.map(|(time, value)| (*time, *value)).unzip();
    }

    /// Appends the samples of `other` after a pause without any.
    fn append(&mut self, other: &Self, pause: f64) {
        let shift = self.times[self.times.len() - 1].0 + pause;
        self.times.extend(other.times.iter().map(|time| Seconds(time.0 + shift)));
        self.values.extend(&other.values);
    }
}
