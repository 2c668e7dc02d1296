/// A time on the sample grid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Instant {
    /// The first sample at or after it.
    pub sample: i64,
    /// How far that sample is after it, from 0 to under 1.
    pub phase: f32,
}

impl Instant {
    /// A time this close to a sample instant is on it: 1.6 ms / 50 µs must be 32.
    pub const GUARD: f64 = 1e-6;

    /// Takes a time counted in samples. One that is not a number is never reached.
    #[inline(always)]
    pub fn new(position: f64) -> Self {
        let position = if position < 1e15 { position } else { 1e15 };
        let position = if position > -1e15 { position } else { -1e15 };
        let sample = mc_simd::ceil(position - Self::GUARD);
        let phase = sample as f64 - position;
        Self { sample, phase: if phase >= Self::GUARD { phase as f32 } else { 0.0 } }
    }

    /// The first sample after it.
    #[inline(always)]
    pub fn sample_after(self) -> i64 {
        self.sample + i64::from(self.phase == 0.0)
    }
}
