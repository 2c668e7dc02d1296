//! Finds the symbol interval from the times between the rises. A short message has no line in its spectrum.

use std::sync::Arc;

use super::seen::Seen;
use super::starts;
use super::tuning::{
    FINEST_LOOK, LOOK_GROWTH, OTHER_INTERVAL, RIVAL_CHANCE, SPACING_RANGE, TRIAL_SYMBOLS,
};
use crate::blind::prepare::tuning::SYMBOLS;
use crate::blind::prepare::{Bins, Habits, Prepared, Samples};
use crate::blind::rises::{Count, Expectation, Rises};
use crate::blind::stated::Stated;

#[derive(Clone, Copy)]
pub(super) struct Spacing {
    pub interval: f64,
    pub rival: Option<f64>,
    /// Whether the same rises are plain at that interval, so that it needs no trial.
    pub is_plain: bool,
}

pub(super) fn of_rises(stated: &Stated, plain: &Samples, habits: &Habits) -> Option<Spacing> {
    let signs_at = |interval: f64| {
        let prepared = Prepared::at_interval(plain, *habits, interval).ok()?;
        Some(starts::signs(stated, prepared.excerpt(TRIAL_SYMBOLS)))
    };
    let looks = std::iter::successors(Some(FINEST_LOOK), |samples| Some(samples * LOOK_GROWTH))
        .take_while(|samples| samples * SYMBOLS.start() <= plain.len() as f64);
    let clearest = |bins: Arc<Bins>| {
        let rises = Rises::all(&bins).into_iter().find(|rises| rises.positions.len() > 2)?;
        Some((rises, bins.frame.step)).filter(|(rises, _)| rises.stand_apart())
    };
    let (rises, step) = looks
        .filter_map(|samples| signs_at(samples * habits.step))
        .flatten()
        .filter_map(clearest)
        .max_by(|a, b| a.0.clarity().total_cmp(&b.0.clarity()))?;

    let times: Vec<f64> = rises.positions.iter().map(|position| position * step).collect();
    let shortest = times.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
    let range = SPACING_RANGE.map(|share| share * shortest);
    let Count { pace, intervals, .. } =
        Count::new(&times, Expectation { range, stated: None, alpha: None });
    let others = || {
        intervals.iter().filter(|(other, _)| (other / pace.interval).ln().abs() > OTHER_INTERVAL)
    };
    // They are in the order of their chances.
    let rival =
        others().next().filter(|_| others().map(|(_, chance)| chance).sum::<f64>() > RIVAL_CHANCE);
    let seen = Seen::best(&signs_at(pace.interval)?, stated.alpha);
    Some(Spacing {
        interval: pace.interval,
        rival: rival.map(|(interval, _)| *interval),
        is_plain: seen.is_some_and(|seen| seen.rises.are_plain()),
    })
}
