use std::sync::Arc;

use fearless_simd::{f32x8, f32x16, prelude::*};
use mc_channel::{Peak, Pulse, Seconds, TabulatedPulse};
use mc_simd::{TILE, Tile, at_least, dispatch, load_tile, store_tile};

use crate::error::{Error, require};
use crate::internal::Instant;
use crate::memory::inflation;
use crate::molecules::{Tracks, return_chances};
use crate::table::{Placed, Table, evaluate};

/// Most of a pulse lies within this many times the lag at which it has fallen to half.
const BULK: usize = 4;
/// The correlations that are kept of independent counts, which only serve to describe them.
const MOST_CORRELATIONS: usize = 2048;
/// In samples.
const INSTANT: f64 = 1e-4;

/// How the number of molecules at the receiver scatters about its mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Counts {
    /// Independent Poisson numbers, as in the paper.
    Independent,
    /// Those of real molecules. See [`Response::of_molecules`].
    Molecules,
    /// Independent normal numbers. A release of N adds N p to the mean and N p (1 − p) to the variance, where p is the
    /// share of it that is counted. The noise adds as much to the variance as to the mean.
    Gaussian,
}

/// What a sampling receiver expects of one molecule type: the count P(t) after a release, and the
/// noise count z.
///
/// The pulse is tabulated once, to 1e-5 of its peak, and clones share the table. Where the pulse
/// jumps or has a corner, the error is larger within a fraction of a sample.
#[derive(Clone, Debug)]
pub struct Response {
    pub(crate) table: Arc<Table>,
    sample_interval: f64,
    sample_rate: f64,
    peak: Peak,
    /// The first whole lag after the peak at which the pulse is down to half of it.
    half_fallen: usize,
    peak_count: f64,
    noise: f64,
    /// Those of real molecules at the lags from 0, if the pulse knows them.
    correlations: Option<Arc<[f64]>>,
    /// How soon a counted molecule first leaves, as a rate for each sample.
    pub(crate) leaving_rate: f64,
    counts: Counts,
    /// For real molecules.
    pub(crate) tracks: Option<Arc<Tracks>>,
    /// For Gaussian counts of a pulse of shares: the square of that.
    squares: Option<Arc<Self>>,
}

impl Response {
    /// The response to releases of `molecules`, over a mean `noise` count. The peak count and the
    /// noise may each be from 0 to 10⁹.
    pub fn new(
        pulse: &dyn Pulse,
        sample_interval: Seconds,
        molecules: f64,
        noise: f64,
    ) -> Result<Self, Error> {
        let Seconds(sample_interval) = sample_interval;
        require(
            "sample_interval",
            sample_interval,
            (1e-12..=1e6).contains(&sample_interval),
            "from 1e-12 s to 1e6 s",
        )?;
        let peak = pulse.peak()?;
        require("the pulse's peak", peak.fraction, peak.fraction > 0.0, "above 0")?;
        require("the pulse's peak time", peak.time.0, peak.time.0 >= 0.0, "0 or more")?;
        let table = Arc::new(Table::new(pulse, sample_interval, peak)?);
        let is_high = |&lag: &usize| {
            pulse.fraction(Seconds(lag as f64 * sample_interval)) > peak.fraction / 2.0
        };
        let past_peak = (peak.time.0 / sample_interval) as usize + 1;
        let half_fallen = past_peak + (past_peak..table.reach).take_while(is_high).count();
        Self {
            half_fallen,
            correlations: return_chances(
                pulse,
                sample_interval,
                (BULK * half_fallen).min(MOST_CORRELATIONS),
            ),
            leaving_rate: pulse
                .return_chance(Seconds(INSTANT * sample_interval))
                .map_or(0.0, |stays| -stays.ln() / INSTANT),
            counts: Counts::Independent,
            tracks: None,
            squares: None,
            table,
            sample_interval,
            sample_rate: 1.0 / sample_interval,
            peak,
            peak_count: 0.0,
            noise: 0.0,
        }
        .with_molecules_and_noise(molecules, noise)
    }

