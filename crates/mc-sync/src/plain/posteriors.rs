use mc_signal::{Seconds, Timing};

use super::{Signal, Window};

/// An irregular interval is tried at this many of its quantiles.
const INTERVALS: u32 = 5;

/// The probability that each of the first `symbols` is a 1, for on-off keying with no further symbols. It tries every
/// sequence x of bits and starts, so it is for a dozen symbols or so, or half as many on an irregular clock.
/// [`Sequence`](crate::Sequence) approximates it.
///
/// ```text
/// P(bit k is 1) = Σ p(x) p(counts | x) over the x with a 1 at k  /  Σ p(x) p(counts | x) over all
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
    let choices = if timing.is_steady() { 1 } else { INTERVALS };
    let interval = |choice| timing.quantile((f64::from(choice) + 0.5) / f64::from(choices)).0;
    let mut sequences = vec![Sent { bits: Vec::new(), starts: Vec::new(), chance: 1.0 }];
    for _ in 0..symbols {
        let mut longer = Vec::new();
        for sent in &sequences {
            // After the last sample, it no longer matters when a symbol starts.
            let choices =
                if a.reaches(Seconds(sent.last_start() + interval(0))) { choices } else { 1 };
            for (choice, bit) in (0..choices).flat_map(|choice| [(choice, false), (choice, true)]) {
                longer.push(sent.followed_by(bit, interval(choice), 0.5 / f64::from(choices)));
            }
        }
        sequences = longer;
    }
    let scores: Vec<f64> = sequences.iter().map(|sent| sent.log_probability(a)).collect();
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let total = |counts: &dyn Fn(&Sent) -> bool| -> f64 {
        let counted = sequences.iter().zip(&scores).filter(|pair| counts(pair.0));
        counted.map(|(_, score)| (score - best).exp()).sum()
    };
    (0..usize::from(symbols))
        .map(|symbol| total(&|sent| sent.bits[symbol]) / total(&|_| true))
        .collect()
}

#[derive(Clone)]
struct Sent {
    bits: Vec<bool>,
    starts: Vec<Seconds>,
    chance: f64,
}

impl Sent {
    fn last_start(&self) -> f64 {
        self.starts.last().map_or(0.0, |start| start.0)
    }

    fn followed_by(&self, bit: bool, interval: f64, chance: f64) -> Self {
        let mut longer = self.clone();
        longer.bits.push(bit);
        longer.starts.push(Seconds(self.last_start() + interval));
        longer.chance *= chance;
        longer
    }

    /// ln p(x) + ln p(counts | x).
    fn log_probability(&self, a: &Signal<'_>) -> f64 {
        let ones = self.starts.iter().zip(&self.bits).filter(|pair| *pair.1);
        let releases: Vec<Seconds> = ones.map(|pair| *pair.0).collect();
        let all = Window { from: Seconds(0.0), to: Seconds(f64::MAX) };
        self.chance.ln() + a.log_likelihood(&a.samples(all, &releases), None)
    }
}
