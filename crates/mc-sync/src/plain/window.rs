use mc_signal::{Seconds, Timing};

/// A stretch of time that includes both of its ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// Where it begins.
    pub from: Seconds,
    /// Where it ends.
    pub to: Seconds,
}

impl Window {
    /// T\[k\], where the symbol after the one at `previous` can start (eq. 1).
    pub(super) fn of_starts(timing: &Timing, previous: Seconds) -> Self {
        Self { from: timing.shortest(), to: timing.longest() }.delayed(previous, previous)
    }

    /// W\[k\], the longest window that the symbol after that one cannot reach (assumption A2).
    pub(super) fn of_observation(timing: &Timing, previous: Seconds) -> Self {
        let shortest = timing.shortest();
        Self { from: shortest, to: Seconds(2.0 * shortest.0) }.delayed(previous, previous)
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
