use mc_signal::Timing;

use crate::error::require;
use crate::plain::window::argmax;
use crate::plain::{Signal, Window};
use crate::{Error, Seconds, Symbol};

/// PO under Framework 2 (eqs. 21 and 22): the molecule with the larger normalized peak gives the
/// bit. The start is that molecule's peak time before its peak.
///
/// ```text
/// Tp[k] = T[k], with its beginning delayed by the smaller peak time and its end by the larger
/// p_x   = argmax over tₙ in Tp[k] of  r_x(tₙ),  for x = A, B
/// bit   = 1 if r_A(p_A)/c_A ≥ r_B(p_B)/c_B, and else 0
/// s[k]  = p_A − (the peak time of A) for a 1, and p_B − (the peak time of B) for a 0
/// ```
///
/// The two peak times must differ by less than T_min, or Tp\[k\] could hold the last peak again.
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
/// let symbols = joint::peak_observation(&Timing::new(Seconds(5.0), 0.2)?, &a, &b)?;
/// let found: Vec<_> = symbols.iter().map(|symbol| (symbol.start().0, symbol.bit())).collect();
/// assert_eq!(found, [(4.0, true), (10.0, false)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn peak_observation(
    timing: &Timing,
    a: &Signal<'_>,
    b: &Signal<'_>,
) -> Result<Vec<Symbol>, Error> {
    a.check_link(b, timing)?;
    let (delay_a, delay_b) = (a.peak_time().0, b.peak_time().0);
    let apart = (delay_a - delay_b).abs() / timing.shortest().0;
    require(
        "the difference between the peak times, over T_min,",
        apart,
        apart < 0.99,
        "below 0.99",
    )?;

    let (mut symbols, mut previous) = (Vec::new(), Seconds(0.0));
    loop {
        let possible = Window::of_starts(timing, a.sample_interval(), previous);
        let peaks = possible.delayed(Seconds(delay_a.min(delay_b)), Seconds(delay_a.max(delay_b)));
        if !(a.reaches(possible.to) && a.reaches(peaks.from)) {
            return Ok(symbols);
        }
        let peak = |signal: &Signal<'_>| {
            argmax(signal.samples(peaks, &[]), |sample| sample.count).ok_or(Error::EmptyWindow)
        };
        let (peak_a, peak_b) = (peak(a)?, peak(b)?);
        let bit = peak_a.count / a.normalizer() >= peak_b.count / b.normalizer();
        previous = Seconds(if bit { peak_a.time.0 - delay_a } else { peak_b.time.0 - delay_b });
        symbols.push(Symbol::new(previous, bit));
    }
}
