//! Learns a link from nothing: many first guesses are improved side by side, and the best go on.

use rayon::prelude::*;

use super::learner::Learner;
use super::rated::{Rated, better, rank};
use super::seen::Seen;
use super::sized::relevelled;
use super::starts::Effort;
use super::tuning::{
    DEEPENINGS, FINALISTS, FIRST_ROUNDS, KEPT, KEPT_QUICKLY, LEVELLED_ROUNDS, LOST_MISFIT,
    SECOND_ROUNDS,
};
use super::{edges, slow, starts, umpire};
use crate::Error;
use crate::blind::fit::{Freedom, misfit, refit};
use crate::blind::model::{Clock, Decisions, Model};
use crate::blind::prepare::Bins;
use crate::blind::search::tuning::{MEDIUM, NARROW, WIDE, WIDEST};
use crate::blind::stated::Stated;

/// The best few models of these bins, best first. A `preamble` begins with a release.
pub(crate) fn learn(
    stated: &Stated,
    bins: Bins,
    preamble: &[u8],
    effort: Effort,
) -> Result<Vec<Rated>, Error> {
    let signs = starts::signs(stated, bins);
    let learner = Learner { preamble, freedom: Freedom::full(stated.alpha) };
    let mut first = starts::first_round(stated, &signs, learner, effort)?;
    if stated.alphabet().is_binary() {
        first.extend(signs.iter().filter_map(|bins| edges::of_plateaus(bins, learner)));
    }
    let mut field = contest(first, learner, effort);
    if effort == Effort::Thorough && field[0].model.link.top() > 1 {
        field.extend(relevelled(&field[0].model, stated.alpha).map(|mut model| {
            (0..LEVELLED_ROUNDS).for_each(|_| refit(&mut model, learner.freedom));
            learner.on_grid(model, SECOND_ROUNDS, MEDIUM)
        }));
        field = rank(field, KEPT);
    }
    let seen = stated.alphabet().is_binary().then(|| Seen::best(&signs, stated.alpha)).flatten();
    let may_be_slow = stated.alphabet().is_binary()
        && !field[0].model.link.is_counts()
        && !seen.as_ref().is_some_and(|seen| seen.rises.are_plain());
    if effort == Effort::Thorough && may_be_slow && !field[0].is_signal() {
        // The curve is learnt a little at a time, so these go through the rounds twice.
        let once = contest(slow::first_round(&signs, learner), learner, effort);
        let is_promising = once.iter().any(Rated::is_signal);
        field.extend(if is_promising { contest(once, learner, effort) } else { once });
        // The likeliest model may have found no more than noise does, and another much more.
        if field.iter().any(Rated::is_signal) {
            field.retain(Rated::is_signal);
        }
        field = rank(field, KEPT);
    }
    Ok(match seen {
        Some(seen) => umpire::choose(field, &seen, preamble, stated.alpha),
        None => field,
    })
}

/// The model of a message that is a single 1, if the bins have one plain pulse and the `best` model has no more to show.
pub(crate) fn lone_pulse(stated: &Stated, bins: Bins, best: &Rated) -> Option<Rated> {
    let model = &best.model;
    let is_empty =
        !best.is_signal() || model.ticks().iter().filter(|tick| model.shows(tick)).count() < 2;
    if !stated.alphabet().is_binary() || (!is_empty && model.decisions.sighting.is_some()) {
        return None;
    }
    let lone = Seen::lone(&starts::signs(stated, bins), stated.alpha)?.sighted();
    (is_empty || misfit(model) > LOST_MISFIT || !best.clearly_beats(&lone)).then_some(lone)
}

/// Takes the `field` of first guesses through the later rounds.
fn contest(field: Vec<Rated>, learner: Learner<'_>, effort: Effort) -> Vec<Rated> {
    let improve = |Rated { model, .. }: Rated| {
        if model.link.clock.is_steady() {
            learner.on_grid(model, SECOND_ROUNDS, NARROW)
        } else {
            learner.both_ways(&model, 1, NARROW)
        }
    };
    if effort == Effort::Quick {
        return rank(rank(field, KEPT_QUICKLY).into_par_iter().map(improve).collect(), 1);
    }
    let mut field = rank(field, KEPT);
    let bent: Vec<Rated> = field
        .par_iter()
        .take(FINALISTS)
        .filter(|rated| !rated.model.link.is_counts())
        .map(|rated| learner.bending().both_ways(&rated.model, SECOND_ROUNDS, NARROW))
        .collect();
    field = rank(field.into_par_iter().map(improve).chain(bent).collect(), KEPT);
    // A noise with a long memory takes up missed pulses, and then no search finds them again. So the
    // model that is closest to the values goes on too, even if it is behind.
    let closest = (0..field.len())
        .min_by(|&a, &b| field[a].raw_cost.total_cmp(&field[b].raw_cost))
        .unwrap_or(0);
    let chosen = field
        .par_iter_mut()
        .enumerate()
        .with_max_len(1)
        .filter(|&(place, _)| place < FINALISTS || place == closest);
    chosen.for_each(|(_, rated)| *rated = learner.deepen(&rated.model, MEDIUM));
    field = rank(field, KEPT);
    // A wrong count of symbols is hard to leave, so the link that was learnt gets a new clock.
    let mut restarted = Model { decisions: Decisions::default(), ..field[0].model.clone() };
    restarted.link.period = restarted.bins().frame.period;
    field.par_extend([Clock::STEADY, Clock::UNKNOWN, Clock::JITTERY].into_par_iter().map(
        |clock| {
            let clock = clock.with_alpha(learner.freedom.alpha);
            let rated =
                learner.freely(restarted.with(|link| link.clock = clock), FIRST_ROUNDS, WIDEST);
            // A pulse that was learnt without the jitter is blurred, and takes some rounds to sharpen.
            let is_newly_jittery =
                rated.model.link.clock.jitter > 0.0 && restarted.link.clock.jitter == 0.0;
            if is_newly_jittery { learner.deepen(&rated.model, MEDIUM) } else { rated }
        },
    ));
    field = rank(field, KEPT);
    for _ in 0..DEEPENINGS {
        let deeper = learner.deepen(&field[0].model, WIDE);
        let has_settled = !deeper.clearly_beats(&field[0]);
        field[0] = better(deeper, field[0].clone());
        if has_settled {
            break;
        }
    }
    rank(field, KEPT)
}
