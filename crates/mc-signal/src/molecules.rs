//! Counts of real molecules, which are often still there at the next sample.
//!
//! A *sighting* is one molecule in one sample. Each molecule has a first sighting or none, and then further ones by
//! the rule of its [`Habit`]. Both are drawn from tables, so a molecule costs nothing while it is out of sight. The
//! noise is a *bath* of such molecules, which has always been there.
//!
//! Released molecules that would not share the habit of the bath are instead followed step by step, by [`walkers`].
//! Those are also the plain twin of the tables.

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
use crate::error::{Error, require};

/// The time that the draws take grows with the counts.
const MOST_COUNT: f64 = 1e6;
const MOST_WALKERS: f64 = 1e5;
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
    /// What takes the place of the first sightings.
    walk: Option<Walk>,
}

impl Tracks {
    /// The samples that the tables cover one by one, for a `response`.
    pub fn length(response: &Response) -> usize {
        let longest = LENGTHS[1].max(2 * response.half_fallen());
        response.table.reach.clamp(LENGTHS[0], longest).next_power_of_two()
    }

    /// Takes a `pulse`, its `shape` with a peak count of one, and u at that many lags from 0.
    pub fn new(pulse: &dyn Pulse, shape: &Response, returns: &[f64]) -> Result<Self, Error> {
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
        match is_tabled.then(|| first_sightings(pulse, shape, &series, &to_first)).flatten() {
            Some(first) => Ok(Self { habit, laws: laws.into_iter().chain(first).collect(), walk: None }),
            None if walk.is_some() => Ok(Self { habit, laws: laws.into(), walk }),
            None => Err(Error::Counts(
                "counts = molecules cannot give this pulse, as it falls faster than its molecules leave, or counts \
                 more of them than were released; use counts = independent"
                    .into(),
            )),
        }
    }

    /// Checks that releases of these `molecules` can be drawn, where the counts reach this `height`.
    pub fn check(&self, molecules: f64, height: f64) -> Result<(), Error> {
        let allowed = "at most 1e6 for counts = molecules; lower the molecules or the noise";
        require("the peak count plus the noise", height, height <= MOST_COUNT, allowed)?;
        let allowed = "at most 1e5 for counts = molecules on this channel, where each is followed step by step";
        require("molecules", molecules, self.walk.is_none() || molecules <= MOST_WALKERS, allowed)
            .map(drop)
    }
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

/// The pulse less the later sightings in it, at even phases from 0 to 1. None if that leaves no law.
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
    let is_law = negative <= MOST_NEGATIVE * laws.iter().map(Lags::total).sum::<f64>()
        && laws.iter().all(|law| law.total() <= 1.0 + MOST_NEGATIVE);
    is_law.then_some(laws)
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
