//! Finds and mends a stretch in which all levels are read too high or too low. A drift of the gain or
//! the baseline causes that, and the fit there can still be good.

use std::ops::Range;

use super::tuning::{ABSENCE, BY_GAIN};
use crate::blind::model::Model;

/// The longest stretch of these `levels` that lacks the lowest or the `top` one for longer than random
/// data would. Zeros may be a pause, so they do not count.
pub(crate) fn lopsided(levels: &[u8], top: u8) -> Option<Range<usize>> {
    let lacking = |absent: u8, chance: f64| {
        let places = (0..levels.len()).filter(|&at| levels[at] == absent).chain([levels.len()]);
        let stretches = places.scan(0, |from, at| Some(std::mem::replace(from, at + 1)..at));
        let releases = |stretch: &Range<usize>| {
            levels[stretch.clone()].iter().filter(|&&level| level > 0).count()
        };
        stretches
            .filter(|stretch| releases(stretch) as f64 * -(1.0 - chance).ln() > ABSENCE)
            .max_by_key(Range::len)
    };
    let count = f64::from(Some(top).filter(|&top| top > 1)?);
    [lacking(top, 1.0 / count), lacking(0, 1.0 / (count + 1.0))]
        .into_iter()
        .flatten()
        .max_by_key(Range::len)
}

/// If the model has such a stretch: models whose gain or baseline there is moved by one level.
pub(crate) fn corrections(model: &Model) -> Vec<Model> {
    let levels: Vec<u8> = model.ticks().iter().map(|tick| tick.level).collect();
    let Some(stretch) = lopsided(&levels, model.link.top()) else { return Vec::new() };
    let cell = |at: usize| {
        (model.ticks()[at].position.max(0.0) as usize / model.bins().cell())
            .min(model.link.gain.len())
    };
    let cells = cell(stretch.start)..if stretch.end == levels.len() {
        model.link.gain.len()
    } else {
        cell(stretch.end)
    };
    // In levels: down if the top one is missing.
    let shift = if levels[stretch].contains(&model.link.top()) { 1.0 } else { -1.0 }
        / f64::from(model.link.top());
    let plateau = model.link.pulse.iter().sum::<f64>() / model.link.period;
    let moved = |by_gain: f64| {
        model.with(|link| {
            for cell in cells.clone() {
                link.baseline[cell] += (1.0 - by_gain) * shift * plateau * model.link.gain[cell];
                link.gain[cell] *= 1.0 + by_gain * shift;
            }
            link.keep_baseline_positive();
        })
    };
    BY_GAIN.map(moved).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stretch_without_the_top_level_is_found_and_a_pause_is_not() {
        let whole = [1, 0, 2, 3].repeat(20);
        assert_eq!(lopsided(&[&whole[..], &[0; 500], &whole].concat(), 3), None);
        assert_eq!(lopsided(&[whole.clone(), [1, 0, 2].repeat(30)].concat(), 3), Some(80..170));
        assert_eq!(lopsided(&[[1, 3, 2].repeat(30), whole].concat(), 3), Some(0..91));
    }
}
