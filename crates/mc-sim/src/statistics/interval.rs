//! 95 % intervals over blocks, which are independent where bits are not.
//!
//! Rare, large errors are what a short run misses. So each limit is computed as if one more block
//! had been seen, as extreme as a block can plausibly be on that side.

use serde::{Deserialize, Serialize};
use statrs::distribution::{Beta, ContinuousCDF, Gamma, StudentsT};

pub(super) const TAIL: f64 = 0.025;
const NORMAL_QUANTILE: f64 = 1.959_963_984_540_054;

/// An estimate with its 95 % interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over all blocks. If no event was seen it is zero, and `high` is the result to quote.
    pub value: f64,
    /// The lower limit.
    pub low: f64,
    /// The upper limit.
    pub high: f64,
}

impl Estimate {
    /// Applies a rising function to the value and to both limits.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { value: function(self.value), low: function(self.low), high: function(self.high) }
    }
}

/// The sums of one whole number a block. Whole numbers add up the same in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "(i128, i128)", into = "(i128, i128)")]
pub(crate) struct Moments {
    pub sum: i128,
    pub squares: i128,
}

impl From<(i128, i128)> for Moments {
    fn from((sum, squares): (i128, i128)) -> Self {
        Self { sum, squares }
    }
}

impl From<Moments> for (i128, i128) {
    fn from(moments: Moments) -> Self {
        (moments.sum, moments.squares)
    }
}

impl Moments {
    /// For an event that a block has once or not at all.
    pub fn of_events(count: u64) -> Self {
        Self { sum: count.into(), squares: count.into() }
    }

    #[inline]
    pub fn add(&mut self, value: i64) {
        self.sum = self.sum.wrapping_add(value.into());
        self.squares = self.squares.wrapping_add(i128::from(value) * i128::from(value));
    }

    /// Raises the last block's number from `value` by one.
    #[inline]
    pub fn raise(&mut self, value: u32) {
        self.sum = self.sum.wrapping_add(1);
        self.squares = self.squares.wrapping_add((2 * u64::from(value) + 1).into());
    }

    pub fn merge(&mut self, other: Self) {
        self.sum = self.sum.saturating_add(other.sum);
        self.squares = self.squares.saturating_add(other.squares);
    }

    /// The rate of events among `trials` a block.
    ///
    /// Each limit is a quantile of the beta law with the moments of the Bayesian bootstrap, given
    /// the extra block. With one trial a block, this is the Clopper-Pearson interval.
    pub fn rate(self, blocks: u64, trials: u64) -> Estimate {
        let (count, trials) = (blocks as f64 + 1.0, trials.max(1) as f64);
        let sum = (self.sum as f64 / trials).clamp(0.0, blocks as f64);
        let squares = self.squares as f64 / (trials * trials);
        let limit = |extra: f64, probability| {
            let mean = (sum + extra) / count;
            let variance = ((squares + extra) / count - mean * mean) / (count + 1.0);
            let size = mean * (1.0 - mean) / variance - 1.0;
            if variance > 0.0 && size > 0.0 {
                beta_quantile(mean * size, (1.0 - mean) * size, probability)
            } else {
                mean
            }
        };
        let value = sum / blocks.max(1) as f64;
        Estimate {
            value,
            low: limit(0.0, TAIL).min(value),
            high: limit(1.0, 1.0 - TAIL).max(value),
        }
    }

    /// The variance of these counts over that of independent events, for this many `groups` of `trials`. It is
    /// the size of a typical burst.
    pub fn dispersion(self, groups: u64, trials: u64) -> f64 {
        let (groups, trials, sum) = (groups as f64, trials as f64, self.sum as f64);
        let variance = (self.squares as f64 - sum * sum / groups) / (groups - 1.0);
        let independent = sum / groups * (1.0 - sum / (groups * trials));
        if variance > independent { (variance / independent).clamp(1.0, trials) } else { 1.0 }
    }