    /// The same mean counts, but of real molecules in place of independent Poisson draws. One that is bound or inside
    /// the receiver is often counted again, and so is one of the noise. No more are absorbed than were released.
    ///
    /// A pulse that does not know its [`Pulse::return_chance`] is taken as shares of a release, so its counts are
    /// binomial. If they add up to one at most, no molecule is counted twice.
    ///
    /// ```
    /// use mc_signal::mc_channel::{AbsorbingSphere, Geometry};
    /// use mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
    ///
    /// let (step, geometry) = (Seconds(50e-6), Geometry::new(5e-9, 1e-6, 1.01e-6)?);
    /// let response = Response::of_molecules(&AbsorbingSphere::new(geometry, 0.0, step)?, step, 100.0, 0.0)?;
    /// let link = Link::new(Framework::OnOff, Timing::new(Seconds(2e-3), 0.2)?, response.clone(), response)?;
    /// let mut block = Block::new(&link, 1);
    /// block.send(true);
    /// assert!((90.0..=100.0).contains(&block.finish().a().iter().sum::<f32>()));
    /// # Ok::<(), mc_signal::Error>(())
    /// ```
    pub fn of_molecules(
        pulse: &dyn Pulse,
        sample_interval: Seconds,
        molecules: f64,
        noise: f64,
    ) -> Result<Self, Error> {
        Self::with_counts(pulse, sample_interval, Counts::Molecules)?
            .with_molecules_and_noise(molecules, noise)
    }

    /// The response to one molecule without noise, for any kind of `counts`.
    pub fn with_counts(
        pulse: &dyn Pulse,
        sample_interval: Seconds,
        counts: Counts,
    ) -> Result<Self, Error> {
        let mut shape =
            Self { peak_count: 1.0, counts, ..Self::new(pulse, sample_interval, 0.0, 0.0)? };
        let share = shape.peak.fraction;
        match counts {
            Counts::Molecules => {
                let returns = return_chances(pulse, sample_interval.0, Tracks::length(&shape));
                let allowed = "at most 1 for counts = molecules, as it is a share of a release";
                require("the pulse's peak", share, returns.is_some() || share <= 1.0, allowed)?;
                let tracks = Tracks::new(pulse, &shape, returns.as_deref());
                shape.correlations = returns.or(tracks.counts_once().then(|| [1.0, 0.0].into()));
                shape.tracks = Some(Arc::new(tracks));
            }
            Counts::Gaussian if share <= 1.0 => {
                let squares = shape.mapped(1.0, |count| count * count)?;
                shape.squares = Some(Arc::new(squares));
            }
            _ => {}
        }
        shape.with_molecules_and_noise(1.0, 0.0)
    }

    /// For a pulse whose scale says nothing of the share of a release that is counted. That share is taken as
    /// tiny, so the variance of a count equals its mean.
    pub fn of_unknown_scale(self) -> Self {
        let counts = if self.follows_molecules() { Counts::Independent } else { self.counts };
        Self { counts, tracks: None, squares: None, correlations: None, ..self }
    }

    /// How its counts scatter.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Whether its counts show that a release has a fixed number of molecules.
    pub fn is_of_shares(&self) -> bool {
        self.tracks.is_some() || self.squares.is_some()
    }

    /// What a release takes off the variance of Gaussian counts.
    pub(crate) fn squares(&self) -> Option<Self> {
        let squares = self.squares.as_deref()?;
        Some(Self { peak_count: self.peak_count * self.peak.fraction, ..squares.clone() })
    }

    /// The pulse of as many `molecules` whose count is a rising function of this one's.
    pub(crate) fn mapped(
        &self,
        molecules: f64,
        map: impl Fn(f64) -> f64 + Send + Sync,
    ) -> Result<Self, Error> {
        let peak = Peak { time: self.peak.time, fraction: map(self.peak_count) / molecules };
        let fraction = |time: f64| map(self.count_after(time)) / molecules;
        Self::new(&Derived { fraction, peak }, self.sample_interval(), molecules, 0.0)
    }

