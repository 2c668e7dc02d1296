//! A pulse tabulated against the lag in samples, scaled to a peak of one.

use fearless_simd::{f32x4, f32x8, prelude::*};
use mc_channel::{Pulse, Seconds};
use mc_simd::{Fused, TILE, Tile, load_tile};

use crate::error::{Error, require};
use crate::instant::Instant;

/// The interpolation error allowed, over the peak.
const TOLERANCE: f64 = 1e-5;
/// The curvature, over the peak and at steps of a sixteenth of the lag, that counts as smooth.
const SMOOTH: f64 = 4e-6;
/// A tail too long for that need only be this smooth against its own height, as a power up to t^-1.5 is.
const SMOOTH_FOR_ITS_HEIGHT: f64 = 0.016;
const SHORTEST_REACH: usize = 2048;
const LONGEST_REACH: usize = 1 << 22;
const MOST_HEAD_VALUES: usize = 1 << 20;
/// The tail has 2⁷ points an octave, indexed by the leading bits of the lag as a float.
const TAIL_SHIFT: u32 = 52 - 7;
const TAIL_POINTS: u64 = 32 << 7;

/// The places of a tile's samples, from about −1 to 1.
const RAMP: [f32; TILE] = {
    let mut ramp = [0.0; TILE];
    let mut at = 0;
    while at < TILE {
        ramp[at] = (at as f32 - TILE_MIDDLE) / TILE_HALF;
        at += 1;
    }
    ramp
};
pub(crate) const TILE_MIDDLE: f32 = (TILE - 1) as f32 / 2.0;
pub(crate) const TILE_HALF: f32 = TILE as f32 / 2.0;

/// A release with its table weights.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    /// The weights of the cubics at a lag and at the next.
    cubic_weights: [f32; 8],
    pub(crate) start: Instant,
    /// Where lag zero is in the head's row for this phase.
    row: u32,
    /// The weights of that row and of the next.
    row_weights: [f32; 2],
    /// The peak count.
    pub(crate) height: f32,
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Cubics([[f32; 4]; 2]);

/// The pulse in three zones: a head with a row for each sub-sample phase, a body where a tile is
/// a cubic, and a tail on a logarithmic grid.
pub(crate) struct Table {
    pub phases: usize,
    /// `phases + 1` rows, each a tile of zeros and then the pulse to a tile past `body_start`.
    head: Vec<f32>,
    pub body_start: i64,
    /// For each lag from `body_start` on, the coefficients over [`RAMP`] of its tile and the next lag's.
    cubics: Vec<Cubics>,
    /// The lag from which the tail may be used. The body goes on for half as far again.
    pub reach: usize,
    tail: Vec<f64>,
    /// The samples by which the pulse is earlier than the one that the tail was tabulated for.
    advance: usize,
}

