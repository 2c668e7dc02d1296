//! Finds the symbol interval of a recording that comes without one.

use super::contest::learn;
use super::spacing::{self, Spacing};
use super::starts::Effort;
use super::tuning::{
    ALIGNED_SHARE, CHANCE_LINE, CLEAR_MERIT, CLOSE_MERIT, COSTLY_MISFIT, FEWEST_RUNS, IN_STEP,
    LINE_POWER, LINES_A_SPECTRUM, LONGEST_SHARE, MOST_MULTIPLE, OTHER_INTERVAL, OVERTONE_TRIES,
    SAME_INTERVAL, SHORTEST_INTERVAL, SINGLE_RUNS, STEADY_BONUS, SURE_LINE, TRIAL_SYMBOLS,
    TRIED_LINES, WIDTH_GROWTH, WIDTH_SAMPLES, WIDTH_SYMBOLS, WINDOW_SYMBOLS,
};
use crate::Error;
use crate::blind::fit::misfit;
use crate::blind::model::Model;
use crate::blind::numeric::mean;
use crate::blind::prepare::tuning::INTERVAL_RANGE;
use crate::blind::prepare::{Habits, Prepared, Samples, rhythm};
use crate::blind::stated::Stated;

struct Candidate {
    interval: f64,
    /// Minus the logarithm of the chance that noise gives such a line.
    significance: f64,
}

fn candidates(plain: &Samples, habits: &Habits) -> Vec<Candidate> {
    let octaves = std::iter::successors(Some(SHORTEST_INTERVAL), |samples| Some(2.0 * samples));
    let mut candidates = Vec::new();
    for samples in octaves.take_while(|&samples| samples <= LONGEST_SHARE * plain.len() as f64) {
        let Ok(prepared) = Prepared::at_interval(plain, *habits, samples * habits.step) else {
            continue;
        };
        let (bins, frame) = (prepared.excerpt(WINDOW_SYMBOLS), prepared.frame);
        for steady in [bins.len(), frame.symbols(IN_STEP).min(bins.len())] {
            let parts = (bins.len() / steady) as f64;
            let lines =
                rhythm::lines(&bins, INTERVAL_RANGE.map(|ratio| ratio * frame.period), steady);
            candidates.extend(lines.iter().take(LINES_A_SPECTRUM).map(|line| Candidate {
                interval: line.period * frame.step,
                significance: parts * (line.strength - 1.0 - line.strength.max(1.0).ln()),
            }));
        }
    }
    candidates.sort_by(|a, b| b.significance.total_cmp(&a.significance));
    candidates
}

/// The interval at which neighbouring stretches stop being alike. It needs no line.
fn from_width(plain: &Samples, habits: &Habits) -> Option<f64> {
    let values = &plain.values[..plain.len().min(WIDTH_SAMPLES)];
    // The power of the second differences of block means is largest for blocks of about a symbol or two.
    let power = |block: usize| {
        let means: Vec<f64> =
            values.chunks_exact(block).map(|block| mean(block.iter().copied())).collect();
        mean(means.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2)))
            * (block as f64).sqrt()
    };
    let blocks = std::iter::successors(Some(SHORTEST_INTERVAL), |block| Some(block * WIDTH_GROWTH))
        .take_while(|&block| block <= LONGEST_SHARE * values.len() as f64);
    let best =
        blocks.map(|block| (power(block as usize), block)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(best.1 * habits.step / WIDTH_SYMBOLS)
}

/// The lengths of the runs of ones and of zeros, in turn, from the first 1 to the last.
fn runs(model: &Model) -> Vec<usize> {
    model.decisions.levels().chunk_by(|one, next| one == next).map(<[u8]>::len).collect()
}

/// The share of the runs of ones that begin a multiple of `factor` after the one before.
fn aligned(runs: &[usize], factor: usize) -> f64 {
    mean(runs.chunks_exact(2).map(|pair| f64::from((pair[0] + pair[1]).is_multiple_of(factor))))
}

/// How many symbols of a reading may make one real one: all runs of ones begin a multiple of that apart, and end so
/// too. One exception disproves it, such as the preamble of a return-to-zero code.
#[derive(Debug, PartialEq)]
pub(crate) struct Multiple {
    pub factor: usize,
    /// A few runs can be so by chance, and a steady alternation always is.
    pub is_sure: bool,
}

impl Multiple {
    pub fn in_reading(model: &Model) -> Self {
        Self::of_runs(&runs(model))
    }

    fn of_runs(runs: &[usize]) -> Self {
        let longest = if runs.len() > 2 { runs[0] + runs[1] } else { 1 };
        let divides = |&factor: &usize| {
            runs.windows(2).all(|pair| (pair[0] + pair[1]).is_multiple_of(factor))
        };
        let factor = (1..=longest).rfind(divides).unwrap_or(1);
        let alternates = runs.iter().skip(2).zip(runs).all(|(one, other)| one == other);
        let is_sure = runs.len() >= FEWEST_RUNS && !alternates && factor <= MOST_MULTIPLE;
        Self { factor, is_sure }
    }
}

struct Trial {
    tried: f64,
    fitted: f64,
    runs: Vec<usize>,
    is_steady: bool,
    has_line: bool,
    /// The nats a symbol by which its pulses beat noise alone, times factors for how believable it
    /// is. A shorter interval spreads the same evidence over more symbols.
    merit: f64,
}

impl Trial {
    fn interval(&self) -> f64 {
        let Multiple { factor, is_sure } = Multiple::of_runs(&self.runs);
        self.fitted * if is_sure { factor as f64 } else { 1.0 }
    }

