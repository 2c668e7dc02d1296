//! How likely each decision is to be wrong.

use super::fit::miscounts;
use super::model::Model;
use super::pulse;
use super::search::grid;
use super::tuning::{LEAST_SEEN, SIZE_FREEDOMS, STRAY_RUN, STRAY_ZERO, UNMODELLED, WIDE};

/// A symbol as it is decided.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decision {
    /// In bins of the whole recording.
    pub position: f64,
    pub bit: bool,
    /// Whether the clock starts afresh here.
    pub fresh: bool,
    /// The chance that it is wrong, or that the zeros before it are miscounted.
    pub doubt: f64,
    /// Whether there are samples where its pulse would be.
    pub is_seen: bool,
}

/// Searches once more, thoroughly, and weighs each decision.
pub(super) fn decide(model: &mut Model, preamble: &[bool]) -> Vec<Decision> {
    let probabilities = grid::decide(model, preamble, WIDE);
    let (sizes, miscounts) = (model.measure(&model.fit(), &model.pulse), miscounts(model));
    let rise = pulse::rise(&model.pulse) as f64;
    let freedom = SIZE_FREEDOMS[usize::from(model.is_counts())];
    let energy: Vec<f32> = model.pulse.iter().map(|value| value.powi(2) as f32).collect();
    let usable: Vec<f32> = model.bins.usable.iter().map(|&usable| usable.into()).collect();
    let least_seen = LEAST_SEEN * f64::from(energy.iter().sum::<f32>());
    let decision = |at: usize| {
        let (tick, error) = (model.ticks[at], sizes[at].value);
        // The search trusts the model's tails and forgets the paths that it drops. This does neither.
        let density = |error: f64| {
            (1.0 + error * error * sizes[at].weight / model.temper / freedom)
                .powf(-(freedom + 1.0) / 2.0)
        };
        let rival = density(if tick.is_release() { error + 1.0 } else { error - 1.0 });
        let alone = rival / (rival + density(error)).max(1e-300);
        let doubt = (1.0 - probabilities[at]).max(alone) + miscounts[at] + UNMODELLED;
        let shows = pulse::correlate(&usable, &energy, tick.position) > least_seen;
        Decision {
            position: model.bins.first as f64 + tick.position,
            bit: tick.is_release(),
            fresh: tick.fresh,
            doubt: if shows && doubt < 0.5 { doubt } else { 0.5 },
            is_seen: model.bins.present.get((tick.position + rise).max(0.0) as usize)
                == Some(&true),
        }
    };
    (0..model.ticks.len()).map(decision).collect()
}

/// From the first 1 to the last, without stray ones in the silence at either end.
pub(super) fn message(decisions: &[Decision]) -> &[Decision] {
    let first = start_of_message(decisions.iter());
    let rest = &decisions[first.min(decisions.len())..];
    &rest[..rest.len().saturating_sub(start_of_message(rest.iter().rev()))]
}

/// A stray 1 would add a whole run of zeros, so ones must make up for each zero between them and
/// the message.
fn start_of_message<'a>(decisions: impl Iterator<Item = &'a Decision>) -> usize {
    let (mut start, mut credit, mut zeros) = (usize::MAX, 0.0, 0);
    for (at, decision) in decisions.enumerate() {
        if !decision.bit {
            zeros += 1;
            continue;
        }
        credit -= (STRAY_ZERO * f64::from(zeros)).min(STRAY_RUN);
        if start == usize::MAX || credit <= 0.0 {
            (start, credit) = (at, 0.0);
        }
        (credit, zeros) = (credit + (1.0 / decision.doubt - 1.0).ln(), 0);
        if credit > 4.0 * STRAY_RUN {
            break;
        }
    }
    start
}
