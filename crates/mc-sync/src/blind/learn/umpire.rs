//! Chooses between the reading of the contest and that of the rises.
//!
//! Their likelihoods cannot do that. Where the noise is tiny, what a model lacks is all of its residual, and a
//! model with a stray pulse, or with a noise that is itself made of pulses, can be the likelier.

use super::edges;
use super::rated::Rated;
use super::seen::{Seen, is_well_clocked};
use super::sized::with_sizes;
use super::tuning::{BELIEVED_SIZE, CLOSE_MISFIT, HIDING_SYMBOLS, LOST_MISFIT, SAME_RELEASE};
use crate::blind::fit::misfit;
use crate::blind::fit::tuning::FEWEST_PULSES;
use crate::blind::model::{Model, pulse};
use crate::blind::numeric::quantile;

/// How the releases of the contest's best model lie beside the rises.
struct Pairing {
    /// The rises that it lacks.
    missed: usize,
    /// The places among its releases of those that are no rise.
    extra: Vec<usize>,
}

impl Pairing {
    fn new(model: &Model, rises: &[f64]) -> Self {
        let reach = SAME_RELEASE * model.link.period;
        let nearest = |position: f64| {
            let after = rises.partition_point(|&rise| rise < position);
            let around = after.saturating_sub(1)..rises.len().min(after + 1);
            around
                .min_by(|&a, &b| {
                    (rises[a] - position).abs().total_cmp(&(rises[b] - position).abs())
                })
                .unwrap_or(0)
        };
        // A pulse is steepest at the same lag each time.
        let guess = pulse::steepest(&model.link.pulse) as f64;
        let lags = model
            .decisions
            .releases()
            .map(|tick| rises[nearest(tick.position + guess)] - tick.position);
        let lag = quantile(lags, 0.5).clamp(guess - reach, guess + reach);
        let (mut is_paired, mut extra) = (vec![false; rises.len()], Vec::new());
        for (at, tick) in model.decisions.releases().enumerate() {
            let rise = nearest(tick.position + lag);
            let is_near = (rises[rise] - tick.position - lag).abs() < reach;
            if !is_near || std::mem::replace(&mut is_paired[rise], true) {
                extra.push(at);
            }
        }
        Self { missed: is_paired.iter().filter(|&&is_paired| !is_paired).count(), extra }
    }
}

/// Puts the reading to report first in the `field`. A `preamble` begins with a release.
pub(crate) fn choose(
    mut field: Vec<Rated>,
    seen: &Seen,
    preamble: &[u8],
    alpha: Option<f64>,
) -> Vec<Rated> {
    let levels = seen.rated.model.decisions.levels();
    let has_preamble = levels.iter().zip(preamble).all(|(read, known)| read == known);
    if let Some(chosen) =
        has_preamble.then(|| Dispute::new(&field[0], seen, alpha).settle()).flatten()
    {
        field.insert(0, chosen);
    }
    field
}

struct Dispute<'a> {
    seen: &'a Seen,
    alpha: Option<f64>,
    /// The contest's best model without the releases that no sample shows, and how well it did with them.
    model: Model,
    is_signal: bool,
    misfit: f64,
    /// Whether it has a release for each rise, and the places among its releases of those that are no rise.
    has_all: bool,
    extra: Vec<usize>,
}

impl<'a> Dispute<'a> {
    fn new(best: &Rated, seen: &'a Seen, alpha: Option<f64>) -> Self {
        let model = best.model.without_unseen();
        let Pairing { missed, extra } = Pairing::new(&model, &seen.rises.positions);
        let has_all =
            missed == 0 && model.bins().frame.scale == seen.rated.model.bins().frame.scale;
        Self {
            seen,
            alpha,
            model,
            is_signal: best.is_signal(),
            misfit: misfit(&best.model),
            has_all,
            extra,
        }
    }

