//! Which of the symbols that a receiver found were sent, and how far they can be trusted.

use mc_code::Edits;
use mc_signal::{Seconds, Trace};

use super::course::Course;
use super::even::{Absence, EvenCounts};
use super::link::Scatter;
use super::tuning::{
    CHANGE_ERRORS, LOST_SYMBOLS, MEMORY_DEVIATIONS, POOR_DISPERSION, SHOWING_PEAKS,
};
use crate::Symbol;
use crate::blind::judge::tuning::{POOR_RELIABILITY, TRUSTED_SHARE, UNRELATED};
use crate::blind::judge::{Doubt, ExpectedErrors};
use crate::blind::prepare::Sensor;
use crate::blind::read::Burst;

/// The verdict on the symbols of two molecules.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Assessment {
    /// Without those in silence, and with a guess for each that a gap hides. Starts are those of the trace.
    pub symbols: Vec<Symbol>,
    pub errors: ExpectedErrors,
    pub doubts: Vec<Doubt>,
    /// The variance of the counts about the fit, over that of Poisson counts.
    pub dispersion: f64,
    pub bursts: Vec<Burst>,
    /// Whether neighbouring counts stray from the fit together, as those of real molecules on this link would.
    pub shows_memory: bool,
}

impl Course {
    /// Takes the symbols that any receiver has `found` in the trace of these `counts`.
    pub fn assess(&self, counts: &EvenCounts, found: &[Symbol]) -> Assessment {
        let (trace, gaps) = (&counts.trace, &counts.gaps[..]);
        let is_seen = |symbol: &Symbol| self.is_seen(gaps, symbol);
        let best: Vec<Symbol> = self.best.iter().copied().filter(is_seen).collect();
        let kept: Vec<Symbol> = found
            .iter()
            .copied()
            .filter(|symbol| is_seen(symbol) && self.is_sent(symbol))
            .collect();
        let levels = |symbols: &[Symbol]| symbols.iter().map(Symbol::level).collect::<Vec<_>>();
        // Where another receiver differs from the best, it is the other that is likely wrong.
        let differing = Edits::between(&levels(&best), &levels(&kept)).total() as f64;
        let sampled = self.sampled(trace, gaps);
        let means = self.means(&self.link, &self.best);
        let dispersion = self.dispersion(trace, &means, &sampled);
        let doubt: f64 = best.iter().map(|symbol| 1.0 - symbol.reliability().unwrap_or(1.0)).sum();
        let Bridged { mut symbols, guessed, lost } = self.bridged(&kept, gaps);
        let from_noise = differing
            + doubt * dispersion.max(1.0).powi(2)
            + lost
            + CHANGE_ERRORS * self.changes() as f64;
        let from_strays = UNRELATED * self.strayed(trace, &sampled) as f64;
        let from_gaps = guessed as f64 * (1.0 - self.guess());
        let is_poor = dispersion > POOR_DISPERSION;
        let from_model = if is_poor { UNRELATED * symbols.len() as f64 } else { 0.0 };
        let expected =
            (from_noise + from_gaps + from_strays).max(from_model).min(symbols.len() as f64);
        let errors =
            ExpectedErrors::new(expected, symbols.len(), Sensor::Counts, self.link.alphabet());

        let mut causes =
            [(from_noise, Doubt::Noise), (from_gaps, Doubt::Gaps), (from_strays, Doubt::Sizes)];
        causes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let is_serious = |(rank, (share, _)): &(usize, (f64, Doubt))| {
            errors.are_too_many() && (*rank == 0 || *share > TRUSTED_SHARE * errors.bits as f64)
        };
        let mut doubts: Vec<Doubt> =
            causes.into_iter().enumerate().filter(is_serious).map(|(_, cause)| cause.1).collect();
        if is_poor {
            doubts.retain(|doubt| *doubt == Doubt::Gaps && from_gaps > 0.0);
            doubts.insert(0, Doubt::Unexplained);
            for symbol in &mut symbols {
                let capped = symbol.reliability().map(|own| own.min(POOR_RELIABILITY));
                *symbol = capped.map_or(*symbol, |capped| symbol.with_reliability(capped));
            }
        }
        let shows_memory = self.shows_memory(trace, &means, &sampled);
        Assessment {
            bursts: self.bursts(&symbols),
            symbols,
            errors,
            doubts,
            dispersion,
            shows_memory,
        }
    }

    fn step(&self) -> f64 {
        self.link.a().sample_interval().0
    }

    /// The chance that a guess is right.
    fn guess(&self) -> f64 {
        1.0 / self.link.alphabet().values() as f64
    }

    /// Whether the peak of its pulse has samples.
    fn is_seen(&self, gaps: &[Absence], symbol: &Symbol) -> bool {
        let peak = self.link.a().peak_time().0.max(self.link.b().peak_time().0);
        let [first, last] =
            [0.0, SHOWING_PEAKS].map(|peaks| (symbol.start().0 + peaks * peak) / self.step());
        let next = gaps.get(gaps.partition_point(|gap| gap.slots.end as f64 <= first));
        next.is_none_or(|gap| gap.slots.start as f64 > last)
    }

