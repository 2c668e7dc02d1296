//! Decodes samples as they arrive.

mod audit;
mod tuning;

use std::sync::Arc;

use mc_signal::Seconds;

use self::audit::Audit;
use self::tuning::{
    DELAY, HOP, KEPT_SYMBOLS, KEPT_WORDS, LEARNING, LEARNING_HOP, SEARCH_GROWTH, SEARCH_RELEASES,
    SEARCH_SAMPLES, SPARE_SYMBOLS, STEP_QUANTILE, STRAY_DOUBT,
};
use super::judge::{Doubt, ExpectedErrors, Weighed, trust};
use super::learn::{Effort, Found, Rated, calibrated, interval, learn, starts};
use super::model::Model;
use super::numeric::{quantile, rounded};
use super::prepare::tuning::{FEWEST_SAMPLES, PAUSE_SYMBOLS};
use super::prepare::{Bins, Frame, Habits, Prepared, Samples, Sensor, Timeline};
use super::read::Tracker;
use super::stated::Stated;
use crate::{Error, Symbol};

/// Takes samples one at a time, and gives out each symbol within 20 symbols of its start. It needs
/// about 64 symbols of signal to learn the link first, or none with a [`Profile`](super::Profile).
/// Its memory does not grow.
///
/// It cannot know that a message has ended, so up to 40 zeros follow the last 1. It is then silent
/// until the next 1.
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::blind::Decoder;
///
/// let sent: Vec<bool> = (1..120u32).map(|symbol| symbol.pow(3) % 37 % 2 == 1).collect();
/// let pulse = |lag: f64| if lag > 0.0 { lag * (-3.0 * lag).exp() } else { 0.0 };
/// let (mut live, mut bits) = (Decoder::new(Seconds(1.0))?.live(), Vec::new());
/// for time in (0..1250).map(|sample| 0.1 * f64::from(sample)) {
///     let ones = (0..sent.len()).filter(|&symbol| sent[symbol]);
///     let value: f64 = ones.map(|symbol| pulse(time - 4.0 - symbol as f64)).sum();
///     bits.extend(live.push(Seconds(time), value)?.iter().map(|symbol| symbol.bit()));
/// }
/// assert!(bits.len() > 100 && sent.starts_with(&bits));
/// # Ok::<(), mc_sync::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Live {
    stated: Stated,
    /// The time of the first sample and of the latest.
    span: Option<[f64; 2]>,
    /// The recent rows. Once there is a timeline, their pauses are shortened.
    rows: Samples,
    timeline: Option<Timeline>,
    link: Option<Followed>,
    rival_interval: Option<f64>,
    /// The time, or without an interval the number of rows, at which there is work to do.
    due: f64,
    /// The zeros given out since the last 1, unless the transmitter has stopped.
    zeros: Option<usize>,
    audit: Audit,
}

#[derive(Clone, Debug)]
struct Followed {
    habits: Habits,
    tracker: Tracker,
}

/// Whether a decision surely belongs to a transmission. More levels leave more doubt about each.
fn is_sent(model: &Model, decision: &Weighed) -> bool {
    model.link.grammar.is_some()
        || (decision.level > 0 && decision.absence < STRAY_DOUBT * f64::from(model.link.top()))
}

impl Live {
    pub(super) fn new(stated: Stated) -> Self {
        let timeline = stated.interval.map(Timeline::new);
        let due = if timeline.is_some() { 0.0 } else { SEARCH_SAMPLES[0] as f64 };
        Self {
            stated,
            span: None,
            rows: Samples::default(),
            timeline,
            link: None,
            rival_interval: None,
            due,
            zeros: None,
            audit: Audit::default(),
        }
    }

    /// Takes the next sample, which must be later than the last. Returns the symbols that it settles.
    pub fn push(&mut self, time: Seconds, value: f64) -> Result<Vec<Symbol>, Error> {
        if self.span.is_none() {
            self.stated.check()?;
        }
        let [first, latest] = self.span.unwrap_or([time.0, f64::MIN]);
        crate::error::require("a time", time.0, time.0 > latest, "later than the one before")?;
        let since = time.0 - first;
        let now = self.timeline.as_mut().map_or(since, |timeline| timeline.shorten(since));
        self.rows.push(now, value)?;
        self.span = Some([first, time.0]);
        let progress = if self.timeline.is_some() { now } else { self.rows.len() as f64 };
        if progress < self.due { Ok(Vec::new()) } else { self.work(false) }
    }

