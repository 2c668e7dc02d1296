//! Learns a link from nothing: many first guesses are improved side by side, and the best go on.

use rayon::prelude::*;

use super::bins::Bins;
use super::clock::{self, Clock, Tick};
use super::fit::Freedom;
use super::model::Model;
use super::search::{free, grid};
use super::tuning::{LONG_LEAD, NARROW, PULSE_CREDIT, RIVAL_SLACK, SHORT_MEMORY, WIDE};
use super::{Decoder, guess, scale, starts};
use crate::Error;

/// The phases of a symbol that a steady clock is tried at.
const PHASES: u32 = 4;

/// How hard to look for a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effort {
    /// Enough to compare symbol intervals.
    Quick,
    Thorough,
}

/// A model with its log-likelihood and its cost.
#[derive(Clone, Debug)]
pub(super) struct Rated {
    pub model: Model,
    likelihood: f64,
    cost: f64,
    raw_cost: f64,
}

impl Rated {
    pub fn new(model: Model) -> Self {
        Self {
            likelihood: model.log_likelihood(),
            cost: model.cost(),
            raw_cost: model.raw_cost(),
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
        self.model.releases().count() < 2
    }

    /// By how many nats its pulses explain the bins better than noise alone does.
    pub fn evidence(&self) -> f64 {
        let silence = guess::silence(&self.model);
        let credit = PULSE_CREDIT * self.model.costs.pulse;
        self.likelihood - self.model.cost() + credit - (silence.log_likelihood() - silence.cost())
    }

    /// By how many nats it is ahead of `other`, by the temper of the one that fits better.
    pub fn lead_over(&self, other: &Self) -> f64 {
        let temper = self.model.temper.min(other.model.temper);
        self.score(temper) - other.score(temper)
    }

    pub fn clearly_beats(&self, other: &Self) -> bool {
        self.lead_over(other) > RIVAL_SLACK[0] + RIVAL_SLACK[1] * self.model.ticks.len() as f64
    }
}

/// What is known of the bits, and what a fit may change.
#[derive(Clone, Copy, Debug)]
pub(super) struct Learner<'a> {
    /// It begins with a release.
    pub preamble: &'a [u8],
    pub freedom: Freedom,
}

impl Learner<'_> {
    /// Alternates the search on the model's ticks with the fit.
    pub fn on_grid(&self, mut model: Model, rounds: usize, width: usize) -> Rated {
        for _ in 0..rounds {
            grid::decide(&mut model, self.preamble, width);
            model.refit(self.freedom);
        }
        Rated::new(model)
    }

    /// The same with new ticks in each round, and then once on those ticks.
    pub fn freely(&self, mut model: Model, rounds: usize, width: usize) -> Rated {
        for _ in 0..rounds {
            free::decide(&mut model, self.preamble, width);
            model.refit(self.freedom);
        }
        self.on_grid(model, 1, NARROW)
    }

    /// The better of both ways on, as either may be stuck.
    pub fn both_ways(&self, model: &Model, rounds: usize, width: usize) -> Rated {
        let (on_grid, freely) = rayon::join(
            || self.on_grid(model.clone(), rounds + 1, width),
            || self.freely(model.clone(), rounds, 2 * width),
        );
        better(on_grid, freely)
    }

    /// Goes on as before, or with a precursor far ahead of the pulse, and then perhaps with a bent
    /// sensor curve. Both of those fit wrong bits too well to be allowed from the start.
    pub fn deepen(&self, model: &Model, width: usize) -> Rated {
        let mut plain = self.both_ways(model, 2, width);
        if let Some(simpler) = model.tidied() {
            plain = better(plain, self.on_grid(simpler, 6, width));
        }
        // The top level may have been taken for the one below, or the other way round.
        if model.top() > 1 {
            let step = f64::from(model.top()) / f64::from(model.top() - 1);
            let rescaled = [step, step.recip()]
                .map(|scale| plain.model.with_heights(&model.stated_heights, scale));
            let tried: Vec<Rated> =
                rescaled.into_par_iter().map(|model| self.on_grid(model, 4, width)).collect();
            plain = self.rescaled(tried.into_iter().fold(plain, better));
        }
        let searching =
            Self { freedom: Freedom { lead: Some(LONG_LEAD), ..self.freedom }, ..*self };
        let best = better(
            self.on_grid(searching.on_grid(plain.model.clone(), 1, width).model, 4, width),
            plain,
        );
        if model.is_counts() {
            return best;
        }
        better(self.bending().on_grid(best.model.clone(), 4, width), best)
    }

    /// Mends a stretch whose levels are all off by one, if there is one and that fits better.
    pub fn rescaled(&self, rated: Rated) -> Rated {
        let tried: Vec<Rated> = scale::corrections(&rated.model)
            .into_par_iter()
            .map(|model| self.on_grid(model, 5, NARROW))
            .collect();
        tried.into_iter().fold(rated, better)
    }

    /// For a first guess, whose bits are still wrong.
    pub fn early(&self) -> Self {
        Self { freedom: Freedom { memory: SHORT_MEMORY, ..self.freedom }, ..*self }
    }

    fn bending(&self) -> Self {
        Self { freedom: Freedom { bend: true, ..self.freedom }, ..*self }
    }

    /// Gives a model the ticks of a steady clock, at the phase where its pulse fits best.
    pub fn phased(&self, model: &Model, period: f64) -> Model {
        let tried = (0..PHASES).map(|phase| {
            let first = Tick::zero(period * f64::from(phase) / f64::from(PHASES));
            let mut model = Model {
                period,
                ticks: clock::complete(&[first], period, model.bins.len()),
                ..model.clone()
            };
            grid::decide(&mut model, self.preamble, NARROW / 3);
            Rated::new(model)
        });
        tried.reduce(better).map_or_else(|| model.clone(), |best| best.model)
    }
}

