//! The per-symbol ML search, fast and plain. It is visible for the benchmarks only, and is not
//! part of the stable interface.

use mc_signal::Response;
use mc_simd::{Level, dispatch};

use super::contest::Contest;
pub use super::contest::Window;
use super::correlator::Correlator;
pub use super::correlator::Shape;
use crate::MEAN_FLOOR;

/// The search by itself. It finds the likeliest release: at which of a window's first samples, and
/// of which molecule.
#[derive(Clone, Debug)]
pub struct WindowSearch {
    correlators: Vec<Correlator>,
}

impl WindowSearch {
    /// For B alone, or for A and B, in windows of up to `widest` samples.
    pub fn new(responses: &[&Response], widest: usize) -> Self {
        let correlator = |response: &&Response| Correlator::new(response, widest);
        Self { correlators: responses.iter().map(correlator).collect() }
    }

    /// As the ML scheme does it: screens all hypotheses with a bounded error, and settles close calls.
    pub fn fast(&mut self, level: Level, windows: &[Window<'_>], shape: Shape) -> (usize, usize) {
        dispatch!(level, simd => {
            let mut contest = Contest::new();
            for (correlator, window) in self.correlators.iter_mut().zip(windows) {
                contest.enter(correlator.estimate_ratios(simd, window.counts, window.means, shape));
            }
            contest.clear_winner().unwrap_or_else(|| {
                let both = [0, windows.len() - 1].map(|at| (&self.correlators[at], windows[at]));
                contest.settle(&both[..windows.len()], shape)
            })
        })
    }

    /// Equations 6 and 18 term by term in double precision: the oracle for [`Self::fast`].
    pub fn plain(&self, windows: &[Window<'_>], shape: Shape) -> (usize, usize) {
        let (mut winner, mut best) = ((0, 0), f64::NEG_INFINITY);
        for hypothesis in 0..shape.hypotheses {
            for released in 0..windows.len() {
                let metric = self.log_likelihood(windows, shape.length, (hypothesis, released));
                if metric > best {
                    (winner, best) = ((hypothesis, released), metric);
                }
            }
        }
        winner
    }

    /// Leaves out ln r!, which no hypothesis changes.
    fn log_likelihood(
        &self,
        windows: &[Window<'_>],
        length: usize,
        (hypothesis, released): (usize, usize),
    ) -> f64 {
        let mut metric = 0.0;
        for (molecule, window) in windows.iter().enumerate() {
            for sample in 0..length {
                let mut mean = f64::from(window.means[sample].max(MEAN_FLOOR));
                if molecule == released && sample >= hypothesis {
                    mean += f64::from(self.correlators[molecule].pulse[sample - hypothesis]);
                }
                metric += f64::from(window.counts[sample]) * mean.ln() - mean;
            }
        }
        metric
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use mc_channel::{ReactiveReceiver, Seconds};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rand::{RngExt, SeedableRng};

    use super::*;

    static UNIT: LazyLock<Response> = LazyLock::new(|| {
        Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 1.0, 0.0).unwrap()
    });

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn fast_and_plain_agree_up_to_ties_at_every_level(
            peak in prop::sample::select(vec![0.0, 0.5, 10.0, 5e4, 1e7]),
            noise in prop::sample::select(vec![0.0, 1e-9, 5.0, 1e5]),
            interference in prop::sample::select(vec![0.0, 0.01, 0.1, 1.0]),
            molecules in 1..=2usize, length in 0..70usize, hypotheses in 1..70usize, seed: u64,
        ) {
            let response = UNIT.with_molecules_and_noise(peak / UNIT.peak_count(), noise).unwrap();
            let mut search = WindowSearch::new(&vec![&response; molecules], 70);
            let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
            let means: Vec<f32> = (0..80).map(|at| (noise + interference * peak * 20.0 / f64::from(20 + at)) as f32).collect();
            // Between two samples, where two hypotheses come closest.
            let mut pulse = [0.0; 80];
            response.pulse_into(Seconds(rng.random_range(0.0..hypotheses as f64) * 50e-6), 0, &mut pulse);
            let mut noisy = |mean: f32| (mean + mean.sqrt() * rng.random_range(-1.7..1.7)).round().max(0.0);
            let quiet: Vec<f32> = means.iter().map(|&mean| noisy(mean)).collect();
            let loud: Vec<f32> = means.iter().zip(pulse).map(|(mean, pulse)| noisy(mean + pulse)).collect();
            let windows = [Window { counts: &loud, means: &means }, Window { counts: &quiet, means: &means }];
            let (windows, shape) = (&windows[..molecules], Shape { length, hypotheses });

            let fast = search.fast(mc_simd::level(), windows, shape);
            let best = search.log_likelihood(windows, length, search.plain(windows, shape));
            prop_assert!(best - search.log_likelihood(windows, length, fast) <= 1e-12 * (1.0 + best.abs()));
            let estimates = search.correlators[0].results().to_vec();
            for (_, level) in mc_simd::levels() {
                prop_assert_eq!(search.fast(level, windows, shape), fast);
                prop_assert_eq!(search.correlators[0].results(), &estimates);
            }
        }
    }
}
