//! Compares models of the same bins.

use super::guess;
use super::tuning::{CHANCE_EVIDENCE, PULSE_CREDIT, RIVAL_SLACK};
use crate::blind::model::Model;

/// A model with its log-likelihood and its cost.
#[derive(Clone, Debug)]
pub(crate) struct Rated {
    pub model: Model,
    likelihood: f64,
    cost: f64,
    pub raw_cost: f64,
}

impl Rated {
    pub fn new(model: Model) -> Self {
        let fit = model.evaluate();
        Self {
            likelihood: model.log_likelihood_of(&fit),
            cost: model.cost(),
            raw_cost: model.raw_cost(&fit),
            model,
        }
    }

    /// ln of the probability of the recording and the model.
    pub fn score(&self, temper: f64) -> f64 {
        Some(self.likelihood / temper - self.cost - self.raw_cost)
            .filter(|score| score.is_finite())
            .unwrap_or(f64::MIN)
    }

    pub fn is_silent(&self) -> bool {
        self.model.decisions.releases().count() < 2
    }

    /// By how many nats its pulses explain the bins better than noise alone does.
    pub fn evidence(&self) -> f64 {
        // An odd pulse tells against one reading among others, and not for noise.
        let (link, sent) = (&self.model.link, self.model.symbols_sent());
        let credit = PULSE_CREDIT * link.costs.pulse + link.oddness(sent) * sent as f64;
        self.strict_evidence() + credit
    }

    /// The same if the pulse's shape is paid for in full.
    fn strict_evidence(&self) -> f64 {
        let silence = guess::silence(&self.model);
        self.likelihood - self.model.cost() - (silence.log_likelihood() - silence.cost())
    }

    /// Whether it needs the benefit of the doubt to count as a transmission. Its free parts can then hide wrong bits.
    pub fn is_marginal(&self) -> bool {
        self.model.decisions.sighting.is_none() && self.strict_evidence() <= CHANCE_EVIDENCE
    }

    /// Whether it has found a transmission.
    pub fn is_signal(&self) -> bool {
        self.model.decisions.sighting.is_some()
            || (!self.is_silent() && self.evidence() > CHANCE_EVIDENCE)
    }

    /// By how many nats it is ahead of `other`, by the temper of the one that fits better.
    pub fn lead_over(&self, other: &Self) -> f64 {
        let temper = self.model.link.temper.min(other.model.link.temper);
        self.score(temper) - other.score(temper)
    }

    pub fn clearly_beats(&self, other: &Self) -> bool {
        self.lead_over(other) > RIVAL_SLACK[0] + RIVAL_SLACK[1] * self.model.ticks().len() as f64
    }
}

pub(crate) fn better(one: Rated, other: Rated) -> Rated {
    // Silence is judged in the end; it is not a reading to go on from.
    if one.is_silent() || (!other.is_silent() && other.lead_over(&one) > 0.0) { other } else { one }
}

/// Keeps the best `count`, best first.
pub(crate) fn rank(mut field: Vec<Rated>, count: usize) -> Vec<Rated> {
    if !field.iter().all(Rated::is_silent) {
        field.retain(|rated| !rated.is_silent());
    }
    // A model that explains little has little left to scatter, so the leader's temper is the judge.
    let leader = field.iter().max_by(|a, b| a.score(1.0).total_cmp(&b.score(1.0)));
    let temper = leader.map_or(1.0, |leader| leader.model.link.temper);
    field.sort_by(|a, b| b.score(temper).total_cmp(&a.score(temper)));
    field.truncate(count);
    field
}
