//! The counts of molecules against their laws, and the tables against molecules that are followed step by step.

use mc_channel::{
    AbsorbingSphere, Duct, Geometry, Line, PassiveSphere, Peak, Prolonged, ReactiveReceiver,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::internal::Moments;
use crate::{Block, Error, Framework, Link, Timing};

const STEP: Seconds = Seconds(50e-6);

fn link(response: &Response) -> Link {
    let timing = Timing::new(Seconds(40.0 * response.sample_interval().0), 0.2).unwrap();
    Link::new(Framework::OnOff, timing, response.clone(), response.clone()).unwrap()
}

fn passive(distance: f64, flow: f64) -> PassiveSphere {
    PassiveSphere::new(Geometry::new(5e-9, 1e-6, distance).unwrap(), 0.0)
        .unwrap()
        .with_flow(flow, 0.0)
        .unwrap()
}

fn duct() -> Duct {
    Duct::new(1e-9, 2e-6, 2e-5, 4e-6, 100.0).unwrap().with_flow(0.02).unwrap()
}

/// The counts of this many `samples` after one release at `start`, in samples.
fn one_release(link: &Link, start: f64, samples: usize, seed: u64) -> Vec<f64> {
    let (mut block, Seconds(step)) = (Block::new(link, seed), link.a().sample_interval());
    block.send_at(Seconds(start * step), true).unwrap();
    let trace = block.finish_after(Seconds(samples as f64 * step)).unwrap();
    trace.a()[..samples].iter().copied().map(f64::from).collect()
}

fn moments(values: &[f64]) -> Moments {
    Moments::of(values.iter().map(|&value| (value, (values.len() as f64).recip())))
}

#[test]
fn a_bath_is_steady_and_has_the_correlation_of_its_molecules() {
    const BLOCKS: u64 = 1500;
    const SAMPLES: usize = 48;
    let pulses: [(&dyn Pulse, Habit); 5] = [
        (&ReactiveReceiver::default(), Habit::Returns),
        (&passive(2e-6, 0.0), Habit::Returns),
        (&passive(2e-5, 0.05), Habit::Passes),
        (&duct(), Habit::Passes),
        (&Line::new(5e-9, 1e-6, 0.0, Seconds(10e-6)).unwrap(), Habit::Returns),
    ];
    for (pulse, habit) in pulses {
        let unit = Response::of_molecules(pulse, Seconds(10e-6), 0.0, 0.0).unwrap();
        assert_eq!(unit.tracks.as_ref().unwrap().habit, habit, "{pulse:?}");
        // Small counts are listed, and large ones are drawn in groups.
        for (noise, blocks) in [(4.0, BLOCKS), (3e4, BLOCKS / 10)] {
            let link = link(&unit.with_molecules_and_noise(0.0, noise).unwrap());
            let traces: Vec<_> =
                (0..blocks).map(|seed| one_release(&link, 0.0, SAMPLES, seed)).collect();
            let assert_mean = |value: &dyn Fn(&[f64]) -> f64, want: f64| {
                let standard = |trace: &Vec<f64>| {
                    Vec::from_iter(trace.iter().map(|count| (count - noise) / noise.sqrt()))
                };
                let Moments { mean, variance } =
                    moments(&Vec::from_iter(traces.iter().map(|trace| value(&standard(trace)))));
                assert!(
                    (mean - want).abs() < 4.0 * (variance / blocks as f64).sqrt(),
                    "{pulse:?}, {noise}: {mean}, not {want}"
                );
            };
            [0, 1, SAMPLES - 1]
                .into_iter()
                .for_each(|sample| assert_mean(&|trace| trace[sample], 0.0));
            for lag in [0, 1, 3, 12] {
                let want = if lag == 0 {
                    1.0
                } else {
                    pulse.return_chance(Seconds(lag as f64 * 10e-6)).unwrap()
                };
                let products = |trace: &[f64]| {
                    trace.iter().zip(&trace[lag..]).map(|(a, b)| a * b).sum::<f64>()
                };
                assert_mean(&|trace| products(trace) / (SAMPLES - lag) as f64, want);
            }
        }
    }
}

#[test]
fn the_mean_is_the_pulse_long_after_the_tables_end() {
    let pumped = Prolonged::new(Arc::new(passive(2e-6, 0.0)), Seconds(300e-6)).unwrap();
    let pulses: [&dyn Pulse; 3] = [
        &ReactiveReceiver::default(),
        &pumped,
        &AbsorbingSphere::new(Geometry::default(), 0.0, STEP).unwrap(),
    ];
    for pulse in pulses {
        let molecules = 9e5 / pulse.peak().unwrap().fraction;
        let counts = one_release(
            &link(&Response::of_molecules(pulse, STEP, molecules, 0.0).unwrap()),
            0.37,
            20_000,
            1,
        );
        for lags in [1..2, 2..3, 3..10, 10..300, 300..2048, 2048..4096, 4096..8192, 8192..20_000] {
            let want: f64 = lags
                .clone()
                .map(|lag| molecules * pulse.fraction(Seconds((lag as f64 - 0.37) * STEP.0)))
                .sum();
            let got: f64 = counts[lags.clone()].iter().sum();
            // Returns raise the variance of a sum up to threefold.
            assert!(
                (got - want).abs() < 4.0 * (3.0 * want).sqrt(),
                "{pulse:?}, {lags:?}: {got}, not {want}"
            );
        }
    }
}

#[test]
fn absorbed_molecules_are_multinomial() {
    let line = Line::new(5e-9, 2e-6, 0.0, STEP).unwrap().with_flow(0.02).unwrap();
    let link = link(&Response::of_molecules(&line, STEP, 50.0, 0.0).unwrap());
    let traces: Vec<_> = (0..4000).map(|seed| one_release(&link, 0.0, 48, seed)).collect();
    assert!(traces.iter().all(|trace| trace.iter().sum::<f64>() == 50.0));
    let (Moments { mean, variance }, chance) = (
        moments(&Vec::from_iter(traces.iter().map(|trace| trace[2]))),
        line.fraction(Seconds(2.0 * STEP.0)),
    );
    assert!(chance > 0.3 && (mean / (50.0 * chance) - 1.0).abs() < 0.01);
    assert!((variance / (mean * (1.0 - chance)) - 1.0).abs() < 0.09, "{variance}");
}

#[test]
fn an_added_transmitter_brings_its_own_molecules() {
    let line = Line::new(5e-9, 2e-6, 0.0, STEP).unwrap().with_flow(0.02).unwrap();
    let sent = |response: Result<Response, Error>| {
        let mut block = Block::new(&link(&response.unwrap()), 1);
        block.send(true);
        block
    };
    let mut block = sent(Response::of_molecules(&line, STEP, 50.0, 0.0));
    assert!(block.add_transmitter(&sent(Response::new(&line, STEP, 7.0, 0.0))).is_err());
    block.add_transmitter(&sent(Response::of_molecules(&line, STEP, 7.0, 3.0))).unwrap();
    assert_eq!(block.finish().a().iter().sum::<f32>(), 57.0);
}

/// A pulse whose molecules are always followed step by step.
#[derive(Debug)]
struct Walked<'a>(&'a dyn Pulse);

