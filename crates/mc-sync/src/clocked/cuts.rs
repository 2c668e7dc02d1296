//! The thresholds between the levels.

use mc_signal::{Link, Seconds};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::error::{Error, require};
use crate::tuning::{Trial, best_threshold};
use crate::{Symbol, read_words};

/// For words, this many thresholds are tried, and then as many around the best of them.
const TRIED_FOR_WORDS: usize = 48;

/// A value in training, with the level that was sent.
#[derive(Clone, Copy)]
pub(super) struct Labelled {
    pub value: f64,
    pub level: u8,
}

#[derive(Clone, Copy, Debug)]
struct Cut {
    threshold: f64,
    /// The log-odds for each unit that a value lies from it, if the values of both levels are normal.
    steepness: Option<f64>,
}

/// In rising order.
#[derive(Clone, Debug)]
pub(super) struct Cuts(Vec<Cut>);

/// The number, the mean and the variance of the `values` of one `level`.
fn moments(values: &[Labelled], level: u8) -> (f64, f64, f64) {
    let own = || values.iter().filter(|known| known.level == level).map(|known| known.value);
    let count = own().count() as f64;
    let mean = own().sum::<f64>() / count;
    (count, mean, own().map(|value| (value - mean).powi(2)).sum::<f64>() / count)
}

impl Cuts {
    pub fn at(thresholds: Vec<f64>) -> Self {
        Self(thresholds.into_iter().map(|threshold| Cut { threshold, steepness: None }).collect())
    }

    /// For readings that a pulse moves in the direction of `sign`.
    pub fn given(link: &Link, thresholds: &[f64], sign: f64) -> Result<Self, Error> {
        let wanted = link.alphabet().values() - 1;
        let allowed = format!("{wanted}, one between each two levels; give them as thresholds");
        require(
            "the number of thresholds",
            thresholds.len() as f64,
            thresholds.len() == wanted,
            allowed,
        )?;
        let mut before = f64::NEG_INFINITY;
        for &threshold in thresholds {
            before = sign
                * require(
                    "threshold",
                    threshold,
                    sign * threshold > before,
                    "finite, and beyond the one before",
                )?;
        }
        Ok(Self::at(thresholds.iter().map(|threshold| sign * threshold).collect()))
    }

    /// Those with the fewest wrong bits on `values` that are whole words.
    pub fn tuned(link: &Link, values: &[Labelled]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(|one, other| one.value.total_cmp(&other.value));
        let is_whole = sorted.iter().all(|known| known.value.fract() == 0.0);
        // Half a count under, a threshold still means that count when it is rounded.
        let tidy = |threshold: f64| if is_whole { threshold.ceil() - 0.5 } else { threshold };
        let cut = |above: u8| {
            let [(zeros, low, low_variance), (ones, high, high_variance)] =
                [above - 1, above].map(|level| moments(values, level));
            let steepness = (high - low).max(0.0) * (zeros + ones)
                / (zeros * low_variance + ones * high_variance);
            let threshold =
                best_threshold(&trials(link, &sorted, above), link.sensor().gives_counts());
            Cut {
                threshold: tidy(threshold),
                steepness: Some(steepness).filter(|steepness| steepness.is_finite()),
            }
        };
        let mut cuts = Self((1..link.alphabet().values() as u8).map(cut).collect());
        cuts.0.sort_by(|one, other| one.threshold.total_cmp(&other.threshold));
        if link.source().alphabet().word_length() > 1 {
            cuts.0[0].threshold = tidy(cuts.best_for_words(link, values, &sorted));
        }
        cuts
    }

