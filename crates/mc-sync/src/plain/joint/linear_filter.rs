use mc_signal::Timing;

use super::releases;
use crate::plain::window::argmax;
use crate::plain::{Signal, Window};
use crate::{Error, Seconds, Symbol};

/// LF under Framework 2 (eqs. 19 and 20): each molecule has a filter, whose output is normalized.
/// The largest output gives the start, and its molecule gives the bit.
///
/// ```text
/// f_x(t) = 1/c_x² × Σ over tₙ in W[k] of  r_x(tₙ) m_x(tₙ),  for x = A, B
///          where m_x holds the earlier releases of x, and one at t
/// s[k]   = argmax over t in T[k] of  max(f_A(t), f_B(t))
/// bit    = 1 if f_A(s[k]) ≥ f_B(s[k]), and else 0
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
/// let symbols = joint::linear_filter(&Timing::new(Seconds(5.0), 0.2)?, &a, &b)?;
/// let found: Vec<_> = symbols.iter().map(|symbol| (symbol.start().0, symbol.bit())).collect();
/// assert_eq!(found, [(4.0, true), (10.0, false)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn linear_filter(
    timing: &Timing,
    a: &Signal<'_>,
    b: &Signal<'_>,
) -> Result<Vec<Symbol>, Error> {
    a.check_link(b, timing)?;
    let (mut symbols, mut previous) = (Vec::new(), Seconds(0.0));
    while a.reaches(Window::of_starts(timing, a.sample_interval(), previous).to) {
        let window = Window::of_filter(timing, a.sample_interval(), previous);
        let observed_a = a.samples(window, &releases(&symbols, true));
        let observed_b = b.samples(window, &releases(&symbols, false));
        let output_a = |start| a.correlation(&observed_a, start) / a.normalizer().powi(2);
        let output_b = |start| b.correlation(&observed_b, start) / b.normalizer().powi(2);
        let hypotheses = a.instants(Window::of_starts(timing, a.sample_interval(), previous));
        let start = argmax(hypotheses, |&start| output_a(start).max(output_b(start)))
            .ok_or(Error::EmptyWindow)?;
        let symbol = Symbol::new(start, output_a(start) >= output_b(start));
        previous = symbol.start();
        symbols.push(symbol);
    }
    Ok(symbols)
}
