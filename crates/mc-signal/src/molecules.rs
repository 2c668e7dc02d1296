//! Counts of real molecules, which are often still there at the next sample.
//!
//! A *sighting* is one molecule in one sample. Each molecule has a first sighting or none, and then further ones by
//! the rule of its [`Habit`]. Both are drawn from tables, so a molecule costs nothing while it is out of sight. The
//! noise is a *bath* of such molecules, which has always been there.
//!
//! Released molecules that would not share the habit of the bath are instead followed step by step, by [`walkers`].
//! Those are also the plain twin of the tables.
//!
//! Where counts are high, only a share of the molecules is followed. Means and covariances both grow in proportion to the
//! molecules, so the normal scores of the few are those of them all.

mod alias;
mod calendar;
mod lags;
mod returns;
mod series;
mod swarm;
#[cfg(test)]
mod tests;
mod walkers;

use std::sync::Arc;

use mc_channel::internal::Walk;
use mc_channel::{Pulse, Seconds};

use self::lags::{Lags, Tail};
use self::series::Series;
pub(crate) use self::swarm::Swarm;
use crate::Response;

/// The highest counts that are followed: by the tables, and by walkers.
const MOST_COUNT: f64 = 1e4;
const MOST_WALKING_COUNT: f64 = 300.0;
const MOST_WALKERS: f64 = 1e5;
/// The mean count of a bath that stands in for all molecules.
const STAND_IN: f64 = 50.0;
/// The tables reach as far as the pulse's own, within these limits unless it peaks later still.
const LENGTHS: [usize; 2] = [1 << 12, 1 << 18];
const MOST_VALUES: usize = 1 << 22;
/// They need a quarter of its phases, for an error of about 2e-4 of the peak.
const PHASE_SHARE: usize = 4;
/// A table whose negative entries add up to more than this share describes no molecule.
const MOST_NEGATIVE: f64 = 2e-3;

/// Where each law is in [`Tracks::laws`]. Those of the first sighting follow, one for each phase of the release.
const NEXT: usize = 0;
const REST_OF_STAY: usize = 1;
const FIRST_SIGHTINGS: usize = 2;

/// What follows a sighting. Either rule gives a bath the correlation u that [`Pulse::return_chance`] states.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Habit {
    /// The molecule forgets its past, and is next seen after the lag j with the chance f\[j\], or never again. That is
    /// exact for a bound one. u\[n\] = Σⱼ f\[j\] u\[n − j\].
    Returns,
    /// A flow carries it through, and no such f exists. It stays for an unbroken run of samples, which is longer than
    /// n with the chance (u\[n\] − u\[n + 1\]) / (1 − u\[1\]).
    Passes,
}

/// How the molecules of one channel are drawn.
pub(crate) struct Tracks {
    habit: Habit,
    laws: Vec<Lags>,
    released: Released,
}

/// How the molecules of a release come into sight.
enum Released {
    /// Each has one first sighting, or none.
    Tabled,
    /// Each is seen at each lag by a chance of its own, as nothing more is known.
    Binomial,
    Walking(Walk),
    /// The pulse falls faster than molecules leave, as when it is cut off. The counts then scatter as those of a bath do.
    LikeTheBath,
}

impl Tracks {
    /// The samples that the tables cover one by one, for a `response`.
    pub fn length(response: &Response) -> usize {
        let longest = LENGTHS[1].max(2 * response.half_fallen());
        response.table.reach.clamp(LENGTHS[0], longest).next_power_of_two()
    }

    /// Takes a `pulse`, its `shape` with a peak count of one, and u at that many lags from 0 if it is `known`.
    pub fn new(pulse: &dyn Pulse, shape: &Response, known: Option<&[f64]>) -> Self {
        let never = Vec::from_iter((0..Self::length(shape)).map(|lag| f64::from(lag == 0)));
        let returns = known.unwrap_or(&never);
        let (series, Seconds(step)) = (Series::new(returns.len()), shape.sample_interval());
        // As power series, 1 − f = 1 / u.
        let mut next: Vec<f64> = series.inverse(returns).iter().map(|term| -term).collect();
        next[0] = 0.0;
        let (habit, laws, to_first) = if negative_part(&next) <= MOST_NEGATIVE {
            let tail = Tail::new(next.len(), |lag| {
                pulse.return_chance(Seconds(lag * step)).unwrap_or(0.0)
            });
            let law = Lags::new(&next, &tail, late_ratio(&next, returns));
            let to_first = [1.0].into_iter().chain(next[1..].iter().map(|chance| -chance.max(0.0)));
            (Habit::Returns, [law, Lags::finite(&[0.0])], to_first.collect())
        } else {
            let longer = stays_longer(returns);
            (Habit::Passes, stay_laws(&longer), series.inverse(&longer))
        };
        let walk = pulse.walk();
        let is_tabled = walk.as_ref().is_none_or(|walk| walk.is_like_a_bath);
        let first = is_tabled.then(|| first_sightings(pulse, shape, &series, &to_first)).flatten();
        let is_law = |law: &Lags| law.total() <= 1.0 + MOST_NEGATIVE;
        let released = match (&first, walk) {
            (Some(first), _) if first.iter().all(is_law) => Released::Tabled,
            (Some(_), _) if known.is_none() => Released::Binomial,
            (_, Some(walk)) => Released::Walking(walk),
            (_, None) => Released::LikeTheBath,
        };
        Self { habit, laws: laws.into_iter().chain(first.unwrap_or_default()).collect(), released }
    }

