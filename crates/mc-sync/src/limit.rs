use mc_signal::{Link, Release, Seconds};

use crate::error::require_poisson_counts;
use crate::locator::{Belief, Care, Known, Locator, Sought};
use crate::{Error, PerfectSync, Receiver, Samples, Symbol};

const CARE: Care = Care { cells: 64, share: 0.999, most_symbols: 64.0 };

/// The least mean absolute timing error that any receiver can have.
///
/// For each symbol it is told all the bits and all the other starts. It gives the median of the
/// posterior of the one start that is left, which no estimate beats on average. Its bits are those
/// of [`PerfectSync`]. A varying release size is not modelled.
#[derive(Clone, Debug)]
pub struct TimingLimit {
    link: Link,
    perfect: PerfectSync,
    locator: Locator,
    /// In samples.
    truth: Vec<Known>,
    next: usize,
}

impl TimingLimit {
    /// The bound for any framework.
    pub fn new(link: &Link) -> Result<Self, Error> {
        require_poisson_counts(link, "limit")?;
        let (perfect, locator) = (PerfectSync::new(link)?, Locator::new(link, CARE));
        Ok(Self { link: link.clone(), perfect, locator, truth: Vec::new(), next: 0 })
    }

    /// Resets, and takes what was sent. It should include all that starts before the samples end.
    pub fn set_releases(&mut self, releases: &[Release]) -> Result<(), Error> {
        self.reset();
        let step = self.link.a().sample_interval().0;
        let known =
            |release: &Release| Known { start: release.start.0 / step, level: release.level };
        self.truth = releases.iter().map(known).collect();
        self.perfect.set_starts(releases.iter().map(|release| release.start))
    }

    /// How long after a symbol's start the counts are read for it.
    pub fn look_ahead(&self) -> Seconds {
        let samples = self.locator.end_for(0.0) as f64;
        Seconds(self.link.timing().longest().0 + samples * self.link.a().sample_interval().0)
    }
}

impl Receiver for TimingLimit {
    fn reset(&mut self) {
        self.perfect.reset();
        self.locator.reset();
        self.next = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        const EXACT: f64 = 1e-6;
        let (&own, later) = self.truth.get(self.next..)?.split_first()?;
        let before = self.truth[..self.next].last().map_or(0.0, |known| known.start);
        let after = later.first().map(|known| known.start);
        let (timing, step) = (self.link.timing(), self.link.a().sample_interval().0);
        let density = |start: f64| {
            let of = |interval: f64| timing.relative_density(Seconds(interval * step));
            of(start - before) * after.map_or(1.0, |after| of(after - start))
        };
        // Starts that a scenario lists need not follow the law.
        let is_lawful = density(own.start) > 0.0;
        let [shortest, longest] = timing.support().map(|interval| interval.0 / step);
        let range = if is_lawful {
            let [earliest, latest] =
                after.map_or([f64::MIN, f64::MAX], |after| [after - longest, after - shortest]);
            earliest.max(before + shortest)..latest.min(before + longest)
        } else {
            before.max(own.start - longest)..after.unwrap_or(f64::MAX).min(own.start + longest)
        };
        if !samples.reach(self.locator.end_for(range.end)) {
            return None;
        }
        let symbol = self.perfect.next_symbol(samples)?;
        let belief = if range.end - range.start < EXACT {
            Belief { centre: own.start, variance: 0.0 }
        } else {
            let prior = |start| if is_lawful { density(start).ln() } else { 0.0 };
            let sought = Sought { level: own.level, range, guess: None };
            self.locator.locate(samples, &sought, later.iter().copied(), prior)
        };
        self.locator.pass(own);
        self.next += 1;
        let deviation = Seconds(belief.variance.sqrt() * step);
        Some(symbol.with_start(Seconds(belief.centre * step)).with_start_deviation(deviation))
    }

    fn oldest_needed(&self) -> usize {
        self.truth[..self.next].last().map_or(0, |known| known.start as usize)
    }
}
