//! Makes a pulse of a measurement, which has a clock, a baseline and noise of its own.

use crate::error::{Error, require};
use crate::{Seconds, text};

/// As shares of the pulse's height: where it has begun, the smallest baseline that counts as one,
/// and how far below that baseline it may end.
const ONSET: f64 = 0.1;
const LEAST_BASELINE: f64 = 0.02;
const UNDERSHOOT: f64 = 0.25;

/// Takes at least two points with rising times. A table that is a pulse already stays as it is.
pub(super) fn clean(
    mut points: Vec<(Seconds, f64)>,
    mut warn: impl FnMut(String),
) -> Result<Vec<(Seconds, f64)>, Error> {
    let extremes = |points: &[(Seconds, f64)]| {
        points
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point.1), high.max(point.1)))
    };
    let ((start, first), (end, last), (low, high)) =
        (points[0], points[points.len() - 1], extremes(&points));
    if first.min(last) - low > high - first.max(last)
        || (high <= 0.0 && first > last && first == high)
    {
        points.iter_mut().for_each(|point| point.1 = -point.1);
        warn("the pulse points down, and was turned over".into());
    }
    let (first, last, high) = (points[0].1, points[points.len() - 1].1, extremes(&points).1);
    let onset =
        points.iter().position(|point| point.1 > first + ONSET * (high - first)).unwrap_or(0);

    // A time in flight is part of a pulse, but not one that is longer than the whole measurement.
    let is_late = start.0 > end.0 - start.0;
    let begins_at_rest = onset > 1 || start.0 <= 0.0 || is_late;
    let mut before: Vec<f64> = points[..onset].iter().map(|point| point.1).collect();
    before.sort_by(f64::total_cmp);
    let baseline = before.get(before.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    let height = high - baseline;
    if begins_at_rest
        && baseline.abs() > LEAST_BASELINE * height
        && last > baseline - UNDERSHOOT * height
    {
        points.iter_mut().for_each(|point| point.1 -= baseline);
        warn(format!(
            "took {} as the pulse's baseline, and subtracted it",
            text::quantity(baseline.abs(), "")
        ));
    }
    let rises_from = points[onset.saturating_sub(1)].0.0;
    let origin = if is_late || rises_from < 0.0 { rises_from } else { 0.0 };
    if origin != 0.0 {
        warn(format!("took {} s, where the pulse begins, as time zero", text::number(origin)));
    }
    let negative = points.iter().filter(|point| point.1 < 0.0 && point.0.0 >= origin).count();
    if negative > 0 {
        warn(format!("set {negative} values below zero to zero"));
    }
    let moved = |&(time, value): &(Seconds, f64)| (Seconds(time.0 - origin), value.max(0.0));
    let pulse: Vec<_> = points.iter().filter(|point| point.0.0 >= origin).map(moved).collect();
    require!(
        pulse.len() >= 2 && extremes(&pulse).1 > 0.0,
        "no value after the start rises above zero; give the response to one release"
    );
    Ok(pulse)
}
