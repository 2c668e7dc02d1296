//! Fits a size to each release of a reading, which needs no levels and so can check them.

use super::rated::Rated;
use super::tuning::{
    FIRST_ERROR, FIRST_SCATTER, PINNED_ROUNDS, SEEN_LEAD, SEEN_ROUNDS, TOP_STEP, TOP_STEPS,
};
use crate::blind::fit::{self, Freedom};
use crate::blind::model::{Model, Noise};
use crate::blind::numeric::maximum;
use crate::blind::search::grid;

/// Fits a model to its own decisions, with a size for each release.
pub(crate) fn with_sizes(mut model: Model, alpha: Option<f64>) -> Rated {
    model.link.scatter = FIRST_SCATTER;
    if !model.link.is_counts() {
        model.link.noise = Noise::white((FIRST_ERROR * model.link.height()).powi(2));
    }
    for round in 0..SEEN_ROUNDS {
        // A pulse of the wrong shape would pull the ticks off their rises, and then be learnt as a blur.
        let holds_ticks = round < PINNED_ROUNDS;
        // Pulses of free sizes show the sensor's curve only where they overlap.
        let bend = model.link.overlaps() && round >= SEEN_ROUNDS / 2;
        // An onset that could move in each round would creep ahead of its rise.
        let lead = Some(if holds_ticks { SEEN_LEAD } else { 0.0 });
        fit::refit(&mut model, Freedom { holds_ticks, bend, lead, ..Freedom::full(alpha) });
    }
    model.decisions.cost = grid::cost_of(&model);
    Rated::new(model)
}

/// The model with each release at the level that is nearest to its own measured size. A search can be stuck
/// with all levels too high, or with a row of small pulses that stands in for a tail.
pub(crate) fn relevelled(model: &Model, alpha: Option<f64>) -> Option<Model> {
    let mut free = model.with(|link| link.gain.fill(1.0));
    for tick in free.decisions.ticks.iter_mut().filter(|tick| tick.is_release()) {
        (tick.size, tick.level) = (model.size(tick), model.link.top());
    }
    let free = with_sizes(free, alpha).model;
    let sizes: Vec<f64> = free.decisions.releases().map(|tick| free.size(tick)).collect();

    let heights = &model.link.stated_heights;
    let nearest = |size: f64| {
        let distances = (0u8..).zip(heights).map(|(level, height)| (level, (size - height).abs()));
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are levels")
    };
    let misfit = |top: f64| sizes.iter().map(|size| nearest(size / top).1.powi(2)).sum::<f64>();
    let tops = TOP_STEPS.map(|step| maximum(&sizes) * TOP_STEP.powi(step));
    let top = tops.min_by(|&a, &b| misfit(a).total_cmp(&misfit(b))).filter(|&top| top > 0.0)?;

    let mut levelled = free.with_heights(heights, top);
    (levelled.link.scatter, levelled.link.costs.sizes) = (0.0, 0.0);
    levelled.link.gain.fill(1.0);
    let releases = levelled.decisions.ticks.iter_mut().filter(|tick| tick.is_release());
    releases.zip(&sizes).for_each(|(tick, size)| tick.level = nearest(size / top).0);
    Some(levelled)
}
