//! The grid that starts lie on. It divides the symbol interval, so a steady clock is exact.

use mc_signal::{Framework, Link, Response, Seconds, Timing};

use super::lane::{self, onset, usual_mean};
use crate::Error;
use crate::sequence::Settings;
use crate::sequence::lattice::Spans;
use crate::sequence::prior::Prior;

/// A tick is at most this many deviations of one pulse's start, where that can be afforded.
const DEVIATIONS: f64 = 1.5;
/// It is also at most this many deviations of an interval. Finer ticks would spend the histories on starts that the
/// counts cannot tell apart, and leave too few for those further off.
const WANDERS: f64 = 2.0;
/// The ticks to a symbol, and the most that an interval can vary by.
const TICKS: [f64; 2] = [8.0, 64.0];
const MOST_CHOICES: f64 = 20.0;
/// The histories that a step keeps unless told otherwise: with a steady clock, and with any other.
const HISTORIES: [usize; 2] = [64, 48];

#[derive(Clone, Debug)]
pub(super) struct Ticks {
    tick: Seconds,
    /// The same in samples.
    pub samples: f64,
    pub per_symbol: usize,
    /// The law of the intervals in ticks, without the chance of a level.
    pub prior: Prior,
    /// The standard deviation of an interval, in ticks.
    pub wander: f64,
    /// Log-likelihoods are divided by this. Where the counts show a start more finely than a tick, the
    /// rounding is a noise of its own. So is the error in the size of a long pulse, which can pass for a shift.
    pub temper: f64,
    pub histories: usize,
    pub spans: Spans,
    anchor: Option<Anchor>,
}

/// The law of a start that scatters about the tick of a steady clock. Each symbol has its own *slot* around that tick.
#[derive(Clone, Debug)]
struct Anchor {
    /// By the place in a slot: ln of the chance of a start there, and of one there or later.
    step: Vec<f64>,
    wait: Vec<f64>,
}

impl Anchor {
    fn new(per_symbol: usize, deviation: f64) -> Self {
        /// Far starts stay possible.
        const LEAST: f64 = 1e-7;
        let variance = deviation * deviation + 1.0 / 12.0;
        let density = |place: usize| {
            (-((place as f64 - (per_symbol / 2) as f64).powi(2)) / variance / 2.0).exp()
        };
        let masses: Vec<f64> = (0..per_symbol).map(|place| density(place).max(LEAST)).collect();
        let from = |place: usize| masses[place..].iter().sum::<f64>();
        Self {
            step: masses.iter().map(|mass| (mass / from(0)).ln()).collect(),
            wait: (0..per_symbol).map(|place| (from(place) / from(0)).ln()).collect(),
        }
    }
}

impl Ticks {
    pub fn new(
        link: &Link,
        Settings { unknown_start, jitter, shortest: t_min, .. }: Settings,
    ) -> Result<Self, Error> {
        let (timing, Seconds(step)) = (link.timing(), link.a().sample_interval());
        let Seconds(interval) = timing.nominal();
        let (period, wander) = (interval / step, timing.moments().variance.sqrt() / interval);
        let told = (0..link.responses().len())
            .map(|at| timing_information(&link.responses()[at], usual_mean(link, at)));
        let information = if link.framework() == Framework::Joint {
            told.fold(0.0, f64::max)
        } else {
            told.sum()
        };

        let [shortest, longest] = timing.support();
        let for_counts = period * information.sqrt() / DEVIATIONS;
        let is_exact = timing.is_steady() && !unknown_start;
        let per_symbol = match (is_exact, timing.is_steady()) {
            (true, _) => 1.0,
            (_, true) => for_counts.clamp(TICKS[0], TICKS[1]).ceil(),
            _ => {
                let affordable = MOST_CHOICES * interval / (longest.0 - shortest.0);
                for_counts
                    .max((WANDERS * wander).recip())
                    .min(affordable)
                    .clamp(TICKS[0], TICKS[1])
                    .ceil()
            }
        };
        let (tick, samples) = (Seconds(interval / per_symbol), period / per_symbol);
        // Rounding to a grid has a variance of a twelfth of its step squared.
        let rounding = information * samples * samples / 12.0;
        let of_sizes = (0..link.responses().len()).map(|at| size_noise(link, at));
        let steady = Timing::new(timing.nominal(), 0.0)?;
        let law = if timing.is_steady() { &steady } else { timing };
        let prior = Prior::new(law, tick, 1)?;
        Ok(Self {
            tick,
            samples,
            per_symbol: per_symbol as usize,
            spans: Spans::new(
                law,
                if timing.is_steady() { timing.nominal() } else { t_min },
                tick,
                &prior,
            ),
            prior,
            wander: wander * per_symbol,
            temper: if is_exact { 1.0 } else { of_sizes.fold(rounding, f64::max) },
            anchor: jitter
                .filter(|_| !unknown_start)
                .map(|jitter| Anchor::new(per_symbol as usize, jitter.0 / tick.0)),
            histories: HISTORIES[usize::from(!is_exact)],
        })
    }

