//! The sensor's curve.

/// The sensor's response to the sum of the pulses. A positive bend saturates, as a logarithm or a
/// root does, and a negative one grows as a power above one does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Curve {
    pub bend: f32,
}

impl Curve {
    #[inline(always)]
    pub fn at(self, sum: f32) -> f32 {
        let level = if sum > 0.0 { sum } else { 0.0 };
        sum * (1.0 - self.bend.min(0.0) * level) / (1.0 + self.bend.max(0.0) * level)
    }

    /// The derivatives by the sum and by the bend.
    pub fn slopes(self, sum: f32) -> [f32; 2] {
        let level = sum.max(0.0);
        let flattening = (1.0 + self.bend.max(0.0) * level).powi(-2);
        [flattening - 2.0 * self.bend.min(0.0) * level, -level * level * flattening]
    }
}