impl Pulse for Walked<'_> {
    fn fraction(&self, time: Seconds) -> f64 {
        self.0.fraction(time)
    }

    fn peak(&self) -> Result<Peak, mc_channel::Error> {
        self.0.peak()
    }

    fn return_chance(&self, lag: Seconds) -> Option<f64> {
        self.0.return_chance(lag)
    }

    fn walk(&self) -> Option<Walk> {
        self.0.walk().map(|walk| Walk { is_like_a_bath: false, ..walk })
    }
}

/// The mean and the variance of the counts weighted with the pulse, over those of independent counts.
fn matched(pulse: &dyn Pulse, step: Seconds, blocks: u64) -> Moments {
    let response =
        Response::of_molecules(pulse, step, 1.0 / pulse.peak().unwrap().fraction, 0.0).unwrap();
    let (weights, link) = (response.bulk(0.3), link(&response));
    let sum = |seed| {
        one_release(&link, 0.3, weights.len(), seed)
            .iter()
            .zip(&weights)
            .map(|(count, weight)| count * weight)
            .sum()
    };
    let Moments { mean, variance } = moments(&Vec::from_iter((0..blocks).map(sum)));
    let power = |power| weights.iter().map(|weight| weight.powi(power)).sum::<f64>();
    Moments { mean: mean / power(2), variance: variance / power(3) }
}

