use mc_signal::Timing;

use crate::plain::window::argmax;
use crate::plain::{Signal, Window, detect};
use crate::{Error, Seconds, Symbol};

/// PO under Framework 1 (eqs. 9 and 10): the largest count of B, among those where a peak can be,
/// is taken as the peak. The start is one peak time t_p before it.
///
/// ```text
/// s[k] = (argmax over tₙ in T[k] + t_p of  r_B(tₙ)) − t_p
/// ```
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::{Timing, mc_channel::TabulatedPulse};
/// use mc_sync::plain::{Signal, independent};
///
/// // A 1 is sent at 4 s and a 0 at 10 s. The pulse peaks 1 s after a release.
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(2.0), 0.4), (Seconds(4.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 0, 2, 1, 1, 22, 8, 5, 1, 0, 1, 2, 1, 0, 1])?;
/// let b = Signal::new(&pulse, Seconds(1.0), 10.0, 1.0, &[0, 1, 1, 2, 0, 11, 5, 3, 1, 1, 0, 12, 4, 3, 1])?;
/// let symbols = independent::peak_observation(&Timing::new(Seconds(5.0), 0.2)?, &a, &b)?;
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
    let (mut starts, mut previous, delay) = (Vec::new(), Seconds(0.0), b.peak_time());
    loop {
        let possible = Window::of_starts(timing, b.sample_interval(), previous);
        let peaks = possible.delayed(delay, delay);
        if !(b.reaches(possible.to) && b.reaches(peaks.from)) {
            return Ok(detect(a, &Window::between(&starts)));
        }
        let peak =
            argmax(b.samples(peaks, &[]), |sample| sample.count).ok_or(Error::EmptyWindow)?;
        previous = Seconds(peak.time.0 - delay.0);
        starts.push(previous);
    }
}