    /// Whether no molecule is counted twice.
    pub fn counts_once(&self) -> bool {
        matches!(self.released, Released::Tabled) && self.laws[NEXT].total() < MOST_NEGATIVE
    }

    /// Which molecules of a `response` are followed.
    pub fn followed(&self, response: &Response) -> Followed {
        let within = (MOST_COUNT / response.normalizer()).min(1.0);
        let share = match self.released {
            Released::LikeTheBath => return Followed { share: 0.0, bath: STAND_IN },
            Released::Walking(_) => (MOST_WALKING_COUNT / response.peak_count())
                .min(MOST_WALKERS / response.molecules())
                .min(within),
            _ => within,
        };
        Followed { share, bath: share * response.noise() }
    }
}

/// The molecules that stand for all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Followed {
    /// Of each release.
    pub share: f64,
    /// The mean count of their bath.
    pub bath: f64,
}

fn negative_part(chances: &[f64]) -> f64 {
    chances.iter().map(|chance| (-chance).max(0.0)).sum()
}

/// The ratio of a `part` to its `whole` where the tables end, and which it keeps from there on.
fn late_ratio(part: &[f64], whole: &[f64]) -> f64 {
    const LAST_SHARE: usize = 16;
    let [part, whole] = [part, whole]
        .map(|values| values.iter().rev().take(values.len() / LAST_SHARE).sum::<f64>());
    if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 }
}

/// For each n, the chance that a stay is longer than n samples.
fn stays_longer(returns: &[f64]) -> Vec<f64> {
    let leaving = (1.0 - returns[1]).max(f64::MIN_POSITIVE);
    let falling = |least: &mut f64, pair: &[f64]| {
        *least = ((pair[0] - pair[1]) / leaving).clamp(0.0, *least);
        Some(*least)
    };
    let later = returns[1..].windows(2).scan(1.0, falling);
    [1.0].into_iter().chain(later).chain([0.0]).collect()
}

/// The laws of a whole stay, and of what is left of one that is under way.
fn stay_laws(longer: &[f64]) -> [Lags; 2] {
    let mean: f64 = longer.iter().sum();
    let whole = longer.windows(2).map(|pair| pair[0] - pair[1]);
    let rest = longer.iter().map(|chance| chance / mean);
    [whole.collect(), rest.collect()]
        .map(|chances: Vec<f64>| Lags::finite(&[&[0.0], &chances[..]].concat()))
}

/// The pulse less the later sightings in it, at even phases from 0 to 1. None if that needs negative chances.
fn first_sightings(
    pulse: &dyn Pulse,
    shape: &Response,
    series: &Series,
    to_first: &[f64],
) -> Option<Vec<Lags>> {
    let (length, Seconds(step)) = (to_first.len(), shape.sample_interval());
    let phases = (shape.table.phases / PHASE_SHARE).min(MOST_VALUES / length).max(1);
    let (tail, filter) =
        (Tail::new(length, |lag| pulse.fraction(Seconds(lag * step))), series.spectrum(to_first));
    let (mut heights, mut laws, mut negative) = (vec![0.0; length], Vec::new(), 0.0);
    for phase in 0..=phases {
        shape.pulse_into(Seconds(-step * phase as f64 / phases as f64), 0, &mut heights);
        let all: Vec<f64> =
            heights.iter().map(|&height| f64::from(height) / shape.molecules()).collect();
        let first = series.product(&all, &filter);
        negative += negative_part(&first);
        laws.push(Lags::new(&first, &tail, late_ratio(&first, &all)));
    }
    (negative <= MOST_NEGATIVE * laws.iter().map(Lags::total).sum::<f64>()).then_some(laws)
}

/// u at this many whole lags from 0, if the pulse knows it.
pub(crate) fn return_chances(pulse: &dyn Pulse, step: f64, lags: usize) -> Option<Arc<[f64]>> {
    let chance = |lag| {
        pulse
            .return_chance(Seconds(lag as f64 * step))
            .filter(|chance| (0.0..=1.0).contains(chance))
    };
    [Some(1.0)].into_iter().chain((1..lags).map(chance)).collect()
}

impl std::fmt::Debug for Tracks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Tracks({:?}, {} laws)", self.habit, self.laws.len())
    }
}