pub(super) fn better(one: Rated, other: Rated) -> Rated {
    // Silence is judged in the end; it is not a reading to go on from.
    if one.is_silent() || (!other.is_silent() && other.lead_over(&one) > 0.0) { other } else { one }
}

/// Keeps the best `count`, best first.
pub(super) fn rank(mut field: Vec<Rated>, count: usize) -> Vec<Rated> {
    if !field.iter().all(Rated::is_silent) {
        field.retain(|rated| !rated.is_silent());
    }
    // A model that explains little has little left to scatter, so the leader's temper is the judge.
    let leader = field.iter().max_by(|a, b| a.score(1.0).total_cmp(&b.score(1.0)));
    let temper = leader.map_or(1.0, |leader| leader.model.temper);
    field.sort_by(|a, b| b.score(temper).total_cmp(&a.score(temper)));
    field.truncate(count);
    field
}

/// The best few models of these bins, best first. A `preamble` begins with a release.
pub(super) fn learn(
    decoder: &Decoder,
    bins: Bins,
    preamble: &[u8],
    effort: Effort,
) -> Result<Vec<Rated>, Error> {
    /// How many models go on to the second round and to the third.
    const KEPT: [usize; 2] = [10, 3];
    const KEPT_QUICKLY: usize = 3;
    /// The best is deepened again while that helps, up to this many times.
    const LAST_ROUNDS: usize = 3;
    let learner = Learner { preamble, freedom: Freedom::full(decoder.alpha) };
    let field = starts::first_round(decoder, bins, learner, effort)?;
    let improve = |Rated { model, .. }: Rated| {
        if model.clock.is_steady() {
            learner.on_grid(model, 3, NARROW)
        } else {
            learner.both_ways(&model, 1, NARROW)
        }
    };
    if effort == Effort::Quick {
        return Ok(rank(rank(field, KEPT_QUICKLY).into_par_iter().map(improve).collect(), 1));
    }
    let mut field = rank(field, KEPT[0]);
    let bent: Vec<Rated> = field
        .par_iter()
        .take(KEPT[1])
        .filter(|rated| !rated.model.is_counts())
        .map(|rated| learner.bending().both_ways(&rated.model, 3, NARROW))
        .collect();
    field = rank(field.into_par_iter().map(improve).chain(bent).collect(), KEPT[0]);
    // A noise with a long memory takes up missed pulses, and then no search finds them again. So the
    // model that is closest to the values goes on too, even if it is behind.
    let closest = (0..field.len())
        .min_by(|&a, &b| field[a].raw_cost.total_cmp(&field[b].raw_cost))
        .unwrap_or(0);
    let chosen = field
        .par_iter_mut()
        .enumerate()
        .with_max_len(1)
        .filter(|&(place, _)| place < KEPT[1] || place == closest);
    chosen.for_each(|(_, rated)| *rated = learner.deepen(&rated.model, 2 * NARROW));
    field = rank(field, KEPT[0]);
    // A wrong count of symbols is hard to leave, so the link that was learnt gets a new clock.
    let restarted = Model {
        ticks: Vec::new(),
        period: field[0].model.bins.frame.period,
        ..field[0].model.clone()
    };
    field.par_extend([Clock::STEADY, Clock::UNKNOWN, Clock::JITTERY].into_par_iter().map(
        |clock| {
            let clock = clock.with_alpha(decoder.alpha);
            let rated = learner.freely(Model { clock, ..restarted.clone() }, 2, 2 * WIDE);
            // A pulse that was learnt without the jitter is blurred, and takes some rounds to sharpen.
            let is_newly_jittery = rated.model.clock.jitter > 0.0 && restarted.clock.jitter == 0.0;
            if is_newly_jittery { learner.deepen(&rated.model, 2 * NARROW) } else { rated }
        },
    ));
    field = rank(field, KEPT[0]);
    for _ in 0..LAST_ROUNDS {
        let deeper = learner.deepen(&field[0].model, WIDE);
        let has_settled = !deeper.clearly_beats(&field[0]);
        field[0] = better(deeper, field[0].clone());
        if has_settled {
            break;
        }
    }
    Ok(rank(field, KEPT[0]))
}
