//! One molecule's counts in bins, with its pulse in those bins and the tail of all old releases.
//!
//! A lane's bins begin after the time in which nothing of a pulse arrives, so a release shows from its own bin on.

use std::ops::Range;

use mc_signal::internal::Instant;
use mc_signal::{Link, Response, Seconds, Superposition};
use mc_simd::TILE;

use super::look_ahead::LookAhead;
use super::sensing::{Past, Sensing};
use super::sizes::Sizes;
use super::ticks::{Ticks, timing_information};
use crate::equivalent::{Equivalent, interference};
use crate::{MEAN_FLOOR, Samples};

/// What arrives before a pulse's onset tells less than this many nats.
const BEFORE_ONSET: f64 = 0.005;
/// A bin is at most this share of a symbol, and of the time in which a pulse changes.
const BIN_SHARE: f64 = 0.25;
/// The look-ahead covers this many rises, and then this many symbols.
const LOOK_RISES: f64 = 3.0;
const LOOK_SYMBOLS: f64 = 2.0;
/// A future lasts until the rest of a pulse tells less than this many nats, but within these numbers of
/// symbols after the look-ahead.
const AFTER_HORIZON: f64 = 0.02;
const HORIZON_SYMBOLS: [f64; 2] = [2.0, 48.0];
/// The pulse is tabulated for this many starts in a bin.
const PHASES: usize = 64;

/// The sizes that all lanes share, in bins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bins {
    /// The samples in one.
    pub samples: usize,
    pub a_tick: f64,
    /// Those that an outlook reads after a step.
    pub look: usize,
    /// Those of a future. A node reads zeros after them, up to the stride.
    pub horizon: usize,
    pub stride: usize,
}

/// A start among the bins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    /// The first that it reaches.
    pub bin: usize,
    /// How far into that one it lies, from 0 to 1.
    pub phase: f64,
}

pub(super) fn period(link: &Link) -> f64 {
    link.timing().nominal().0 / link.a().sample_interval().0
}

/// The pulse at whole lags, for as long as a future can last.
fn long_pulse(link: &Link, molecule: usize) -> Vec<f64> {
    let response = &link.responses()[molecule];
    let length = response.half_fallen() + (HORIZON_SYMBOLS[1] * period(link)) as usize + 1;
    response.whole_lags(length).into_iter().map(f64::from).collect()
}

/// The mean count of a `molecule` in the midst of a transmission.
pub(super) fn usual_mean(link: &Link, molecule: usize) -> f64 {
    let response = &link.responses()[molecule];
    (response.noise() + interference(link, molecule, response)).max(MEAN_FLOOR.into())
}

/// The last whole lag before a pulse shows.
pub(super) fn onset(response: &Response) -> usize {
    let mut told = 0.0;
    let pulse = response.whole_lags(response.rise().ceil() as usize);
    let unseen = pulse.into_iter().map(f64::from).take_while(|count| {
        told += count * count / (response.noise() + count).max(f64::MIN_POSITIVE);
        told < BEFORE_ONSET
    });
    unseen.count().saturating_sub(1)
}

impl Bins {
    pub fn new(link: &Link, ticks: &Ticks) -> Self {
        let period = period(link);
        let (mut width, mut rise, mut memory) = (period, 0f64, 0f64);
        for (molecule, response) in link.responses().iter().enumerate() {
            let (background, onset) = (usual_mean(link, molecule), onset(response));
            let pulse = long_pulse(link, molecule);
            let terms = pulse.iter().map(|count| count * count / (background + count));
            // For a bell, that ratio is twice its variance.
            width = width.min(
                (terms.clone().sum::<f64>() / timing_information(response, background)).sqrt(),
            );
            rise = rise.max(response.rise() - onset as f64);
            let mut told = 0.0;
            let unfelt = terms.rev().take_while(|term| {
                told += term;
                told < AFTER_HORIZON
            });
            memory = memory.max((pulse.len() - unfelt.count()) as f64 - onset as f64);
        }
        let samples = (BIN_SHARE * width).floor().max(1.0);
        let bins = |span: f64| (span / samples).ceil() as usize;
        let look = bins(LOOK_RISES * rise + LOOK_SYMBOLS * period).min(TILE);
        let [least, most] = HORIZON_SYMBOLS.map(|symbols| look + bins(symbols * period));
        let horizon = bins(memory).clamp(least, most).next_multiple_of(mc_simd::LANES);
        let waiting = bins((ticks.prior.longest + ticks.prior.shortest) as f64 * ticks.samples);
        Self {
            samples: samples as usize,
            a_tick: ticks.samples / samples,
            look,
            horizon,
            stride: horizon + waiting + 2 * TILE,
        }
    }

    pub fn place(self, tick: usize) -> Place {
        self.place_at(tick as f64 * self.a_tick)
    }

    pub fn place_at(self, position: f64) -> Place {
        let bin = (position + Instant::GUARD) as usize;
        Place { bin, phase: (position - bin as f64).max(0.0) }
    }
}

/// A pulse in bins, for any start.
#[derive(Clone, Debug)]
pub(super) struct BinnedPulse(Vec<Vec<f32>>);

impl BinnedPulse {
    fn new(response: &Response, onset: usize, bins: Bins) -> Self {
        let row = |phase: usize| {
            let start = phase as f64 / PHASES as f64 * bins.samples as f64;
            let mut pulse = vec![0.0; bins.stride * bins.samples];
            response.pulse_into(
                Seconds(start * response.sample_interval().0),
                onset + 1,
                &mut pulse,
            );
            pulse[..start as usize].fill(0.0);
            pulse.chunks(bins.samples).map(|bin| bin.iter().sum()).collect()
        };
        Self((0..=PHASES).map(row).collect())
    }