impl Table {
    pub fn new(
        pulse: &dyn Pulse,
        sample_interval: f64,
        peak: mc_channel::Peak,
    ) -> Result<Self, Error> {
        // The searches rely on a release adding nothing at its own instant.
        let shape = |lag: f64| {
            if lag > 0.0 {
                pulse.fraction(Seconds(lag * sample_interval)) / peak.fraction
            } else {
                0.0
            }
        };
        let rough_until = match pulse.end() {
            Some(end) => end.0 / sample_interval + 2.0,
            None => Some(smooth_from(shape, 0.0))
                .filter(|&lag| lag <= LONGEST_REACH as f64)
                .unwrap_or_else(|| smooth_from(shape, SMOOTH_FOR_ITS_HEIGHT))
                .max(2.0 * peak.time.0 / sample_interval),
        };
        let allowed = format!(
            "at most {LONGEST_REACH}; use a longer sample interval, or check the channel's keys"
        );
        require(
            "the pulse's length in samples",
            rough_until.round(),
            rough_until <= LONGEST_REACH as f64,
            allowed,
        )?;
        let reach = (rough_until as usize + 1).max(SHORTEST_REACH);

        let whole: Vec<f64> = (0..=reach + reach / 2).map(|lag| shape(lag as f64)).collect();
        let peak_lag = (peak.time.0 / sample_interval) as usize;
        let line = |lag: usize, phase: f64| whole[lag] + phase * (whole[lag + 1] - whole[lag]);
        // Far out in a smooth tail, the whole lags show that nothing bends between them.
        let is_plainly_straight = |lag: usize| {
            lag > SHORTEST_REACH.max(2 * peak_lag)
                && pulse.end().is_none()
                && (whole[lag - 1] - 2.0 * whole[lag] + whole[lag + 1]).abs() < TOLERANCE / 100.0
        };
        let bent = |&lag: &usize| {
            !is_plainly_straight(lag)
                && [0.25, 0.5, 0.75]
                    .iter()
                    .any(|&phase| (shape(lag as f64 + phase) - line(lag, phase)).abs() > TOLERANCE)
        };
        let past_peak = (peak_lag + 1).min(reach);
        let straight_from = (past_peak..reach).rfind(bent).map_or(past_peak, |lag| lag + 1);
        let body_start = (straight_from..reach)
            .rfind(|&lag| !is_cubic(&whole[lag..]))
            .map_or(straight_from, |lag| lag + 1);
        let rows = head_rows(shape, straight_from, body_start + 2 * TILE);
        if let Some(&value) =
            rows.iter().flatten().chain(&whole).find(|value| !(0.0..=1.001).contains(*value))
        {
            require("a pulse value over its peak", value, false, "from 0 to 1")?;
        }

        let phases = rows.len() - 1;
        let mut head = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let straight = (straight_from..body_start + TILE)
                .map(|lag| line(lag, index as f64 / phases as f64));
            head.extend([0.0; TILE].iter().chain(row).copied().chain(straight).map(narrow));
        }
        let cubics: Vec<_> =
            whole[body_start..].windows(TILE).map(|tile| cubic(tile).map(narrow)).collect();
        let tail_start = (reach as f64).to_bits() >> TAIL_SHIFT;
        let tail_points = if pulse.end().is_some() { 0 } else { TAIL_POINTS };
        let in_tail = |point| {
            let value = shape(f64::from_bits((tail_start + point) << TAIL_SHIFT));
            require("a value in the pulse's tail", value, value.is_finite(), "finite")
        };
        Ok(Self {
            phases,
            head,
            body_start: body_start as i64,
            cubics: cubics.windows(2).map(|pair| Cubics([pair[0], pair[1]])).collect(),
            reach,
            tail: (0..tail_points).map(in_tail).collect::<Result<_, _>>()?,
            advance: 0,
        })
    }

    /// The same pulse this many `samples` earlier, without what then lies at or before the release. They
    /// must end before its peak.
    pub fn advanced(&self, samples: usize) -> Self {
        let kept = |row: &'_ [f32]| [&row[..TILE], &row[TILE + samples..]].concat();
        let mut head: Vec<f32> = self.head.chunks(self.stride()).flat_map(kept).collect();
        head[TILE] = 0.0;
        Self {
            phases: self.phases,
            head,
            body_start: self.body_start - samples as i64,
            cubics: self.cubics.clone(),
            reach: self.reach - samples,
            tail: self.tail.clone(),
            advance: self.advance + samples,
        }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.body_start as usize + 2 * TILE
    }

    #[inline(always)]
    pub fn place(&self, start: Instant, height: f32) -> Placed {
        let place = start.phase * self.phases as i32 as f32;
        let row = (place as i32).min(self.phases as i32 - 1);
        let later = height * (place - row as f32);
        let [now, next] = [height - height * start.phase, height * start.phase];
        Placed {
            cubic_weights: [now, now, now, now, next, next, next, next],
            start,
            row: (row as usize * self.stride() + TILE) as u32,
            row_weights: [height - later, later],
            height,
        }
    }

    /// The pulse at a lag of `reach` or more.
    #[inline]
    pub fn tail(&self, lag: f64) -> f64 {
        let first = (self.reach + self.advance) as f64;
        let bits = (lag + self.advance as f64).max(first).to_bits();
        let point = ((bits >> TAIL_SHIFT) - (first.to_bits() >> TAIL_SHIFT)) as usize;
        let within = (bits & ((1 << TAIL_SHIFT) - 1)) as i64 as f64 / (1u64 << TAIL_SHIFT) as f64;
        match self.tail.get(point..point + 2) {
            Some(&[from, to]) => from + within * (to - from),
            _ => 0.0,
        }
    }

    /// The first lag whose tile the body does not cover.
    pub fn body_end(&self) -> i64 {
        self.body_start + self.cubics.len() as i64
    }

    /// Adds a release to the tile that starts at `lag`, which is from `-TILE` to below `body_start`.
    #[inline(always)]
    pub fn add_head<S: Simd>(&self, simd: S, tile: &mut Tile<S>, lag: i64, release: &Placed) {
        // In 32 bits the end cannot overflow, which saves a check.
        let at = release.row.wrapping_add(lag as u32);
        self.add_row(simd, tile, at, release.row_weights[0]);
        if release.start.phase.to_bits() != 0 {
            self.add_row(simd, tile, at.wrapping_add(self.stride() as u32), release.row_weights[1]);
        }
    }

    #[inline(always)]
    fn add_row<S: Simd>(&self, simd: S, tile: &mut Tile<S>, at: u32, factor: f32) {
        let row = load_tile(simd, &self.head[at as usize..at as usize + TILE]);
        for (sum, values) in tile.iter_mut().zip(row) {
            *sum = values.fused(factor, *sum);
        }
    }

    /// Adds the leading `releases` that are in the body at `first` to two cubics, which
    /// [`evaluate`] sums. Returns the other releases.
    #[inline(always)]
    pub fn add_body<'a, S: Simd>(
        &self,
        simd: S,
        sums: &mut f32x8<S>,
        first: i64,
        mut releases: &'a [Placed],
    ) -> &'a [Placed] {
        let (cubics, latest) = (&self.cubics[..], first.wrapping_sub(self.body_start));
        while let [release, later @ ..] = releases
            && let Some(Cubics(pair)) =
                cubics.get(latest.wrapping_sub(release.start.sample) as usize)
        {
            let weights = f32x8::from_slice(simd, &release.cubic_weights);
            *sums = f32x8::from_slice(simd, pair.as_flattened()).fused(weights, *sums);
            releases = later;
        }
        releases
    }
}

