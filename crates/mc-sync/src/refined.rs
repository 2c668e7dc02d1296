//! The sequence receiver's decisions, with each start in continuous time. Times are in samples.

use std::collections::VecDeque;
use std::ops::Range;

use mc_signal::Seconds;
use mc_signal::internal::Moments;

use crate::equivalent::Equivalent;
use crate::locator::{Belief, Care, Known, Locator, Sought};
use crate::{Receiver, Samples, Sequence, Symbol};

const CARE: Care = Care { cells: 16, share: 0.75, most_symbols: 4.0 };
/// The later symbols that correct a start, if all of them release something and if not.
const LAGS: [usize; 2] = [1, 12];
/// An interval that is this many deviations off follows a slip or a pause, and says nothing.
const PLAUSIBLE: f64 = 4.0;

/// The [`Sequence`] receiver with timing finer than a sample. [`Sequence::refined`] builds one.
///
/// It makes the same decisions. Each start is then the median of its posterior in continuous time,
/// given the counts and the symbols around it, and has a [deviation](Symbol::start_deviation).
///
/// ```text
/// ln p(s) = Σₙ r(tₙ) ln m(tₙ) − m(tₙ)  +  ln p(s | the start before),  with the release at s in m
/// ```
///
/// The intervals count as normal, with their true mean and variance, so that a Kalman smoother can
/// let later starts correct earlier ones. That also places the zeros of on-off keying. The deviation
/// takes the decisions and the link as true, so it does not allow for a slip or a wrong pulse.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Receiver, Sequence};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 50_000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.2)?;
/// let link = Link::new(Framework::Joint, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// block.send_at(Seconds(2.025e-3), true)?;
///
/// let symbol = Sequence::new(&link)?.refined().decode(&block.finish())[0];
/// assert!((symbol.start().0 - 2.025e-3).abs() < 5e-6);
/// assert!(symbol.start_deviation() < Some(Seconds(5e-6)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Refined {
    sequence: Sequence,
    equivalent: Equivalent,
    locator: Locator,
    sample_interval: f64,
    interval: Belief,
    /// The shortest and the longest interval.
    support: [f64; 2],
    /// How far a start may move from where the sequence receiver put it.
    reach: f64,
    lag: usize,
    /// The level that releases nothing, if there is one.
    silent_level: Option<u8>,
    origin: Option<Belief>,
    previous: Option<Belief>,
    decided: VecDeque<Symbol>,
    located: VecDeque<Located>,
    last_start: f64,
    is_exhausted: bool,
}

#[derive(Clone, Copy, Debug)]
struct Located {
    symbol: Symbol,
    /// From the starts before it, if they say anything.
    predicted: Option<Belief>,
    /// From those and its own counts.
    filtered: Belief,
}

impl Refined {
    pub(crate) fn new(sequence: Sequence, equivalent: Equivalent, knows_origin: bool) -> Self {
        let link = equivalent.link().clone();
        let sample_interval = link.a().sample_interval().0;
        let Moments { mean, variance } = link.timing().moments();
        let silent_level = (link.sizes(0) == [0.0; 2]).then_some(0);
        let origin = knows_origin.then_some(Belief { centre: 0.0, variance: 0.0 });
        Self {
            sequence,
            locator: Locator::new(&link, CARE),
            equivalent,
            sample_interval,
            interval: Belief {
                centre: mean / sample_interval,
                variance: variance / sample_interval.powi(2),
            },
            support: link.timing().support().map(|interval| interval.0 / sample_interval),
            reach: (link.timing().shortest().0 / sample_interval / 2.0).max(1.0),
            lag: LAGS[usize::from(silent_level.is_some())],
            silent_level,
            origin,
            previous: origin,
            decided: VecDeque::new(),
            located: VecDeque::new(),
            last_start: f64::MIN,
            is_exhausted: false,
        }
    }

    fn known(&self, symbol: &Symbol) -> Known {
        Known { start: symbol.start().0 / self.sample_interval, level: symbol.level() }
    }

    /// Where a start can be that the sequence receiver put at `start`. A normal law has no ends, so the
    /// limits of the intervals on both sides of it enter here.
    fn range(&self, start: f64, previous: Option<Belief>) -> Range<f64> {
        /// Each neighbour may be this many of its deviations off.
        const SLACK: f64 = 2.0;
        let ([shortest, longest], deviation) = (self.support, self.locator.deviation);
        let (mut earliest, mut latest) = (start - self.reach, start + self.reach);
        if let Some(Belief { centre, variance }) = previous {
            earliest = earliest.max(centre + shortest - SLACK * variance.sqrt());
            latest = latest.min(centre + longest + SLACK * variance.sqrt());
        }
        if let Some(next) = self
            .decided
            .front()
            .map(|next| self.known(next))
            .filter(|_| self.silent_level.is_none())
        {
            earliest = earliest.max(next.start - longest - SLACK * deviation);
            latest = latest.min(next.start - shortest + SLACK * deviation);
        }
        earliest.min(start - deviation).max(start - self.reach)
            ..latest.max(start + deviation).min(start + self.reach)
    }

