//! A pulse tabulated against the lag in samples, scaled to a peak of one.

use fearless_simd::{f32x16, prelude::*};
use mc_channel::{Pulse, Seconds};
use mc_simd::{LANES, TILE};

use crate::error::{Error, require};

/// The interpolation error allowed, over the peak.
const TOLERANCE: f64 = 1e-5;
/// The curvature, over the peak and at steps of a sixteenth of the lag, that counts as smooth.
const SMOOTH: f64 = 4e-6;
const SHORTEST_REACH: usize = 2048;
const LONGEST_REACH: usize = 1 << 22;
const MOST_HEAD_VALUES: usize = 1 << 20;
/// The tail has 2⁷ points an octave, indexed by the leading bits of the lag as a float.
const TAIL_SHIFT: u32 = 52 - 7;
const TAIL_POINTS: u64 = 32 << 7;

/// A tile of samples in registers.
pub(crate) type Tile<S> = [f32x16<S>; TILE / LANES];

/// A release on the sample grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    /// The first sample at or after the release.
    pub sample: i64,
    /// How far that sample is after the release, from 0 to 1.
    pub phase: f32,
    /// The peak count.
    pub height: f32,
}

/// The pulse in three zones: a head with a row for each sub-sample phase, a body that is straight
/// between samples, and a tail on a logarithmic grid.
pub(crate) struct Table {
    head_length: usize,
    phases: usize,
    /// `phases + 1` rows, with a tile of zeros before, between and after them.
    head: Vec<f32>,
    /// The value and the step to the next sample, after a tile of zeros; zero within the head.
    body: Vec<f32>,
    slope: Vec<f32>,
    /// The lag from which the tail may be used. The body goes on for half as far again.
    pub reach: usize,
    tail: Vec<f64>,
}

impl Table {
    pub fn new(
        pulse: &dyn Pulse,
        sample_interval: f64,
        peak: mc_channel::Peak,
    ) -> Result<Self, Error> {
        let shape = |lag: f64| pulse.fraction(Seconds(lag * sample_interval)) / peak.fraction;
        let rough_until = match pulse.end() {
            Some(end) => end.0 / sample_interval + 2.0,
            None => smooth_from(shape).max(2.0 * peak.time.0 / sample_interval),
        };
        let allowed = format!("at most {LONGEST_REACH}; use a longer sample interval");
        require(
            "the pulse's length in samples",
            rough_until,
            rough_until <= LONGEST_REACH as f64,
            allowed,
        )?;
        let reach = (rough_until as usize + 1).max(SHORTEST_REACH);

        let whole: Vec<f64> = (0..=reach + reach / 2).map(|lag| shape(lag as f64)).collect();
        let bent = |&lag: &usize| {
            let line = |phase: f64| whole[lag] + phase * (whole[lag + 1] - whole[lag]);
            [0.25, 0.5, 0.75]
                .iter()
                .any(|&phase| (shape(lag as f64 + phase) - line(phase)).abs() > TOLERANCE)
        };
        let past_peak = ((peak.time.0 / sample_interval) as usize + 1).min(reach);
        let head_length = (past_peak..reach).rfind(bent).map_or(past_peak, |lag| lag + 1);
        let rows = head_rows(shape, head_length);
        if let Some(&value) =
            rows.iter().flatten().chain(&whole).find(|value| !(0.0..=1.001).contains(*value))
        {
            require("a pulse value over its peak", value, false, "from 0 to 1")?;
        }

        let padding = || std::iter::repeat_n(0.0, TILE);
        let beyond_head = |value: &dyn Fn(usize) -> f64| {
            let values = (0..whole.len() - 1)
                .map(|lag| if lag < head_length { 0.0 } else { narrow(value(lag)) });
            padding().chain(values).collect()
        };
        let tail_start = (reach as f64).to_bits() >> TAIL_SHIFT;
        Ok(Self {
            head_length,
            phases: rows.len() - 1,
            head: rows
                .iter()
                .flat_map(|row| padding().chain(row.iter().copied().map(narrow)))
                .chain(padding())
                .collect(),
            body: beyond_head(&|lag| whole[lag]),
            slope: beyond_head(&|lag| whole[lag + 1] - whole[lag]),
            reach,
            tail: match pulse.end() {
                Some(_) => Vec::new(),
                None => (0..TAIL_POINTS)
                    .map(|point| shape(f64::from_bits((tail_start + point) << TAIL_SHIFT)))
                    .collect(),
            },
        })
    }

