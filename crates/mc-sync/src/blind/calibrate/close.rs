//! Fits a link as closely as its log allows, for a simulation.
//!
//! The decoder's model is coarse on purpose: it has about eight bins a symbol, and its ticks do not follow
//! single pulses. What it misses would pass for noise, so with the bits known both limits are lifted.

use std::sync::Arc;

use super::tuning::{ANGULAR, CLOSE_ROUNDS, FINEST_PERIOD, LEAD_SYMBOLS, MOST_BINS};
use crate::blind::fit::{Freedom, refit};
use crate::blind::model::{Data, Decisions, Link, Model, Past, Tick};
use crate::blind::numeric::interpolate;
use crate::blind::prepare::{Bins, Samples};

/// The decisions of the `model` must be right.
pub(super) fn fit(mut model: Model, samples: &Samples) -> Model {
    let freedom = Freedom { follows_pulses: true, ..Freedom::full(None) };
    // Unequal sizes are among what is to be measured.
    model.link.scatter = 0.0;
    model.decisions.ticks.iter_mut().for_each(|tick| tick.size = 1.0);
    // Equal pulses that stand alone say nothing of the curve. The decoder's has only made up for its coarse bins.
    if model.link.top() == 1 && !model.link.overlaps() {
        straighten(&mut model.link);
    }
    let settle = |model: &mut Model| (0..CLOSE_ROUNDS).for_each(|_| refit(model, freedom));
    loop {
        settle(&mut model);
        let bends = model.link.pulse.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2]);
        let is_angular = bends.map(f64::abs).any(|bend| bend > ANGULAR * model.link.height());
        let group = (model.bins().frame.group / 2.0).floor();
        if !is_angular || group < 1.0 || 2.0 * model.link.period > FINEST_PERIOD {
            break;
        }
        model = regrouped(&model, samples, group);
    }
    if model.link.curve.bend == 0.0 {
        return model;
    }
    // It may have done so where pulses overlap too, and the pulse's shape then makes up for the curve.
    let mut straight = model.with(straighten);
    settle(&mut straight);
    // A profile does not keep how a pulse changes when it is repeated, so each is judged without that.
    let score = |model: &Model| model.with(|link| link.repeat.fill(0.0)).log_likelihood();
    if score(&model) > score(&straight) { model } else { straight }
}

/// A pulse that stands alone keeps its readings.
fn straighten(link: &mut Link) {
    let curve = std::mem::take(&mut link.curve);
    link.pulse.iter_mut().for_each(|value| *value = curve.at(*value as f32).into());
}

/// The same model on bins of `group` samples, from a little before its first release.
fn regrouped(model: &Model, samples: &Samples, group: f64) -> Model {
    let (coarse, link) = (model.bins(), &model.link);
    let frame = coarse.frame.regrouped(group);
    let ratio = coarse.frame.group / group;
    let place = |position: f64| {
        (coarse.frame.time(coarse.first as f64 + position) - frame.origin) / frame.step
    };
    let onset = model.decisions.releases().next().map_or(0.0, |tick| tick.position);
    let first = place((onset - LEAD_SYMBOLS * link.period).max(0.0)) as usize;
    let end = (place(coarse.len() as f64 - 1.0) as usize).min(first + MOST_BINS);
    let bins = Bins::new(samples, frame, first..end);
    let shift = place(0.0) - first as f64;

    // A bin holds the sum of its counts, but the mean of its analogue values.
    let size = coarse.frame.scale / frame.scale;
    let shape = |values: &[f64]| {
        let lags = 0..(values.len() as f64 * ratio) as usize;
        lags.map(|lag| size * interpolate(values, lag as f64 / ratio)).collect()
    };
    let track = |cells: &[f64], size: f64| {
        let centre = |cell: usize| ((cell as f64 + 0.5) * bins.cell() as f64 - shift) / ratio;
        (0..bins.cells()).map(|cell| size * model.at(cells, centre(cell))).collect()
    };
    let link = Link {
        period: link.period * ratio,
        pulse: shape(&link.pulse),
        repeat: shape(&link.repeat),
        gain: track(&link.gain, 1.0),
        baseline: track(&link.baseline, size),
        ..link.clone()
    };
    let moved = |tick: &Tick| Tick { position: tick.position * ratio + shift, ..*tick };
    let ticks: Vec<Tick> =
        model.ticks().iter().map(moved).filter(|tick| tick.position >= 0.0).collect();
    let decisions = Decisions::covering(&ticks, link.period, bins.len());
    Model { data: Data { bins: Arc::new(bins), past: Past::default() }, link, decisions }
}
