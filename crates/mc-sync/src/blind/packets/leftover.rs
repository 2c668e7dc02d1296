//! What the packets leave of a window, measured against what a packet itself looks like.
//!
//! A preamble makes the signal swing slowly, and a packet's words raise its level. If the residual
//! does either, something was sent that no packet explains. Noise does not, however loud it is.

use std::ops::Range;

use super::arrival::Arrival;
use super::noise::usable;
use super::scene::Scene;
use super::strip::Strip;
use super::tuning::{
    BUSY_SHARE, LEVEL_CHIPS, LEVEL_SHARE, MISSING_PREAMBLE, NOISE_DEVIATIONS, PREAMBLE_DEVIATIONS,
    QUIET_SHARE, SWING_CHIPS,
};
use crate::blind::numeric::mean;
use crate::blind::prepare::tuning::LEAST_VARIANCE;

/// A triangle that reaches n bins each way lowers white noise as a mean of 1.5 n bins does.
const TRIANGLE_BINS: f64 = 1.5;

pub(crate) struct Leftover<'s> {
    scene: &'s Scene<'s>,
    usable: Strip,
    residual: Strip,
    swings: Strip,
    /// Second differences, which have 6 times the variance of white noise and little of a signal's.
    bends: Strip,
}

impl<'s> Leftover<'s> {
    pub fn new(scene: &'s Scene) -> Self {
        let (residual, usable) = (scene.residual(&scene.signal()), usable(&scene.window.bins));
        let bends = residual.convolved(&Strip { first: 0, values: vec![1.0, -2.0, 1.0] });
        let mut leftover = Self { scene, usable, residual, swings: Strip::default(), bends };
        leftover.swings = leftover.swings_of(&leftover.residual);
        leftover
    }

    fn smoothed(&self, strip: &Strip, chips: f64) -> Strip {
        strip.smoothed(&self.usable, self.scene.noise.bins(chips), 0.0)
    }

    fn swings_of(&self, strip: &Strip) -> Strip {
        let strip = strip.cut(self.usable.span());
        let mut swings = self.smoothed(&strip, SWING_CHIPS[0]);
        swings.add(&self.smoothed(&strip, SWING_CHIPS[1]), -1.0);
        swings
    }

    /// The mean square in the usable bins of a span.
    fn power(&self, strip: &Strip, span: &Range<isize>) -> f64 {
        let usable = self.usable.cut(span.clone());
        strip.times(&usable).energy() / usable.energy().max(1.0)
    }

    /// What white noise has left in a span after smoothing over this many `chips`.
    fn white_power(&self, span: &Range<isize>, chips: f64) -> f64 {
        let variance = (self.power(&self.bends, span) / 6.0).max(LEAST_VARIANCE.into());
        variance / (TRIANGLE_BINS * self.scene.noise.bins(chips) as f64)
    }

    /// The power of the residual's swings in a span, beyond all that white noise could give.
    fn excess(&self, span: &Range<isize>) -> f64 {
        let apart =
            span.len() as f64 / (TRIANGLE_BINS * self.scene.noise.bins(SWING_CHIPS[0]) as f64);
        let most = 1.0 + NOISE_DEVIATIONS * (2.0 / apart.max(1.0)).sqrt();
        self.power(&self.swings, span) - most * self.white_power(span, SWING_CHIPS[0])
    }

    /// The bins in which its preamble shows, and the power of its swings there.
    fn preamble(&self, arrival: &Arrival) -> (Range<isize>, f64) {
        let delay = arrival.pulse.delay(&self.scene.noise);
        let [start, end] = [0, arrival.sender.chip_of(0)]
            .map(|chip| arrival.clock.position(chip) as isize + delay);
        (start..end, self.power(&self.swings_of(&arrival.signal()), &(start..end)))
    }

    /// Whether the signal fails to follow this packet's preamble. Any code can imitate the words of
    /// another through a pulse of the right shape, but that pulse does not also give its preamble.
    pub fn belies(&self, arrival: &Arrival) -> bool {
        let Scene { noise, left, .. } = self.scene;
        let (span, power) = self.preamble(arrival);
        let due =
            noise.scaled(&noise.filtered(&arrival.preamble()).convolved(&arrival.pulse.taps()));
        // The share of the preamble that is missing, times its energy.
        let (missing, energy) = (-due.dot(&noise.scaled(left)), due.energy());
        missing > f64::max(MISSING_PREAMBLE * energy, PREAMBLE_DEVIATIONS * energy.sqrt())
            || self.excess(&span) > BUSY_SHARE.powi(2) * power
    }

    /// Stretches that may overlap, in no order.
    pub fn unexplained(&self) -> Vec<Range<isize>> {
        let Scene { arrivals, noise, window, .. } = self.scene;
        let swing = mean(arrivals.iter().map(|arrival| self.preamble(arrival).1.sqrt()));
        let level = |arrival: &Arrival| {
            let sum: f32 = arrival.signal().values.iter().sum();
            f64::from(sum) / (arrival.span().end - arrival.span().start)
        };
        let level = mean(arrivals.iter().map(level));
        let (reach, levels) =
            (noise.bins(LEVEL_CHIPS) as isize, self.smoothed(&self.residual, LEVEL_CHIPS));
        let is_marked = |span: &Range<isize>| {
            // A fit is never exact, so more is allowed where packets are.
            let found = arrivals
                .iter()
                .map(Arrival::span)
                .chain(window.busy.iter().map(|busy| busy.span.clone()));
            let meets = |own: Range<f64>| {
                own.start < (span.end + reach) as f64 && own.end > (span.start - reach) as f64
            };
            let share = if found.into_iter().any(meets) { BUSY_SHARE } else { QUIET_SHARE };
            let is_seen = self.usable.at(span.start) * self.usable.at(span.end) > 0.0;
            let step = f64::from(levels.at(span.end) - levels.at(span.start)).abs();
            let least_step = NOISE_DEVIATIONS * (2.0 * self.white_power(span, LEVEL_CHIPS)).sqrt();
            self.excess(span) > (share * swing).powi(2)
                || (is_seen && step > least_step.max(LEVEL_SHARE * level))
        };
        let Range { start, end } = self.usable.span();
        let starts = (start - reach..end - reach).step_by(reach as usize / 4);
        let own = starts.filter(|from| window.own.contains(&(from + reach)));
        own.map(|from| from.max(start)..(from + 2 * reach).min(end - 1)).filter(is_marked).collect()
    }
}