    /// Ends the recording, and returns the remaining symbols up to the last 1. It is an error if
    /// there never was a transmission.
    pub fn finish(&mut self) -> Result<Vec<Symbol>, Error> {
        let symbols = self.work(true)?;
        if self.audit.given() == 0 {
            return Err(Error::NoSignal("pulses explain the recording no better than noise does"));
        }
        Ok(symbols)
    }

    /// The interval of the latest symbols, once it is known.
    pub fn symbol_interval(&self) -> Option<Seconds> {
        self.link
            .as_ref()
            .map(|link| &link.tracker.model)
            .map(|model| Seconds(model.link.period * model.bins().frame.step))
    }

    /// For the symbols so far.
    pub fn errors(&self) -> ExpectedErrors {
        let sensor = self.link.as_ref().map_or(Sensor::Analogue, |link| link.habits.sensor);
        self.audit.errors(sensor, &self.stated.alphabet())
    }

    /// Why the symbols so far are not to be trusted. Without any reason, they are.
    pub fn doubts(&self) -> Vec<Doubt> {
        if self.errors().are_too_many() { self.audit.doubts() } else { Vec::new() }
    }

    /// The symbols that are fitted at once. With words, the preamble and some words come on top.
    fn kept(&self) -> f64 {
        let chips = self.stated.alphabet().word_length();
        KEPT_SYMBOLS
            + if chips > 1 { (self.stated.preamble.len() + KEPT_WORDS * chips) as f64 } else { 0.0 }
    }

    fn work(&mut self, has_ended: bool) -> Result<Vec<Symbol>, Error> {
        if self.rows.len() < FEWEST_SAMPLES {
            return Ok(Vec::new());
        }
        if self.timeline.is_none() {
            self.look_for_interval(has_ended);
        }
        let Some(interval) = self.stated.interval else { return Ok(Vec::new()) };
        let now = self.rows.times[self.rows.len() - 1];
        if self.link.is_none() {
            self.due = now + LEARNING_HOP * interval;
            self.link = self.learn(interval, has_ended)?;
        }
        let decisions = self.follow(interval, has_ended);
        let symbols = decisions.iter().filter_map(|decision| self.give(decision)).collect();
        if let Some(Followed { tracker, .. }) =
            self.link.as_mut().filter(|_| self.audit.is_due(has_ended))
        {
            self.audit.review(&self.stated, tracker, self.rival_interval)?;
        }
        let oldest = now - (self.kept() + SPARE_SYMBOLS) * interval;
        self.rows.drop_before(oldest.min(self.rows.times[self.rows.len() - FEWEST_SAMPLES]));
        self.timeline.iter_mut().for_each(|timeline| timeline.forget_before(oldest));
        Ok(symbols)
    }

    fn look_for_interval(&mut self, has_ended: bool) {
        let rows = self.rows.tamed().0;
        let found = Habits::of(&rows, self.stated.sensor()).ok().and_then(|habits| {
            let (plain, span) = (rows.plain(&habits), rows.times[rows.len() - 1] - rows.times[0]);
            let found = interval::find(&self.stated, &plain, &habits).ok()?;
            // More samples may settle which of two intervals is right.
            let needed = found.rival.map_or(LEARNING * found.interval, |rival| {
                KEPT_SYMBOLS * rival.max(found.interval)
            });
            let interval = Some(found.interval).filter(|_| has_ended || span > needed)?;
            let excerpt =
                Prepared::at_interval(&plain, habits, interval).ok()?.excerpt(KEPT_SYMBOLS);
            let field = learn(&self.stated, excerpt, &[], Effort::Quick).ok()?;
            (field[0].is_signal()
                && (has_ended
                    || field[0].model.decisions.releases().count() as f64 > SEARCH_RELEASES))
                .then_some(found)
        });
        if let Some(Found { interval, rival }) = found {
            (self.stated.interval, self.rival_interval) = (Some(interval), rival);
            self.rows = self.timeline.insert(Timeline::new(interval)).shorten_all(&self.rows);
            return;
        }
        if self.rows.len() >= SEARCH_SAMPLES[1] {
            self.rows.drop_before(self.rows.times[SEARCH_SAMPLES[1] / 2]);
        }
        self.due = SEARCH_GROWTH * self.rows.len() as f64;
    }