    /// Whether it lies within a run of the best symbols, or just outside it.
    fn is_sent(&self, symbol: &Symbol) -> bool {
        let (timing, time) = (self.link.timing(), symbol.start().0);
        let after = self.best.partition_point(|other| other.start().0 < time);
        let distance = |at: usize| {
            self.best.get(at).map_or(f64::INFINITY, |other| (other.start().0 - time).abs())
        };
        let (since, until, near) =
            (distance(after.wrapping_sub(1)), distance(after), timing.shortest().0 / 2.0);
        since.min(until) < near || since + until < timing.longest().0 + near
    }

    /// Where there are samples and symbols.
    fn sampled(&self, trace: &Trace, gaps: &[Absence]) -> Vec<bool> {
        let mut counts_in = vec![false; trace.len()];
        let sample = |time: f64| ((time / self.step()).max(0.0) as usize).min(trace.len());
        for start in self.best.iter().map(|symbol| symbol.start().0) {
            counts_in[sample(start)..sample(start + self.link.timing().longest().0)].fill(true);
        }
        for gap in gaps {
            // The tails of hidden pulses reach past its end.
            let end = sample(gap.slots.end as f64 * self.step() + self.link.timing().longest().0);
            counts_in[gap.slots.start..end].fill(false);
        }
        counts_in
    }

    fn dispersion(&self, trace: &Trace, means: &[Vec<f32>; 2], counts_in: &[bool]) -> f64 {
        let mut scatter = Scatter::default();
        let molecules = [(trace.a(), self.link.a()), (trace.b(), self.link.b())];
        for ((counts, response), means) in molecules.into_iter().zip(means) {
            for at in (0..trace.len()).filter(|&at| counts_in[at]) {
                scatter.add(counts[at].into(), means[at].into(), response.noise());
            }
        }
        scatter.dispersion()
    }

    fn shows_memory(&self, trace: &Trace, means: &[Vec<f32>; 2], counts_in: &[bool]) -> bool {
        let molecules = [(trace.a(), self.link.a()), (trace.b(), self.link.b())];
        let (mut pairs, mut products, mut squares, mut due) = (0.0, 0.0, 0.0, 0.0);
        for ((counts, response), means) in molecules.into_iter().zip(means) {
            let residual = |at: usize| {
                Scatter::residual(counts[at].into(), means[at].into(), response.noise())
            };
            for at in (1..trace.len()).filter(|&at| counts_in[at - 1] && counts_in[at]) {
                products += residual(at - 1) * residual(at);
                squares += residual(at).powi(2);
                due += response.correlation().unwrap_or(0.0);
                pairs += 1.0;
            }
        }
        due > 0.0
            && products / squares
                > f64::max(due / pairs / 2.0, MEMORY_DEVIATIONS / f64::sqrt(pairs))
    }

    /// Puts guesses where the samples between two `symbols` are missing.
    fn bridged(&self, symbols: &[Symbol], gaps: &[Absence]) -> Bridged {
        let mut bridged =
            Bridged { symbols: Vec::from_iter(symbols.first().copied()), guessed: 0, lost: 0.0 };
        for pair in symbols.windows(2) {
            let (from, to) = (pair[0].start().0, pair[1].start().0);
            let intervals = ((to - from) / self.link.timing().nominal().0).round().max(1.0);
            let before =
                |time: f64| gaps.partition_point(|gap| gap.slots.start as f64 * self.step() < time);
            let between = &gaps[before(from)..before(to)];
            let is_hole = to - from > self.link.timing().longest().0 + 2.0 * self.step();
            if is_hole && !between.is_empty() && between.iter().all(|gap| !gap.is_pause) {
                let count = intervals.max(2.0);
                let guess = |at: u32| {
                    let start = Seconds(from + (to - from) * f64::from(at) / count);
                    Symbol::new(start, false).with_reliability(self.guess())
                };
                bridged.symbols.extend((1..count as u32).map(guess));
                bridged.guessed += count as usize - 1;
            } else if between.is_empty() && is_hole && intervals <= LOST_SYMBOLS {
                bridged.lost += intervals - 1.0;
            }
            bridged.symbols.push(pair[1]);
        }
        bridged
    }

    fn bursts(&self, symbols: &[Symbol]) -> Vec<Burst> {
        let (timing, mut end) = (self.link.timing(), 0);
        let is_unbroken =
            |one: &Symbol, next: &Symbol| next.start().0 - one.start().0 < 2.0 * timing.longest().0;
        let burst = |run: &[Symbol]| {
            let interval = match run {
                [first, .., last] => {
                    Seconds((last.start().0 - first.start().0) / (run.len() - 1) as f64)
                }
                _ => timing.nominal(),
            };
            end += run.len();
            Burst { symbols: end - run.len()..end, symbol_interval: interval }
        };
        symbols.chunk_by(is_unbroken).map(burst).collect()
    }
}

struct Bridged {
    symbols: Vec<Symbol>,
    guessed: usize,
    /// The symbols that would fit into silences too short for a pause.
    lost: f64,
}
