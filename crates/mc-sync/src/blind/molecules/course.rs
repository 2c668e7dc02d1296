//! Follows a signal that fades or grows. Where the fitted link does not explain the counts, they are read again
//! at each of a ladder of gains, and each stretch takes the gain that explains it best.

use std::ops::Range;

use mc_signal::{Link, Response, Seconds, Trace};
use rayon::prelude::*;

use super::link::FittedLink;
use super::silence::{choice_cost, means, without_silence};
use super::tuning::{
    FAINTEST_PEAK, GAIN_CHANGE, GAIN_RUNGS, GAIN_STEP, STRAYED_SHARE, SUSPECT_DEVIATIONS,
    SUSPECT_SHARE, SUSPECT_SYMBOLS,
};
use crate::blind::numeric::mean;
use crate::{Error, MEAN_FLOOR, Receiver, Sequence, Symbol};

/// The gain in each stretch of a trace, over that of the fitted link.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Course {
    pub(super) link: Link,
    /// They cover the trace, in order.
    stretches: Vec<Stretch>,
    /// What [`Sequence`] finds at those gains, without silence.
    pub(super) best: Vec<Symbol>,
}

#[derive(Clone, Debug)]
struct Stretch {
    samples: Range<usize>,
    /// The gain is the step of the ladder to this power.
    rung: i32,
}

fn sent_symbols(link: &Link, trace: &Trace) -> Result<Vec<Symbol>, Error> {
    let found = Sequence::new(link)?.with_unknown_start().decode(trace);
    Ok(without_silence(link, trace, &found))
}

fn at_rung(link: &Link, rung: i32) -> Result<Link, Error> {
    let scaled = |response: &Response| {
        response
            .with_molecules_and_noise(GAIN_STEP.powi(rung) * response.molecules(), response.noise())
    };
    let scaled =
        Link::new(link.framework(), link.timing().clone(), scaled(link.a())?, scaled(link.b())?)?;
    Ok(scaled.with_levels(link.alphabet().clone())?)
}

/// The samples of a nominal symbol.
fn cell(link: &Link) -> usize {
    ((link.timing().nominal().0 / link.a().sample_interval().0).round() as usize).max(1)
}

impl Course {
    pub fn new(fitted: &FittedLink, trace: &Trace) -> Result<Self, Error> {
        let link = &fitted.link;
        let usual = sent_symbols(link, trace)?;
        let suspects = suspects(link, trace, &means(link, &usual, trace.len()));
        let rungs: Vec<Vec<i32>> = suspects
            .par_iter()
            .map(|samples| likeliest_rungs(fitted, trace, samples.clone()))
            .collect::<Result<_, _>>()?;
        let mut of_cells = vec![0; trace.len().div_ceil(cell(link))];
        for (samples, rungs) in suspects.iter().zip(rungs) {
            of_cells[samples.start / cell(link)..][..rungs.len()].copy_from_slice(&rungs);
        }
        let mut end = 0;
        let stretch = |cells: &[i32]| {
            let start = end;
            end = trace.len().min(start + cells.len() * cell(link));
            Stretch { samples: start..end, rung: cells[0] }
        };
        let stretches = of_cells.chunk_by(|one, next| one == next).map(stretch).collect();
        let mut course = Self { link: link.clone(), stretches, best: Vec::new() };
        let read = |link: &Link, is_fitted| {
            if is_fitted { Ok(usual.clone()) } else { sent_symbols(link, trace) }
        };
        course.best = course.read(read)?;
        Ok(course)
    }

    /// Has the whole trace read once for each gain, given the link at that gain and whether it is the fitted
    /// one. Each stretch then takes the symbols of its own.
    pub fn read<E: From<Error>>(
        &self,
        mut read: impl FnMut(&Link, bool) -> Result<Vec<Symbol>, E>,
    ) -> Result<Vec<Symbol>, E> {
        let mut readings = std::collections::BTreeMap::new();
        for &Stretch { rung, .. } in &self.stretches {
            if let std::collections::btree_map::Entry::Vacant(entry) = readings.entry(rung) {
                entry.insert(read(&at_rung(&self.link, rung)?, rung == 0)?);
            }
        }
        let (step, near) =
            (self.link.a().sample_interval().0, self.link.timing().shortest().0 / 2.0);
        let mut symbols: Vec<Symbol> = Vec::new();
        for (at, Stretch { samples, rung }) in self.stretches.iter().enumerate() {
            // Two readings may put one symbol on different sides of their border.
            let last = symbols.last().map_or(f64::MIN, |last| last.start().0);
            let from = if at == 0 {
                f64::MIN
            } else {
                (samples.start as f64 * step - near).max(last + near)
            };
            let to =
                if at + 1 == self.stretches.len() { f64::MAX } else { samples.end as f64 * step };
            let reading = &readings[rung];
            let [first, end] =
                [from, to].map(|time| reading.partition_point(|symbol| symbol.start().0 < time));
            symbols.extend(&reading[first..end.max(first)]);
        }
        Ok(symbols)
    }

