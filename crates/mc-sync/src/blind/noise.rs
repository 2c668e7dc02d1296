//! The likelihood of a bin, given the signal expected there.

use super::numeric::mean;

/// The degrees of freedom of the analogue noise; heavy tails keep a glitch from becoming a bit.
const FREEDOM: f64 = 4.0;
/// No model is trusted to less than this variance, in a signal of range one.
const LEAST_VARIANCE: f64 = 1e-6;
/// How far correlated residuals weaken the likelihood. The full 2 of a mean's variance drowns
/// real pulses, whose edges are what a smooth misfit resembles least.
const REDUNDANCY: f64 = 0.7;

#[derive(Clone, Copy, Debug)]
pub(super) enum Noise {
    /// Poisson, with `dispersion` times its variance.
    Counts { dispersion: f64 },
    /// Each residual is predicted from the two before it. What remains follows Student's t, with a
    /// variance that sums a constant and terms in the squares of the gain, the last level, and
    /// the expected signal. Its log-likelihood counts once in `dispersion` bins.
    Analogue { memory: [f64; 2], variance: [f64; 4], dispersion: f64 },
}

/// One bin, ready for the likelihood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    /// The count, or the whitened value less the baseline.
    pub value: f64,
    pub baseline: f64,
    pub gain: f64,
    /// The value before, less the baseline.
    pub level: f64,

    pub usable: bool,
}

impl Observation {
    fn sizes(&self, signal: f64) -> [f64; 4] {
        [1.0, self.gain * self.gain, self.level * self.level, signal * signal]
    }

    fn variance(&self, terms: &[f64; 4], signal: f64) -> f64 {
        self.sizes(signal).iter().zip(terms).map(|(size, term)| size * term).sum::<f64>()
            + LEAST_VARIANCE
    }
}

impl Noise {
    /// Removes what the two values before predict.
    pub fn whiten(&self, values: &[f64]) -> Vec<f64> {
        let Self::Analogue { memory, .. } = self else { return values.to_vec() };
        let before = |at: usize, lag| at.checked_sub(lag).map_or(0.0, |at| values[at]);
        (0..values.len())
            .map(|at| values[at] - memory[0] * before(at, 1) - memory[1] * before(at, 2))
            .collect()
    }

    /// What the log-likelihood is to be divided by.
    pub fn dispersion(&self) -> f64 {
        let (Self::Counts { dispersion } | Self::Analogue { dispersion, .. }) = self;
        *dispersion
    }

    /// The log-likelihood of a bin, given the whitened signal of the pulses.
    #[inline]
    pub fn log_likelihood(&self, bin: &Observation, signal: f64) -> f64 {
        match self {
            _ if !bin.usable => 0.0,
            Self::Counts { .. } => {
                bin.value * (bin.baseline + signal.max(0.0)).ln() - bin.baseline - signal.max(0.0)
            }
            Self::Analogue { variance, .. } => {
                let variance = bin.variance(variance, signal);
                let tail = 1.0 + (bin.value - signal).powi(2) / (FREEDOM * variance);
                -0.5 * (variance * tail.powi(FREEDOM as i32 + 1)).ln()
            }
        }
    }

    /// The bin's residual, and its weight in a least-squares fit.
    pub fn residual(&self, bin: &Observation, signal: f64) -> (f64, f64) {
        match self {
            _ if !bin.usable => (0.0, 0.0),
            Self::Counts { dispersion } => (
                bin.value - bin.baseline - signal,
                1.0 / (dispersion * (bin.baseline + signal.max(0.0))),
            ),
            Self::Analogue { variance, dispersion, .. } => {
                let residual = bin.value - signal;
                (
                    residual,
                    (FREEDOM + 1.0)
                        / dispersion
                        / (FREEDOM * bin.variance(variance, signal) + residual * residual),
                )
            }
        }
    }

    /// Fits the memory to `residuals` that are not whitened, with the present `weights`.
    pub fn fit_memory(&mut self, residuals: &[f64], weights: &[f64]) {
        let Self::Analogue { memory, .. } = self else { return };
        let product = |one: usize, other: usize| {
            residuals
                .windows(3)
                .zip(&weights[2..])
                .map(|(three, weight)| weight * three[2 - one] * three[2 - other])
                .sum::<f64>()
        };
        let (near, cross, far) =
            (product(1, 1) * 1.0001 + 1e-12, product(1, 2), product(2, 2) * 1.0001 + 1e-12);
        let second = ((near * product(0, 2) - cross * product(0, 1))
            / (near * far - cross * cross))
            .clamp(-0.5, 0.5);
        *memory = [((product(0, 1) - second * cross) / near).clamp(-0.5, 0.995 - second), second];
    }

    /// Fits the dispersion or the variance to the bins, given the whitened `signal`.
    pub fn fit_spread(&mut self, bins: &[Observation], signal: &[f64]) {
        let usable = || bins.iter().zip(signal).filter(|pair| pair.0.usable);
        match self {
            Self::Counts { dispersion } => {
                // Quiet stretches, where a single molecule is a huge surprise, get less say.
                let expected = |(bin, signal): (&Observation, &f64)| bin.baseline + signal.max(0.0);
                let scaled: Vec<f64> = usable()
                    .map(|pair| (pair.0.value - expected(pair)) / (expected(pair) + 1.0).sqrt())
                    .collect();
                let due = mean(usable().map(|pair| expected(pair) / (expected(pair) + 1.0)));
                // A molecule that stays for two bins is counted twice.
                let shared = mean(scaled.windows(2).map(|pair| pair[0] * pair[1])).max(0.0);
                *dispersion = ((mean(scaled.iter().map(|value| value * value)) + 2.0 * shared)
                    / due.max(1e-12))
                .max(1.0);
            }
            Self::Analogue { variance, dispersion, .. } => {
                for _ in 0..4 {
                    let (mut seen, mut due) = ([1e-300; 4], [1e-300; 4]);
                    for (bin, &signal) in usable() {
                        let (total, square) =
                            (bin.variance(variance, signal), (bin.value - signal).powi(2));
                        let ratio = (FREEDOM + 1.0) * square / (FREEDOM * total + square);
                        for (term, size) in bin.sizes(signal).into_iter().enumerate() {
                            seen[term] += size / total * ratio;
                            due[term] += size / total;
                        }
                    }
                    *variance = std::array::from_fn(|term| {
                        (variance[term] * (seen[term] / due[term]).powf(1.3)).clamp(1e-8, 1e6)
                    });
                }
                // What the memory leaves correlated is misfit, and says the same thing several times.
                let scaled: Vec<f64> = usable()
                    .map(|(bin, &signal)| {
                        ((bin.value - signal) / bin.variance(variance, signal).sqrt())
                            .clamp(-3.0, 3.0)
                    })
                    .collect();
                let shared = |lag: usize| {
                    mean(scaled.windows(lag + 1).map(|run| run[0] * run[lag])).max(1e-12)
                };
                *dispersion = 1.0 + REDUNDANCY * (1..=4).map(shared).sum::<f64>() / shared(0);
            }
        }
    }
}