    /// Writes the pulse of a release at a `place`, which is counted from the first of the `means`.
    pub fn write(&self, Place { bin, phase }: Place, means: &mut [f32]) {
        let row = ((phase * PHASES as f64) as usize).min(PHASES - 1);
        let later = (phase * PHASES as f64 - row as f64) as f32;
        let (before, after) = means.split_at_mut(bin.min(means.len()));
        before.fill(0.0);
        for (mean, (early, late)) in after.iter_mut().zip(self.0[row].iter().zip(&self.0[row + 1]))
        {
            *mean = early + later * (late - early);
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Lane {
    molecule: usize,
    onset: usize,
    bin_samples: usize,
    pub pulse: BinnedPulse,
    pub look_ahead: LookAhead,
    /// The variance of a bin under a pulse.
    pub variance: f64,
    /// The factor by which straightened counts may scatter more than Poisson's.
    pub excess: f64,
    pub sensing: Option<Sensing>,
    pub sizes: Option<Sizes>,
    /// What later pulses bring to a bin before their onset, on average.
    early: f32,
    /// The noise, and the releases that have outlasted the futures.
    tail: Superposition,
    /// Its mean, in the bins from `first_bin` up to `tail_end`.
    pub background: Vec<f32>,
    first_bin: usize,
    tail_end: usize,
    /// The counts in those bins, of which the first `present` are here. The others are zero.
    pub counts: Vec<f32>,
    pub present: usize,
    /// With a sensor, those of the heights, and whether each is clipped.
    pub sensed: Vec<f32>,
    clipped: Vec<bool>,
    sample_means: Vec<f32>,
}

impl Lane {
    pub fn new(equivalent: &Equivalent, molecule: usize, bins: Bins) -> Self {
        let (link, straightener) = (equivalent.link(), equivalent.partial_straightener(molecule));
        let (response, sizes) = (&link.responses()[molecule], link.size_moments(molecule));
        let (onset, width) = (onset(response), bins.samples as f64);
        let early: f32 = response.whole_lags(onset + 1).iter().sum();
        Self {
            molecule,
            onset,
            bin_samples: bins.samples,
            pulse: BinnedPulse::new(response, onset, bins),
            look_ahead: LookAhead::new(sizes),
            variance: width * (usual_mean(link, molecule) + response.peak_count() / 2.0),
            excess: straightener.map_or(1.0, |straightener| straightener.excess()),
            sensing: straightener.map(|straightener| Sensing::new(straightener, bins.samples)),
            sizes: Sizes::new(link, molecule).filter(|_| {
                equivalent.straightener(molecule).is_none() || link.size_spread() > 0.0
            }),
            sensed: Vec::new(),
            clipped: Vec::new(),
            early: early * (sizes.mean * width / period(link)) as f32 + MEAN_FLOOR,
            tail: Superposition::new(response),
            background: Vec::new(),
            first_bin: 0,
            tail_end: 0,
            counts: Vec::new(),
            present: 0,
            sample_means: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.tail.reset();
        self.background.clear();
        (self.first_bin, self.tail_end) = (0, 0);
    }

    pub fn first_sample(&self, bin: usize) -> usize {
        self.onset + 1 + bin * self.bin_samples
    }

    /// Takes a history's `past` through the first bins, and replaces their `means` by those of the sensed counts.
    pub fn sense(&self, past: &mut Past, means: &mut [f32]) {
        if let Some(sensing) = &self.sensing {
            sensing.expect(
                past,
                self.first_sample(self.first_bin),
                means,
                (&self.sensed, &self.clipped),
            );
        }
    }

    /// It counts in the bins that the tail does not yet cover.
    pub fn add_to_tail(&mut self, start: Seconds, size: f32) {
        if size > 0.0 {
            self.tail.add_sized(start, size.into());
        }
    }

    pub fn extend_tail(&mut self, end: usize) {
        self.background.truncate(self.tail_end - self.first_bin);
        if end > self.tail_end {
            self.sample_means.resize((end - self.tail_end) * self.bin_samples, 0.0);
            self.tail.mean_into(self.first_sample(self.tail_end), &mut self.sample_means);
            let sums =
                self.sample_means.chunks(self.bin_samples).map(|bin| bin.iter().sum::<f32>());
            self.background.extend(sums.map(|sum| sum + self.early));
            self.tail_end = end;
        }
    }

    /// Moves on to these `bins`. Whole tiles may then be read from any of them.
    pub fn read(&mut self, samples: &Samples<'_>, heights: &Samples<'_>, bins: Range<usize>) {
        self.extend_tail(bins.end);
        self.background.drain(..bins.start - self.first_bin);
        self.first_bin = bins.start;
        self.background.resize(bins.len() + TILE, 1.0);
        let window = self.first_sample(bins.start)..self.first_sample(bins.end);
        if let Some(sensing) = &self.sensing {
            let heights =
                heights.window(self.molecule, window.clone()).chunks_exact(self.bin_samples);
            let firsts = window.clone().step_by(self.bin_samples);
            self.clipped.clear();
            self.clipped
                .extend(firsts.zip(heights.clone()).map(|(first, bin)| sensing.clips(first, bin)));
            self.clipped.resize(bins.len() + TILE, false);
            self.sensed.clear();
            self.sensed.extend(heights.map(|heights| sensing.count(heights)));
            self.sensed.resize(bins.len() + TILE, 0.0);
        }
        let counts = samples.window(self.molecule, window);
        self.counts.clear();
        match self.bin_samples {
            1 => self.counts.extend_from_slice(counts),
            width => {
                self.counts.extend(counts.chunks_exact(width).map(|bin| bin.iter().sum::<f32>()))
            }
        }
        self.present = self.counts.len();
        self.counts.resize(bins.len() + TILE, 0.0);
    }
}
