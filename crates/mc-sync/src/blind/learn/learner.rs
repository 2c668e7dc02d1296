//! Improves one model, by alternating the searches with the fit.

use rayon::prelude::*;

use super::rated::{Rated, better};
use super::tuning::{
    CLOCK_PHASES, DEEP_ROUNDS, FREE_WIDENING, MENDED_ROUNDS, TIDIED_ROUNDS, VARIANT_ROUNDS,
};
use super::{scale, tidy};
use crate::blind::fit;
use crate::blind::fit::Freedom;
use crate::blind::fit::tuning::{LONG_LEAD, SHORT_MEMORY};
use crate::blind::model::{Decisions, Model, Tick};
use crate::blind::search::tuning::{NARROW, NARROWEST};
use crate::blind::search::{free, grid};

/// What is known of the bits, and what a fit may change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Learner<'a> {
    /// It begins with a release.
    pub preamble: &'a [u8],
    pub freedom: Freedom,
}

impl Learner<'_> {
    /// Alternates the search on the model's ticks with the fit.
    pub fn on_grid(&self, mut model: Model, rounds: usize, width: usize) -> Rated {
        for _ in 0..rounds {
            model.decisions = grid::decide(&model, self.preamble, width).0;
            fit::refit(&mut model, self.freedom);
        }
        Rated::new(model)
    }

    /// The same with new ticks in each round, and then once on those ticks.
    pub fn freely(&self, mut model: Model, rounds: usize, width: usize) -> Rated {
        for _ in 0..rounds {
            model.decisions = free::decide(&model, self.preamble, width);
            fit::refit(&mut model, self.freedom);
        }
        self.on_grid(model, 1, NARROW)
    }

    /// The better of both ways on, as either may be stuck.
    pub fn both_ways(&self, model: &Model, rounds: usize, width: usize) -> Rated {
        let (on_grid, freely) = rayon::join(
            || self.on_grid(model.clone(), rounds + 1, width),
            || self.freely(model.clone(), rounds, FREE_WIDENING * width),
        );
        better(on_grid, freely)
    }

    /// Goes on as before, or with a precursor far ahead of the pulse, and then perhaps with a bent
    /// sensor curve. Both of those fit wrong bits too well to be allowed from the start.
    pub fn deepen(&self, model: &Model, width: usize) -> Rated {
        let mut plain = self.both_ways(model, DEEP_ROUNDS, width);
        if let Some(simpler) = tidy::tidied(model) {
            plain = better(plain, self.on_grid(simpler, TIDIED_ROUNDS, width));
        }
        // The top level may have been taken for the one below, or the other way round.
        if model.link.top() > 1 {
            let step = f64::from(model.link.top()) / f64::from(model.link.top() - 1);
            let rescaled = [step, step.recip()]
                .map(|scale| plain.model.with_heights(&model.link.stated_heights, scale));
            let tried: Vec<Rated> = rescaled
                .into_par_iter()
                .map(|model| self.on_grid(model, VARIANT_ROUNDS, width))
                .collect();
            plain = self.rescaled(tried.into_iter().fold(plain, better));
        }
        let searching =
            Self { freedom: Freedom { lead: Some(LONG_LEAD), ..self.freedom }, ..*self };
        let best = better(
            self.on_grid(
                searching.on_grid(plain.model.clone(), 1, width).model,
                VARIANT_ROUNDS,
                width,
            ),
            plain,
        );
        if model.link.is_counts() {
            return best;
        }
        better(self.bending().on_grid(best.model.clone(), VARIANT_ROUNDS, width), best)
    }

    /// Mends a stretch whose levels are all off by one, if there is one and that fits better.
    pub fn rescaled(&self, rated: Rated) -> Rated {
        let tried: Vec<Rated> = scale::corrections(&rated.model)
            .into_par_iter()
            .map(|model| self.on_grid(model, MENDED_ROUNDS, NARROW))
            .collect();
        tried.into_iter().fold(rated, better)
    }

    /// For a first guess, whose bits are still wrong.
    pub fn early(&self) -> Self {
        Self { freedom: Freedom { memory: SHORT_MEMORY, ..self.freedom }, ..*self }
    }

    pub fn bending(&self) -> Self {
        Self { freedom: Freedom { bend: true, ..self.freedom }, ..*self }
    }

    /// Gives a model the ticks of a steady clock, at the phase where its pulse fits best.
    pub fn phased(&self, model: &Model, period: f64) -> Model {
        let tried = (0..CLOCK_PHASES).map(|phase| {
            let first = Tick::zero(period * f64::from(phase) / f64::from(CLOCK_PHASES));
            let mut model = model.with(|link| link.period = period);
            model.decisions = Decisions::covering(&[first], period, model.bins().len());
            model.decisions = grid::decide(&model, self.preamble, NARROWEST).0;
            Rated::new(model)
        });
        tried.reduce(better).map_or_else(|| model.clone(), |best| best.model)
    }
}
