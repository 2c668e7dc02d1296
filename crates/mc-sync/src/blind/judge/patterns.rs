//! Doubts about bits that repeat a short pattern, as test messages often do.

use std::collections::HashMap;
use std::f64::consts::TAU;

use mc_signal::Seconds;

use super::doubt::{Doubt, Rival};
use super::tuning::{
    BROKEN_PATTERNS, BROKEN_SHARE, FEWEST_BROKEN, FEWEST_REPEATS, HUM_BINS, HUM_CYCLES, HUM_REST,
    HUM_START, HUM_START_REST, HUM_WAVES, LONGEST_PATTERN, PATTERN_SHARE, QUICK_RISE, UNRELATED,
};
use crate::blind::model::tuning::AS_STATED;
use crate::blind::model::{Model, pulse};
use crate::blind::numeric::{mean, quantile};
use crate::blind::prepare::{Bins, Wave};

/// In a repeating pattern, a run of pulses cannot be told from one wide pulse, nor one interval
/// from another. Single quick pulses at the stated interval are the exception: nothing is simpler.
pub(super) fn ambiguous(model: &Model) -> Option<Rival> {
    let link = &model.link;
    let bits = model.decisions.levels();
    let starts: Vec<usize> =
        (0..bits.len()).filter(|&at| bits[at] > 0 && (at == 0 || bits[at - 1] == 0)).collect();
    let repeats = |length: usize| {
        let matching = bits.iter().zip(&bits[length..]).filter(|(one, other)| one == other).count();
        matching as f64 >= (1.0 + PATTERN_SHARE) / 2.0 * (bits.len() - length) as f64
    };
    // A misread pattern is no longer exact, but its runs still begin at a regular pace.
    let gaps: Vec<f64> =
        starts.windows(2).map(|pair| link.period * (pair[1] - pair[0]) as f64).collect();
    let usual = quantile(gaps.iter().copied(), 0.5);
    let regular = gaps.iter().filter(|&gap| (gap / usual - 1.0).abs() < 1.0 - PATTERN_SHARE).count()
        as f64
        >= PATTERN_SHARE * gaps.len() as f64;
    let by_runs = (regular && link.top() == 1 && gaps.len() >= FEWEST_REPEATS)
        .then(|| (usual / link.period).round() as usize);
    let length = by_runs.or_else(|| {
        (1..=LONGEST_PATTERN.min(bits.len() / FEWEST_REPEATS)).find(|&length| repeats(length))
    })?;
    let middle =
        starts.get(starts.len() / 2).copied().unwrap_or(0).min(bits.len().saturating_sub(length));
    let pattern: Vec<u8> = bits.iter().skip(middle).take(length).copied().collect();

    let has_single_ones = (0..length).any(|at| {
        pattern[at] > 0
            && pattern[(at + 1) % length] == 0
            && pattern[(at + length - 1) % length] == 0
    });
    let is_quick = pulse::rise(&link.pulse) as f64 <= QUICK_RISE * link.period;
    let is_as_stated = (link.period / model.bins().frame.period).ln().abs() < AS_STATED;
    let is_simplest =
        (has_single_ones || length == 1) && is_quick && is_as_stated && repeats(length);
    let repeats_after = Seconds(length as f64 * link.period * model.bins().frame.step);
    (!is_simplest)
        .then_some(Rival { doubt: Doubt::Pattern { pattern, repeats_after }, share: UNRELATED })
}

/// Random data never come near to one pattern over and over. If the bits do, it was sent, and the rest are errors
/// that no fit can see, as when the transmitter stalls for a whole symbol.
pub(super) fn broken(model: &Model) -> Option<Rival> {
    let bits = Some(model.decisions.levels()).filter(|bits| bits.len() >= FEWEST_BROKEN)?;
    // A longer pattern that is never broken can look like a shorter one that is.
    let is_cycle = |length: usize| bits[length..] == bits[..bits.len() - length];
    if model.link.grammar.is_some() || (1..=bits.len() / FEWEST_REPEATS).any(is_cycle) {
        return None;
    }
    let commonest = |length: usize| {
        let mut counts: HashMap<&[u8], usize> = HashMap::new();
        bits.windows(length).for_each(|run| *counts.entry(run).or_default() += 1);
        counts.into_iter().max_by_key(|&(run, count)| (count, run)).map(|(run, _)| run)
    };
    let patterns = (1..=*BROKEN_PATTERNS.end()).filter_map(commonest);
    let (edits, pattern) = patterns
        .map(|pattern| (edits_from_cycle(&bits, pattern), pattern))
        .min_by_key(|best| best.0)?;
    let share = edits as f64 / bits.len() as f64;
    // A pattern that is mostly a shorter one is more likely a code, whose exceptions are the data.
    let shorter = |length: usize| {
        commonest(length).map_or(usize::MAX, |short| edits_from_cycle(&bits, short))
    };
    let is_own = (1..*BROKEN_PATTERNS.start()).all(|length| shorter(length) > 2 * edits);
    (share < BROKEN_SHARE && is_own)
        .then(|| Rival { doubt: Doubt::BrokenPattern(pattern.into()), share })
}

/// A hum, or a beat between two, is a few sine waves that go on from the first sample. A message is not.
pub(super) fn hum(bins: &Bins) -> Option<Rival> {
    let length = bins.len().min(HUM_BINS);
    let level = mean(bins.values[..length].iter().copied());
    let mut rest: Vec<Option<f64>> =
        (0..length).map(|bin| bins.present[bin].then(|| bins.values[bin] - level)).collect();
    let power =
        |values: &[Option<f64>]| values.iter().flatten().map(|value| value * value).sum::<f64>();
    let whole = power(&rest);
    for rank in 0..HUM_WAVES {
        let wave =
            Wave::spectrum(&rest).into_iter().max_by(|a, b| a.height().total_cmp(&b.height()))?;
        if rank == 0 && wave.rate * (length as f64) < TAU * HUM_CYCLES {
            return None;
        }
        for (bin, value) in rest.iter_mut().enumerate() {
            *value = value.map(|value| value - wave.at(bin));
        }
    }
    // The waves would go on through a silence before the message.
    let start = &rest[..length.min(bins.frame.symbols(HUM_START))];
    let fits_start = power(start) * (length as f64) < HUM_START_REST * whole * start.len() as f64;
    (fits_start && power(&rest) < HUM_REST * whole)
        .then_some(Rival { doubt: Doubt::Hum, share: UNRELATED })
}

/// The fewest edits between `bits` and any stretch of the endlessly repeated `pattern`.
fn edits_from_cycle(bits: &[u8], pattern: &[u8]) -> usize {
    // For each place in the pattern, the fewest edits with which the bits so far end just before it.
    let (length, mut edits) = (pattern.len(), vec![0; pattern.len()]);
    for &bit in bits {
        let before = |place: usize| (place + length - 1) % length;
        let mut next: Vec<usize> = (0..length)
            .map(|place| {
                (edits[place] + 1)
                    .min(edits[before(place)] + usize::from(pattern[before(place)] != bit))
            })
            .collect();
        for place in (0..2 * length).map(|place| place % length) {
            next[place] = next[place].min(next[before(place)] + 1);
        }
        edits = next;
    }
    edits.into_iter().min().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_from_a_cycle_begin_anywhere_and_count_each_kind() {
        let edits = |bits: &[u8]| edits_from_cycle(bits, b"abcde");
        assert_eq!(
            [b"deabcdeab", b"deabXdeab", b"deabbcdea", b"deacdeabc"].map(|bits| edits(bits)),
            [0, 1, 1, 1]
        );
    }
}