    /// A word is read from the odds of all its chips, so the best threshold for it is not that for one chip.
    fn best_for_words(&self, link: &Link, values: &[Labelled], sorted: &[Labelled]) -> f64 {
        let trial = |threshold: f64| {
            let errors = Self(vec![Cut { threshold, ..self.0[0] }]).errors(link, values);
            Trial { threshold, errors, decisions: values.len() as f64 }
        };
        let between = |low: f64, high: f64| {
            (0..=TRIED_FOR_WORDS)
                .map(move |at| trial(low + (high - low) * at as f64 / TRIED_FOR_WORDS as f64))
        };
        let (low, high) = (sorted[0].value, sorted[sorted.len() - 1].value);
        let mut trials = Vec::from_iter(between(low, high));
        // Words with equally many releases are told apart by any threshold.
        if trials.iter().all(|own| own.errors == trials[0].errors) {
            return self.0[0].threshold;
        }
        let (rough, reach) =
            (best_threshold(&trials, false), 2.0 * (high - low) / TRIED_FOR_WORDS as f64);
        trials.extend(between((rough - reach).max(low), (rough + reach).min(high)));
        trials.sort_by(|one, other| one.threshold.total_cmp(&other.threshold));
        best_threshold(&trials, link.sensor().gives_counts())
    }

    pub fn thresholds(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|cut| cut.threshold)
    }

    #[inline]
    pub fn decide(&self, start: Seconds, value: f64) -> Symbol {
        let level = self.0.partition_point(|cut| cut.threshold <= value);
        let symbol = Symbol::of_level(start, level as u8);
        let beside = &self.0[level.saturating_sub(1)..self.0.len().min(level + 1)];
        let odds =
            beside.iter().filter_map(|cut| Some(cut.steepness? * (value - cut.threshold).abs()));
        odds.reduce(f64::min).map_or(symbol, |odds| symbol.with_log_odds(odds))
    }

    /// The data bits that it gets wrong in `values`.
    pub fn errors(&self, link: &Link, values: &[Labelled]) -> f64 {
        let alphabet = link.source().alphabet();
        let chips =
            Vec::from_iter(values.iter().map(|known| self.decide(Seconds(0.0), known.value)));
        let wrong = |(found, sent): (Symbol, &[Labelled])| {
            let is_sent =
                |&value: &u8| alphabet.word(value).iter().eq(sent.iter().map(|chip| &chip.level));
            let sent = (0..alphabet.values() as u8).find(is_sent).unwrap_or(0);
            f64::from((alphabet.label(sent) ^ alphabet.label(found.level())).count_ones())
        };
        read_words(alphabet, &chips).zip(values.chunks(alphabet.word_length())).map(wrong).sum()
    }

    /// The wrong levels that it would give if the `values` of each were normal.
    pub fn normal_errors(&self, values: &[Labelled]) -> f64 {
        let tail = |level: u8, threshold: f64, side: f64| {
            let (count, mean, variance) = moments(values, level);
            let score = side * (threshold - mean) / variance.sqrt();
            if score.is_nan() { 0.0 } else { count * Normal::standard().sf(score) }
        };
        (0..)
            .zip(&self.0)
            .map(|(below, cut)| {
                tail(below, cut.threshold, 1.0) + tail(below + 1, cut.threshold, -1.0)
            })
            .sum()
    }
}

/// The wrong bits that are due to the threshold under the level `above`, just under and just over each of the `sorted` values.
/// A level's wrong bits change by one at each threshold, so each threshold can be tuned alone.
fn trials(link: &Link, sorted: &[Labelled], above: u8) -> Vec<Trial> {
    let alphabet = link.alphabet();
    let wrong = |sent: u8, found: u8| (alphabet.label(sent) ^ alphabet.label(found)).count_ones();
    let gains = |sent: u8| wrong(sent, above) < wrong(sent, above - 1);
    // A far level may have that bit right only on the wrong side of the threshold. It is left out.
    let near = || sorted.iter().filter(|known| gains(known.level) == (known.level >= above));
    let decisions = near().count() as f64;
    let mut errors = near().filter(|known| known.level < above).count() as f64;
    let (mut trials, near) = (Vec::new(), Vec::from_iter(near()));
    for equal in near.chunk_by(|one, other| one.value == other.value) {
        trials.push(Trial { threshold: equal[0].value, errors, decisions });
        errors +=
            equal.iter().map(|known| if known.level < above { -1.0 } else { 1.0 }).sum::<f64>();
        trials.push(Trial { threshold: equal[0].value.next_up(), errors, decisions });
    }
    if trials.is_empty() {
        vec![Trial { threshold: sorted[0].value, errors: 0.0, decisions: 1.0 }]
    } else {
        trials
    }
}
