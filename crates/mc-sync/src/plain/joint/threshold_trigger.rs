use crate::error::not_negative;
use crate::plain::Signal;
use crate::{Error, Seconds, Symbol};

/// TT under Framework 2 (eq. 23): a symbol starts when either normalized count reaches the
/// `threshold`, and the larger of the two gives the bit. The trigger is then deaf for `dwell`,
/// which the paper sets to T_min.
///
/// ```text
/// s[k] = the first tₙ > s[k−1] + dwell with max(r_A(tₙ)/c_A, r_B(tₙ)/c_B) ≥ threshold
/// bit  = 1 if r_A(s[k])/c_A ≥ r_B(s[k])/c_B, and else 0
/// ```
///
/// For the first symbol it listens from the first sample after time zero, as under Framework 1.
///
/// ```
/// use mc_sync::Seconds;
/// use mc_sync::mc_signal::mc_channel::TabulatedPulse;
/// use mc_sync::plain::{Signal, joint};
///
/// // A 1 is sent at 4 s and a 0 at 10 s. The pulse peaks 1 s after a release.
/// let pulse = TabulatedPulse::new([(Seconds(1.0), 1.0), (Seconds(2.0), 0.4), (Seconds(4.0), 0.0)])?;
/// let a = Signal::new(&pulse, Seconds(1.0), 20.0, 1.0, &[1, 0, 2, 1, 1, 22, 8, 5, 1, 0, 1, 2, 1, 0, 1])?;
/// let b = Signal::new(&pulse, Seconds(1.0), 10.0, 1.0, &[0, 1, 1, 2, 0, 1, 2, 0, 1, 1, 0, 12, 4, 3, 1])?;
/// let symbols = joint::threshold_trigger(Seconds(4.0), 0.7, &a, &b)?;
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
    let (mut symbols, mut deaf_until) = (Vec::new(), Seconds(0.0));
    loop {
        let triggered = |((time, count_a), (_, count_b)): ((Seconds, f64), (Seconds, f64))| {
            let (level_a, level_b) = (count_a / a.normalizer(), count_b / b.normalizer());
            (level_a.max(level_b) >= threshold).then_some(Symbol::new(time, level_a >= level_b))
        };
        let Some(symbol) = a.after(deaf_until).zip(b.after(deaf_until)).find_map(triggered) else {
            return Ok(symbols);
        };
        deaf_until = Seconds(symbol.start().0 + dwell.0);
        symbols.push(symbol);
    }
}