    /// The mean counts of a `link` under these `symbols`, each at the gain of its stretch.
    pub fn means(&self, link: &Link, symbols: &[Symbol]) -> [Vec<f32>; 2] {
        let length = self.stretches.last().map_or(0, |last| last.samples.end);
        let rung_of = |symbol: &Symbol| {
            let place = symbol.start().0 / link.a().sample_interval().0;
            let at = self.stretches.partition_point(|stretch| stretch.samples.end as f64 <= place);
            self.stretches[at.min(self.stretches.len() - 1)].rung
        };
        let noises = [link.a(), link.b()].map(|response| response.noise() as f32);
        let mut sums = noises.map(|noise| vec![noise; length]);
        for rung in symbols.iter().map(rung_of).collect::<std::collections::BTreeSet<i32>>() {
            let own: Vec<Symbol> =
                symbols.iter().filter(|symbol| rung_of(symbol) == rung).copied().collect();
            let gain = GAIN_STEP.powi(rung) as f32;
            for ((sums, means), noise) in sums.iter_mut().zip(means(link, &own, length)).zip(noises)
            {
                sums.iter_mut().zip(means).for_each(|(sum, mean)| *sum += gain * (mean - noise));
            }
        }
        sums
    }

    /// How many of the best symbols lie where a molecule's pulses are far larger or smaller than they should be, as
    /// when it alone fades. The counts are weighed by a pulse at every start, less its mean, so that the
    /// background does not matter.
    pub(super) fn strayed(&self, trace: &Trace, is_sampled: &[bool]) -> usize {
        let (due, window) =
            (self.means(&self.link, &self.best), SUSPECT_SYMBOLS * cell(&self.link));
        let [zeros, ones] = [false, true].map(|bit| {
            let all: Vec<Symbol> =
                self.best.iter().map(|symbol| Symbol::new(symbol.start(), bit)).collect();
            means(&self.link, &all, trace.len())
        });
        let deviations = suspect_deviations(&self.link, window);
        let strays = |first: usize| {
            let samples = || (first..trace.len().min(first + window)).filter(|&at| is_sampled[at]);
            [trace.a(), trace.b()].into_iter().enumerate().any(|(molecule, counts)| {
                let pulses = |at: usize| f64::from(zeros[molecule][at] + ones[molecule][at]);
                let level = mean(samples().map(pulses));
                let sum = |values: &[f32], power: i32| {
                    samples()
                        .map(|at| f64::from(values[at]) * (pulses(at) - level).powi(power))
                        .sum::<f64>()
                };
                let (expected, variance) = (sum(&due[molecule], 1), sum(&due[molecule], 2));
                (sum(counts, 1) - expected).abs()
                    > (deviations * variance.sqrt()).max(STRAYED_SHARE * expected)
            })
        };
        let strays: Vec<bool> = (0..trace.len()).step_by(window).map(strays).collect();
        let step = self.link.a().sample_interval().0;
        let lies_in_one = |symbol: &&Symbol| {
            strays.get((symbol.start().0 / step) as usize / window) == Some(&true)
        };
        self.best.iter().filter(lies_in_one).count()
    }

    /// How often the gain changes.
    pub(super) fn changes(&self) -> usize {
        self.stretches.len().saturating_sub(1)
    }

    /// The highest gain over the lowest, among the stretches that hold symbols.
    pub fn gain_range(&self) -> f64 {
        let step = self.link.a().sample_interval().0;
        let before = |sample: usize| {
            self.best.partition_point(|symbol| symbol.start() < Seconds(sample as f64 * step))
        };
        let is_used = |stretch: &&Stretch| {
            before(stretch.samples.end) - before(stretch.samples.start) >= SUSPECT_SYMBOLS
        };
        let rungs = || self.stretches.iter().filter(is_used).map(|stretch| stretch.rung);
        GAIN_STEP.powi(rungs().max().unwrap_or(0) - rungs().min().unwrap_or(0))
    }
}