    /// The rate of events that come in bursts of this `size`, or of more if the blocks scatter more.
    ///
    /// It is the Clopper-Pearson interval of the bursts, with one unseen burst for the upper limit. That is
    /// a whole block if no burst was seen, and shrinks to four times their size as more are.
    pub fn rate_in_bursts(self, blocks: u64, trials: u64, size: f64) -> Estimate {
        /// Chance seldom makes even a few blocks scatter this many times more than their bursts explain.
        const BY_CHANCE: f64 = 4.0;
        let (events, length) = (self.sum as f64, trials as f64);
        let others = blocks as f64 * length - events;
        if events <= 0.0 || others <= 0.0 {
            return self.rate(blocks, trials);
        }
        // What only the blocks show is known only as well as their number allows.
        let of_blocks = self.dispersion(blocks, trials);
        let doubt = (student_quantile(blocks as f64 - 1.0) / NORMAL_QUANTILE).powi(2) - 1.0;
        let size = size.max(of_blocks) + doubt * (of_blocks - BY_CHANCE * size).max(0.0);
        let size = size.min(length);
        let unseen = (size * (3.0 + length.powf(4.0 / (4.0 + events / size)))).min(length);
        let with_unseen = (size * events + unseen * unseen) / (events + unseen);
        let low = beta_quantile(events / size, others / size + 1.0, TAIL);
        let high = beta_quantile((events + unseen) / with_unseen, others / with_unseen, 1.0 - TAIL);
        let value = events / (events + others);
        Estimate { value, low: low.min(value), high: high.max(value) }
    }

    /// The mean in multiples of `unit`, by Student's t. The extra block lies `reach` from the mean.
    pub fn mean(self, blocks: u64, unit: f64, reach: f64) -> Estimate {
        let count = blocks.max(1) as f64;
        let value = self.sum as f64 / unit / count;
        let scatter = (self.squares as f64 / (unit * unit) - count * value * value).max(0.0);
        let shift = reach / (count + 1.0);
        let error =
            ((scatter + reach * reach * count / (count + 1.0)) / (count * (count + 1.0))).sqrt();
        let margin = student_quantile(count) * error;
        Estimate { value, low: value - shift - margin, high: value + shift + margin }
    }
}

/// The factor on a standard error with this many degrees of `freedom`, or with one if there is none.
pub(super) fn student_quantile(freedom: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, freedom.max(1.0)) {
        Ok(law) if freedom < 1e4 => law.inverse_cdf(1.0 - TAIL),
        _ => NORMAL_QUANTILE,
    }
}

fn beta_quantile(a: f64, b: f64, probability: f64) -> f64 {
    if a > b {
        return 1.0 - beta_quantile(b, a, 1.0 - probability);
    }
    let (size, mean) = (a + b, a / (a + b));
    // The incomplete beta function loses accuracy at large arguments, where its limits are exact enough.
    if a > 500.0 {
        let z = NORMAL_QUANTILE.copysign(probability - 0.5);
        let skew = 2.0 * (b - a) * (size + 1.0).sqrt() / ((size + 2.0) * (a * b).sqrt());
        return mean
            + (mean * (1.0 - mean) / (size + 1.0)).sqrt() * (z + skew * (z * z - 1.0) / 6.0);
    }
    match (Beta::new(a, b), Gamma::new(a, size)) {
        (Ok(_), Ok(gamma)) if b > 1e7 => invert(|x| gamma.cdf(x), probability),
        (Ok(beta), _) => invert(|x| beta.cdf(x), probability),
        _ => mean,
    }
}

/// Bisects the logarithm, since limits can be tiny.
fn invert(cdf: impl Fn(f64) -> f64, probability: f64) -> f64 {
    let (mut low, mut high) = (-45.0f64, 0.0f64);
    for _ in 0..36 {
        let middle = (low + high) / 2.0;
        *(if cdf(middle.exp()) < probability { &mut low } else { &mut high }) = middle;
    }
    high.exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_trials_give_clopper_pearson() {
        for blocks in [1u64, 10, 20_000, 1_000_000_000] {
            let none = Moments::default().rate(blocks, 20);
            assert_eq!((none.value, none.low), (0.0, 0.0));
            assert!(
                (none.high / -(TAIL.ln() / blocks as f64).exp_m1() - 1.0).abs() < 1e-5,
                "{blocks}: {none:?}"
            );
        }
        let half = Moments::of_events(5).rate(10, 1);
        assert!((half.low - 0.187_086).abs() < 1e-6 && (half.high - 0.812_914).abs() < 1e-6);
        let all = Moments::of_events(10).rate(10, 1);
        assert!((all.low - TAIL.powf(0.1)).abs() < 1e-6 && all.high == 1.0);
    }

    #[test]
    fn the_approximations_join_the_exact_quantile() {
        for (one, other) in
            [((499.999, 3e3), (500.001, 3e3)), ((40.0, 0.999_999e7), (40.0, 1.000_001e7))]
        {
            let ratio = beta_quantile(one.0, one.1, TAIL) / beta_quantile(other.0, other.1, TAIL);
            assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
        }
    }
}