#[test]
fn the_tables_agree_with_molecules_that_are_followed() {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for flow in [0.0, 0.0, 3e-3, 0.03, 0.1] {
        let pulse = passive(rng.random_range(1.1e-6..2e-6) + flow * 2e-4, flow);
        let step = Seconds(rng.random_range(5e-6..30e-6));
        let (tabled, walked) = (matched(&pulse, step, 6000), matched(&Walked(&pulse), step, 6000));
        assert!(
            (tabled.mean / walked.mean - 1.0).abs() < 0.06,
            "{pulse:?}: {tabled:?}, {walked:?}"
        );
        assert!(
            (tabled.variance / walked.variance - 1.0).abs() < 0.2,
            "{pulse:?}: {tabled:?}, {walked:?}"
        );
    }
    let pumped = Prolonged::new(Arc::new(duct()), Seconds(400e-6)).unwrap();
    assert!((matched(&pumped, STEP, 6000).mean - 1.0).abs() < 0.04);
}

#[test]
fn high_counts_have_the_means_and_the_covariances_of_low_ones() {
    const BLOCKS: u64 = 1200;
    let step = Seconds(10e-6);
    let line = Line::new(5e-9, 2e-6, 0.0, STEP).unwrap().with_flow(0.02).unwrap();
    let pulses: [(&dyn Pulse, Seconds); 3] =
        [(&passive(2e-6, 0.0), step), (&ReactiveReceiver::default(), step), (&line, STEP)];
    for (pulse, step) in pulses {
        let unit = Response::with_counts(pulse, step, crate::Counts::Molecules).unwrap();
        // Each is the sum of some counts, in the deviations that independent ones would have.
        let [exact, high] = [50.0, 1e8].map(|peak| {
            let molecules = peak / pulse.peak().unwrap().fraction;
            let response = unit.with_molecules_and_noise(molecules, 0.01 * peak).unwrap();
            let share = response.tracks.as_ref().unwrap().followed(&response).share;
            assert_eq!(share < 1.0, peak > 50.0);
            let (link, pulse) = (link(&response), response.whole_lags(16));
            let traces = Vec::from_iter((0..BLOCKS).map(|seed| one_release(&link, 0.0, 16, seed)));
            [2..3, 2..4, 1..16].map(|lags| {
                let mean: f64 =
                    lags.clone().map(|lag| f64::from(pulse[lag]) + response.noise()).sum();
                let score = |trace: &Vec<f64>| {
                    (trace[lags.clone()].iter().sum::<f64>() - mean) / mean.sqrt()
                };
                moments(&Vec::from_iter(traces.iter().map(score)))
            })
        });
        for (exact, high) in exact.into_iter().zip(high) {
            let error = (exact.variance / BLOCKS as f64).sqrt();
            assert!(high.mean.abs() < 4.0 * error, "{pulse:?}: {high:?}");
            assert!(
                (high.variance / exact.variance - 1.0).abs() < 0.2,
                "{pulse:?}: {high:?} {exact:?}"
            );
        }
    }
}

#[test]
fn counts_do_not_depend_on_the_steps_in_which_they_are_observed() {
    for pulse in [&ReactiveReceiver::default() as &dyn Pulse, &duct()] {
        let link = link(&Response::of_molecules(pulse, STEP, 100.0, 5.0).unwrap());
        let (mut whole, mut stepped) = (Block::new(&link, 7), Block::new(&link, 7));
        (1..50).for_each(|step| _ = stepped.observe(100 * step));
        assert_eq!(whole.observe(5000), stepped.observe(5000));
    }
}

