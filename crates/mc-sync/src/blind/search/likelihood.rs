//! The likelihood of a few bins at a time, as both searches need it.

use crate::blind::model::tuning::MEMORY;
use crate::blind::model::{Curve, Model, Noise, counting, student};

/// What a path must remember to predict the noise of the next bin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Recent {
    /// The latest last.
    residuals: [f32; MEMORY],
    signal: f32,
}

/// `N` neighbouring bins, ready for the likelihood. The last ones may be padding.
pub(crate) struct Stretch<const N: usize> {
    length: usize,
    values: [f32; N],
    baselines: [f32; N],
    /// One or zero.
    present: [f32; N],
    usable: [f32; N],
    railed: [f32; N],
}

/// The likelihood as the searches compute it. `model/plain.rs` is its plain twin.
pub(crate) struct Likelihood<'a> {
    pub model: &'a Model,
    baselines: Vec<f32>,
    curve: Curve,
    ceiling: f32,
}

impl<'a> Likelihood<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            baselines: model.baselines(),
            curve: model.link.curve,
            ceiling: model.bins().frame.ceiling(),
        }
    }

    pub fn stretch<const N: usize>(&self, first: usize, length: usize) -> Stretch<N> {
        let bins = self.model.bins();
        let each = |value: &dyn Fn(usize) -> f32| {
            std::array::from_fn(|at| if at < length { value(first + at) } else { 0.0 })
        };
        Stretch {
            length,
            values: each(&|bin| bins.values[bin] as f32),
            baselines: each(&|bin| self.baselines[bin]),
            present: each(&|bin| bins.present[bin].into()),
            usable: each(&|bin| bins.usable[bin].into()),
            railed: each(&|bin| bins.railed[bin].into()),
        }
    }

    /// The tempered log-likelihood of a stretch, given the sum of the pulses there.
    #[inline(always)]
    pub fn weigh<const N: usize>(
        &self,
        stretch: &Stretch<N>,
        sums: &[f32; N],
        recent: &mut Recent,
    ) -> f64 {
        /// Holds the memory and the longest stretch.
        const ROOM: usize = 24;
        let (memory, spread) = match &self.model.link.noise {
            Noise::Analogue { memory, spread } => (memory, spread),
            &Noise::Counts { dispersion } => {
                let term = |at: usize| {
                    counting(
                        stretch.values[at].into(),
                        (stretch.baselines[at] + sums[at].max(0.0)).into(),
                        dispersion,
                    )
                };
                return (0..stretch.length)
                    .filter(|&at| stretch.usable[at] > 0.0)
                    .map(term)
                    .sum::<f64>()
                    / self.model.link.temper;
            }
        };
        let (mut residuals, mut signals) = ([0.0; ROOM], [0.0; ROOM]);
        residuals[..MEMORY].copy_from_slice(&recent.residuals);
        signals[0] = recent.signal;
        for at in 0..N {
            signals[1 + at] = self.curve.at(sums[at]);
            let expected = stretch.baselines[at] + signals[1 + at];
            let expected = if expected < self.ceiling { expected } else { self.ceiling };
            residuals[MEMORY + at] = (stretch.values[at] - expected) * stretch.present[at];
        }
        let mut terms: [f32; N] = std::array::from_fn(|at| residuals[MEMORY + at]);
        for (lag, weight) in (1..=MEMORY).zip(memory) {
            (0..N).for_each(|at| terms[at] -= weight * residuals[MEMORY + at - lag]);
        }
        let at_rail = self.model.bins().white_noise as f32;
        for at in 0..N {
            let variance = if stretch.railed[at] > 0.0 {
                at_rail
            } else {
                spread.variance(signals[1 + at], signals[at])
            };
            terms[at] = student(terms[at], variance) * stretch.usable[at];
        }
        recent.residuals.copy_from_slice(&residuals[stretch.length..][..MEMORY]);
        recent.signal = signals[stretch.length];
        f64::from(terms.iter().sum::<f32>()) / self.model.link.temper
    }
}

/// A place in a table of `slots`, a power of two, for paths with this `future`.
pub(crate) fn slot(future: u64, slots: usize) -> usize {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    (future.wrapping_mul(GOLDEN) >> 40) as usize & (slots - 1)
}