    /// Takes the first decided symbol. The others are the ones after it.
    fn locate(&mut self, symbol: Symbol, samples: &Samples<'_>) {
        const EXACT: f64 = 1e-12;
        let Known { start, level } = self.known(&symbol);
        let is_silent = self.silent_level == Some(level);
        let expected = self.previous.map(|previous| Belief {
            centre: previous.centre + self.interval.centre,
            variance: previous.variance + self.interval.variance,
        });
        let predicted = expected.filter(|expected| {
            let slack = PLAUSIBLE * (expected.variance.sqrt() + self.locator.deviation);
            (expected.centre - start).abs() < slack.min(self.reach)
        });
        let filtered = match predicted {
            Some(predicted) if is_silent || predicted.variance < EXACT => predicted,
            None if is_silent => Belief {
                centre: start,
                variance: expected.map_or(self.reach.powi(2), |expected| expected.variance),
            },
            _ => {
                let range = self.range(start, predicted.and(self.previous));
                let step = self.sample_interval;
                let later = self
                    .decided
                    .iter()
                    .map(|symbol| Known { start: symbol.start().0 / step, level: symbol.level() });
                let (centre, weight) = predicted
                    .map_or((start, 0.0), |predicted| (predicted.centre, 0.5 / predicted.variance));
                let sought = Sought { level, range, guess: Some(start) };
                let samples = self.equivalent.counts(samples);
                self.locator
                    .locate(&samples, &sought, later, |start| -weight * (start - centre).powi(2))
            }
        };
        self.locator.pass(Known { start: filtered.centre, level });
        self.previous = Some(filtered);
        self.located.push_back(Located { symbol, predicted, filtered });
    }

    /// The first located symbol, corrected by those after it (Rauch, Tung and Striebel).
    fn smooth(&mut self) -> Option<Symbol> {
        let mut belief = self.located.back()?.filtered;
        let backwards = self.located.iter().rev();
        for (next, Located { filtered, .. }) in backwards.clone().zip(backwards.skip(1)) {
            belief = match next.predicted.filter(|predicted| predicted.variance > 0.0) {
                Some(predicted) => {
                    let gain = filtered.variance / predicted.variance;
                    Belief {
                        centre: filtered.centre + gain * (belief.centre - predicted.centre),
                        variance: filtered.variance
                            + gain * gain * (belief.variance - predicted.variance),
                    }
                }
                None => *filtered,
            };
        }
        self.last_start = (belief.centre * self.sample_interval).max(self.last_start.next_up());
        let deviation = Seconds(belief.variance.max(0.0).sqrt() * self.sample_interval);
        let symbol = self.located.pop_front()?.symbol;
        Some(symbol.with_start(Seconds(self.last_start)).with_start_deviation(deviation))
    }
}

impl Receiver for Refined {
    fn reset(&mut self) {
        self.sequence.reset();
        self.equivalent.reset();
        self.locator.reset();
        self.decided.clear();
        self.located.clear();
        (self.previous, self.last_start, self.is_exhausted) = (self.origin, f64::MIN, false);
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        self.equivalent.take(samples);
        while self.located.len() <= self.lag && !(self.is_exhausted && self.decided.is_empty()) {
            // A start waits for every symbol that begins within its samples.
            let end = self
                .decided
                .front()
                .map(|first| self.locator.end_for(self.known(first).start + self.reach));
            let latest = self.decided.back().map_or(0.0, |last| self.known(last).start);
            if let Some(end) =
                end.filter(|&end| self.is_exhausted || latest + self.reach >= end as f64)
            {
                if !samples.reach(end) {
                    return None;
                }
                let symbol = self.decided.pop_front()?;
                self.locate(symbol, samples);
            } else if let Some(symbol) = self.sequence.next_symbol(samples) {
                self.decided.push_back(symbol);
            } else if samples.has_ended() {
                self.is_exhausted = true;
            } else {
                return None;
            }
        }
        self.smooth()
    }

    fn oldest_needed(&self) -> usize {
        let undecided = self.sequence.oldest_needed() as f64
            - self.sequence.longest_delay().0 / self.sample_interval;
        let first = self.decided.front().map_or(undecided, |first| self.known(first).start);
        (first.min(undecided) - self.reach) as usize
    }
}
