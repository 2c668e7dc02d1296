use mc_channel::{Peak, Pulse};
use mc_signal::internal::{Instant, check_sampling};
use mc_signal::{Seconds, Timing};

use super::Window;
use crate::MEAN_FLOOR;
use crate::error::{Error, not_negative, require};

/// The counts of one molecule, with the pulse and the noise that the receiver expects of it.
#[derive(Clone, Debug)]
pub struct Signal<'a> {
    pulse: &'a dyn Pulse,
    peak: Peak,
    sample_interval: f64,
    molecules: f64,
    noise: f64,
    counts: Vec<f64>,
}

/// One count.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub time: Seconds,
    pub count: f64,
    /// The mean count if nothing new is released: the noise and all earlier releases (eq. 3).
    pub background: f64,
}

impl<'a> Signal<'a> {
    /// Each release has this many `molecules`, and `noise` is the mean count without any. Count
    /// `n` is taken `n` sample intervals after time zero.
    pub fn new<T: Copy + Into<f64>>(
        pulse: &'a dyn Pulse,
        sample_interval: Seconds,
        molecules: f64,
        noise: f64,
        counts: &[T],
    ) -> Result<Self, Error> {
        let Seconds(step) = sample_interval;
        let checked = |&count: &T| not_negative("a count", count.into());
        Ok(Self {
            pulse,
            peak: pulse.peak().map_err(mc_signal::Error::from)?,
            sample_interval: require("sample_interval", step, step > 0.0, "above 0")?,
            molecules: not_negative("molecules", molecules)?,
            noise: not_negative("noise", noise)?,
            counts: counts.iter().map(checked).collect::<Result<_, _>>()?,
        })
    }

    /// The time from a release to its peak.
    pub(super) fn sample_interval(&self) -> Seconds {
        Seconds(self.sample_interval)
    }

    pub(super) fn peak_time(&self) -> Seconds {
        self.peak.time
    }

    /// c = z + max P(t). It is kept above zero, so that it can divide.
    pub(super) fn normalizer(&self) -> f64 {
        (self.noise + self.molecules * self.peak.fraction).max(MEAN_FLOOR.into())
    }

    /// P(time − start).
    pub(super) fn pulse(&self, time: Seconds, start: Seconds) -> f64 {
        self.molecules * self.pulse.fraction(Seconds(time.0 - start.0))
    }

    /// m(tₙ), if there is a new `release` at that time, or none.
    pub(super) fn mean(&self, sample: &Sample, release: Option<Seconds>) -> f64 {
        sample.background + release.map_or(0.0, |start| self.pulse(sample.time, start))
    }

    /// Σₙ r(tₙ) ln m(tₙ) − m(tₙ): the log-likelihood of Poisson counts, less the terms ln r(tₙ)!,
    /// which no hypothesis changes.
    pub(super) fn log_likelihood(&self, samples: &[Sample], release: Option<Seconds>) -> f64 {
        let term = |sample: &Sample| {
            let mean = self.mean(sample, release).max(MEAN_FLOOR.into());
            sample.count * mean.ln() - mean
        };
        samples.iter().map(term).sum()
    }

    /// Σₙ r(tₙ) m(tₙ): the counts correlated with their mean, given a release at `start`.
    pub(super) fn correlation(&self, samples: &[Sample], start: Seconds) -> f64 {
        samples.iter().map(|sample| sample.count * self.mean(sample, Some(start))).sum()
    }

    /// The samples within `window`, after the `earlier` releases of this molecule.
    pub(super) fn samples(&self, window: Window, earlier: &[Seconds]) -> Vec<Sample> {
        let guard = Instant::GUARD * self.sample_interval;
        let sample = |(time, count)| {
            let interference: f64 = earlier.iter().map(|&start| self.pulse(time, start)).sum();
            Sample { time, count, background: self.noise + interference }
        };
        let within = window.from.0 - guard..=window.to.0 + guard;
        self.counts().filter(|(time, _)| within.contains(&time.0)).map(sample).collect()
    }

    /// The sample instants within `window`.
    pub(super) fn instants(&self, window: Window) -> Vec<Seconds> {
        self.samples(window, &[]).iter().map(|sample| sample.time).collect()
    }

    /// The time and the count of each sample that is later than `time`.
    pub(super) fn after(&self, time: Seconds) -> impl Iterator<Item = (Seconds, f64)> {
        let edge = time.0 + Instant::GUARD * self.sample_interval;
        self.counts().filter(move |(time, _)| time.0 > edge)
    }

    /// Whether there is a sample at or after `time`.
    pub(super) fn reaches(&self, time: Seconds) -> bool {
        (time.0 / self.sample_interval - Instant::GUARD) <= self.counts.len() as f64 - 1.0
    }

    fn counts(&self) -> impl Iterator<Item = (Seconds, f64)> {
        let time = |index: usize| Seconds(index as f64 * self.sample_interval);
        self.counts.iter().enumerate().map(move |(index, &count)| (time(index), count))
    }

    /// Checks that `other` was sampled at the same instants.
    pub(super) fn check_alike(&self, other: &Signal<'_>) -> Result<(), Error> {
        let (step, allowed) = (other.sample_interval, "the same for both molecules");
        require("sample_interval", step, step == self.sample_interval, allowed)?;
        if self.counts.len() != other.counts.len() {
            return Err(
                mc_signal::Error::UnequalLengths(self.counts.len(), other.counts.len()).into()
            );
        }
        Ok(())
    }

    /// Checks the same, and that every estimate will be at a later sample than the one before.
    pub(super) fn check_link(&self, other: &Signal<'_>, timing: &Timing) -> Result<(), Error> {
        self.check_alike(other)?;
        check_sampling(timing, Seconds(self.sample_interval))?;
        let shortest = timing.shortest().0 / self.sample_interval;
        let allowed = "at least 0.001; lower alpha";
        require("T_min in samples", shortest, shortest >= 1e-3, allowed).map(drop)
    }
}