/// The tile of the sum of two cubics. The fit can dip just under a pulse that is zero.
#[inline(always)]
pub(crate) fn evaluate<S: Simd>(simd: S, cubics: f32x8<S>) -> Tile<S> {
    let (now, next): (f32x4<S>, f32x4<S>) = cubics.split();
    let [constant, linear, square, cube] = (now + next).to_array();
    let mut tile = load_tile(simd, &RAMP);
    for place in &mut tile {
        *place = place.fused(cube, square).fused(*place, linear).fused(*place, constant);
    }
    tile
}

/// The cubic through the four samples of a tile that are nearest Chebyshev's nodes.
fn cubic(tile: &[f64]) -> [f64; 4] {
    let [(outer, even_outer, odd_outer), (inner, even_inner, odd_inner)] = [45, 32].map(|at| {
        let (place, right, left) = (f64::from(RAMP[at]), tile[at], tile[TILE - 1 - at]);
        (place * place, (right + left) / 2.0, (right - left) / (2.0 * place))
    });
    let (square, cube) =
        ((even_outer - even_inner) / (outer - inner), (odd_outer - odd_inner) / (outer - inner));
    [even_inner - square * inner, odd_inner - cube * inner, square, cube]
}

fn is_cubic(tile: &[f64]) -> bool {
    let coefficients = cubic(tile);
    let at = |place: f32| {
        coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * f64::from(place) + coefficient)
    };
    RAMP.iter().zip(tile).all(|(&place, value)| (at(place) - value).abs() <= TOLERANCE)
}

/// Drops what would become a subnormal number, which processors multiply very slowly.
fn narrow(value: f64) -> f32 {
    if value.abs() < 1e-24 { 0.0 } else { value as f32 }
}

/// The lag from which the pulse is smooth enough to merge old releases. Its curvature may also be this `share` of it.
fn smooth_from(shape: impl Fn(f64) -> f64, share: f64) -> f64 {
    let lags = std::iter::successors(Some(SHORTEST_REACH as f64), |lag| Some(lag * 1.03));
    let curved = |&lag: &f64| {
        (shape(lag * 15.0 / 16.0) - 2.0 * shape(lag) + shape(lag * 17.0 / 16.0)).abs()
            > SMOOTH.max(share * shape(lag))
    };
    lags.take_while(|&lag| lag < 1e3 * LONGEST_REACH as f64).filter(curved).last().unwrap_or(0.0)
}

/// Halves the phase step until interpolation meets the tolerance or the table its size limit.
fn head_rows(shape: impl Fn(f64) -> f64, length: usize, stride: usize) -> Vec<Vec<f64>> {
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
        if (phases >= 16 && (0..phases).all(straight)) || 2 * phases * stride > MOST_HEAD_VALUES {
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
            self.body_start, self.phases, self.reach
        )
    }
}