#[test]
fn receptors_that_fill_give_binomial_counts() {
    let pulse = ReactiveReceiver::default();
    for (receptors, molecules) in [(3.0, 300.0), (1000.0, 1e5)] {
        for build in [Response::new, Response::of_molecules] {
            let free = build(&pulse, STEP, molecules, 2.0).unwrap();
            let link = link(&free).with_receptors([Some(receptors), None]).unwrap();
            let counts: Vec<f64> =
                (0..2000).map(|seed| one_release(&link, 0.0, 3, seed)[2]).collect();
            let unlimited = 2.0 + free.bulk(0.0)[2];
            let (Moments { mean, variance }, taken) =
                (moments(&counts), unlimited / (unlimited + receptors));
            assert!((mean - receptors * taken).abs() < 4.0 * (variance / 2000.0).sqrt(), "{mean}");
            assert!((variance / (mean * (1.0 - taken)) - 1.0).abs() < 0.12, "{variance}");
            assert!(counts.iter().all(|&count| count <= receptors));
            // That is also what the receivers expect.
            assert!(
                ((link.a().noise() + link.a().bulk(0.0)[2]) / (receptors * taken) - 1.0).abs()
                    < 1e-4
            );
        }
    }
}

#[test]
fn receptors_that_fill_keep_the_memory_of_molecules() {
    const RECEPTORS: f64 = 1000.0;
    let (step, geometry) = (Seconds(1e-6), Geometry::default());
    for noise in [20.0, 250.0, 1000.0, 4000.0] {
        let pulse = ReactiveReceiver::new(geometry, 8.5e-14, 1e5, 0.0).unwrap();
        let link = link(&Response::of_molecules(&pulse, step, 0.0, noise).unwrap());
        let link = link.with_receptors([Some(RECEPTORS), None]).unwrap();
        let counts = one_release(&link, 0.0, 60_000, 1);
        // Small changes about the steady state follow the equations of free receptors, with these rates.
        let free = RECEPTORS / (RECEPTORS + noise);
        let linearized = ReactiveReceiver::new(geometry, 8.5e-14 * free, 1e5 / free, 0.0).unwrap();
        let Moments { mean, variance } = moments(&counts);
        for lag in [1, 4, 15] {
            let products = counts
                .iter()
                .zip(&counts[lag..])
                .map(|(early, late)| (early - mean) * (late - mean));
            let got = products.sum::<f64>() / counts.len() as f64 / variance;
            let want = linearized.return_chance(Seconds(lag as f64 * step.0)).unwrap();
            assert!((got - want).abs() < 0.06, "{noise} at {lag}: {got}, not {want}");
            assert!(lag > 1 || (link.a().correlation().unwrap() - got).abs() < 0.02);
        }
    }
}

#[test]
fn quick_draws_follow_the_law() {
    const DRAWS: usize = 400_000;
    let density = |lag: f64| 0.02 * (-8.0 / lag).exp() * (lag / 8.0).powf(-1.5);
    let chances: Vec<f64> = (0..1024).map(|lag| density(f64::from(lag) + 0.5)).collect();
    let (law, mut lags) = (Lags::new(&chances, &Tail::new(1024, density), 1.0), vec![0; DRAWS]);
    law.draw(&mut lags, usize::MAX, &mut Pcg64Mcg::seed_from_u64(1));
    for lag in [1, 2, 5, 40, 333, 1024, 1025, 5000, 1 << 20] {
        let (share, want) = (
            lags.iter().filter(|&&drawn| drawn >= lag).count() as f64 / DRAWS as f64,
            law.left(lag as usize),
        );
        let want = want / law.total();
        assert!(
            (share - want).abs() < 4.0 * (want * (1.0 - want) / DRAWS as f64).sqrt(),
            "{lag}: {share}, not {want}"
        );
    }
}
