use mc_signal::Timing;

use crate::plain::window::argmax;
use crate::plain::{Signal, Window, detect};
use crate::{Error, Seconds, Symbol};

/// LF under Framework 1 (eqs. 7 and 8): the start is the sample instant at which a release of B
/// gives the mean that correlates best with the observed counts.
///
/// ```text
/// s[k] = argmax over t in T[k] of  Σ over tₙ in W[k] of  r_B(tₙ) m_B(tₙ)
///
/// where m_B holds the earlier starts and a release at t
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
/// let symbols = independent::linear_filter(&Timing::new(Seconds(5.0), 0.2)?, &a, &b)?;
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
    let (mut starts, mut previous) = (Vec::new(), Seconds(0.0));
    while b.reaches(Window::of_starts(timing, b.sample_interval(), previous).to) {
        let hypotheses = b.instants(Window::of_starts(timing, b.sample_interval(), previous));
        let observed = b.samples(Window::of_filter(timing, b.sample_interval(), previous), &starts);
        let metric = |&start: &Seconds| b.correlation(&observed, start);
        previous = argmax(hypotheses, metric).ok_or(Error::EmptyWindow)?;
        starts.push(previous);
    }
    Ok(detect(a, &Window::between(&starts)))
}
