//! Makes a pulse of a measurement, which has a clock, a baseline and noise of its own.

use crate::error::{Error, require};
use crate::{Seconds, text};

/// As shares of the pulse's height: where it has begun, the smallest baseline that counts as one
/// unless the tail confirms it, and how far below that baseline it may end.
const ONSET: f64 = 0.1;
const LEAST_BASELINE: f64 = 0.02;
const UNDERSHOOT: f64 = 0.25;
/// A mean differs from another if it is this many standard errors away.
const SURE: f64 = 3.0;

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
    let is_plain =
        baseline.abs() > LEAST_BASELINE * height && last > baseline - UNDERSHOOT * height;
    let baseline = level_of_tail(&points, baseline).or(is_plain.then_some(baseline));
    if let Some(baseline) = baseline.filter(|_| begins_at_rest) {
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
    let moved = |&(time, value): &(Seconds, f64)| (Seconds(time.0 - origin), value);
    let mut pulse: Vec<_> = points.iter().filter(|point| point.0.0 >= origin).map(moved).collect();
    let negatives = Vec::from_iter(pulse.iter().map(|point| point.1).filter(|&value| value < 0.0));
    if !negatives.is_empty() {
        smooth(&mut pulse, mean(negatives.iter().map(|value| value * value)).sqrt());
        warn(format!("took {} values below zero as noise, and averaged it away", negatives.len()));
    }
    require!(
        pulse.len() >= 2 && extremes(&pulse).1 > 0.0,
        "no value after the start rises above zero; give the response to one release"
    );
    Ok(pulse)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The level at which the `points` end, if it is flat, is not zero, and is the one `before` the pulse.
fn level_of_tail(points: &[(Seconds, f64)], before: f64) -> Option<f64> {
    const FEWEST: usize = 4;
    /// For a table without noise.
    const ALIKE: f64 = 0.01;
    let length = Some(points.len() / 4).filter(|&length| length >= FEWEST)?;
    let (earlier, last) = points[points.len() - 2 * length..].split_at(length);
    let [earlier, level] = [earlier, last].map(|quarter| mean(quarter.iter().map(|point| point.1)));
    let noise = mean(last.iter().map(|point| (point.1 - level).powi(2))).sqrt();
    let agrees =
        |other: f64, error: f64| (other - level).abs() <= SURE * error + ALIKE * level.abs();
    let error = noise * (2.0 / length as f64).sqrt();
    // Rounding must not leave a constant tail on both sides of zero.
    let exact = if last.iter().all(|point| point.1 == last[0].1) {
        last[0].1
    } else {
        (earlier + level) / 2.0
    };
    (agrees(earlier, error) && agrees(before, noise) && !agrees(0.0, error)).then_some(exact)
}

/// Cutting off only the values below zero would turn `noise` into a tail. So each stretch that has such values, and is level
/// but for that noise, becomes its mean, or zero if that may be chance.
fn smooth(points: &mut [(Seconds, f64)], noise: f64) {
    /// In deviations: the most that one value is off, and that their running sum is, over the root of their number.
    const FARTHEST: f64 = 5.0;
    const DRIFT: f64 = 1.6;
    if points.iter().all(|point| point.1 >= 0.0) {
        return;
    }
    let (level, root) = (mean(points.iter().map(|point| point.1)), (points.len() as f64).sqrt());
    let mut sum = 0.0;
    let is_level = points.iter().all(|point| {
        sum += point.1 - level;
        (point.1 - level).abs() <= FARTHEST * noise && sum.abs() <= DRIFT * noise * root
    });
    if is_level || points.len() == 1 {
        let level = if level > SURE * noise / root { level } else { 0.0 };
        points.iter_mut().for_each(|point| point.1 = level);
    } else {
        let (early, late) = points.split_at_mut(points.len() / 2);
        smooth(early, noise);
        smooth(late, noise);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The area of a long tail is what interferes.
    #[test]
    fn an_offset_or_noise_leaves_no_tail() {
        let pulse = |lag: f64| lag / 2.0 * (1.0 - lag / 2.0).exp();
        let area: f64 = (0..2000).map(|lag| pulse(lag.into())).sum();
        for (offset, noise) in
            [(0.018, 0.0), (0.002, 0.0), (0.0, 0.02), (0.018, 0.02), (0.3, 0.005)]
        {
            let measured = (0..2000).map(f64::from).map(|lag| {
                let scatter = (lag * lag * 0.618_034).fract() - 0.5;
                (Seconds(lag), pulse(lag) + offset + noise * scatter)
            });
            let cleaned = clean(measured.collect(), drop).unwrap();
            let left: f64 = cleaned.iter().map(|point| point.1).sum();
            assert!((left / area - 1.0).abs() < 0.05, "{offset} {noise}: {left}, not {area}");
        }
    }
}
