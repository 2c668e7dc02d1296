//! Sums up all doubts about a reading.

use super::doubt::{Doubt, ExpectedErrors, Rival};
use super::tuning::{
    FITTED_PULSES, LEVELS_IN_NOISE, POOR_MISFITS, SUSPECT_MISFIT, TRUSTED_SHARE, UNRELATED,
};
use super::weighed::Weighed;
use super::{patterns, rivals};
use crate::blind::fit::misfit;
use crate::blind::fit::tuning::FEWEST_PULSES;
use crate::blind::learn::{Rated, scale};
use crate::blind::model::Model;
use crate::blind::stated::Stated;

pub(crate) struct Verdict {
    pub errors: ExpectedErrors,
    pub doubts: Vec<Doubt>,
}

/// How well the model does in each window of a recording, summed with its pulses as the weight. A
/// fault may begin long after the part that the link was learnt from.
#[derive(Default)]
pub(crate) struct Survey {
    pulses: f64,
    misfit: f64,
    unexplained: f64,
    levels: f64,
}

impl Survey {
    /// Adds a window that has settled these `decisions`.
    pub fn add(&mut self, stated: &Stated, model: &Model, decisions: &[Weighed], is_learnt: bool) {
        let (pulses, misfit) = (
            decisions
                .iter()
                .filter(|decision| decision.level > 0 || model.link.grammar.is_some())
                .count() as f64,
            misfit(model),
        );
        self.pulses += pulses;
        self.misfit += pulses * misfit;
        if let Some(sighting) = &model.decisions.sighting {
            self.unexplained += pulses * if sighting.is_sure { 0.0 } else { UNRELATED };
            self.levels += pulses * UNRELATED * sighting.of_levels;
            return;
        }
        self.unexplained += pulses * unexplained(misfit);
        // The window that was learnt from is searched for rivals anyway.
        if !is_learnt && misfit > SUSPECT_MISFIT && pulses >= FEWEST_PULSES as f64 {
            let rival = rivals::more_levels(stated, &[Rated::new(model.clone())]);
            self.levels += pulses * rival.map_or(0.0, |rival| rival.share);
        }
    }

    pub fn misfit(&self) -> f64 {
        self.misfit / self.pulses.max(1.0)
    }

    pub fn causes(&self) -> [Rival; 2] {
        [(Doubt::Unexplained, self.unexplained), (Doubt::Levels, self.levels)]
            .map(|(doubt, sum)| Rival { doubt, share: sum / self.pulses.max(1.0) })
    }
}

/// The share of the bits that a misfit puts in doubt.
fn unexplained(misfit: f64) -> f64 {
    UNRELATED * ((misfit - POOR_MISFITS[0]) / (POOR_MISFITS[1] - POOR_MISFITS[0])).clamp(0.0, 1.0)
}

/// A doubt that has come up twice keeps the larger share.
fn add(causes: &mut Vec<Rival>, other: Rival) {
    match causes.iter_mut().find(|cause| cause.doubt == other.doubt) {
        Some(same) => same.share = same.share.max(other.share),
        None => causes.push(other),
    }
}

/// `field` holds the models that were learnt, `message` what the first of them found, and `known`
/// the doubts that came up elsewhere.
pub(crate) fn judge(
    stated: &Stated,
    field: &[Rated],
    message: &[Weighed],
    known: impl IntoIterator<Item = Rival>,
) -> Verdict {
    let (bits, misfit) = (message.len() as f64, misfit(&field[0].model));
    let doubt_of = |is_seen: bool| {
        message
            .iter()
            .filter(|decision| decision.is_seen == is_seen)
            .map(|decision| decision.doubt)
            .sum::<f64>()
    };
    let fair_misfit =
        misfit * (1.0 + FITTED_PULSES / field[0].model.decisions.releases().count() as f64);
    let unexplained = |share: f64| Rival { doubt: Doubt::Unexplained, share };
    // The rises need no model, so what a model lacks is no reason to doubt them.
    let mut causes = match &field[0].model.decisions.sighting {
        Some(sighting) => vec![
            Rival { doubt: Doubt::Levels, share: UNRELATED * sighting.of_levels },
            unexplained(if sighting.is_sure { 0.0 } else { UNRELATED }),
        ],
        None => rivals::find(stated, field)
            .into_iter()
            .chain([unexplained(self::unexplained(fair_misfit))])
            .collect(),
    };
    if field[0].is_silent() && stated.profile.is_none() {
        causes.push(Rival { doubt: Doubt::FewPulses, share: UNRELATED });
    }
    // A short message of levels has been checked by the sizes of its pulses.
    if stated.alphabet().is_binary() && stated.profile.is_none() && field[0].is_marginal() {
        causes.push(Rival { doubt: Doubt::Noise, share: UNRELATED });
    }
    causes.extend(rivals::stated_interval(stated, &field[0].model));
    let model = &field[0].model;
    if let Some(complement) = rivals::complement(stated, model) {
        causes.retain(|cause| !matches!(cause.doubt, Doubt::Rival { .. }));
        causes.push(complement);
    }
    if !causes.iter().any(|cause| matches!(cause.doubt, Doubt::Pattern { .. })) {
        let is_told = stated.profile.is_some() || !stated.preamble.is_empty();
        if !is_told && model.link.grammar.is_none() {
            causes.extend(patterns::hum(model.bins()));
        }
        if stated.alphabet().is_binary() {
            causes.extend(patterns::broken(model));
        }
    }
    if model.bins().is_staircase() {
        causes.push(Rival { doubt: Doubt::Staircase, share: UNRELATED });
    }
    if stated.profile.as_ref().is_some_and(|profile| profile.0.flagged) {
        causes.push(Rival { doubt: Doubt::Calibration, share: UNRELATED });
    }
    let levels: Vec<u8> = message.iter().map(|decision| decision.level).collect();
    let lopsided = scale::lopsided(&levels, model.link.top());
    let lopsided = lopsided
        .map(|stretch| Rival { doubt: Doubt::UnusedLevel, share: stretch.len() as f64 / bits });
    known.into_iter().chain(lopsided).for_each(|other| add(&mut causes, other));
    let is_noisy = doubt_of(true) > TRUSTED_SHARE * bits;
    causes
        .retain(|cause| cause.doubt != Doubt::Levels || cause.share > LEVELS_IN_NOISE || !is_noisy);
    // Noise also makes other models fit as well, so the two kinds of doubt overlap.
    let share = causes
        .iter()
        .map(|cause| cause.share)
        .sum::<f64>()
        .max((doubt_of(true) + doubt_of(false)) / bits);
    let miscounts: f64 =
        message.iter().filter(|decision| decision.is_seen).map(|decision| decision.miscount).sum();
    add(&mut causes, Rival { doubt: Doubt::Noise, share: (doubt_of(true) - miscounts) / bits });
    add(&mut causes, Rival { doubt: Doubt::Clock, share: miscounts / bits });
    causes.push(Rival { doubt: Doubt::Gaps, share: doubt_of(false) / bits });
    let errors = ExpectedErrors::new(
        bits * share.min(UNRELATED),
        message.len(),
        model.bins().frame.sensor,
        &stated.alphabet(),
    );
    causes.sort_by(|a, b| b.share.total_cmp(&a.share));
    let is_serious = |(rank, cause): &(usize, Rival)| {
        errors.are_too_many() && (*rank == 0 || cause.share > TRUSTED_SHARE)
    };
    let doubts =
        causes.into_iter().enumerate().filter(is_serious).map(|(_, cause)| cause.doubt).collect();
    Verdict { errors, doubts }
}