    /// The pulse at a lag of `reach` or more.
    #[inline]
    pub fn tail(&self, lag: f64) -> f64 {
        let bits = lag.max(self.reach as f64).to_bits();
        let point = ((bits >> TAIL_SHIFT) - ((self.reach as f64).to_bits() >> TAIL_SHIFT)) as usize;
        let within = (bits & ((1 << TAIL_SHIFT) - 1)) as i64 as f64 / (1u64 << TAIL_SHIFT) as f64;
        match self.tail.get(point..point + 2) {
            Some(&[from, to]) => from + within * (to - from),
            _ => 0.0,
        }
    }

    /// Whether the head and body cover the tile that starts at `lag`.
    #[inline(always)]
    pub fn covers(&self, lag: i64) -> bool {
        lag + 2 * TILE as i64 <= self.body.len() as i64
    }

    /// Adds a release to the tile that starts at sample `first`, which the table must cover.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, tile: &mut Tile<S>, first: i64, release: &Placed) {
        let Ok(at) = usize::try_from(first - release.sample + TILE as i64) else {
            return;
        };
        if at < self.head_length + TILE {
            let place = release.phase * self.phases as f32;
            let row = (place as i32).min(self.phases as i32 - 1);
            let later = release.height * (place - row as f32);
            let stride = self.head_length + TILE;
            let at = row as usize * stride + at;
            add_scaled(simd, tile, &self.head[at..], release.height - later);
            if later != 0.0 {
                add_scaled(simd, tile, &self.head[at + stride..], later);
            }
        }
        add_scaled(simd, tile, &self.body[at..], release.height);
        if release.phase != 0.0 {
            add_scaled(simd, tile, &self.slope[at..], release.height * release.phase);
        }
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, tile: &mut Tile<S>, values: &[f32], factor: f32) {
    let values = &values[..TILE];
    for (index, vector) in tile.iter_mut().enumerate() {
        *vector += f32x16::from_slice(simd, &values[index * LANES..][..LANES]) * factor;
    }
}

/// Drops what would become a subnormal number, which processors multiply very slowly.
fn narrow(value: f64) -> f32 {
    if value.abs() < 1e-24 { 0.0 } else { value as f32 }
}

/// The lag from which the pulse is smooth enough to merge old releases.
fn smooth_from(shape: impl Fn(f64) -> f64) -> f64 {
    let lags = std::iter::successors(Some(SHORTEST_REACH as f64), |lag| Some(lag * 1.03));
    let curved = |&lag: &f64| {
        (shape(lag * 15.0 / 16.0) - 2.0 * shape(lag) + shape(lag * 17.0 / 16.0)).abs() > SMOOTH
    };
    lags.take_while(|&lag| lag < 1e3 * LONGEST_REACH as f64).filter(curved).last().unwrap_or(0.0)
}

/// Halves the phase step until interpolation meets the tolerance or the table its size limit.
fn head_rows(shape: impl Fn(f64) -> f64, length: usize) -> Vec<Vec<f64>> {
    let row = |phase: f64| (0..length).map(|lag| shape(lag as f64 + phase)).collect::<Vec<_>>();
    let mut rows = vec![row(0.0), row(1.0)];
    loop {
        let phases = rows.len() - 1;
        let middles: Vec<_> =
            (0..phases).map(|index| row((index as f64 + 0.5) / phases as f64)).collect();
        let straight = |index: usize| {
            (0..length).all(|lag| {
                (middles[index][lag] - (rows[index][lag] + rows[index + 1][lag]) / 2.0).abs()
                    <= TOLERANCE
            })
        };
        // A narrow pulse can hide between few phases.
        if (phases >= 16 && (0..phases).all(straight))
            || 2 * phases * (length + TILE) > MOST_HEAD_VALUES
        {
            return rows;
        }
        let last = rows.pop();
        rows = rows
            .into_iter()
            .zip(middles)
            .flat_map(|(row, middle)| [row, middle])
            .chain(last)
            .collect();
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Table({} samples at {} phases, reach {})",
            self.head_length, self.phases, self.reach
        )
    }
}
