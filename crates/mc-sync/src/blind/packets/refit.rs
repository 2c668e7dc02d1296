//! Fits one packet's clock and pulse to its bits, with all else held, and weighs the evidence for it.

use super::arrival::Arrival;
use super::noise::Noise;
use super::strip::Strip;

/// The packet must be rendered. `left` is the innovation that no packet explains, and is kept up to date.
pub(crate) fn refit(arrival: &mut Arrival, noise: &Noise, left: &mut Strip) {
    // The derivative from five points.
    let derivative = Strip { first: -2, values: [-1.0, 8.0, 0.0, -8.0, 1.0].into() };
    let slope = arrival.explained.convolved(&derivative.map(|weight| weight / 12.0));
    let near = noise.scaled(&left.cut(slope.span()));
    arrival.clock.fit(&noise.scaled(&slope), &near, arrival.pulse.delay(noise));
    fit_pulse(arrival, noise, left);
}

/// One step of expectation and maximization. The curvature is taken as if the noise had one size
/// for the length of a pulse, which makes it depend on the distance of two taps alone. The gradient
/// and the length of the step are exact, and so is the pulse that the steps lead to.
pub(crate) fn fit_pulse(arrival: &mut Arrival, noise: &Noise, left: &mut Strip) {
    let train = arrival.render(noise, left);
    let (taps, delay) = (arrival.pulse.taps(), arrival.pulse.delay(noise));
    let reach = taps.values.len() as isize;
    let scaled = noise.scaled(&train.clone().delayed(delay));
    let doubt = doubt_likeness(arrival, noise, delay);
    let mut likeness = mirrored(scaled.correlated(&scaled, 0..reach));
    likeness.add(&doubt, 1.0);
    let weighted = noise.scaled(&noise.scaled(&left.cut(arrival.explained.span())));
    let mut pull = weighted.correlated(&train, taps.span());
    pull.add(&taps.convolved(&doubt), -1.0);
    let Some(step) = arrival.pulse.step(&pull, &likeness) else {
        arrival.evidence = f64::MIN;
        return;
    };
    let doubted = |taps: &Strip| taps.dot(&taps.convolved(&doubt));
    let change = train.convolved(&step.taps);
    let curvature = noise.scaled(&change).energy() + doubted(&step.taps) + step.stiffness;
    let share = step.slope / curvature.max(f64::MIN_POSITIVE);
    let pulse_cost = arrival.pulse.advance(&step, share);
    arrival.explained.add(&change, share as f32);
    left.add(&change, -share as f32);

    let explained = noise.scaled(&arrival.explained);
    let gain = explained.dot(&noise.scaled(&left.cut(explained.span()))) + explained.energy() / 2.0;
    let bits_cost =
        doubted(&arrival.pulse.taps()) / 2.0 + arrival.doubts().map(surprise).sum::<f64>();
    arrival.cost = bits_cost + pulse_cost + arrival.clock.cost;
    arrival.evidence = gain - arrival.cost;
}

/// The curvature that undecided bits add, for two taps so many bins apart.
fn doubt_likeness(arrival: &Arrival, noise: &Noise, delay: isize) -> Strip {
    let weight = |(symbol, bit): (usize, &f32)| {
        let middle = arrival.sender.chip_of(symbol) + arrival.sender.word_length() / 2;
        let sharpness = noise.sharpness.at(arrival.clock.position(middle) as isize + delay);
        (1.0 - bit * bit).max(0.0) * sharpness * sharpness
    };
    let total: f32 = arrival.bits.iter().enumerate().map(weight).sum();
    let word = arrival.departure(0).convolved(&noise.whitener);
    mirrored(word.correlated(&word, 0..word.values.len() as isize)).map(|value| value * total)
}

/// Extends values from lag 0 on to the negative lags.
fn mirrored(half: Strip) -> Strip {
    let values = half.values[1..].iter().rev().chain(&half.values).copied().collect();
    Strip { first: 1 - half.span().end, values }
}

/// ln 2 less the entropy of a bit with this chance of being the other.
fn surprise(doubt: f64) -> f64 {
    let term = |chance: f64| if chance > 0.0 { chance * (2.0 * chance).ln() } else { 0.0 };
    term(doubt) + term(1.0 - doubt)
}
