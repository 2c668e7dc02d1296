use crate::error::not_negative;
use crate::plain::{Signal, Window, detect};
use crate::{Error, Seconds, Symbol};

/// TT under Framework 1 (eq. 11): a symbol starts when the count of B reaches the `threshold`. Its
/// detection window ends when the count has fallen back, but lasts at least `dwell`, which the
/// paper sets to T_min.
///
/// ```text
/// s[k] = the first tₙ > e[k−1] with r_B(tₙ) ≥ threshold,  where e[0] = 0
/// e[k] = max(the first tₙ > s[k] with r_B(tₙ) ≤ threshold,  s[k] + dwell)
/// ```
///
/// The start found is where the pulse has risen, so it is later than the release.
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::mc_channel::TabulatedPulse;
/// use mc_sync::plain::{Signal, independent};
///
/// // A 1 is sent at 4 s and a 0 at 10 s. The pulse peaks 1 s after a release.
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(2.0), 0.4), (Seconds(4.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 0, 2, 1, 1, 22, 8, 5, 1, 0, 1, 2, 1, 0, 1])?;
/// let b = Signal::new(&pulse, Seconds(1.0), 10.0, 1.0, &[0, 1, 1, 2, 0, 11, 5, 3, 1, 1, 0, 12, 4, 3, 1])?;
/// let symbols = independent::threshold_trigger(Seconds(4.0), 7.0, &a, &b)?;
/// let found: Vec<_> = symbols.iter().map(|symbol| (symbol.start().0, symbol.bit())).collect();
/// assert_eq!(found, [(5.0, true), (11.0, false)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn threshold_trigger(
    dwell: Seconds,
    threshold: f64,
    a: &Signal<'_>,
    b: &Signal<'_>,
) -> Result<Vec<Symbol>, Error> {
    a.check_alike(b)?;
    not_negative("the dwell", dwell.0)?;
    not_negative("the threshold", threshold)?;
    let (mut windows, mut end) = (Vec::new(), Seconds(0.0));
    while let Some((start, _)) = b.after(end).find(|&(_, count)| count >= threshold) {
        let fallen = b.after(start).find(|&(_, count)| count <= threshold);
        end = Seconds(fallen.map_or(f64::MAX, |(time, _)| time.0).max(start.0 + dwell.0));
        windows.push(Window { from: start, to: end });
    }
    Ok(detect(a, &windows))
}
