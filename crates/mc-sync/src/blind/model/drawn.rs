//! Models whose truth is known, with recordings that are drawn from them.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use statrs::distribution::{ContinuousCDF, DiscreteCDF, NegativeBinomial, Poisson, StudentsT};

use super::tuning::{FREEDOM, MEMORY};
use super::{Clock, Costs, Curve, Data, Decisions, Link, Model, Noise, Past, Spread, Tick};
use super::{plain, pulse};
use crate::blind::prepare::tuning::INTERVAL_RANGE;
use crate::blind::prepare::{Bins, Frame, Sensor};

pub(crate) const SENSORS: [Sensor; 2] = [Sensor::Counts, Sensor::Analogue];

pub(crate) fn rng(seed: u64) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed)
}

pub(crate) fn analogue(memory: [f32; 2], spread: [f32; 4]) -> Noise {
    let memory = std::array::from_fn(|lag| memory.get(lag).copied().unwrap_or(0.0));
    Noise::Analogue { memory, spread: Spread(spread) }
}

/// Random levels on a steady link with little noise, not yet recorded. A pulse peaks after half a
/// symbol, at 100 counts or at 1.
fn steady(sensor: Sensor, levels: u8, symbols: usize, period: usize, rng: &mut Pcg64Mcg) -> Model {
    const VARIANCE: f32 = 1e-3;
    let (length, period) = (symbols * period, period as f64);
    let (height, noise) = match sensor {
        Sensor::Counts => (100.0, Noise::Counts { dispersion: 1.0 }),
        Sensor::Analogue => (1.0, analogue([0.0; 2], [VARIANCE, 0.0, 0.0, 0.0])),
    };
    let shape = |rises: f64| height * (rises * (1.0 - rises).exp()).powi(2);
    let heights: Vec<f64> = (0..levels).map(|at| f64::from(at) / f64::from(levels - 1)).collect();
    let link = Link {
        clock: Clock::STEADY,
        period,
        stated_heights: heights.clone(),
        heights,
        scatter: 0.0,
        grammar: None,
        pulse: (0..pulse::length(period)).map(|lag| shape(2.0 * lag as f64 / period)).collect(),
        repeat: Vec::new(),
        gain: vec![1.0; symbols],
        curve: Curve::default(),
        baseline: vec![0.1 * height; symbols],
        noise,
        temper: 1.0,
        costs: Costs::default(),
    };
    let frame = Frame {
        sensor,
        period,
        leeway: INTERVAL_RANGE,
        group: 1.0,
        origin: 0.0,
        step: 1.0,
        offset: 0.0,
        scale: 1.0,
        rails: [None; 2],
    };
    let bins = Bins {
        quantum: 0.0,
        frame,
        first: 0,
        values: vec![0.0; length],
        present: vec![true; length],
        usable: vec![true; length],
        railed: vec![false; length],
        white_noise: VARIANCE.into(),
        rests_low: 0,
    };
    let phase = rng.random_range(1.0..2.0);
    let tick = |at: usize| Tick {
        level: rng.random_range(0..levels),
        ..Tick::zero(phase + at as f64 * period)
    };
    let decisions = Decisions { ticks: (0..symbols).map(tick).collect(), ..Decisions::default() };
    Model { data: Data { bins: Arc::new(bins), past: Past::default() }, link, decisions }
}

/// Takes the samples out of these bins.
pub(crate) fn lose(model: &mut Model, gap: Range<usize>) {
    let bins = Arc::make_mut(&mut model.data.bins);
    bins.present[gap.clone()].fill(false);
    bins.usable[gap].fill(false);
}

/// The same model with values that are drawn from it.
fn recorded(mut model: Model, rng: &mut Pcg64Mcg) -> Model {
    let (signals, mut bins) = (plain::signals(&model), model.bins().clone());
    let (ceiling, mut residuals) = (f64::from(bins.frame.ceiling()), Vec::new());
    for bin in 0..bins.len() {
        let (mean, share) = (plain::expected(&model, &signals, bin), rng.random::<f64>());
        let value = match model.link.noise {
            Noise::Counts { dispersion: 1.0 } => {
                Poisson::new(mean).unwrap().inverse_cdf(share) as f64
            }
            Noise::Counts { dispersion } => {
                let law = NegativeBinomial::new(mean / (dispersion - 1.0), 1.0 / dispersion);
                law.unwrap().inverse_cdf(share) as f64
            }
            Noise::Analogue { memory, spread } => {
                let scale = plain::variance(spread, &signals, bin).sqrt();
                let law = StudentsT::new(0.0, scale, FREEDOM.into()).unwrap();
                mean + plain::predicted(&memory, &residuals) + law.inverse_cdf(share)
            }
        };
        residuals.push(value - mean);
        (bins.values[bin], bins.railed[bin]) = (value.min(ceiling), value >= ceiling);
    }
    model.data.bins = Arc::new(bins);
    model
}

/// A recording of 400 symbols of 8 bins, on a steady link after a `change`.
pub(crate) fn truth(sensor: Sensor, levels: u8, change: impl FnOnce(&mut Model)) -> Model {
    let rng = &mut rng(0);
    let mut model = steady(sensor, levels, 400, 8, rng);
    change(&mut model);
    recorded(model, rng)
}

/// A recording in which every part of the link is random, and with so much noise that many
/// sequences are likely. The seed picks the sensor too.
pub(crate) fn varied(levels: u8, symbols: usize, period: usize, seed: u64) -> Model {
    let rng = &mut rng(seed);
    let mut model = steady(SENSORS[seed as usize % 2], levels, symbols, period, rng);
    let (link, bins) = (&mut model.link, Arc::make_mut(&mut model.data.bins));
    if link.is_counts() {
        *link = link.scaled(0.1);
        let dispersion = if rng.random() { 1.0 } else { rng.random_range(1.5..3.0) };
        link.noise = Noise::Counts { dispersion };
    } else {
        let memory = [(); MEMORY].map(|()| rng.random_range(-0.2..0.3));
        let spread = Spread([(); 4].map(|()| rng.random_range(0.02..0.1)));
        (link.noise, link.curve.bend) =
            (Noise::Analogue { memory, spread }, rng.random_range(-0.5..0.5));
        (bins.frame.rails[1], bins.white_noise) = (rng.random::<bool>().then_some(1.0), 0.05);
    }
    let height = link.height();
    for value in link.gain.iter_mut().chain(&mut link.baseline).chain(&mut link.heights) {
        *value *= rng.random_range(0.85..1.15);
    }
    let mut uneven = || rng.random_range(-0.3..0.3) * height;
    link.repeat = (0..period).map(|lag| if lag == 0 { 0.0 } else { uneven() }).collect();
    model.data.past.sum = (0..period).map(|_| uneven() as f32).collect();
    model.data.past.releases = rng.random_range(0..4);
    (link.temper, link.clock.wander) = (rng.random_range(1.0..2.0), rng.random_range(0.0..0.05));
    // A recording begins with bins that cannot be predicted.
    bins.usable[0] = false;
    let gap = rng.random_range(0..bins.len() - 2);
    lose(&mut model, gap..gap + 2);
    recorded(model, rng)
}
