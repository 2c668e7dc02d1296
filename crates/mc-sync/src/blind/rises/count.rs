//! Counts the symbols between releases whose times are known, and says how sure each count is.
//!
//! On a clock of interval T, n symbols take a time with mean n T and variance (n wander² + 2 jitter²) T², and
//! with random bits they lie between two releases with a chance of 2⁻ⁿ. All plausible clocks count, each
//! with a weight in proportion to its chance.

use std::f64::consts::{LN_2, TAU};

use super::tuning::{
    CLEAR_ORDER, COUNT_REACH, HOPELESS, INTERVAL_STEP, JITTERS, MISSTATED, OFF_CLOCK,
    STATED_DOUBTS, WANDERS,
};
use crate::blind::prepare::Frame;

/// What is known of a clock beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expectation {
    /// The shortest and the longest interval.
    pub range: [f64; 2],
    pub stated: Option<f64>,
    pub alpha: Option<f64>,
}

/// The likeliest count of each gap between two releases.
#[derive(Clone, Debug)]
pub(crate) struct Count {
    pub gaps: Vec<Gap>,
    /// The likeliest clock.
    pub pace: Pace,
    /// Each interval that is plausible, with its chance.
    pub intervals: Vec<(f64, f64)>,
    /// By how many nats the likeliest clock foretells the releases better than chance does.
    order: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// One more than the zeros in it.
    pub symbols: usize,
    /// The chance of each number of symbols.
    chances: Vec<(usize, f64)>,
}

/// An interval, and its two kinds of scatter as shares of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub interval: f64,
    pub wander: f64,
    pub jitter: f64,
}

impl Gap {
    /// The chance that it does not have this many `symbols`.
    pub fn doubt_about(&self, symbols: usize) -> f64 {
        let others = self.chances.iter().filter(|(other, _)| *other != symbols);
        others.map(|(_, chance)| chance).sum()
    }
}

impl Pace {
    /// The joint density of a gap of this `length` and each likely number of symbols, times 2 to the power
    /// of the length in intervals. That factor keeps a long pause from underflowing.
    fn densities(self, length: f64) -> impl Iterator<Item = (usize, f64)> + Clone {
        let due = length / self.interval;
        let nearest = (due.round() as usize).max(1);
        (nearest.saturating_sub(COUNT_REACH).max(1)..=nearest + COUNT_REACH).map(move |symbols| {
            let surplus = due - symbols as f64;
            let variance = symbols as f64 * self.wander.powi(2) + 2.0 * self.jitter.powi(2);
            let exponent = LN_2 * surplus - surplus * surplus / (2.0 * variance);
            let timed =
                if exponent > -30.0 { exponent.exp() / (TAU * variance).sqrt() } else { 0.0 };
            (symbols, (timed + OFF_CLOCK / (1.0 + surplus * surplus)) / self.interval)
        })
    }

    /// The density of a gap's `length` among all that differ from it by up to half an interval. Without a clock it is 1.
    fn phase_density(self, length: f64) -> f64 {
        self.densities(length).map(|(_, density)| density * self.interval).sum()
    }

    fn log_likelihood(self, lengths: &[f64]) -> f64 {
        let of_gap = |&length: &f64| {
            let density: f64 = self.densities(length).map(|(_, density)| density).sum();
            density.ln() - LN_2 * length / self.interval
        };
        lengths.iter().map(of_gap).sum()
    }
}

impl Expectation {
    /// In the bins of this `frame`.
    pub fn at(frame: Frame, alpha: Option<f64>) -> Self {
        Self { range: frame.periods(), stated: Some(frame.period), alpha }
    }

    /// Each clock that is tried, with the logarithm of its chance, less a constant.
    fn paces(self) -> impl Iterator<Item = (Pace, f64)> {
        let [shortest, longest] = self.range;
        // The stated interval itself is among them.
        let steps = self.stated.map_or(0.0, |stated| (stated / shortest).ln() / INTERVAL_STEP);
        let first = shortest * (steps.fract() * INTERVAL_STEP).exp();
        let intervals =
            std::iter::successors(Some(first), |interval| Some(interval * INTERVAL_STEP.exp()));
        intervals.take_while(move |&interval| interval <= longest).flat_map(move |interval| {
            let prior = self.stated.map_or(0.0, |stated| {
                let [near, far] = STATED_DOUBTS
                    .map(|doubt| (-0.5 * ((interval / stated).ln() / doubt).powi(2)).exp() / doubt);
                ((1.0 - MISSTATED) * near + MISSTATED * far).ln()
            });
            let wanders = self.alpha.map_or(WANDERS.into(), |alpha| vec![alpha / 3f64.sqrt()]);
            let with =
                move |wander| JITTERS.map(|jitter| (Pace { interval, wander, jitter }, prior));
            wanders.into_iter().flat_map(with)
        })
    }
}

impl Count {
    /// Whether the releases follow a clock, and not merely each other as the waves of a hum do.
    pub fn keeps_time(&self) -> bool {
        self.order > CLEAR_ORDER && self.gaps.iter().any(|gap| gap.symbols != self.gaps[0].symbols)
    }

    /// Takes the rising `times` of the releases.
    pub fn new(times: &[f64], expectation: Expectation) -> Self {
        let lengths: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut paces: Vec<(Pace, f64)> = expectation
            .paces()
            .map(|(pace, prior)| (pace, prior + pace.log_likelihood(&lengths)))
            .collect();
        paces.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (pace, best) = paces[0];
        paces.retain(|(_, score)| *score > best - HOPELESS);
        let total: f64 = paces.iter().map(|(_, score)| (score - best).exp()).sum();
        paces.iter_mut().for_each(|(_, score)| *score = (*score - best).exp() / total);

        let gap = |&length: &f64| {
            let mut chances: Vec<(usize, f64)> = Vec::new();
            for (pace, weight) in &paces {
                let densities = pace.densities(length);
                let sum: f64 = densities.clone().map(|(_, density)| density).sum();
                for (symbols, density) in densities {
                    match chances.iter_mut().find(|(other, _)| *other == symbols) {
                        Some((_, chance)) => *chance += weight * density / sum,
                        None => chances.push((symbols, weight * density / sum)),
                    }
                }
            }
            let likeliest = chances.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            Gap { symbols: likeliest.map_or(1, |best| best.0), chances }
        };
        Self {
            gaps: lengths.iter().map(gap).collect(),
            pace,
            order: lengths.iter().map(|&length| pace.phase_density(length).ln()).sum(),
            intervals: paces.iter().map(|(pace, chance)| (pace.interval, *chance)).collect(),
        }
    }
}
