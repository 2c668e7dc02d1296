use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::grid;
use crate::blind::learn::tuning::OUTLINES;
use crate::blind::learn::{Trend, guess};
use crate::blind::model::{Clock, Decisions, Model, Tick, pulse};
use crate::blind::prepare::{Bins, Frame, Habits, Samples, Sensor};

/// Nine symbols in so much noise that many sequences are likely.
fn noisy_model(sensor: Sensor, seed: u64) -> Model {
    let (mut rng, mut samples) = (rand_pcg::Pcg64Mcg::seed_from_u64(seed), Samples::default());
    (0..64).for_each(|time| samples.add(time.into(), f64::from(rng.random_range(0..6))));
    let habits = Habits { step: 1.0, only_changes: false, cumulative: false, sensor };
    let frame = Frame::new(&samples, &habits, 8.0).unwrap();
    let bins = Arc::new(Bins::new(&samples, frame, 0..72));
    let mut model = guess::model(&bins, &OUTLINES[1].shape(8.0), Trend::Level, Clock::STEADY);
    model.decisions = Decisions::covering(&[Tick::zero(0.3)], 8.0, bins.len());
    model.link.repeat = model
        .link
        .pulse
        .iter()
        .take(pulse::rise(&model.link.pulse))
        .map(|value| -0.2 * value)
        .collect();
    // A path begins idle unless something was just released.
    (model.data.past.releases, model.link.temper) = (1, 3.0);
    model.link.curve.bend = if sensor == Sensor::Analogue { 0.5 } else { 0.0 };
    model
}

#[test]
fn the_grid_search_gives_the_probabilities_that_trying_every_sequence_does() {
    for (sensor, seed) in [Sensor::Counts, Sensor::Analogue]
        .into_iter()
        .flat_map(|sensor| (0..4).map(move |seed| (sensor, seed)))
    {
        let mut model = noisy_model(sensor, seed);
        let (decisions, found) = grid::decide(&model, &[], 512);
        model.decisions = decisions;
        let likelihood = |sequence: usize| {
            let mut tried = model.clone();
            tried
                .decisions
                .ticks
                .iter_mut()
                .enumerate()
                .for_each(|(at, tick)| tick.level = (sequence >> at & 1) as u8);
            ((tried.log_likelihood() - model.log_likelihood()) / model.link.temper).exp()
        };
        let all: Vec<f64> = (0..1 << model.ticks().len()).map(likelihood).collect();
        for (at, (tick, found)) in model.ticks().iter().zip(found).enumerate() {
            let agreeing =
                (0..all.len()).filter(|sequence| sequence >> at & 1 == usize::from(tick.level));
            let exact =
                agreeing.map(|sequence| all[sequence]).sum::<f64>() / all.iter().sum::<f64>();
            assert!((found - exact).abs() < 1e-3, "{sensor:?} {seed} {at}: {found} {exact}");
        }
    }
}
