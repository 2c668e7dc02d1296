//! A whole recording, ready to be cut into bins.

use std::ops::Range;

use super::bins::{Bins, Frame};
use super::samples::{Habits, Samples};
use super::timeline::Timeline;
use super::tuning::{FEWEST_SAMPLES, SYMBOLS};
use crate::error::{Error, require};

/// A recording as plain samples, with short pauses.
pub(crate) struct Prepared {
    pub samples: Samples,
    pub habits: Habits,
    pub timeline: Timeline,
    pub frame: Frame,
    /// The number of bins.
    pub length: usize,
    pub wild_samples: usize,
    /// The rows of zeros that were left out at the ends.
    pub padding: usize,
    /// If the interval was found, another that suits nearly as well.
    pub rival_interval: Option<f64>,
}

impl Prepared {
    pub fn at_interval(plain: &Samples, habits: Habits, interval: f64) -> Result<Self, Error> {
        let allowed = format!("{FEWEST_SAMPLES} or more");
        require(
            "the number of usable samples",
            plain.len() as f64,
            plain.len() >= FEWEST_SAMPLES,
            allowed,
        )?;
        let mut timeline = Timeline::new(interval);
        let frame = Frame::new(plain, &habits, interval)?;
        let samples = timeline.shorten_all(plain);
        let end = samples.times[samples.len() - 1];
        let symbols = (end - samples.times[0]) / interval;
        let advice = "from 4 to a million; check the symbol interval and the unit of the times";
        require("the recording's length in symbols", symbols, SYMBOLS.contains(&symbols), advice)?;
        Ok(Self {
            length: frame.bins_until(end),
            samples,
            habits,
            timeline,
            frame,
            wild_samples: 0,
            padding: 0,
            rival_interval: None,
        })
    }

    pub fn bins(&self, range: Range<usize>) -> Bins {
        Bins::new(&self.samples, self.frame, range)
    }

    /// The place among the bins of `frame` of a sample that came this long after the first.
    pub fn position(&self, frame: &Frame, since_first: f64) -> f64 {
        (self.timeline.place(since_first) - frame.origin) / frame.step
    }

    /// The liveliest stretch of this many symbols.
    pub fn excerpt(&self, symbols: f64) -> Bins {
        self.bins(self.bins(0..self.length).liveliest(self.frame.symbols(symbols)))
    }
}