    /// None if the contest's reading stands as it is.
    fn settle(self) -> Option<Rated> {
        let (seen, rises) = (self.seen, &self.seen.rises);
        let agrees = self.has_all && self.extra.is_empty();
        let is_close = self.is_signal && self.misfit < CLOSE_MISFIT;
        if agrees && rises.are_quick() && (self.is_signal || rises.are_plain()) {
            let counts_alike = self.model.decisions.levels() == seen.rated.model.decisions.levels();
            let is_kept = if counts_alike {
                is_close
            } else {
                self.is_signal && is_well_clocked(&self.model)
            };
            return Some(seen.vouch_for(
                if is_kept { Rated::new(self.model) } else { seen.rated.clone() },
                true,
            ));
        }
        // The tails of the pulses in a gap tell a fit something, and the rises nothing.
        let present = &self.model.bins().present;
        if is_close
            && present.iter().skip_while(|&&is_present| !is_present).any(|is_present| !is_present)
        {
            return None;
        }
        if rises.are_plain() {
            let is_overruled = self.has_hidden_ones() || (is_close && self.has_double_pulses());
            let is_disputed = self.misfit < CLOSE_MISFIT;
            return (!is_overruled)
                .then(|| if is_disputed { seen.disputed() } else { seen.sighted() });
        }
        // Neither is sure from here on, but flagged bits serve better than none.
        let is_lost = !self.is_signal || self.misfit > LOST_MISFIT;
        let misses_rises = !self.has_all && !is_close && (rises.are_quick() || rises.are_likely());
        let are_pulses = rises.are_likely()
            || seen.count.keeps_time()
            || (rises.are_several() && rises.stand_apart());
        if !(misses_rises || (is_lost && (are_pulses || (agrees && rises.are_several())))) {
            return None;
        }
        let plateaus = edges::first_guess(&seen.rated.model.data.bins, self.alpha);
        let plateaus = plateaus.map(|model| with_sizes(model, self.alpha));
        if let Some(plateaus) = plateaus.filter(|plateaus| plateaus.lead_over(&seen.rated) > 0.0) {
            return Some(seen.vouch_for(plateaus, false));
        }
        let sized = with_sizes(self.model, self.alpha);
        if agrees || sized.is_silent() || sized.lead_over(&seen.rated) < 0.0 {
            return (self.is_signal || are_pulses || rises.are_several()).then(|| seen.sighted());
        }
        (!self.is_signal && are_pulses).then(|| seen.vouch_for(sized, false))
    }

    /// Whether each of its releases makes more than one rise, as when the pump itself causes a blip. It takes
    /// many releases to show that.
    fn has_double_pulses(&self) -> bool {
        !self.has_all
            && self.model.decisions.releases().count() >= FEWEST_PULSES
            && with_sizes(self.model.clone(), self.alpha).clearly_beats(&self.seen.rated)
    }

    /// Whether it has found a 1 that made no rise of its own. That must be close behind another, and have a pulse
    /// of some size.
    fn has_hidden_ones(&self) -> bool {
        let starts: Vec<f64> = self.model.decisions.releases().map(|tick| tick.position).collect();
        let is_behind = |at: usize| {
            at > 0 && starts[at] - starts[at - 1] < HIDING_SYMBOLS * self.model.link.period
        };
        if !(self.is_signal && self.has_all && self.extra.iter().any(|&at| is_behind(at))) {
            return false;
        }
        let sized = with_sizes(self.model.clone(), self.alpha);
        let sizes: Vec<f64> = sized.model.decisions.releases().map(|tick| tick.size).collect();
        let is_large = |at: usize| sizes.get(at).is_some_and(|&size| size > BELIEVED_SIZE);
        let is_needed = || {
            let mut without = self.model.clone();
            let releases =
                without.decisions.ticks.iter_mut().filter(|tick| tick.is_release()).enumerate();
            releases.filter(|(at, _)| self.extra.contains(at)).for_each(|(_, tick)| tick.level = 0);
            [&with_sizes(without, self.alpha), &self.seen.rated]
                .into_iter()
                .all(|other| sized.clearly_beats(other))
        };
        self.extra.iter().any(|&at| is_behind(at) && is_large(at)) && is_needed()
    }
}
