//! Estimates how well a history suits the next counts, although later symbols are in them too.
//!
//! Those symbols are taken as a normal noise, with the mean μ and the covariance that the link gives them:
//!
//! ```text
//! −½ |W (counts − the history's future − μ)|²,   where Wᵀ W is the inverse of that covariance plus the counts' own
//! ```
//!
//! So a pulse that rises over several symbols counts as soon as it starts. With one history, this is the
//! decision-feedback equalizer with the least mean square error.

use mc_signal::internal::Moments;
use mc_simd::TILE;

use super::lane::{BinnedPulse, Bins};
use super::ticks::Ticks;
use crate::cholesky::Cholesky;

/// A step's end is rounded to this many places in a bin.
const PHASES: usize = 16;
/// The covariance takes about this many starts a symbol.
const STARTS_A_SYMBOL: usize = 8;

/// For a step that ends at one place in a bin.
#[derive(Clone, Debug)]
pub(super) struct Whitener {
    /// Those of W.
    pub columns: Vec<[f32; TILE]>,
    /// W μ, by the ticks since the last start. For none, it is that of silence.
    pub expected: Vec<[f32; TILE]>,
}

#[derive(Clone, Debug)]
pub(super) struct LookAhead {
    sizes: Moments,
    /// Each is built when it is first needed.
    whiteners: Vec<Option<Whitener>>,
}

/// What the whiteners of a lane are built from.
pub(super) struct Setting<'a> {
    pub pulse: &'a BinnedPulse,
    pub ticks: &'a Ticks,
    pub bins: Bins,
    pub variance: f64,
}

impl LookAhead {
    pub fn new(sizes: Moments) -> Self {
        Self { sizes, whiteners: vec![None; PHASES + 1] }
    }

    pub fn prepare(&mut self, phase: f64, setting: &Setting<'_>) {
        let place = nearest(phase);
        self.whiteners[place].get_or_insert_with(|| {
            Whitener::new(place as f64 / PHASES as f64, self.sizes, setting)
        });
    }

    /// The one that has been prepared for this `phase`.
    pub fn at(&self, phase: f64) -> &Whitener {
        self.whiteners[nearest(phase)].as_ref().expect("a step prepares its whiteners")
    }
}

fn nearest(phase: f64) -> usize {
    (phase * PHASES as f64 + 0.5) as usize
}

fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl Whitener {
    fn new(
        phase: f64,
        sizes: Moments,
        &Setting { pulse, ticks, bins, variance }: &Setting<'_>,
    ) -> Self {
        let (prior, look) = (&ticks.prior, bins.look);
        let pulse_at = |tick: usize| {
            let mut means = vec![0.0; look];
            pulse.write(bins.place_at(phase + tick as f64 * bins.a_tick), &mut means);
            means.into_iter().map(f64::from).collect()
        };
        let pulses: Vec<Vec<f64>> =
            (0..=(look as f64 / bins.a_tick) as usize).map(pulse_at).collect();
        let chances: Vec<f64> = prior.step.iter().map(|&step| f64::from(step).exp()).collect();

        // The mean of all that follows from a start at each tick on, and from a start so many ticks ago.
        let mut trains = vec![vec![0.0; look]; pulses.len() + prior.longest + 1];
        let next_train = |trains: &[Vec<f64>], elapsed: usize| {
            let mut mean = vec![0.0; look];
            for (chance, train) in chances[elapsed..].iter().zip(trains) {
                add_scaled(&mut mean, chance / prior.wait[elapsed].exp(), train);
            }
            mean
        };
        for (tick, pulse) in pulses.iter().enumerate().rev() {
            trains[tick] = next_train(&trains[tick + prior.shortest..], prior.shortest);
            add_scaled(&mut trains[tick], sizes.mean, pulse);
        }

        let mut covariance: Vec<Vec<f64>> = (1..=look).map(|length| vec![0.0; length]).collect();
        let mut add_outer = |weight: f64, values: &[f64]| {
            covariance
                .iter_mut()
                .zip(values)
                .for_each(|(row, value)| add_scaled(row, weight * value, values));
        };
        let (stride, shift) =
            (ticks.per_symbol.div_ceil(STARTS_A_SYMBOL), ticks.wander.ceil().max(1.0));
        let starts = stride as f64 / ticks.per_symbol as f64;
        for (tick, pulse) in pulses.iter().enumerate().step_by(stride) {
            add_outer(starts * sizes.variance, pulse);
            // An interval that is longer or shorter moves the whole train after it.
            let mut moved = trains[tick.saturating_sub(shift as usize)].clone();
            add_scaled(&mut moved, -1.0, &trains[tick + shift as usize]);
            add_outer(starts * (ticks.wander / shift / 2.0).powi(2), &moved);
        }
        /// Keeps the matrix definite where pulses are far above the noise.
        const RIDGE: f64 = 1e-9;
        (0..look).for_each(|at| {
            covariance[at][at] += ticks.temper * variance + RIDGE * covariance[at][at]
        });

        let factor = Cholesky::new(covariance);
        let whiten = |values: Vec<f64>| {
            let white = factor.as_ref().map(|factor| factor.whiten(values)).unwrap_or_default();
            std::array::from_fn(|at| white.get(at).map_or(0.0, |&value| value as f32))
        };
        let unit = |at: usize| (0..look).map(|other| f64::from(other == at)).collect();
        let after_start = (1..=prior.longest).map(|elapsed| next_train(&trains, elapsed));
        Self {
            columns: (0..look).map(unit).map(whiten).collect(),
            expected: std::iter::once(vec![0.0; look]).chain(after_start).map(whiten).collect(),
        }
    }
}
