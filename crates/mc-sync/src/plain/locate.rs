use mc_signal::Seconds;

use super::{Signal, Window};
use crate::Symbol;

/// The starts that are tried.
const CELLS: u32 = 1000;

/// The best estimate of one start, if every time in `window` is equally likely beforehand and all the
/// other releases are known. It is what [`TimingLimit`](crate::TimingLimit) and
/// [`Refined`](crate::Refined) compute.
///
/// ```text
/// p(s) ∝ exp Σₙ r(tₙ) ln m(tₙ) − m(tₙ),  over the molecules released, with the release at s in m
/// ŝ    = the median of p
/// ```
///
/// `released` has each molecule that the symbol releases, with the times of its other releases.
/// Returns a 1 at ŝ, with the root mean square of s − ŝ as its deviation.
pub fn locate(released: &[(&Signal<'_>, &[Seconds])], window: Window) -> Symbol {
    let onward = Window { to: Seconds(f64::MAX), ..window };
    let samples: Vec<_> =
        released.iter().map(|(signal, others)| signal.samples(onward, others)).collect();
    let step = (window.to.0 - window.from.0) / f64::from(CELLS);
    let starts: Vec<f64> =
        (0..CELLS).map(|cell| window.from.0 + (f64::from(cell) + 0.5) * step).collect();
    let log_likelihood = |&start: &f64| {
        let each = released.iter().zip(&samples);
        each.map(|((signal, _), samples)| signal.log_likelihood(samples, Some(Seconds(start))))
            .sum()
    };
    let scores: Vec<f64> = starts.iter().map(log_likelihood).collect();
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let total: f64 = scores.iter().map(|score| (score - best).exp()).sum();
    let posterior = || starts.iter().zip(scores.iter().map(|score| (score - best).exp() / total));

    let mut below = 0.0;
    let median = posterior().find(|(_, probability)| {
        below += probability;
        below >= 0.5
    });
    let median = median.map_or(window.to.0, |(&start, _)| start);
    let variance: f64 =
        posterior().map(|(start, probability)| probability * (start - median).powi(2)).sum();
    Symbol::new(Seconds(median), true).with_start_deviation(Seconds(variance.sqrt()))
}
