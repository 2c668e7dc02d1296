//! Fits the height of each level.

use super::sizes::measure;
use super::tuning::{CLOSEST, DAMPING, HEIGHT_DEVIATION, HEIGHT_SCATTER, LARGEST_CORRECTION};
use crate::blind::model::{Link, Model};

pub(crate) fn fit(model: &Model) -> Link {
    let sizes = measure(model, &model.evaluate(), &model.link.pulse);
    let (prior, stated) = (HEIGHT_DEVIATION.powi(-2), &model.link.stated_heights);
    let (mut heights, mut cost) = (model.link.heights.clone(), 0.0);
    for level in 1..heights.len() {
        let (mut pull, mut weight) = (prior * (stated[level] - heights[level]), prior);
        for (_, size) in
            model.ticks().iter().zip(&sizes).filter(|(tick, _)| usize::from(tick.level) == level)
        {
            let own = size.blurred(HEIGHT_SCATTER).weight / model.link.temper;
            let correction = size.value.clamp(-LARGEST_CORRECTION, LARGEST_CORRECTION);
            (pull, weight) = (pull + own * correction, weight + own);
        }
        let lowest = heights[level - 1] + CLOSEST * (stated[level] - stated[level - 1]);
        heights[level] = (heights[level] + DAMPING * pull / weight).max(lowest);
        cost += (prior * (heights[level] - stated[level]).powi(2) + (weight / prior).ln()) / 2.0;
    }
    let top = heights[heights.len() - 1];
    let mut link = model.link.scaled(top);
    (link.heights, link.costs.heights) =
        (heights.iter().map(|height| height / top).collect(), cost);
    link
}