    /// ln of the chance that the symbol after the one at `start` begins at `tick`, if it can.
    #[inline]
    pub fn step(&self, start: usize, tick: usize) -> Option<f64> {
        let interval =
            self.prior.step.get(tick - start).filter(|_| tick - start >= self.prior.shortest)?;
        let Some(anchor) = &self.anchor else { return Some((*interval).into()) };
        let ((before, _), (slot, place)) = (self.slot(start), self.slot(tick));
        (slot == before + 1).then(|| anchor.step[place])
    }

    /// The same for its beginning at `tick` or later.
    #[inline]
    pub fn wait(&self, start: usize, tick: usize) -> Option<f64> {
        let interval = *self.prior.wait.get(tick - start)?;
        let Some(anchor) = &self.anchor else { return Some(interval) };
        let ((before, _), (slot, place)) = (self.slot(start), self.slot(tick));
        [0.0, anchor.wait[place]].get(slot - before).copied()
    }

    fn slot(&self, tick: usize) -> (usize, usize) {
        let shifted = tick + self.per_symbol / 2;
        (shifted / self.per_symbol, shifted % self.per_symbol)
    }

    pub fn time(&self, tick: usize) -> Seconds {
        Seconds(tick as f64 * self.tick.0)
    }
}

/// The factor by which the noise grows, as a release's size is settled in its first symbol and never revised.
fn size_noise(link: &Link, molecule: usize) -> f64 {
    let (response, background) = (&link.responses()[molecule], usual_mean(link, molecule));
    let period = lane::period(link).ceil() as usize;
    let terms = response.bulk(0.0).into_iter().map(|count| count * count / (background + count));
    let all: f64 = terms.clone().sum();
    let seen: f64 = terms.take(onset(response) + 1 + period).sum();
    1.0 + (all - seen) / (link.size_spread().powi(-2) + seen)
}

/// Σₙ P′(tₙ − s)² / (background + P(tₙ − s)), per sample squared, as its mean over the starts s.
pub(super) fn timing_information(response: &Response, background: f64) -> f64 {
    const PHASES: u32 = 16;
    /// The tail beyond this multiple of the time to its half tells next to nothing.
    const LENGTH: usize = 4;
    let shift = f64::from(PHASES).recip();
    let at = |phase: u32| {
        let mut pulse = vec![0.0; LENGTH * response.half_fallen() + 1];
        let start = Seconds(f64::from(phase) * shift * response.sample_interval().0);
        response.pulse_into(start, 0, &mut pulse);
        pulse.into_iter().map(|count| (background + f64::from(count)).sqrt()).collect()
    };
    // P′² / m is 4 (d√m / dt)², which stays finite without noise.
    let roots: Vec<Vec<f64>> = (0..=PHASES).map(at).collect();
    let squares = roots
        .windows(2)
        .flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).powi(2)));
    4.0 * squares.sum::<f64>() / shift
}
