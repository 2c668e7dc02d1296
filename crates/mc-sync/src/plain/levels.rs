use mc_signal::Alphabet;

use super::{Signal, Window};
use crate::{MEAN_FLOOR, Symbol};

/// The maximum-likelihood detector of several release sizes, which is not in the paper. With two
/// levels it is [`detect`](super::detect).
///
/// The level is the one whose release explains the counts of the window best. The highest wins a tie.
///
/// ```text
/// l[k] = argmax over l of  Σₙ r(tₙ) ln mₗ(tₙ) − mₗ(tₙ)
///
/// mₗ(t) = z + Σ a(l[j]) P(t − s[j]) + a(l) P(t − s[k]),  over the earlier symbols j
/// ```
///
/// Here a(l) is the size of level l as a share of the largest, and P is the pulse of the largest.
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::{Alphabet, mc_channel::TabulatedPulse};
/// use mc_sync::plain::{Signal, Window, detect_levels};
///
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(3.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 60.0, 1.0, &[1, 43, 19, 1, 22, 9, 1])?;
/// let windows = [0.0, 3.0].map(|start| Window { from: Seconds(start), to: Seconds(start + 3.0) });
/// let symbols = detect_levels(&a, &Alphabet::levels(4)?, &windows);
/// assert_eq!([symbols[0].level(), symbols[1].level()], [2, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn detect_levels(a: &Signal<'_>, alphabet: &Alphabet, windows: &[Window]) -> Vec<Symbol> {
    let mut symbols: Vec<Symbol> = Vec::new();
    for &window in windows {
        let samples = a.samples(window, &[]);
        let log_likelihood = |level: u8| -> f64 {
            let this = Symbol::of_level(window.from, level);
            let mean = |sample: &super::signal::Sample| {
                let pulse = |symbol: &Symbol| {
                    alphabet.sizes()[usize::from(symbol.level())]
                        * a.pulse(sample.time, symbol.start())
                };
                (sample.background + symbols.iter().chain([&this]).map(pulse).sum::<f64>())
                    .max(MEAN_FLOOR.into())
            };
            samples.iter().map(|sample| sample.count * mean(sample).ln() - mean(sample)).sum()
        };
        let scores: Vec<f64> = (0..alphabet.sizes().len() as u8).map(log_likelihood).collect();
        let best = (0..scores.len())
            .fold(0, |best, level| if scores[level] >= scores[best] { level } else { best });
        // The probability of the decision, if all levels are equally likely beforehand.
        let reliability =
            1.0 / scores.iter().map(|score| (score - scores[best]).exp()).sum::<f64>();
        symbols.push(Symbol::of_level(window.from, best as u8).with_reliability(reliability));
    }
    symbols
}
