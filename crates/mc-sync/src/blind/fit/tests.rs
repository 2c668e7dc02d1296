//! Each fit starts from the true model with one part wrong, and must find that part again.

use rand::RngExt;

use super::{Freedom, heights, miscounts, misfit, noise, shape, sizes, timing, tracks};
use crate::blind::model::drawn::{self, SENSORS, truth};
use crate::blind::model::tuning::{JITTER, MEMORY};
use crate::blind::model::{Clock, Model, Noise, decisions};
use crate::blind::numeric::mean;
use crate::blind::prepare::Sensor;

fn fitted(mut model: Model, fit: impl Fn(&mut Model)) -> Model {
    (0..8).for_each(|_| fit(&mut model));
    model
}

#[track_caller]
fn assert_near(found: &[f64], truth: &[f64], slack: f64) {
    assert_eq!(found.len(), truth.len());
    for (at, (found, truth)) in found.iter().zip(truth).enumerate() {
        assert!((found - truth).abs() <= slack, "at {at}: {found}, not {truth}");
    }
}

fn starts(model: &Model) -> Vec<f64> {
    model.decisions.releases().map(|tick| tick.position).collect()
}

#[test]
fn the_pulse_its_onset_its_repeat_and_the_curve_are_found() {
    for (sensor, bend) in [(Sensor::Counts, 0.0), (Sensor::Analogue, 0.5), (Sensor::Analogue, -0.5)]
    {
        let truth = truth(sensor, 4, |Model { link, .. }| {
            link.repeat = [0.0, -0.1, -0.2, -0.1, 0.0].map(|share| share * link.height()).into();
            link.curve.bend = bend;
        });
        let mut model = truth.with(|link| {
            (link.repeat, link.curve.bend) = (Vec::new(), 0.0);
            link.pulse.drain(1..3);
            link.pulse.extend([0.0; 2]);
            *link = link.scaled(0.7);
        });
        model.decisions.ticks.iter_mut().for_each(|tick| tick.position += 2.0);
        let model = fitted(model, |model| {
            let freedom = Freedom { bend: true, ..Freedom::full(None) };
            (model.link, model.decisions.ticks) = shape::fit(model, freedom).unwrap();
        });
        let slack = 0.05 * truth.link.height();
        assert_near(&starts(&model), &starts(&truth), 1e-9);
        assert_near(&model.link.pulse, &truth.link.pulse, slack);
        assert_near(&model.link.repeat[..5], &truth.link.repeat, slack);
        assert_near(&[model.link.curve.bend.into()], &[bend.into()], 0.1);
    }
}

#[test]
fn the_starts_and_the_kind_of_clock_are_found() {
    for (sensor, wander) in SENSORS.into_iter().flat_map(|sensor| [(sensor, 0.0), (sensor, 0.06)]) {
        let (mut rng, mut late) = (drawn::rng(1), 0.0);
        let truth = truth(sensor, 2, |model| {
            for tick in &mut model.decisions.ticks {
                tick.position += late;
                // A uniform step has a deviation of its limit over √3.
                late += 8.0 * (wander * 3f64.sqrt() * rng.random_range(-1.0..1.0) - 0.02);
            }
        });
        let mut model = truth.with(|link| link.clock = Clock::UNKNOWN);
        model
            .decisions
            .ticks
            .iter_mut()
            .for_each(|tick| tick.position += rng.random_range(0.0..1.0));
        let model = fitted(model, |model| {
            (model.link, model.decisions.ticks) = timing::fit(model, Freedom::full(None))
        });
        let errors = starts(&model).into_iter().zip(starts(&truth));
        let error = mean(errors.map(|(found, truth)| (found - truth).powi(2))).sqrt();
        assert!(error < JITTER * 8.0, "{sensor:?} {wander}: {error}");
        assert_near(&[model.link.period], &[decisions::spacing(truth.ticks()).unwrap()], 0.01);
        assert_near(&[model.link.clock.wander], &[wander], 0.01);
    }
}

