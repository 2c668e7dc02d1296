//! Reads a whole recording: prepares it, learns its link, and follows that from end to end.

use mc_signal::Seconds;

use super::track::Tracker;
use super::tuning::{CONTEXT_SYMBOLS, CONTEXT_WORDS, WINDOW_ROUNDS};
use crate::Error;
use crate::blind::judge::{Survey, Weighed};
use crate::blind::learn::tuning::WINDOW_SYMBOLS;
use crate::blind::learn::{Effort, Found, Rated, calibrated, interval, learn, lone_pulse};
use crate::blind::model::pulse;
use crate::blind::prepare::{Habits, Prepared, Samples};
use crate::blind::stated::Stated;

/// The decisions on a whole recording, and the models that they began with.
pub(crate) struct Reading {
    /// Best first.
    pub field: Vec<Rated>,
    pub decisions: Vec<Weighed>,
    /// For each bin.
    pub expected: Vec<f64>,
    pub survey: Survey,
}

/// Repairs the samples, and finds their interval unless it is stated.
pub(crate) fn prepare(
    stated: &Stated,
    times: &[Seconds],
    values: &[f64],
) -> Result<Prepared, Error> {
    stated.check()?;
    let (rows, padding) = Samples::new(times, values)?.unpadded();
    let (rows, wild_rows) = rows.tamed();
    let usual = stated.profile.as_ref().map(|profile| calibrated::habits(profile, 0.0));
    let habits = Habits::expecting(&rows, stated.sensor(), usual)?;
    let (plain, wild) = rows.plain(&habits).tamed();
    let Found { interval, rival } = match stated.interval {
        Some(interval) => Found { interval, rival: None },
        None => interval::find(stated, &plain, &habits)?,
    };
    let mut prepared = Prepared::at_interval(&plain, habits, interval)?;
    if let Some(profile) = &stated.profile {
        calibrated::add_rail(profile, &plain, &mut prepared.frame);
    }
    Ok(Prepared { wild_samples: wild_rows + wild, padding, rival_interval: rival, ..prepared })
}

impl Reading {
    /// If no interval is stated and every run is a multiple of the one found, reads again at that multiple. A few
    /// runs can be so by chance, so the shorter interval is then a rival.
    pub fn at_longest_interval(self, stated: &Stated, prepared: Prepared) -> (Prepared, Self) {
        let model = &self.field[0].model;
        let interval::Multiple { factor, is_sure } = interval::Multiple::in_reading(model);
        let found = model.link.period * prepared.frame.step;
        if stated.interval.is_some() || !stated.alphabet().is_binary() || factor == 1 {
            return (prepared, self);
        }
        let read_again = || {
            let longer =
                Prepared::at_interval(&prepared.samples, prepared.habits, factor as f64 * found)
                    .ok()?;
            let again = Self::new(stated, &longer).ok()?;
            again.field[0].is_signal().then_some((again, longer))
        };
        // These samples have had their pauses shortened, which a second timeline would not know.
        match (prepared.timeline.pauses() == 0).then(read_again).flatten() {
            Some((again, longer)) => {
                let (wild_samples, padding) = (prepared.wild_samples, prepared.padding);
                let other = prepared.rival_interval;
                let other = other.filter(|&other| interval::differ(other, factor as f64 * found));
                let rival_interval = if is_sure { other } else { Some(found) };
                (Prepared { wild_samples, padding, rival_interval, ..longer }, again)
            }
            None => (Prepared { rival_interval: Some(factor as f64 * found), ..prepared }, self),
        }
    }

    pub fn new(stated: &Stated, prepared: &Prepared) -> Result<Self, Error> {
        let excerpt = prepared.excerpt(WINDOW_SYMBOLS);
        let preamble = if excerpt.first == 0 { stated.visible_preamble() } else { &[] };
        let mut field = learn(stated, excerpt.clone(), preamble, Effort::Thorough)?;
        let lone = lone_pulse(stated, excerpt, &field[0]);
        field.splice(0..0, lone);
        let mut tracker =
            Tracker::new(field[0].model.clone(), stated.visible_preamble(), stated.alpha);
        let context =
            CONTEXT_SYMBOLS + CONTEXT_WORDS * (stated.alphabet().word_length() - 1) as f64;
        let mut reading =
            Self { field, decisions: Vec::new(), expected: Vec::new(), survey: Survey::default() };
        while reading.expected.len() < prepared.length {
            let start = tracker.window_start(context);
            let end = prepared.length.min(start + prepared.frame.symbols(WINDOW_SYMBOLS));
            let is_learnt =
                start == tracker.model.bins().first && end - start == tracker.model.bins().len();
            if !is_learnt {
                tracker.refit(&prepared.samples, start..end, WINDOW_ROUNDS);
            }
            // The pulses near the end of a window reach into the next.
            let until =
                if end == prepared.length { end } else { end - prepared.frame.symbols(context) };
            let settled = tracker.settle(until as f64);
            reading.survey.add(stated, &tracker.model, &settled, is_learnt);
            reading.decisions.extend(settled);
            let expected =
                &tracker.model.evaluate().expected[reading.expected.len() - start..until - start];
            reading.expected.extend(expected.iter().map(|&value| f64::from(value)));
        }
        // A pulse that has risen before the first sample cannot be told from a sensor that settles, and one
        // that rises after the last cannot be seen.
        let rise = pulse::steepest(&reading.field[0].model.link.pulse) as f64;
        // The rises have seen theirs in the samples.
        let is_sighted = reading.field[0].model.decisions.sighting.is_some();
        reading.decisions.retain(|decision| {
            (is_sighted
                || prepared.frame.time(decision.position + rise + 0.5) > prepared.samples.times[0])
                && decision.position + rise < prepared.length as f64 - 1.0
                && prepared.timeline.restore(prepared.frame.time(decision.position)).is_some()
        });
        Ok(reading)
    }
}
