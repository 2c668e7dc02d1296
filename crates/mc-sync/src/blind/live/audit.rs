//! Keeps count of the errors that a live decoder may have made, and now and then learns the link
//! anew, in case the decoder has lost it.

use std::sync::Arc;

use mc_code::Edits;
use mc_signal::Alphabet;

use super::tuning::{REVIEW_EDITS, REVIEW_SYMBOLS};
use crate::Error;
use crate::blind::fit::tuning::FEWEST_PULSES;
use crate::blind::judge::tuning::{POOR_RELIABILITY, UNRELATED};
use crate::blind::judge::{Doubt, ExpectedErrors, Rival, Verdict, Weighed, trust, verdict};
use crate::blind::learn::{Effort, Rated, learn};
use crate::blind::prepare::tuning::INTERVAL_RANGE;
use crate::blind::prepare::{Polarity, Sensor};
use crate::blind::read::Tracker;
use crate::blind::stated::Stated;

#[derive(Clone, Debug, Default)]
pub(crate) struct Audit {
    /// The symbols given out: up to the last review, and since.
    reviewed: usize,
    recent: usize,
    /// The reviews in a row that found nothing wrong.
    passes: u32,
    /// The errors expected from noise, from missing samples, and from a wrong model up to the last review.
    from_noise: f64,
    from_gaps: f64,
    from_model: f64,
    /// The share of the bits that the present model puts in doubt, and the latest reasons.
    doubted_share: f64,
    reasons: Vec<Doubt>,
}

impl Audit {
    pub fn given(&self) -> usize {
        self.reviewed + self.recent
    }

    pub fn count(&mut self, decision: &Weighed) {
        self.recent += 1;
        *(if decision.is_seen { &mut self.from_noise } else { &mut self.from_gaps }) +=
            decision.doubt;
    }

    pub fn reliability(&self, decision: &Weighed) -> f64 {
        (1.0 - decision.doubt).min(if self.doubted_share > 0.0 { POOR_RELIABILITY } else { 1.0 })
    }

    fn model_errors(&self) -> f64 {
        self.from_model + self.doubted_share * self.recent as f64
    }

    pub fn errors(&self, sensor: Sensor, alphabet: &Alphabet) -> ExpectedErrors {
        ExpectedErrors::new(
            self.model_errors().max(self.from_noise + self.from_gaps),
            self.given(),
            sensor,
            alphabet,
        )
    }

    /// The likeliest causes of those errors.
    pub fn doubts(&self) -> Vec<Doubt> {
        if self.model_errors() > self.from_noise + self.from_gaps {
            return self.reasons.clone();
        }
        vec![if self.from_gaps > self.from_noise { Doubt::Gaps } else { Doubt::Noise }]
    }

    pub fn is_due(&self, has_ended: bool) -> bool {
        let [soon, latest] = REVIEW_SYMBOLS;
        let wanted = if has_ended && self.passes == 0 {
            1
        } else {
            (soon << self.passes.min(latest.ilog2())).min(latest)
        };
        self.recent >= wanted
    }

    /// Takes the verdict on the first of `field` for the symbols from now on.
    pub fn judge(&mut self, stated: &Stated, field: &[Rated], rival_interval: Option<f64>) {
        let message = trust::message_of(&field[0].model, &[]);
        if message.is_empty() {
            return;
        }
        let Verdict { errors, mut doubts } =
            verdict::judge(stated, field, &message, rival_interval.map(Rival::interval));
        doubts.retain(Doubt::voids_the_model);
        self.doubted_share =
            if doubts.is_empty() { 0.0 } else { errors.expected / errors.bits as f64 };
        if !doubts.is_empty() {
            self.reasons = doubts;
        }
    }

    /// Learns from the tracker's bins afresh, and replaces its model if that is clearly better.
    pub fn review(
        &mut self,
        stated: &Stated,
        tracker: &mut Tracker,
        rival_interval: Option<f64>,
    ) -> Result<(), Error> {
        let (model, mut share) = (&mut tracker.model, 0.0);
        if self.reviewed == 0 || model.decisions.releases().count() >= FEWEST_PULSES {
            let mut bins = model.bins().clone();
            bins.frame.leeway = INTERVAL_RANGE;
            model.data.bins = Arc::new(bins.clone());
            // The bins already point the way that the pulses do.
            let upright = Stated { polarity: Some(Polarity::Up), ..stated.clone() };
            let (present, mut field) =
                (Rated::new(model.clone()), learn(&upright, bins, &[], Effort::Thorough)?);
            let (ours, theirs) = (model.decisions.levels(), field[0].model.decisions.levels());
            let differing = Edits::between(&ours, &theirs).total() as f64;
            if field[0].clearly_beats(&present) && differing > REVIEW_EDITS {
                share = (differing / theirs.len().max(1) as f64).min(UNRELATED);
                tracker.replace(field[0].model.clone());
            } else {
                field.insert(0, present);
            }
            self.judge(stated, &field, rival_interval);
            if share > self.doubted_share && self.reasons.is_empty() {
                self.reasons.push(Doubt::Unexplained);
            }
        }
        self.from_model += share.max(self.doubted_share) * self.recent as f64;
        self.passes = if share > 0.0 { 0 } else { self.passes + 1 };
        self.reviewed += std::mem::take(&mut self.recent);
        Ok(())
    }
}
