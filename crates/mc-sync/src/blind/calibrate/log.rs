//! Measures what a simulation needs to know of a log, beyond what the decoder needs.

use std::f64::consts::TAU;

use super::ripple;
use super::scatter::Scatter;
use crate::blind::model::{Clock, Model};
use crate::blind::numeric::{mean, rounded};
use crate::blind::profile::{StoredLog, StoredPulse, StoredRipple, StoredSlowNoise};

pub(super) fn pulse_of(model: &Model) -> StoredPulse {
    let frame = model.bins().frame;
    let reading = |value: &f64| rounded(value.max(0.0) * frame.scale.abs());
    StoredPulse {
        step: rounded(frame.step),
        values: model.link.pulse.iter().map(reading).collect(),
    }
}

pub(super) fn measure(model: &Model) -> StoredLog {
    let (bins, fit, is_counts) = (model.bins(), model.evaluate(), model.link.is_counts());
    let (frame, baselines) = (bins.frame, model.baselines());
    let shows_noise = |bin: &usize| bins.usable[*bin] && !bins.railed[*bin];
    let rest = mean((0..bins.len()).filter(shows_noise).map(|bin| baselines[bin].into()));
    let rest = frame.offset + rounded(frame.scale * rest);

    // The fitted baseline has taken up part of the slow noise, so only its straight line is removed.
    let line = straight_line(&baselines);
    let residual = |bin: usize| f64::from(fit.residual[bin] + baselines[bin]) - line(bin);
    let mut residuals: Vec<Option<f64>> =
        (0..bins.len()).map(|bin| Some(bin).filter(shows_noise).map(residual)).collect();
    let ripple = ripple::find(&residuals);
    for (bin, residual) in residuals.iter_mut().enumerate() {
        *residual = residual.map(|residual| residual - ripple.map_or(0.0, |wave| wave.at(bin)));
    }
    let Scatter { white, slow, share, variation, memory } = Scatter::of(model, &fit, &residuals);

    let clock = model.link.clock;
    let reading = |value: f64| rounded(value * frame.scale.abs());
    StoredLog {
        sample_interval: rounded(frame.step / frame.group),
        // Twice the usual digits, as a large offset would use those up.
        rest: format!("{rest:.11e}").parse().unwrap_or(rest),
        // A bin is the mean of its samples.
        noise: if is_counts {
            rounded(white.max(1.0))
        } else {
            reading((white * frame.group).sqrt())
        },
        release_variation: rounded(variation.sqrt().min(1.0)),
        bend: rounded(model.link.curve.bend.into()),
        clock: Clock { wander: rounded(clock.wander), jitter: rounded(clock.jitter), ..clock },
        pulse: pulse_of(model),
        slow_noise: (!is_counts).then(|| StoredSlowNoise {
            deviation: reading(slow.sqrt()),
            share: rounded(share.sqrt()),
            time: rounded(memory * frame.step),
        }),
        ripple: ripple.map(|wave| {
            // The mean of a bin's samples keeps this share of a wave.
            let half = wave.rate / 2.0;
            let kept = half.sin() / (frame.group * (half / frame.group).sin());
            StoredRipple {
                height: reading(wave.height() / kept),
                period: rounded(TAU / wave.rate * frame.step),
            }
        }),
    }
}

/// By least squares.
fn straight_line(values: &[f32]) -> impl Fn(usize) -> f64 + use<> {
    let middle = (values.len() as f64 - 1.0) / 2.0;
    let points = || (0u32..).zip(values).map(|(at, &y)| (f64::from(at) - middle, f64::from(y)));
    let slope = mean(points().map(|(x, y)| x * y)) / mean(points().map(|(x, _)| x * x));
    let level = mean(points().map(|(_, y)| y));
    move |at| level + slope * (at as f64 - middle)
}