    /// The pulse as a sensor sees it that follows it in this `time`.
    pub(crate) fn lagged(&self, time: f64) -> Result<Self, Error> {
        /// The steps in the rise of a pulse, and then in each doubling of its age.
        const STEPS: f64 = 128.0;
        const MOST_EVEN_STEPS: f64 = 1e5;
        const LONGEST: f64 = 1e13;
        if self.peak_count == 0.0 {
            return Ok(self.clone());
        }
        let bulk = (BULK * self.half_fallen) as f64 * self.sample_interval;
        let fall = self.half_fallen as f64 * self.sample_interval - self.peak.time.0;
        let even = (self.peak.time.0.min(fall) / STEPS).max(bulk / MOST_EVEN_STEPS);
        let (mut now, mut before, mut held) = (0.0, 0.0, 0.0);
        let mut points = vec![(Seconds(0.0), 0.0)];
        while now < LONGEST * self.sample_interval {
            let step = if now < bulk { even } else { even.max((now - bulk) / STEPS) };
            now += step;
            // The exact answer to a signal that is straight within the step.
            let (signal, gained) = (self.count_after(now), -(-step / time).exp_m1());
            held += gained * (before - held) + (signal - before) * (1.0 - gained * time / step);
            before = signal;
            points.push((Seconds(now), held.max(0.0) / self.molecules()));
        }
        let table = TabulatedPulse::new(points)?;
        let lagged =
            Derived { fraction: |time| table.fraction(Seconds(time)), peak: table.peak()? };
        let response = Self::new(&lagged, self.sample_interval(), self.molecules(), self.noise)?;
        Ok(response.with_memory_of(self, |_, correlation| correlation))
    }

    /// The same pulse with another release size and noise, without tabulating it again.
    pub fn with_molecules_and_noise(&self, molecules: f64, noise: f64) -> Result<Self, Error> {
        require("molecules", molecules, molecules >= 0.0, "0 or more")?;
        require("noise", noise, (0.0..=1e9).contains(&noise), "from 0 to 1e9")?;
        let peak_count = molecules * self.peak.fraction;
        require(
            "the peak count",
            peak_count,
            peak_count <= 1e9,
            "at most 1e9; lower the SNR or the number of molecules",
        )?;
        Ok(Self { peak_count, noise, ..self.clone() })
    }

    /// The time between samples.
    #[inline]
    pub fn sample_interval(&self) -> Seconds {
        Seconds(self.sample_interval)
    }

    /// The time from a release to its peak.
    pub fn peak_time(&self) -> Seconds {
        self.peak.time
    }

    /// The size of a release.
    pub fn molecules(&self) -> f64 {
        self.peak_count / self.peak.fraction
    }

    /// The maximum of P(t), without the noise.
    pub fn peak_count(&self) -> f64 {
        self.peak_count
    }

    /// The mean noise count z.
    #[inline]
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The paper's c = z + max P(t), by which Framework 2 compares the two molecules.
    pub fn normalizer(&self) -> f64 {
        self.noise + self.peak_count
    }

    /// The correlation that real molecules of the noise give to neighbouring samples, if the pulse knows it. Only the
    /// counts of [`Response::of_molecules`] have it.
    pub fn correlation(&self) -> Option<f64> {
        self.correlations.as_ref().map(|correlations| correlations[1])
    }