#[test]
fn only_a_loose_clock_may_miscount_a_long_run_of_zeros() {
    let steady = truth(Sensor::Analogue, 2, |model| {
        model.decisions.ticks[200..230].iter_mut().for_each(|tick| tick.level = 0);
        model.decisions.ticks[230].level = 1;
    });
    assert!(miscounts(&steady).iter().sum::<f64>() < 1e-3);
    // Over 30 symbols, this adds up to more than half of one.
    let chances = miscounts(&steady.with(|link| link.clock.wander = 0.11));
    assert!(chances[230] > 0.25 && mean(chances) < 0.01);
}

#[test]
fn the_noise_is_found() {
    let refitted = |truth: Noise, sensor: Sensor, first: Noise| {
        let model = drawn::truth(sensor, 2, |model| model.link.noise = truth);
        let fit = |model: &mut Model| model.link.noise = noise::fit(model, MEMORY);
        fitted(model.with(|link| link.noise = first), fit).link.noise
    };
    let counts = |dispersion| Noise::Counts { dispersion };
    let analogue = drawn::analogue([0.6, -0.2], [1e-3, 0.0, 4e-3, 0.0]);
    for (truth, sensor, first) in [
        (counts(1.0), Sensor::Counts, counts(5.0)),
        (counts(3.0), Sensor::Counts, counts(1.0)),
        (analogue, Sensor::Analogue, drawn::analogue([0.0; 2], [0.02; 4])),
    ] {
        match (refitted(truth, sensor, first), truth) {
            // The dispersions that are tried are a fifth apart.
            (Noise::Counts { dispersion }, Noise::Counts { dispersion: truth }) => {
                assert_near(&[dispersion / truth], &[1.0], 0.2);
            }
            (
                Noise::Analogue { memory, spread },
                Noise::Analogue { memory: truth, spread: due },
            ) => {
                assert_near(&memory.map(f64::from), &truth.map(f64::from), 0.06);
                let ratio = |at: f32| f64::from(spread.variance(at, at) / due.variance(at, at));
                assert_near(&[0.0, 0.5, 1.0].map(ratio), &[1.0; 3], 0.25);
            }
            other => panic!("the kind of noise changed: {other:?}"),
        }
    }
}

#[test]
fn uneven_heights_are_found() {
    for sensor in SENSORS {
        let truth = truth(sensor, 4, |model| model.link.heights = vec![0.0, 0.45, 0.8, 1.0]);
        let model = truth.with_heights(&truth.link.stated_heights, 0.9);
        let link = fitted(model, |model| model.link = heights::fit(model)).link;
        assert_near(&link.heights, &truth.link.heights, 0.02);
        assert_near(&[link.height() / truth.link.height()], &[1.0], 0.02);
    }
}

#[test]
fn a_slowly_changing_gain_and_baseline_are_found() {
    let swell =
        |size: f64| (0..400).map(move |at| size * (1.0 + 0.4 * (f64::from(at) / 60.0).cos()));
    for sensor in SENSORS {
        let truth = truth(sensor, 2, |Model { link, .. }| {
            (link.gain, link.baseline) =
                (swell(1.0).collect(), swell(link.height() / 2.0).collect());
        });
        let (height, flat) = (truth.link.height(), truth.with(|link| link.gain.fill(1.0)));
        let link = fitted(flat, |model| model.link = tracks::fit_gain(model)).link;
        let gain: Vec<f64> = link.gain.iter().map(|gain| gain * link.height() / height).collect();
        assert_near(&gain, &truth.link.gain, 0.1);

        let flat = truth.with(|link| link.baseline.fill(height / 2.0));
        let link = fitted(flat, |model| model.link = tracks::fit_baseline(model)).link;
        assert_near(&link.baseline, &truth.link.baseline, 0.05 * height);
    }
}

#[test]
fn the_temper_and_the_misfit_measure_what_a_model_lacks() {
    let truth =
        truth(Sensor::Counts, 2, |model| model.link.noise = Noise::Counts { dispersion: 4.0 });
    let poisson = truth.with(|link| link.noise = Noise::Counts { dispersion: 1.0 });
    assert_near(&[sizes::temper(&truth), sizes::temper(&poisson) / 4.0], &[1.0; 2], 0.25);
    // Half of each pulse is a quarter of the variance.
    let halved = truth.with(|link| *link = link.scaled(0.5));
    assert_near(&[misfit(&truth), misfit(&halved)], &[0.0, 0.25], 0.05);
}
