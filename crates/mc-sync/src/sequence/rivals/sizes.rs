//! Releases whose size scatters more, or less, than the Poisson likelihood takes it to.
//!
//! Poisson counts are those of a release whose number of molecules is itself a Poisson number. A *scatter* κ adds κ p pᵀ
//! to the covariance of the counts, where p is the release's pulse. It is σ² for sizes that vary, less 1 / N for a
//! fixed number N of molecules that are each counted once.

use mc_signal::Link;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// Of the logarithm of the size.
    variance: f64,
    /// 1 / N for the largest release, or zero if its counts do not show that N is fixed.
    fixed: f64,
}

/// What counts r with the means m tell about the size of a release with the pulse p.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// Σ p (r − m) / m.
    pub slope: f64,
    /// Σ p² / m.
    pub information: f64,
}

impl Sizes {
    /// None if they vary by under a tenth, and under a tenth of a release is counted.
    pub fn new(link: &Link, molecule: usize) -> Option<Self> {
        const SLIGHT: f64 = 0.1;
        let response = &link.responses()[molecule];
        let has_one_sample = link.timing().nominal().0 < 1.5 * response.sample_interval().0;
        let is_binomial = response.is_of_shares()
            && match response.correlation() {
                Some(correlation) if response.follows_molecules() => correlation == 0.0,
                _ => has_one_sample,
            };
        let fixed = if is_binomial { response.molecules().max(1.0).recip() } else { 0.0 };
        let variance = link.size_spread().powi(2);
        let counted = fixed * response.bulk(0.0).iter().sum::<f64>();
        let matters = link.size_spread() > SLIGHT || counted > SLIGHT;
        matters.then_some(Self { variance, fixed })
    }

    /// κ for a release of this `size`.
    #[inline]
    pub fn scatter(self, size: f64) -> f64 {
        self.variance - self.fixed / size
    }
}

impl Evidence {
    /// What a negative `scatter` adds to the log-likelihood, by the normal law.
    pub fn narrowing(self, scatter: f64) -> f64 {
        /// The share of the variance that stays, as the normal law has too thin tails for less.
        const LEAST_LEFT: f64 = 0.1;
        let left = (1.0 + scatter * self.information).max(LEAST_LEFT);
        0.5 * (scatter * self.slope * self.slope / left - left.ln())
    }

    /// The likeliest factor on the size, which is log-normal with a positive `scatter`, and what the integral over all
    /// factors adds to the log-likelihood of that one, by Laplace's method.
    pub fn likeliest_factor(self, scatter: f64) -> (f64, f64) {
        const NEWTON_STEPS: usize = 4;
        let (Self { slope, information }, centre) = (self, -scatter / 2.0);
        let (mut log, mut factor) = (0.0, 1.0f64);
        for _ in 0..NEWTON_STEPS {
            let rise = factor * (slope + information * (1.0 - factor)) - (log - centre) / scatter;
            log += (rise / (information * factor * factor + scatter.recip())).clamp(-1.0, 1.0);
            factor = log.exp();
        }
        (
            factor,
            -0.5 * ((log - centre).powi(2) / scatter
                + (scatter * information * factor * factor).ln_1p()),
        )
    }
}