    /// The Cramér-Rao bound: the least root-mean-square error of an unbiased estimate of when one
    /// release began, if no other interferes and the counts are independent. It is infinite if they cannot tell.
    ///
    /// ```text
    /// bound² = the mean of 1 / J(s) over the starts s between two samples
    /// J(s)   = Σₙ P′(tₙ − s)² / (z + P(tₙ − s))
    /// ```
    pub fn cramer_rao_bound(&self) -> Seconds {
        const PHASES: u32 = 64;
        /// Derivatives are taken over at least this share of the rise, to stay clear of rounding.
        const FINEST: f64 = 1.0 / 256.0;
        let step = (FINEST * self.rise()).max(f64::from(PHASES).recip());
        let length = self.table.reach.min(1 << 18);
        let (mut early, mut late) = (vec![0.0; length], vec![0.0; length]);
        let variance = |phase: u32| {
            let start = f64::from(phase) / f64::from(PHASES);
            self.pulse_into(Seconds(start * self.sample_interval), 0, &mut early);
            self.pulse_into(Seconds((start + step) * self.sample_interval), 0, &mut late);
            // P′² / m is 4 (d√m / dt)², which stays finite without noise.
            let root = |count: &f32| (self.noise + f64::from(*count)).sqrt();
            let squares =
                early.iter().zip(&late).map(|(early, late)| (root(early) - root(late)).powi(2));
            step * step / (4.0 * squares.sum::<f64>())
        };
        let total: f64 = (0..PHASES).map(variance).sum();
        Seconds((total / f64::from(PHASES)).sqrt() * self.sample_interval)
    }

    /// Writes P(t) for a release at `start`, without the noise, for the samples from `first` on.
    pub fn pulse_into(&self, start: Seconds, first: usize, counts: &mut [f32]) {
        let release = self.place(self.instant(start), 1.0);
        dispatch!(mc_simd::level(), simd => {
            for (index, counts) in counts.chunks_mut(TILE).enumerate() {
                let lag = (first + index * TILE) as i64 - release.start.sample;
                store_tile(self.pulse_tile(simd, &release, lag), counts);
            }
        });
    }

    pub(crate) fn without_noise(&self) -> Self {
        Self { noise: 0.0, ..self.clone() }
    }

    /// For receivers, which should allow for memory. It is that of an `other`, with the correlation at each lag `changed`.
    pub(crate) fn with_memory_of(self, other: &Self, changed: impl Fn(i32, f64) -> f64) -> Self {
        let change = |correlations: &[f64]| {
            (0..).zip(correlations).map(|(lag, &correlation)| changed(lag, correlation)).collect()
        };
        Self {
            correlations: other.correlations.as_deref().map(change),
            counts: other.counts,
            tracks: other.tracks.clone(),
            ..self
        }
    }

    /// For receivers, if molecules stay with this chance from one sample to the `next`.
    pub(crate) fn with_stays(self, next: f64) -> Self {
        let correlations = (0..(BULK * self.half_fallen).max(2) as i32).map(|lag| next.powi(lag));
        Self { correlations: Some(correlations.collect()), counts: Counts::Molecules, ..self }
    }

    #[cold]
    fn tail_tile(&self, lag: i64, phase: f32, height: f32) -> [f32; TILE] {
        std::array::from_fn(|at| {
            height * self.table.tail((lag + at as i64) as f64 + f64::from(phase)) as f32
        })
    }

    /// The samples from a release to its peak.
    pub fn rise(&self) -> f64 {
        self.peak.time.0 * self.sample_rate
    }

    /// The first whole lag after the peak at which the pulse is down to half of it.
    #[inline]
    pub fn half_fallen(&self) -> usize {
        self.half_fallen
    }

    /// P at one `time` after a release.
    pub fn count_after(&self, time: f64) -> f64 {
        let lag = time * self.sample_rate;
        if lag >= self.table.reach as f64 {
            return self.peak_count * self.table.tail(lag);
        }
        let mut count = [0.0];
        self.pulse_into(Seconds(-time), 0, &mut count);
        count[0].into()
    }

    /// P at this many whole lags, from 0.
    pub fn whole_lags(&self, count: usize) -> Vec<f32> {
        let mut pulse = vec![0.0; count];
        self.pulse_into(Seconds(0.0), 0, &mut pulse);
        pulse
    }

    /// Whether its counts are those of real molecules.
    pub fn follows_molecules(&self) -> bool {
        self.counts == Counts::Molecules
    }

