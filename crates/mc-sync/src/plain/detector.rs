use super::{Signal, Window};
use crate::Symbol;

/// The maximum-likelihood detector of on-off keying (eqs. 12 to 15). It gives one symbol for each
/// of the `windows`, which come in order and each begin at a symbol's start.
///
/// The bit is 1 if a release at the start explains the counts of the window at least as well as
/// no release does:
///
/// ```text
/// Σₙ r(tₙ) ln m₁(tₙ) − m₁(tₙ)  ≥  Σₙ r(tₙ) ln m₀(tₙ) − m₀(tₙ)
///
/// m₀(t) = z + Σ P(t − s[j]), over the earlier symbols j that were decided as 1
/// m₁(t) = m₀(t) + P(t − s[k])
/// ```
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::mc_channel::TabulatedPulse;
/// use mc_sync::plain::{Signal, Window, detect};
///
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(3.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 22, 9, 1, 0, 2, 1])?;
/// let windows = [0.0, 3.0].map(|start| Window { from: Seconds(start), to: Seconds(start + 3.0) });
/// let bits: Vec<bool> = detect(&a, &windows).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, false]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn detect(a: &Signal<'_>, windows: &[Window]) -> Vec<Symbol> {
    let (mut symbols, mut releases) = (Vec::new(), Vec::new());
    for &window in windows {
        let samples = a.samples(window, &releases);
        let of_one = a.log_likelihood(&samples, Some(window.from));
        let of_zero = a.log_likelihood(&samples, None);
        if of_one >= of_zero {
            releases.push(window.from);
        }
        // The probability of the decision, if both bits are equally likely beforehand.
        let reliability = 1.0 / (1.0 + (-(of_one - of_zero).abs()).exp());
        symbols.push(Symbol::new(window.from, of_one >= of_zero).with_reliability(reliability));
    }
    symbols
}
