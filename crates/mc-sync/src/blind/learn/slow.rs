//! More guesses, for slow pulses that pile up on a sensor that is nearly full. Each then adds so little that
//! the usual guesses are far off, and the line of the symbol rate hardly shows.

use std::sync::Arc;

use rayon::prelude::*;

use super::guess::{self, Outline, Trend};
use super::learner::Learner;
use super::rated::Rated;
use super::tuning::{
    FILLED, FIRST_ROUNDS, FLOORS, FULLNESSES, SAME_END, SLOW_DECAYS, SLOW_LINES, SLOW_RISES,
    STEP_RISES,
};
use crate::blind::model::tuning::BEND_RANGE;
use crate::blind::model::{Clock, Model};
use crate::blind::numeric::{quantile, running_mean};
use crate::blind::prepare::{Bins, rhythm};
use crate::blind::search::tuning::NARROW;

pub(super) fn first_round(signs: &[Arc<Bins>], learner: Learner<'_>) -> Vec<Rated> {
    let (periods, learner) = (periods(&signs[0]), learner.early());
    let mut starts = Vec::new();
    for bins in signs {
        for (rise, fullness) in
            SLOW_RISES.into_iter().flat_map(|rise| FULLNESSES.map(|fullness| (rise, fullness)))
        {
            starts.extend(periods.iter().map(|&period| (piled_up(bins, rise, fullness), period)));
        }
    }
    let run = |(guess, period): (Model, f64)| {
        learner.on_grid(learner.phased(&guess, period), FIRST_ROUNDS, NARROW)
    };
    starts.into_par_iter().with_max_len(1).map(run).collect()
}

/// The stated period, and the strongest lines once the noise is smoothed, however weak they are.
fn periods(bins: &Bins) -> Vec<f64> {
    let smooth = Bins { values: running_mean(&running_mean(&bins.values, 1), 1), ..bins.clone() };
    let mut periods = vec![bins.frame.period];
    for line in
        rhythm::lines(&smooth, bins.frame.periods(), bins.len()).into_iter().take(SLOW_LINES)
    {
        let differs =
            |other: &f64| (1.0 / line.period - 1.0 / other).abs() * bins.len() as f64 > SAME_END;
        if periods.iter().all(differs) {
            periods.push(line.period);
        }
    }
    periods
}

/// A model whose pulse takes `rise` symbols, on a sensor that random bits fill to this share of its limit.
///
/// The mean reading m is then the curve at a sum of m / (1 − fullness), where its slope is (1 − fullness)².
fn piled_up(bins: &Arc<Bins>, rise: f64, fullness: f64) -> Model {
    let cells = bins.cell_means();
    let floor = quantile(cells.iter().copied(), FLOORS[0]);
    let level = (quantile(cells.iter().copied(), FILLED) - floor).max(1e-6);
    let step = quantile(cells.windows(2).map(|pair| (pair[1] - pair[0]).abs()), FILLED).max(1e-6);
    let height = STEP_RISES * step / (1.0 - fullness).powi(2);
    // Half the symbols are ones.
    let area = 2.0 * level / (1.0 - fullness) / height;
    let outline =
        Outline { rise, decay: (area - rise / 2.0).clamp(SLOW_DECAYS[0], SLOW_DECAYS[1]) };
    let shape = outline.shape(bins.frame.period);
    guess::model(bins, &shape, Trend::Level, Clock::STEADY).with(|link| {
        link.pulse = shape.iter().map(|value| value * height).collect();
        link.curve.bend = (fullness / level).min(BEND_RANGE[1]) as f32;
        link.noise = guess::first_noise(bins, STEP_RISES * step);
    })
}
