//! Finds a sine wave in the residuals, such as a pump's strokes or the hum of the mains.

use super::tuning::{RIPPLE_EXCESS, RIPPLE_NEIGHBOURS};
use crate::blind::numeric::quantile;
use crate::blind::prepare::Wave;
use crate::blind::prepare::tuning::TRIES_A_LINE;

/// The highest line of the spectrum among those that stand out from their neighbours.
pub(super) fn find(residuals: &[Option<f64>]) -> Option<Wave> {
    let spectrum = Wave::spectrum(residuals);
    let stands_out = |at: &usize| {
        let reach = TRIES_A_LINE * RIPPLE_NEIGHBOURS;
        let near = &spectrum[at.saturating_sub(reach)..spectrum.len().min(at + reach)];
        // A spectrum that only falls has no line.
        let sides = [&near[..reach.min(*at)], &near[reach.min(*at)..]];
        *at >= reach / 2
            && sides.iter().all(|side| {
                spectrum[*at].height()
                    > RIPPLE_EXCESS * quantile(side.iter().map(Wave::height), 0.5)
            })
    };
    let lines = (0..spectrum.len()).filter(stands_out).map(|at| spectrum[at]);
    lines.max_by(|a, b| a.height().total_cmp(&b.height()))
}
