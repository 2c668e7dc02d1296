//! Shortens the pauses of a recording, so that they cost neither time nor memory.

use super::samples::Samples;
use super::tuning::PAUSE_SYMBOLS;

/// Where the shortened time has no samples.
#[derive(Clone, Copy, Debug)]
struct Pause {
    from: f64,
    to: f64,
    /// The true time less the shortened time, after it.
    skipped: f64,
}

/// The map between the recording's time and a time with short pauses.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    interval: f64,
    pauses: Vec<Pause>,
    latest: Option<f64>,
}

impl Timeline {
    pub fn new(interval: f64) -> Self {
        Self { interval, pauses: Vec::new(), latest: None }
    }

    /// The shortened time of the next sample. Whole intervals are skipped, so a steady clock that
    /// ran on through the pause stays in step.
    pub fn shorten(&mut self, time: f64) -> f64 {
        let skipped = self.pauses.last().map_or(0.0, |pause| pause.skipped);
        let mut now = time - skipped;
        let from = self.latest.unwrap_or(now);
        let surplus = ((now - from) / self.interval - PAUSE_SYMBOLS).floor();
        if surplus > 0.0 {
            // Rounding in a huge time must not move the sample back past the one before.
            now = (now - surplus * self.interval).clamp(
                from + PAUSE_SYMBOLS * self.interval,
                from + (PAUSE_SYMBOLS + 1.0) * self.interval,
            );
            self.pauses.push(Pause { from, to: now, skipped: time - now });
        }
        *self.latest.insert(now)
    }

    pub fn shorten_all(&mut self, samples: &Samples) -> Samples {
        let times = samples.times.iter().map(|&time| self.shorten(time)).collect();
        Samples { times, values: samples.values.clone() }
    }

    /// The recording's time, or none within a pause. A symbol may start just before the samples do.
    pub fn restore(&self, time: f64) -> Option<f64> {
        let margin = self.interval / 2.0;
        let Some(pause) =
            self.pauses[..self.pauses.partition_point(|pause| pause.from - margin < time)].last()
        else {
            return Some(time);
        };
        (time > pause.to - margin).then_some(time + pause.skipped)
    }

    /// The same, but a time within a pause is counted from the pause's start.
    pub fn restore_or_extend(&self, time: f64) -> f64 {
        let over = self.pauses.partition_point(|pause| pause.to - self.interval / 2.0 < time);
        time + self.pauses[..over].last().map_or(0.0, |pause| pause.skipped)
    }

    /// The shortened time of one that has been seen.
    pub fn place(&self, time: f64) -> f64 {
        let over =
            self.pauses.partition_point(|pause| pause.to + pause.skipped - self.interval <= time);
        time - self.pauses[..over].last().map_or(0.0, |pause| pause.skipped)
    }

    pub fn pauses(&self) -> usize {
        self.pauses.len()
    }

    pub fn forget_before(&mut self, time: f64) {
        let over = self.pauses.partition_point(|pause| pause.to < time);
        self.pauses.drain(..over.saturating_sub(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_shortened_and_restored() {
        let mut timeline = Timeline::new(2.0);
        let times = [0.0, 1.0, 1e6 + 0.5, 1e6 + 9.0];
        let short = times.map(|time| timeline.shorten(time));
        assert_eq!(short, [0.0, 1.0, 82.5, 91.0]);
        assert_eq!(times.map(|time| timeline.place(time)), short);
        assert_eq!(
            [-3.0, 40.0, 91.0].map(|time| timeline.restore(time)),
            [Some(-3.0), None, Some(times[3])]
        );
    }
}
