//! The best threshold, from the errors that many have made.

use statrs::distribution::{ContinuousCDF, Normal};

/// Fewer errors than this cannot tell two thresholds apart.
pub(crate) const ENOUGH_ERRORS: f64 = 16.0;

/// How one threshold has fared.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// The threshold.
    pub threshold: f64,
    /// How many of its decisions were wrong.
    pub errors: f64,
    /// How many there were.
    pub decisions: f64,
}

/// The threshold with the fewest errors, from `trials` in rising order, of which there is at least one.
///
/// Where the best have hardly any errors, each flank of that valley is followed down. Its error rate is taken as the tail
/// of a normal law, and the threshold is where the two tails are equal. Counts are first raised to the power 2/3, which
/// takes away the skew of Poisson's law.
pub fn best_threshold(trials: &[Trial], is_of_counts: bool) -> f64 {
    let rate = |trial: &Trial| trial.errors / trial.decisions;
    let least = trials.iter().map(rate).fold(f64::INFINITY, f64::min);
    let best: Vec<usize> = (0..trials.len()).filter(|&at| rate(&trials[at]) == least).collect();
    let middle = best[best.len() / 2];
    if trials[middle].errors >= ENOUGH_ERRORS {
        return trials[middle].threshold;
    }
    let power = if is_of_counts && trials[0].threshold >= 0.0 { 2.0 / 3.0 } else { 1.0 };
    let flanks = Flank::new(trials[..middle].iter().rev(), power)
        .zip(Flank::new(trials[middle..].iter(), power));
    let Some((low, high)) = flanks else { return trials[middle].threshold };
    let share = low.width / (low.width + high.width);
    let crossing = low.at + share * (high.at - low.at + (high.depth - low.depth) * high.width);
    crossing
        .min(high.at)
        .max(low.at)
        .powf(power.recip())
        .max(low.inner.next_up())
        .min(high.inner.next_down())
}

/// One side of a valley, as a straight line in normal scores.
struct Flank {
    /// The nearest threshold with enough errors, the same raised to the power, and its normal score.
    inner: f64,
    at: f64,
    depth: f64,
    /// The distance in which that score changes by one.
    width: f64,
}

impl Flank {
    fn new<'a>(outwards: impl Iterator<Item = &'a Trial> + Clone, power: f64) -> Option<Self> {
        let score = |trial: &Trial| {
            -Normal::standard().inverse_cdf((trial.errors / trial.decisions).min(0.5))
        };
        let inner = outwards.clone().find(|trial| trial.errors >= ENOUGH_ERRORS)?;
        let further = outwards.skip_while(|trial| trial.threshold != inner.threshold);
        let outer = further.clone().find(|trial| score(trial) < score(inner) - 1.0);
        let at = inner.threshold.powf(power);
        // Without a slope it is a cliff, as at a count of zero.
        let width = outer.map_or(0.0, |outer| {
            (outer.threshold.powf(power) - at).abs() / (score(inner) - score(outer))
        });
        Some(Self {
            inner: inner.threshold,
            at,
            depth: score(inner),
            width: width.max(f64::MIN_POSITIVE),
        })
    }
}
