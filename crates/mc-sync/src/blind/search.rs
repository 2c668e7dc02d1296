//! Finds the likeliest levels under a model: on its ticks, or together with new ticks.

pub(super) mod free;
pub(super) mod grid;

use super::model::{Curve, Model};
use super::noise::{Noise, counting, student};
use super::tuning::MEMORY;

/// What a path must remember to predict the noise of the next bin.
#[derive(Clone, Copy, Debug, Default)]
struct Recent {
    /// The latest last.
    residuals: [f32; MEMORY],
    signal: f32,
}

/// `N` neighbouring bins, ready for the likelihood. The last ones may be padding.
struct Stretch<const N: usize> {
    length: usize,
    values: [f32; N],
    baselines: [f32; N],
    /// One or zero.
    present: [f32; N],
    usable: [f32; N],
    railed: [f32; N],
}

/// The likelihood as the searches compute it. [`Model::log_likelihood`] is its plain twin.
struct Judge<'a> {
    model: &'a Model,
    baselines: Vec<f32>,
    curve: Curve,
    ceiling: f32,
}

impl<'a> Judge<'a> {
    fn new(model: &'a Model) -> Self {
        Self {
            model,
            baselines: model.baselines(),
            curve: model.curve,
            ceiling: model.bins.frame.ceiling(),
        }
    }

    fn stretch<const N: usize>(&self, first: usize, length: usize) -> Stretch<N> {
        let bins = &*self.model.bins;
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
    fn weigh<const N: usize>(
        &self,
        stretch: &Stretch<N>,
        sums: &[f32; N],
        recent: &mut Recent,
    ) -> f64 {
        /// Holds the memory and the longest stretch.
        const ROOM: usize = 24;
        let (memory, spread) = match &self.model.noise {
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
                    / self.model.temper;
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
        let at_rail = self.model.bins.white_noise as f32;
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
        f64::from(terms.iter().sum::<f32>()) / self.model.temper
    }
}

/// A place in a table of `slots`, a power of two, for paths with this `future`.
fn slot(future: u64, slots: usize) -> usize {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    (future.wrapping_mul(GOLDEN) >> 40) as usize & (slots - 1)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::blind::bins::{Bins, Frame};
    use crate::blind::clock::{self, Clock, Tick};
    use crate::blind::guess::{self, OUTLINES, Trend};
    use crate::blind::samples::{Habits, Samples};
    use crate::blind::{Sensor, pulse};

    /// Nine symbols in so much noise that many sequences are likely.
    fn noisy_model(sensor: Sensor, seed: u64) -> Model {
        let (mut rng, mut samples) = (rand_pcg::Pcg64Mcg::seed_from_u64(seed), Samples::default());
        (0..64).for_each(|time| samples.add(time.into(), f64::from(rng.random_range(0..6))));
        let habits = Habits { step: 1.0, only_changes: false, cumulative: false, sensor };
        let frame = Frame::new(&samples, &habits, 8.0).unwrap();
        let bins = Arc::new(Bins::new(&samples, frame, 0..72));
        let mut model = guess::model(&bins, &OUTLINES[1].shape(8.0), Trend::Level, Clock::STEADY);
        model.ticks = clock::complete(&[Tick::zero(0.3)], 8.0, bins.len());
        model.repeat =
            model.pulse.iter().take(pulse::rise(&model.pulse)).map(|value| -0.2 * value).collect();
        // A path begins idle unless something was just released.
        (model.past_releases, model.temper) = (1, 3.0);
        model.curve.bend = if sensor == Sensor::Analogue { 0.5 } else { 0.0 };
        model
    }

    #[test]
    fn the_grid_search_gives_the_probabilities_that_trying_every_sequence_does() {
        for (sensor, seed) in [Sensor::Counts, Sensor::Analogue]
            .into_iter()
            .flat_map(|sensor| (0..4).map(move |seed| (sensor, seed)))
        {
            let mut model = noisy_model(sensor, seed);
            let found = grid::decide(&mut model, &[], 512);
            let likelihood = |sequence: usize| {
                let mut tried = model.clone();
                tried
                    .ticks
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, tick)| tick.level = (sequence >> at & 1) as u8);
                ((tried.log_likelihood() - model.log_likelihood()) / model.temper).exp()
            };
            let all: Vec<f64> = (0..1 << model.ticks.len()).map(likelihood).collect();
            for (at, (tick, found)) in model.ticks.iter().zip(found).enumerate() {
                let agreeing =
                    (0..all.len()).filter(|sequence| sequence >> at & 1 == usize::from(tick.level));
                let exact =
                    agreeing.map(|sequence| all[sequence]).sum::<f64>() / all.iter().sum::<f64>();
                assert!((found - exact).abs() < 1e-3, "{sensor:?} {seed} {at}: {found} {exact}");
            }
        }
    }
}
