//! Tells the symbols that were sent from those that a receiver finds in silence.

use mc_signal::{Link, Seconds, Trace};

use super::tuning::EARNED_SHARE;
use crate::blind::model::tuning::FRESH_START;
use crate::{MEAN_FLOOR, Symbol};

/// The mean counts of each molecule under these `symbols`.
pub(super) fn means(link: &Link, symbols: &[Symbol], length: usize) -> [Vec<f32>; 2] {
    link.means_of_levels(symbols.iter().map(|symbol| (symbol.start(), symbol.level())), length)
}

/// The nats that it takes to state one symbol's start and bit.
pub(super) fn choice_cost(link: &Link) -> f64 {
    let timing = link.timing();
    (link.alphabet().values() as f64
        * (1.0 + (timing.longest().0 - timing.shortest().0) / link.a().sample_interval().0))
        .ln()
}

/// The receivers take the transmitter to go on for ever, so they find symbols in silence too. This
/// keeps the runs of symbols whose pulses are really there.
pub(super) fn without_silence(link: &Link, trace: &Trace, symbols: &[Symbol]) -> Vec<Symbol> {
    let step = link.a().sample_interval().0;
    let means = means(link, symbols, trace.len());
    let mut pulse = vec![
        0.0;
        ((link.timing().shortest().0 + link.a().peak_time().0.max(link.b().peak_time().0)) / step)
            as usize
            + 1
    ];
    // The log-likelihood ratio of each symbol's release over none.
    let mut support = |symbol: &Symbol| {
        let first = ((symbol.start().0 / step).ceil().max(0.0) as usize).min(trace.len());
        let molecules = [(link.a(), trace.a()), (link.b(), trace.b())]
            .into_iter()
            .zip(&means)
            .zip(link.sizes(symbol.level()));
        let mut ratio = -EARNED_SHARE * choice_cost(link);
        for (((response, counts), means), size) in molecules.filter(|&(_, size)| size > 0.0) {
            response.pulse_into(Seconds(symbol.start().0), first, &mut pulse);
            for ((&count, &mean), &pulse) in counts[first..].iter().zip(&means[first..]).zip(&pulse)
            {
                let pulse = pulse * size as f32;
                ratio +=
                    f64::from(count * (pulse / (mean - pulse).max(MEAN_FLOOR)).ln_1p() - pulse);
            }
        }
        ratio
    };
    // The best scores so far that end in silence and in sending, and which state each came from.
    let (mut scores, mut came_from_sending) = ([0.0, 0.0], Vec::new());
    for symbol in symbols {
        let [silent, sending]: [f64; 2] = scores;
        came_from_sending.push([sending - FRESH_START > silent, sending >= silent - FRESH_START]);
        scores = [
            silent.max(sending - FRESH_START),
            sending.max(silent - FRESH_START) + support(symbol),
        ];
    }
    let mut is_sending = scores[1] >= scores[0];
    let mut kept = Vec::new();
    for (symbol, came_from_sending) in symbols.iter().zip(came_from_sending).rev() {
        kept.extend(is_sending.then_some(*symbol));
        is_sending = came_from_sending[usize::from(is_sending)];
    }
    kept.reverse();
    kept
}