    /// P at the samples that hold most of it, for a release this share of a sample after the first.
    #[doc(hidden)]
    pub fn bulk(&self, start: f64) -> Vec<f64> {
        let mut pulse = vec![0.0; BULK * self.half_fallen];
        self.pulse_into(Seconds(start * self.sample_interval), 0, &mut pulse);
        pulse.into_iter().map(f64::from).collect()
    }

    /// The factor by which the memory of real molecules raises the variance of a sum of counts, each over its own
    /// deviation, with these `weights`.
    #[doc(hidden)]
    pub fn inflation(&self, weights: &[f64]) -> f64 {
        self.correlations.as_ref().map_or(1.0, |correlations| inflation(weights, correlations))
    }

    /// The pulse times a `factor`, over another `noise`.
    #[doc(hidden)]
    pub fn scaled(&self, factor: f64, noise: f64) -> Self {
        Self { peak_count: factor * self.peak_count, noise, ..self.clone() }
    }

    /// The pulse as it is seen this many `samples` late, which are fewer than its rise, over another `noise`.
    #[doc(hidden)]
    pub fn advanced(&self, samples: usize, noise: f64) -> Self {
        let time = Seconds(self.peak.time.0 - samples as f64 * self.sample_interval);
        Self {
            table: Arc::new(self.table.advanced(samples)),
            peak: Peak { time, ..self.peak },
            half_fallen: self.half_fallen - samples,
            noise,
            ..self.clone()
        }
    }

    /// Checks that `other` has the same sample interval.
    pub fn check_same_sampling(&self, other: &Self) -> Result<(), Error> {
        let allowed = format!("{:e} s, as for the other molecule", self.sample_interval);
        require(
            "sample_interval",
            other.sample_interval,
            other.sample_interval == self.sample_interval,
            allowed,
        )
        .map(drop)
    }

    /// The pulse from `lag` samples after the first sample of `release`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn pulse_tile<S: Simd>(&self, simd: S, release: &Placed, lag: i64) -> Tile<S> {
        let table = &*self.table;
        // Adding to minus zero changes nothing, so it compiles to a plain product.
        let mut tile = [f32x16::splat(simd, -0.0); 3];
        if lag < table.body_start {
            table.add_head(simd, &mut tile, lag.max(-(TILE as i64)), release);
            return tile;
        }
        let (mut cubics, first) = (f32x8::splat(simd, 0.0), release.start.sample + lag);
        if table.add_body(simd, &mut cubics, first, std::slice::from_ref(release)).is_empty() {
            return at_least(evaluate(simd, cubics), 0.0);
        }
        load_tile(simd, &self.tail_tile(lag, release.start.phase, release.height))
    }

    /// A release of `size` times the usual size.
    #[doc(hidden)]
    #[inline(always)]
    pub fn place(&self, start: Instant, size: f64) -> Placed {
        self.table.place(start, (size * self.peak_count) as f32)
    }

    /// Moves a release of the usual size to `start`, keeping its weights if the phase is the same.
    #[doc(hidden)]
    #[inline(always)]
    pub fn shift(&self, release: &mut Placed, start: Instant) {
        if release.start.phase.to_bits() != start.phase.to_bits() {
            *release = self.place(start, 1.0);
        }
        release.start.sample = start.sample;
    }

    /// A time on the sample grid.
    #[doc(hidden)]
    #[inline(always)]
    pub fn instant(&self, time: Seconds) -> Instant {
        Instant::new(time.0 * self.sample_rate)
    }
}

/// A pulse that is worked out from a tabulated one.
struct Derived<F> {
    fraction: F,
    peak: Peak,
}

impl<F> std::fmt::Debug for Derived<F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Derived({:?})", self.peak)
    }
}

impl<F: Fn(f64) -> f64 + Send + Sync> Pulse for Derived<F> {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        (self.fraction)(time).clamp(0.0, self.peak.fraction)
    }

    fn peak(&self) -> Result<Peak, mc_channel::Error> {
        Ok(self.peak)
    }
}
