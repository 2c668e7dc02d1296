//! Reads a whole recording: prepares it, learns its link, and follows that from end to end.

use std::ops::Range;

use mc_signal::Seconds;

use super::bins::{Bins, Frame};
use super::interval::Found;
use super::learn::{self, Effort, Rated};
use super::samples::{FEWEST_SAMPLES, Habits, Samples};
use super::timeline::Timeline;
use super::track::Tracker;
use super::trust::Decision;
use super::tuning::{CONTEXT_SYMBOLS, WINDOW_SYMBOLS};
use super::verdict::Survey;
use super::{Decoder, interval};
use crate::error::{Error, require};

/// A recording as plain samples, with short pauses.
pub(super) struct Prepared {
    pub samples: Samples,
    pub habits: Habits,
    pub timeline: Timeline,
    pub frame: Frame,
    /// The number of bins.
    pub length: usize,
    pub wild_samples: usize,
    /// If the interval was found, another that suits nearly as well.
    pub rival_interval: Option<f64>,
}

/// The decisions on a whole recording, and the models that they began with.
pub(super) struct Reading {
    /// Best first.
    pub field: Vec<Rated>,
    pub decisions: Vec<Decision>,
    /// For each bin.
    pub expected: Vec<f64>,
    pub survey: Survey,
}

impl Prepared {
    pub fn new(decoder: &Decoder, times: &[Seconds], values: &[f64]) -> Result<Self, Error> {
        decoder.check()?;
        let (rows, wild_rows) = Samples::new(times, values)?.tamed();
        let habits = Habits::of(&rows, decoder.stated_sensor())?;
        let (plain, wild) = rows.plain(&habits).tamed();
        let Found { interval, rival } = match decoder.interval {
            Some(interval) => Found { interval, rival: None },
            None => interval::find(decoder, &plain, &habits)?,
        };
        Ok(Self {
            wild_samples: wild_rows + wild,
            rival_interval: rival,
            ..Self::at_interval(&plain, habits, interval)?
        })
    }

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
        require(
            "the recording's length in symbols",
            symbols,
            (4.0..=1e6).contains(&symbols),
            advice,
        )?;
        Ok(Self {
            length: frame.bins_until(end),
            samples,
            habits,
            timeline,
            frame,
            wild_samples: 0,
            rival_interval: None,
        })
    }

    pub fn bins(&self, range: Range<usize>) -> Bins {
        Bins::new(&self.samples, self.frame, range)
    }

    /// The liveliest stretch of this many symbols.
    pub fn excerpt(&self, symbols: f64) -> Bins {
        self.bins(self.bins(0..self.length).liveliest(self.frame.symbols(symbols)))
    }

    pub fn learn(&self, decoder: &Decoder) -> Result<Vec<Rated>, Error> {
        let excerpt = self.excerpt(WINDOW_SYMBOLS);
        let preamble = if excerpt.first == 0 { decoder.visible_preamble() } else { &[] };
        learn::learn(decoder, excerpt, preamble, Effort::Thorough)
    }

    pub fn read(&self, decoder: &Decoder, field: Vec<Rated>) -> Reading {
        const ROUNDS: usize = 2;
        let mut tracker =
            Tracker::new(field[0].model.clone(), decoder.visible_preamble(), decoder.alpha);
        let context = CONTEXT_SYMBOLS + 2.0 * (decoder.alphabet().word_length() - 1) as f64;
        let mut reading = Reading {
            field,
            decisions: Vec::new(),
            expected: Vec::new(),
            survey: Survey::default(),
        };
        while reading.expected.len() < self.length {
            let start = tracker.window_start(context);
            let end = self.length.min(start + self.frame.symbols(WINDOW_SYMBOLS));
            let is_learnt =
                start == tracker.model.bins.first && end - start == tracker.model.bins.len();
            if !is_learnt {
                tracker.refit(&self.samples, start..end, ROUNDS);
            }
            // The pulses near the end of a window reach into the next.
            let until = if end == self.length { end } else { end - self.frame.symbols(context) };
            let settled = tracker.settle(until as f64);
            reading.survey.add(decoder, &tracker.model, &settled, is_learnt);
            reading.decisions.extend(settled);
            let expected =
                &tracker.model.fit().expected[reading.expected.len() - start..until - start];
            reading.expected.extend(expected.iter().map(|&value| f64::from(value)));
        }
        reading
            .decisions
            .retain(|decision| self.timeline.restore(self.frame.time(decision.position)).is_some());
        reading
    }
}