    /// The link, if the rows so far show it.
    fn learn(&mut self, interval: f64, has_ended: bool) -> Result<Option<Followed>, Error> {
        let (rows, stated) = (self.rows.tamed().0, &self.stated);
        let (now, preamble) = (rows.times[rows.len() - 1], stated.visible_preamble());
        let needed = if stated.profile.is_some() { DELAY } else { LEARNING };
        if !has_ended && now - rows.times[0] < needed * interval {
            self.due = rows.times[0] + (needed + HOP / 2.0) * interval;
            return Ok(None);
        }
        let habits = match (&stated.profile, Habits::of(&rows, stated.sensor())) {
            (Some(profile), _) => {
                calibrated::habits(profile, rounded(quantile(rows.steps(), STEP_QUANTILE)))
            }
            (None, Err(Error::NoSignal(_))) => return Ok(None),
            (None, habits) => habits?,
        };
        let plain = rows.plain(&habits).tamed().0;
        if plain.len() < FEWEST_SAMPLES {
            return Ok(None);
        }
        let mut frame = Frame::new(&plain, &habits, interval)?;
        stated.profile.iter().for_each(|profile| calibrated::adapt(profile, &mut frame));
        let bins = Bins::new(&plain, frame, 0..frame.bins_until(now));
        let link =
            |model| Followed { habits, tracker: Tracker::new(model, preamble, stated.alpha) };
        if let Some(profile) = &stated.profile {
            self.due = now + HOP * interval;
            let best = starts::from_profile(stated, profile, &Arc::new(bins))?;
            let has_begun = best.is_signal();
            return Ok(has_begun.then(|| link(best.model)));
        }
        let is_signal = |field: &[Rated]| field[0].is_signal();
        if !has_ended && !is_signal(&learn(stated, bins.clone(), preamble, Effort::Quick)?) {
            return Ok(None);
        }
        let field = learn(stated, bins, preamble, Effort::Thorough)?;
        let message = trust::message_of(&field[0].model, preamble);
        let Some(first) = message.first().filter(|_| is_signal(&field)) else { return Ok(None) };
        let ready = frame.time(first.position) + LEARNING * interval;
        if !has_ended && now < ready {
            self.due = ready + HOP * interval;
            return Ok(None);
        }
        self.audit.judge(stated, &field, self.rival_interval);
        Ok(Some(link(field[0].model.clone())))
    }

    /// Fits the latest window, and returns the symbols that have waited long enough.
    fn follow(&mut self, interval: f64, has_ended: bool) -> Vec<Weighed> {
        let kept = self.kept();
        let Some(Followed { habits, tracker, .. }) = &mut self.link else { return Vec::new() };
        let (plain, frame) =
            (self.rows.tamed().0.plain(habits).tamed().0, tracker.model.bins().frame);
        let now = self.rows.times[self.rows.len() - 1];
        self.due = now + HOP * interval;
        let end = frame.bins_until(now);
        let start = tracker.window_start(kept - DELAY - HOP).min(end.saturating_sub(1));
        if plain.len() < 2 {
            return Vec::new();
        }
        tracker.refit(&plain, start..end, 1);
        let mut decisions =
            tracker.settle(end as f64 - if has_ended { 0.0 } else { DELAY * frame.period });
        if has_ended {
            let is_sent = |decision: &Weighed| is_sent(&tracker.model, decision);
            decisions.truncate(decisions.iter().rposition(is_sent).map_or(0, |last| last + 1));
        }
        decisions
    }

    /// The symbol to give out for a decision, unless it lies in silence or in a pause.
    fn give(&mut self, decision: &Weighed) -> Option<Symbol> {
        let model = &self.link.as_ref()?.tracker.model;
        let (frame, is_sent) = (model.bins().frame, is_sent(model, decision));
        let start =
            self.span?[0] + self.timeline.as_ref()?.restore(frame.time(decision.position))?;
        self.zeros = match self.zeros {
            None => is_sent.then_some(0),
            Some(_) if decision.level > 0 || is_sent => Some(0),
            Some(zeros) => Some(zeros + 1).filter(|&zeros| zeros <= PAUSE_SYMBOLS as usize),
        };
        self.zeros?;
        self.audit.count(decision);
        Some(
            Symbol::of_level(Seconds(start), decision.level)
                .with_reliability(self.audit.reliability(decision)),
        )
    }
}
