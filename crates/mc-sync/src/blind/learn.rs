//! Learns a link from nothing: many first guesses are improved side by side, and the best go on.

use std::sync::Arc;

use super::bins::Bins;
use super::clock::{self, Clock, Tick};
use super::fit::Freedom;
use super::guess::{self, OUTLINES, Trend};
use super::model::Model;
use super::search::{free, grid};
use super::tuning::{
    INTERVAL_DOUBTS, LONG_LEAD, NARROW, PULSE_CREDIT, RIVAL_SLACK, SHORT_MEMORY, WIDE,
};
use super::{Decoder, Polarity, Profile, Sensor, rhythm};
use crate::Error;

/// The phases of a symbol that a steady clock is tried at.
const PHASES: u32 = 4;
/// A line this many times above its surroundings is unlikely to be noise.
const CLEAR_LINE: f64 = 14.0;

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
    /// It begins with a 1.
    pub preamble: &'a [bool],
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
        better(
            self.on_grid(model.clone(), rounds + 1, width),
            self.freely(model.clone(), rounds, 2 * width),
        )
    }

    /// Goes on as before, or with a precursor far ahead of the pulse, and then perhaps with a bent
    /// sensor curve. Both of those fit wrong bits too well to be allowed from the start.
    pub fn deepen(&self, model: &Model, width: usize) -> Rated {
        let mut plain = self.both_ways(model, 2, width);
        if let Some(simpler) = model.tidied() {
            plain = better(plain, self.on_grid(simpler, 6, width));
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

/// The periods at which a steady clock is worth trying.
fn steady_periods(bins: &Bins) -> Vec<f64> {
    let nominal = bins.frame.period;
    let lines = rhythm::lines(bins, bins.frame.periods(), bins.len());
    let strongest = lines.first().filter(|line| line.strength > CLEAR_LINE).map(|line| line.period);
    let near = |line: &&rhythm::Line| {
        (line.period / nominal - 1.0).abs() < 1.5 * INTERVAL_DOUBTS[0] && line.strength > CLEAR_LINE
    };
    let mut periods = vec![lines.iter().find(near).map_or(nominal, |line| line.period)];
    // Two periods that end within a quarter of a symbol of each other are the same.
    let differs = |period: &f64| (1.0 / period - 1.0 / periods[0]).abs() * bins.len() as f64 > 0.25;
    periods.extend(strongest.filter(differs));
    periods
}

/// The best few models of these bins, best first. A `preamble` begins with a 1.
pub(super) fn learn(
    decoder: &Decoder,
    bins: Bins,
    preamble: &[bool],
    effort: Effort,
) -> Result<Vec<Rated>, Error> {
    /// How many models go on to the second round and to the third.
    const KEPT: [usize; 2] = [10, 3];
    const KEPT_QUICKLY: usize = 3;
    /// The best is deepened again while that helps, up to this many times.
    const LAST_ROUNDS: usize = 3;
    let learner = Learner { preamble, freedom: Freedom::full(decoder.alpha) };
    let field = first_round(decoder, bins, learner, effort)?;
    let improve = |Rated { model, .. }: Rated| {
        if model.clock.is_steady() {
            learner.on_grid(model, 3, NARROW)
        } else {
            learner.both_ways(&model, 1, NARROW)
        }
    };
    if effort == Effort::Quick {
        return Ok(rank(rank(field, KEPT_QUICKLY).into_iter().map(improve).collect(), 1));
    }
    let mut field = rank(field, KEPT[0]);
    let bent: Vec<Rated> = field
        .iter()
        .take(KEPT[1])
        .filter(|rated| !rated.model.is_counts())
        .map(|rated| learner.bending().both_ways(&rated.model, 3, NARROW))
        .collect();
    field = rank(field.into_iter().map(improve).chain(bent).collect(), KEPT[0]);
    // A noise with a long memory takes up missed pulses, and then no search finds them again. So the
    // model that is closest to the values goes on too, even if it is behind.
    let closest = (0..field.len())
        .min_by(|&a, &b| field[a].raw_cost.total_cmp(&field[b].raw_cost))
        .unwrap_or(0);
    for (_, rated) in
        field.iter_mut().enumerate().filter(|&(place, _)| place < KEPT[1] || place == closest)
    {
        *rated = learner.deepen(&rated.model, 2 * NARROW);
    }
    field = rank(field, KEPT[0]);
    // A wrong count of symbols is hard to leave, so the link that was learnt gets a new clock.
    let restarted = Model {
        ticks: Vec::new(),
        period: field[0].model.bins.frame.period,
        ..field[0].model.clone()
    };
    for clock in
        [Clock::STEADY, Clock::UNKNOWN, Clock::JITTERY].map(|clock| clock.with_alpha(decoder.alpha))
    {
        let rated = learner.freely(Model { clock, ..restarted.clone() }, 2, 2 * WIDE);
        // A pulse that was learnt without the jitter is blurred, and takes some rounds to sharpen.
        let is_newly_jittery = rated.model.clock.jitter > 0.0 && restarted.clock.jitter == 0.0;
        field.push(if is_newly_jittery { learner.deepen(&rated.model, 2 * NARROW) } else { rated });
    }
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

/// The calibrated link on the first few symbols of a transmission: at its own height, or at the one
/// that the recording suggests, as a sensor's gain changes from day to day.
pub(super) fn from_profile(
    decoder: &Decoder,
    profile: &Profile,
    bins: &Arc<Bins>,
) -> Result<Rated, Error> {
    let freedom =
        Freedom { holds_pulse: true, memory: SHORT_MEMORY, ..Freedom::full(decoder.alpha) };
    let learner = Learner { preamble: decoder.visible_preamble(), freedom };
    let own = profile.model(bins)?;
    let shape: Vec<f64> = own.pulse.iter().map(|value| value / own.height()).collect();
    let rescaled =
        Model { curve: own.curve, ..guess::model(bins, &shape, Trend::Level, own.clock) };
    Ok(better(learner.freely(own, 2, WIDE), learner.freely(rescaled, 2, WIDE)))
}

/// Each guess, after a round or two.
fn first_round(
    decoder: &Decoder,
    bins: Bins,
    learner: Learner<'_>,
    effort: Effort,
) -> Result<Vec<Rated>, Error> {
    let (period, periods) = (bins.frame.period, steady_periods(&bins));
    let calibrated = decoder.profile.as_ref().map(Profile::pulse);
    let given = decoder
        .pulse
        .as_ref()
        .or(calibrated.as_ref())
        .map(|pulse| guess::measured(pulse, &bins.frame))
        .transpose()?;
    let signs = match (decoder.polarity, bins.frame.sensor) {
        (Some(Polarity::Up), _) | (None, Sensor::Counts) => vec![bins],
        (Some(Polarity::Down), _) => vec![bins.inverted()],
        (None, Sensor::Analogue) => vec![bins.inverted(), bins],
    };
    let early = Learner {
        freedom: Freedom { memory: SHORT_MEMORY, bend: false, ..learner.freedom },
        ..learner
    };
    let [steady, unknown] =
        [Clock::STEADY, Clock::UNKNOWN].map(|clock| clock.with_alpha(decoder.alpha));
    let mut field = Vec::new();
    for bins in signs.into_iter().map(Arc::new) {
        if let Some(profile) = &decoder.profile {
            let model = profile.model(&bins)?;
            field.extend(
                periods
                    .iter()
                    .map(|&period| learner.on_grid(learner.phased(&model, period), 2, NARROW)),
            );
            field.push(learner.freely(model, 1, 2 * NARROW));
        }
        if let Some((shape, _)) = &given {
            // A pulse that is refitted to wrong bits is soon lost, so it is held until the gain is found.
            const HELD_ROUNDS: usize = 5;
            let holding =
                Learner { freedom: Freedom { holds_pulse: true, ..early.freedom }, ..early };
            let guess = guess::model(&bins, shape, Trend::Following, steady);
            let held = periods.iter().map(|&period| {
                holding.on_grid(holding.phased(&guess, period), HELD_ROUNDS, NARROW)
            });
            field.extend(held.map(|held| learner.on_grid(held.model, 3, NARROW)));
        }
        let mut whitening = None;
        for trend in [Trend::Level, Trend::Following] {
            let shapes = match (&given, trend) {
                (Some((shape, _)), _) => vec![shape.clone()],
                (None, Trend::Level) => {
                    OUTLINES.map(|outline| outline.filling(&bins).shape(period)).into()
                }
                (None, Trend::Following) => OUTLINES.map(|outline| outline.shape(period)).into(),
            };
            for shape in &shapes {
                let guess = guess::model(&bins, shape, trend, steady);
                let mut starts = vec![(guess.clone(), early)];
                if trend == Trend::Following && !guess.is_counts() && effort == Effort::Thorough {
                    let noise =
                        *whitening.get_or_insert_with(|| guess::whitening(&guess::silence(&guess)));
                    starts.push((Model { noise, ..guess }, learner));
                }
                for (guess, learner) in starts {
                    if steady.is_steady() {
                        field.extend(periods.iter().map(|&period| {
                            learner.on_grid(learner.phased(&guess, period), 2, NARROW)
                        }));
                    }
                    if trend == Trend::Following || !steady.is_steady() || given.is_some() {
                        field.push(learner.freely(
                            Model { clock: unknown, ..guess },
                            1,
                            2 * NARROW,
                        ));
                    }
                }
            }
        }
    }
    Ok(field)
}