/// The stretches where the counts are not as the `means` have them, in their sum or in their scatter, with
/// a margin on both sides.
fn suspects(link: &Link, trace: &Trace, means: &[Vec<f32>; 2]) -> Vec<Range<usize>> {
    let window = SUSPECT_SYMBOLS * cell(link);
    let deviations = suspect_deviations(link, window);
    let is_suspect = |&first: &usize| {
        let samples = first..trace.len().min(first + window);
        let molecules = [(trace.a(), link.a()), (trace.b(), link.b())].into_iter().zip(means);
        molecules.into_iter().any(|((counts, response), means)| {
            let (mut excess, mut total, mut squares, mut variance) = (0.0, 0.0, 0.0, 0.0);
            for (&count, &mean) in counts[samples.clone()].iter().zip(&means[samples.clone()]) {
                let (count, mean) = (f64::from(count), f64::from(mean.max(MEAN_FLOOR)));
                (excess, total) = (excess + count - mean, total + mean);
                // The mean and the variance of this term are 0 and 2 for Poisson counts.
                squares += ((count - mean).powi(2) - count) / (mean + 1.0);
                variance += 2.0 * (mean / (mean + 1.0)).powi(2);
            }
            let signal = total - response.noise() * samples.len() as f64;
            excess.abs() > (deviations * total.sqrt()).max(SUSPECT_SHARE * signal)
                || squares > (deviations * variance.sqrt()).max(SUSPECT_SHARE * signal)
        })
    };
    let mut suspects: Vec<Range<usize>> = Vec::new();
    for first in (0..trace.len()).step_by(window).filter(is_suspect) {
        let samples = first.saturating_sub(2 * window)..trace.len().min(first + 3 * window);
        match suspects.last_mut() {
            Some(last) if last.end >= samples.start => last.end = samples.end,
            _ => suspects.push(samples),
        }
    }
    suspects
}

/// How many Poisson deviations a sum over a `window` may be off. Memory makes that more.
fn suspect_deviations(link: &Link, window: usize) -> f64 {
    let remembering =
        [link.a(), link.b()].into_iter().filter(|response| response.follows_molecules());
    SUSPECT_DEVIATIONS
        * remembering
            .map(|response| response.inflation(&vec![1.0; window]))
            .fold(1.0, f64::max)
            .sqrt()
}

/// For each cell of these `samples`, by Viterbi's method.
fn likeliest_rungs(
    fitted: &FittedLink,
    trace: &Trace,
    samples: Range<usize>,
) -> Result<Vec<i32>, Error> {
    let (link, has_open_ends) = (&fitted.link, [samples.start == 0, samples.end == trace.len()]);
    let part = Trace::new(&trace.a()[samples.clone()], &trace.b()[samples])?;
    let shows = |rung: &i32| {
        let rises = |response: &Response| {
            GAIN_STEP.powi(*rung) * response.peak_count()
                > FAINTEST_PEAK * (response.noise() + 1.0).sqrt()
        };
        *rung >= 0 || rises(link.a()) || rises(link.b())
    };
    let rungs: Vec<i32> = GAIN_RUNGS.filter(shows).collect();
    let scores: Vec<Vec<f64>> = rungs
        .par_iter()
        .map(|&rung| cell_scores(&at_rung(link, rung)?, &part))
        .collect::<Result<_, _>>()?;

    // The neighbours of the stretch keep the fitted gain.
    let at_end = |is_open: bool, at: usize| match (rungs[at], is_open) {
        (0, _) => 0.0,
        (_, true) => -GAIN_CHANGE / 2.0,
        (_, false) => -GAIN_CHANGE,
    };
    let best_of = |totals: &[f64]| {
        (0..totals.len()).max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0)
    };
    let mut totals: Vec<f64> = (0..rungs.len()).map(|at| at_end(has_open_ends[0], at)).collect();
    let mut origins: Vec<Vec<u8>> = Vec::new();
    for cell in 0..scores[0].len() {
        let leader = best_of(&totals);
        let changed = totals[leader] - GAIN_CHANGE;
        origins.push(
            (0..rungs.len())
                .map(|at| if totals[at] < changed { leader } else { at } as u8)
                .collect(),
        );
        totals
            .iter_mut()
            .zip(&scores)
            .for_each(|(total, scores)| *total = total.max(changed) + scores[cell]);
    }
    totals.iter_mut().enumerate().for_each(|(at, total)| *total += at_end(has_open_ends[1], at));
    let mut at = best_of(&totals);
    let mut chosen: Vec<i32> = origins
        .iter()
        .rev()
        .map(|origins| {
            let own = at;
            at = origins[own].into();
            rungs[own]
        })
        .collect();
    chosen.reverse();
    Ok(chosen)
}

/// For each cell, the log-likelihood of its counts as this `link` reads them, less the cost of its symbols.
fn cell_scores(link: &Link, trace: &Trace) -> Result<Vec<f64>, Error> {
    let (symbols, cell) = (sent_symbols(link, trace)?, cell(link));
    let mut scores = vec![0.0; trace.len().div_ceil(cell)];
    for (counts, means) in
        [trace.a(), trace.b()].into_iter().zip(means(link, &symbols, trace.len()))
    {
        for (sample, (&count, mean)) in counts.iter().zip(means).enumerate() {
            scores[sample / cell] +=
                f64::from(count) * f64::from(mean.max(MEAN_FLOOR)).ln() - f64::from(mean);
        }
    }
    let last = scores.len() - 1;
    for symbol in &symbols {
        let sample = (symbol.start().0 / link.a().sample_interval().0).max(0.0) as usize;
        scores[(sample / cell).min(last)] -= choice_cost(link);
    }
    Ok(scores)
}
