use mc_signal::{Seconds, Timing};

use super::{Signal, Window};

/// The probability that each of the first `symbols` is a 1, for on-off keying with a steady clock. It tries
/// every sequence of bits, so it is for a dozen symbols or so. [`Sequence`](crate::Sequence) approximates it.
///
/// ```text
/// P(bit k is 1) = Σ p(counts | x) over the sequences x with a 1 at k  /  Σ p(counts | x) over all
/// ```
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::Timing;
/// use mc_sync::mc_signal::mc_channel::TabulatedPulse;
/// use mc_sync::plain::{Signal, posteriors};
///
/// let pulse = TabulatedPulse::new([(Seconds(2.0), 1.0), (Seconds(4.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 0, 12, 19, 22, 21, 11])?;
/// let ones = posteriors(&a, &Timing::new(Seconds(1.0), 0.0)?, 4);
/// assert!(ones[0] > 0.9 && ones[1] < 0.1 && ones[2] > 0.9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn posteriors(a: &Signal<'_>, timing: &Timing, symbols: u8) -> Vec<f64> {
    let is_one = |sequence: u64, symbol: u8| sequence >> symbol & 1 == 1;
    let log_likelihood = |sequence: u64| {
        let ones = (0..symbols).filter(|&symbol| is_one(sequence, symbol));
        let releases: Vec<Seconds> =
            ones.map(|symbol| Seconds(f64::from(symbol + 1) * timing.nominal().0)).collect();
        a.log_likelihood(
            &a.samples(Window { from: Seconds(0.0), to: Seconds(f64::MAX) }, &releases),
            None,
        )
    };
    let scores: Vec<f64> = (0..1u64 << symbols.min(63)).map(log_likelihood).collect();
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let total = |counts: &dyn Fn(u64) -> bool| -> f64 {
        (0..)
            .zip(&scores)
            .filter(|pair| counts(pair.0))
            .map(|(_, score)| (score - best).exp())
            .sum()
    };
    (0..symbols)
        .map(|symbol| total(&|sequence| is_one(sequence, symbol)) / total(&|_| true))
        .collect()
}
