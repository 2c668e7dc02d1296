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
    BUSY_CHIPS, BUSY_PACKETS, BUSY_SHARE, END_WORDS, LEVEL_CHIPS, LEVEL_SHARE, LIVELY_FACTOR,
    MISSING_DEVIATIONS, MISSING_END, MISSING_PREAMBLE, NOISE_DEVIATIONS, PACKET_MARGIN,
    PULSE_CHIPS, QUIET_CHIPS, QUIET_QUANTILE, QUIET_SHARE, SWING_CHIPS, SWING_SHARE,
};
use crate::blind::numeric::{mean, quantile};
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

    fn white_variance(&self, span: &Range<isize>) -> f64 {
        (self.power(&self.bends, span) / 6.0).max(LEAST_VARIANCE.into())
    }

    /// What white noise has left in a span after smoothing over this many `chips`.
    fn white_power(&self, span: &Range<isize>, chips: f64) -> f64 {
        self.white_variance(span) / (TRIANGLE_BINS * self.scene.noise.bins(chips) as f64)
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

    /// Whether over this `share` of what these releases of a packet should give is not in the signal.
    fn lacks(&self, arrival: &Arrival, releases: &Strip, share: f64) -> bool {
        let Scene { noise, left, .. } = self.scene;
        let due = noise.scaled(&noise.filtered(releases).convolved(&arrival.pulse.taps()));
        let (missing, energy) = (-due.dot(&noise.scaled(left)), due.energy());
        missing > f64::max(share * energy, MISSING_DEVIATIONS * energy.sqrt())
    }

    /// Whether the signal fails to follow this packet's preamble. Any code can imitate the words of
    /// another through a pulse of the right shape, but that pulse does not also give its preamble.
    pub fn belies(&self, arrival: &Arrival) -> bool {
        let (span, power) = self.preamble(arrival);
        self.lacks(arrival, &arrival.preamble(), MISSING_PREAMBLE)
            || self.excess(&span) > SWING_SHARE.powi(2) * power
    }

    /// Whether the last words of this packet were never sent.
    pub fn ends_early(&self, arrival: &Arrival) -> bool {
        let (train, symbols) = (arrival.train(), arrival.bits.len());
        END_WORDS.into_iter().filter(|&words| words < symbols).any(|words| {
            let first = arrival.clock.position(arrival.sender.chip_of(symbols - words)) as isize;
            self.lacks(arrival, &train.cut(first - 1..train.span().end), MISSING_END)
        })
    }

    /// Whether the two collide, and more than white noise is left where they do.
    pub fn is_inexact(&self, own: &Arrival, other: &Arrival) -> bool {
        let (own, other) = (own.span(), other.span());
        let shared = own.start.max(other.start) as isize..own.end.min(other.end) as isize;
        !shared.is_empty() && self.excess(&shared) > 0.0
    }

    /// Stretches that may overlap, in no order.
    pub fn unexplained(&self) -> Vec<Range<isize>> {
        let mut marks = self.swings_and_steps();
        marks.extend(self.lively_stretches());
        marks.retain(|mark| self.scene.window.own.contains(&mark.start.midpoint(mark.end)));
        marks
    }

    fn swings_and_steps(&self) -> Vec<Range<isize>> {
        let Scene { arrivals, noise, .. } = self.scene;
        let swing = mean(arrivals.iter().map(|arrival| self.preamble(arrival).1.sqrt()));
        let level = |arrival: &Arrival| {
            let sum: f32 = arrival.signal().values.iter().sum();
            f64::from(sum) / (arrival.span().end - arrival.span().start)
        };
        let level = mean(arrivals.iter().map(level));
        let (reach, levels) =
            (noise.bins(LEVEL_CHIPS) as isize, self.smoothed(&self.residual, LEVEL_CHIPS));
        let is_marked = |span: &Range<isize>| {
            let is_seen = self.usable.at(span.start) * self.usable.at(span.end) > 0.0;
            let step = f64::from(levels.at(span.end) - levels.at(span.start)).abs();
            let least_step = NOISE_DEVIATIONS * (2.0 * self.white_power(span, LEVEL_CHIPS)).sqrt();
            self.excess(span) > (SWING_SHARE * swing).powi(2)
                || (is_seen && step > least_step.max(LEVEL_SHARE * level))
        };
        let Range { start, end } = self.usable.span();
        let starts = (start - reach..end - reach).step_by(reach as usize / 4);
        starts
            .map(|from| from.max(start)..(from + 2 * reach).min(end - 1))
            .filter(is_marked)
            .collect()
    }

    fn variance(&self, strip: &Strip, span: &Range<isize>) -> f64 {
        let usable = self.usable.cut(span.clone());
        (self.power(strip, span) - (strip.dot(&usable) / usable.energy().max(1.0)).powi(2)).max(0.0)
    }

    /// Those of this length that mostly have samples, each a quarter of that after the last.
    fn stretches(&self, chips: f64) -> Vec<Range<isize>> {
        let length = self.scene.noise.bins(chips);
        let spans =
            self.usable.span().step_by(length / 4).map(|start| start..start + length as isize);
        spans.filter(|span| self.usable.cut(span.clone()).energy() > length as f64 / 2.0).collect()
    }

    /// Where the residual varies nearly as a packet does. Between packets a misfit cannot be the cause,
    /// so less is enough there.
    fn lively_stretches(&self) -> Vec<Range<isize>> {
        let Scene { arrivals, noise, window, .. } = self.scene;
        if arrivals.is_empty() {
            return Vec::new();
        }
        let own = |arrival: &Arrival| {
            let Range { start, end } = arrival.span();
            self.variance(&arrival.signal(), &(start as isize..end as isize))
        };
        let (usual, left) = (mean(arrivals.iter().map(own)), |span: &Range<isize>| {
            self.variance(&self.residual, span)
        });
        let mut quiet = self.stretches(QUIET_CHIPS);
        let calm = quantile(quiet.iter().map(left).chain([0.0]), QUIET_QUANTILE);
        let margin = PACKET_MARGIN * noise.period;
        let shown = |arrival: &Arrival| {
            let (span, lags) = (arrival.span(), arrival.pulse.extent());
            span.start + lags.start as f64..span.end + lags.end as f64
        };
        let settled = window
            .busy
            .iter()
            .map(|busy| busy.span.start..busy.span.end + PULSE_CHIPS * noise.period);
        let busy: Vec<Range<f64>> = arrivals.iter().map(shown).chain(settled).collect();
        quiet.retain(|span| {
            let meets = |busy: &Range<f64>| {
                busy.start - margin < span.end as f64 && busy.end + margin > span.start as f64
            };
            !busy.iter().any(meets)
                && left(span) > f64::max(QUIET_SHARE.powi(2) * usual, LIVELY_FACTOR.powi(2) * calm)
        });
        // A real pump's first releases are often off, but a packet that is left out lasts.
        let length = mean(arrivals.iter().map(|arrival| arrival.sender.length() as f64));
        let mut quick = self.residual.clone();
        quick.add(&self.smoothed(&self.residual, SWING_CHIPS[1]), -1.0);
        let is_lively = |span: &Range<isize>| {
            self.power(&quick, span)
                > f64::max(
                    BUSY_SHARE.powi(2) * usual,
                    LIVELY_FACTOR.powi(2) * self.white_variance(span),
                )
        };
        let busy = self.stretches(BUSY_CHIPS.max(BUSY_PACKETS * length));
        busy.into_iter().filter(is_lively).chain(quiet).collect()
    }
}