    /// Whether it finds much the same pulses as `other`, on a grid that is a few times finer.
    fn subdivides(&self, other: &Self) -> bool {
        let factor = (other.fitted / self.fitted).round();
        factor >= 2.0
            && are_near(factor * self.fitted, other.fitted, SAME_INTERVAL)
            && aligned(&self.runs, factor as usize) > ALIGNED_SHARE
    }
}

/// An interval, and another that suits the recording nearly as well.
pub(crate) struct Found {
    pub interval: f64,
    pub rival: Option<f64>,
}

struct Finder<'a> {
    stated: &'a Stated,
    plain: &'a Samples,
    habits: &'a Habits,
    candidates: Vec<Candidate>,
    trials: Vec<Trial>,
}

fn are_near(one: f64, other: f64, share: f64) -> bool {
    (one / other).ln().abs() < share
}

pub(crate) fn differ(one: f64, other: f64) -> bool {
    !are_near(one, other, OTHER_INTERVAL)
}

impl Finder<'_> {
    fn attempt(&mut self, tried: f64) {
        let is_near = |other: f64| are_near(other, tried, SAME_INTERVAL);
        if !self.trials.iter().any(|trial| is_near(trial.tried) || is_near(trial.fitted)) {
            self.trials.extend(self.trial(tried));
            self.trials.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        }
    }

    fn trial(&self, tried: f64) -> Option<Trial> {
        let prepared = Prepared::at_interval(self.plain, *self.habits, tried).ok()?;
        let bins = prepared.excerpt(TRIAL_SYMBOLS);
        let best = learn(self.stated, bins, &[], Effort::Quick).ok()?.swap_remove(0);
        let (model, runs) = (&best.model, runs(&best.model));
        let fitted = model.link.period * model.bins().frame.step;
        let lines =
            self.candidates.iter().filter(|line| are_near(line.interval, fitted, SAME_INTERVAL));
        let significance = lines.map(|line| line.significance).fold(CHANCE_LINE, f64::max);
        let single = mean(runs.iter().map(|&length| f64::from(length == 1)));
        let merit = best.evidence() / model.ticks().len() as f64
            * (-misfit(model) / COSTLY_MISFIT).exp()
            * significance.powf(LINE_POWER)
            * if model.link.clock.is_steady() { STEADY_BONUS } else { 1.0 }
            * (single / SINGLE_RUNS).clamp(SINGLE_RUNS, 1.0);
        Some(Trial {
            tried,
            fitted,
            runs,
            is_steady: model.link.clock.is_steady(),
            has_line: significance > SURE_LINE,
            merit,
        })
    }
}

pub(crate) fn find(stated: &Stated, plain: &Samples, habits: &Habits) -> Result<Found, Error> {
    // Words fit only at the right interval and from their start, so the chips are looked for without them.
    let is_levels = stated.alphabet().word_length() == 1;
    let stated =
        &Stated { alphabet: stated.alphabet.clone().filter(|_| is_levels), ..stated.clone() };
    let candidates = candidates(plain, habits);
    // At too long an interval, whole groups of pulses make plain rises. The true one then has a line.
    let has_finer_line = |spacing: &Spacing| {
        let least = if spacing.is_plain { SURE_LINE } else { CHANCE_LINE };
        let is_finer = |line: &Candidate| (spacing.interval / line.interval).ln() > OTHER_INTERVAL;
        candidates.iter().any(|line| line.significance > least && is_finer(line))
    };
    let by_rises = stated.alphabet().is_binary().then(|| spacing::of_rises(stated, plain, habits));
    let by_rises = by_rises.flatten().filter(|spacing| !has_finer_line(spacing));
    if let Some(Spacing { interval, rival, is_plain: true }) = by_rises {
        return Ok(Found { interval, rival });
    }
    let mut finder = Finder { stated, plain, habits, candidates, trials: Vec::new() };
    for line in 0..finder.candidates.len() {
        if finder.trials.len() < TRIED_LINES {
            finder.attempt(finder.candidates[line].interval);
        }
    }
    let others =
        from_width(plain, habits).into_iter().chain(by_rises.map(|spacing| spacing.interval));
    others.for_each(|tried| finder.attempt(tried));
    // The strongest line may be an overtone of the symbol rate, or of a pattern in the bits.
    for _ in 0..OVERTONE_TRIES {
        let Some(best) = finder.trials.first() else { break };
        for tried in [best.interval().max(2.0 * best.fitted), best.fitted / 2.0] {
            finder.attempt(tried);
        }
    }
    let trials = finder.trials;
    let mut best = trials.first().ok_or(Error::NoSignal("no symbol interval stands out"))?;
    let close = || trials.iter().filter(|trial| trial.merit > CLOSE_MERIT * trials[0].merit);
    // A loose clock can imitate a steady one at twice its rate, by shifting half a symbol now and then.
    if !best.is_steady {
        best = close().find(|trial| trial.is_steady && trial.subdivides(best)).unwrap_or(best);
    }
    let differs =
        |other: &&Trial| differ(other.interval(), best.interval()) && !other.subdivides(best);
    let is_guess = !best.has_line && best.merit < CLEAR_MERIT;
    let rival = if is_guess { trials.iter().find(differs) } else { close().find(differs) };
    Ok(Found { interval: best.interval(), rival: rival.map(Trial::interval) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_show_a_longer_symbol_only_if_all_of_them_agree() {
        let mut runs = [1, 1, 1, 3, 1, 1, 1, 5, 1, 3, 1, 1, 1];
        assert_eq!(Multiple::of_runs(&runs), Multiple { factor: 2, is_sure: true });
        for by_chance in [&runs[..5], &[1; 13]] {
            assert_eq!(Multiple::of_runs(by_chance), Multiple { factor: 2, is_sure: false });
        }
        runs[2] = 2;
        assert_eq!(Multiple::of_runs(&runs).factor, 1);
    }
}
