use std::sync::Arc;

use fearless_simd::{f32x8, f32x16, prelude::*};
use mc_channel::{Peak, Pulse, Seconds};
use mc_simd::{TILE, Tile, at_least, dispatch, load_tile, store_tile};

use crate::error::{Error, require};
use crate::internal::Instant;
use crate::memory::inflation;
use crate::molecules::{Tracks, return_chances};
use crate::table::{Placed, Table, evaluate};

/// Most of a pulse lies within this many times the lag at which it has fallen to half.
const BULK: usize = 4;
/// The correlations that are kept of independent counts, which only serve to warn.
const MOST_CORRELATIONS: usize = 2048;
/// In samples.
const INSTANT: f64 = 1e-4;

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
    /// None for independent counts.
    pub(crate) tracks: Option<Arc<Tracks>>,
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
            tracks: None,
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
    /// The pulse must know its [`Pulse::return_chance`]. The peak count plus the noise may be up to 10⁶.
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
        let unit = Self::new(pulse, sample_interval, 0.0, 0.0)?;
        let shape = Self { peak_count: 1.0, ..unit };
        let correlations = return_chances(pulse, sample_interval.0, Tracks::length(&shape)).ok_or_else(|| {
            Error::Counts(
                "counts = molecules needs to know how long a molecule stays to be counted, which a table or a pulse of \
                 your own does not say; choose a physical model, or use sensor.stay_time"
                    .into(),
            )
        })?;
        let tracks = Some(Arc::new(Tracks::new(pulse, &shape, &correlations)?));
        Self { tracks, correlations: Some(correlations), ..shape }
            .with_molecules_and_noise(molecules, noise)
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
        self.tracks.iter().try_for_each(|tracks| tracks.check(molecules, peak_count + noise))?;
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
            tracks: other.tracks.clone(),
            ..self
        }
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
        self.tracks.is_some()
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

    /// The pulse and the noise, both times a `factor` of up to one.
    #[doc(hidden)]
    pub fn scaled(&self, factor: f64) -> Self {
        Self { peak_count: factor * self.peak_count, noise: factor * self.noise, ..self.clone() }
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
