use mc_signal::Timing;

use super::releases;
use crate::plain::window::argmax;
use crate::plain::{Signal, Window};
use crate::{Error, Seconds, Symbol};

/// ML under Framework 2 (eqs. 16 to 18): the start and the bit are the pair that makes the observed
/// counts of both molecules likeliest.
///
/// ```text
/// (s[k], bit) = argmax over t in T[k] and w in {1, 0} of
///     Σ over tₙ in W[k] of  r_A(tₙ) ln m_A(tₙ) − m_A(tₙ)  +  r_B(tₙ) ln m_B(tₙ) − m_B(tₙ)
///
/// where the means hold the earlier symbols, and a release at t: of A if w = 1, and of B if w = 0
/// ```
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::{Timing, mc_channel::TabulatedPulse};
/// use mc_sync::plain::{Signal, joint};
///
/// // A 1 is sent at 4 s and a 0 at 10 s. The pulse peaks 1 s after a release.
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(2.0), 0.4), (Seconds(4.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 0, 2, 1, 1, 22, 8, 5, 1, 0, 1, 2, 1, 0, 1])?;
/// let b = Signal::new(&pulse, Seconds(1.0), 10.0, 1.0, &[0, 1, 1, 2, 0, 1, 2, 0, 1, 1, 0, 12, 4, 3, 1])?;
/// let symbols = joint::maximum_likelihood(&Timing::new(Seconds(5.0), 0.2)?, &a, &b)?;
/// let found: Vec<_> = symbols.iter().map(|symbol| (symbol.start().0, symbol.bit())).collect();
/// assert_eq!(found, [(4.0, true), (10.0, false)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn maximum_likelihood(
    timing: &Timing,
    a: &Signal<'_>,
    b: &Signal<'_>,
) -> Result<Vec<Symbol>, Error> {
    a.check_link(b, timing)?;
    let (mut symbols, mut previous) = (Vec::new(), Seconds(0.0));
    while a.reaches(Window::of_starts(timing, a.sample_interval(), previous).to) {
        let window = Window::of_observation(timing, a.sample_interval(), previous);
        let observed_a = a.samples(window, &releases(&symbols, true));
        let observed_b = b.samples(window, &releases(&symbols, false));
        let log_likelihood = |symbol: &Symbol| {
            a.log_likelihood(&observed_a, symbol.bit().then_some(symbol.start()))
                + b.log_likelihood(&observed_b, (!symbol.bit()).then_some(symbol.start()))
        };
        let starts = a.instants(Window::of_starts(timing, a.sample_interval(), previous));
        let hypotheses =
            starts.iter().flat_map(|&start| [true, false].map(|bit| Symbol::new(start, bit)));
        let symbol = argmax(hypotheses, log_likelihood).ok_or(Error::EmptyWindow)?;
        previous = symbol.start();
        symbols.push(symbol);
    }
    Ok(symbols)
}
