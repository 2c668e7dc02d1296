//! The per-symbol ML search, fast and plain. It is visible for the benchmarks only, and is not
//! part of the stable interface.

use mc_signal::Response;

use crate::MEAN_FLOOR;
use crate::correlator::{Correlator, Leader};

/// One molecule's observation window.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window<'a> {
    /// The counts from the window's first sample on; they may go on past its end.
    pub counts: &'a [f32],
    /// The mean without the new release, padded to a multiple of 16.
    pub means: &'a [f32],
}

/// Finds the likeliest release: of which molecule, and at which of a window's first samples.
/// The earliest maximum wins, then the first molecule.
#[derive(Clone, Debug)]
pub struct WindowSearch {
    pub(crate) correlators: Vec<Correlator>,
}

impl WindowSearch {
    /// For B alone, or for A and B, in windows of up to `widest` samples.
    pub fn new(responses: &[&Response], widest: usize) -> Self {
        Self {
            correlators: responses
                .iter()
                .map(|response| Correlator::new(response, widest))
                .collect(),
        }
    }

    /// Screens all hypotheses with a bounded error, and settles close calls in double precision.
    #[inline]
    pub fn fast(
        &mut self,
        windows: &[Window<'_>],
        length: usize,
        hypotheses: usize,
    ) -> (usize, usize) {
        let mut leaders = [Leader { result: f32::NEG_INFINITY, ..Leader::default() }; 2];
        for ((leader, correlator), window) in
            leaders.iter_mut().zip(&mut self.correlators).zip(windows)
        {
            *leader = correlator.estimate_ratios(window.counts, length, window.means, hypotheses);
        }
        let molecule = usize::from(leaders[1].result > leaders[0].result);
        let (first, second) = (leaders[molecule], leaders[1 - molecule]);
        if first.certain && first.result - first.error > second.result + second.error {
            return (first.hypothesis, molecule);
        }
        self.settle(
            windows,
            length,
            hypotheses,
            (first.hypothesis, molecule),
            leaders.map(|leader| leader.error),
        )
    }

    #[cold]
    fn settle(
        &self,
        windows: &[Window<'_>],
        length: usize,
        hypotheses: usize,
        leader: (usize, usize),
        errors: [f32; 2],
    ) -> (usize, usize) {
        let exact = |(hypothesis, molecule): (usize, usize)| {
            let Window { counts, means } = windows[molecule];
            self.correlators[molecule].exact_ratio(&counts[..length], means, hypothesis)
        };
        let (mut winner, mut best) = (leader, exact(leader));
        for (molecule, correlator) in self.correlators.iter().enumerate() {
            for (hypothesis, &estimate) in correlator.results()[..hypotheses].iter().enumerate() {
                let rival = (hypothesis, molecule);
                if rival == leader || f64::from(estimate + errors[molecule]) < best {
                    continue;
                }
                let ratio = exact(rival);
                if ratio > best || (ratio == best && rival < winner) {
                    (winner, best) = (rival, ratio);
                }
            }
        }
        winner
    }

    /// Equations 6 and 18 term by term in double precision: the oracle for [`Self::fast`].
    pub fn plain(
        &self,
        windows: &[Window<'_>],
        length: usize,
        hypotheses: usize,
    ) -> (usize, usize) {
        let (mut winner, mut best) = ((0, 0), f64::NEG_INFINITY);
        for hypothesis in 0..hypotheses {
            for released in 0..windows.len() {
                let metric = self.log_likelihood(windows, length, (hypothesis, released));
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
            let response = UNIT.with_levels(peak / UNIT.peak_count(), noise).unwrap();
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
            let windows = &windows[..molecules];

            let fast = search.fast(windows, length, hypotheses);
            let best = search.log_likelihood(windows, length, search.plain(windows, length, hypotheses));
            prop_assert!(best - search.log_likelihood(windows, length, fast) <= 1e-12 * (1.0 + best.abs()));
            let estimates = search.correlators[0].results().to_vec();
            for (_, level) in mc_simd::levels() {
                search.correlators.iter_mut().for_each(|correlator| correlator.level = level);
                prop_assert_eq!(search.fast(windows, length, hypotheses), fast);
                prop_assert_eq!(search.correlators[0].results(), &estimates);
            }
        }
    }
}
