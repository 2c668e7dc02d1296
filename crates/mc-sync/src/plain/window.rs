use mc_signal::{Seconds, Timing};

use crate::grid::Limits;

/// A stretch of time that includes both of its ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// Where it begins.
    pub from: Seconds,
    /// Where it ends.
    pub to: Seconds,
}

fn limits(timing: &Timing, step: f64) -> Limits {
    Limits {
        shortest: timing.shortest().0 / step,
        longest: timing.longest().0 / step,
        overhang: 0.0,
    }
}

impl Window {
    /// T\[k\], where the symbol after the one at `previous` can start (eq. 1), if starts are rounded to a `step`.
    pub(super) fn of_starts(timing: &Timing, Seconds(step): Seconds, previous: Seconds) -> Self {
        let Limits { shortest, longest, .. } = limits(timing, step).between_samples();
        Self { from: Seconds(shortest * step), to: Seconds(longest * step) }
            .delayed(previous, previous)
    }

    /// W\[k\], the longest window that the symbol after that one cannot reach (assumption A2).
    pub(super) fn of_observation(timing: &Timing, step: Seconds, previous: Seconds) -> Self {
        Self {
            to: Seconds(previous.0 + 2.0 * timing.shortest().0),
            ..Self::of_starts(timing, step, previous)
        }
    }

    /// The same for LF, which observes up to two samples more where the starts have been rounded.
    pub(super) fn of_filter(timing: &Timing, step: Seconds, previous: Seconds) -> Self {
        let window = Self::of_observation(timing, step, previous);
        let overhang = limits(timing, step.0).for_filter().overhang;
        Self { to: Seconds(window.to.0 + overhang * step.0), ..window }
    }

    /// From each start to the next (eq. 14). The last window has no end.
    pub(super) fn between(starts: &[Seconds]) -> Vec<Self> {
        let ends = starts.iter().skip(1).copied().chain([Seconds(f64::MAX)]);
        starts.iter().zip(ends).map(|(&from, to)| Self { from, to }).collect()
    }

    /// The same with its beginning and its end each moved later.
    pub(super) fn delayed(self, beginning: Seconds, end: Seconds) -> Self {
        Self { from: Seconds(self.from.0 + beginning.0), to: Seconds(self.to.0 + end.0) }
    }
}

/// The first of `candidates` with the largest `metric`.
pub(super) fn argmax<T>(
    candidates: impl IntoIterator<Item = T>,
    metric: impl Fn(&T) -> f64,
) -> Option<T> {
    let scored = candidates.into_iter().map(|candidate| (metric(&candidate), candidate));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, best)| best)
}
