//! The parts that the paper's link lacks, each against its equation, and the kernel against them.

use mc_signal::mc_channel::{Pulse, ReactiveReceiver, TabulatedPulse};
use mc_signal::*;

type Outcome = Result<(), Error>;

const STEP: f64 = 0.1;

fn link_of(pulse: &dyn Pulse, step: f64, molecules: f64, noise: f64) -> Link {
    let response = Response::new(pulse, Seconds(step), molecules, noise).unwrap();
    let timing = Timing::new(Seconds(10.0 * step), 0.0).unwrap();
    Link::new(Framework::OnOff, timing, response.clone(), response).unwrap()
}

/// One release gives a signal of this `height` for 100 s, after a rise of 1 ms.
fn plateau(height: f64) -> Link {
    let points = [(1e-3, 1.0), (100.0, 1.0)].map(|(time, value)| (Seconds(time), value));
    link_of(&TabulatedPulse::new(points).unwrap(), STEP, height, 0.0)
}

fn quiet() -> Sensor {
    Sensor::new(Noise::analogue(0.0).unwrap())
}

/// The readings of one release at time zero.
fn readings(link: Link, sensor: Sensor, duration: f64) -> Result<Vec<f64>, Error> {
    let mut block = Block::new(&link.with_sensor(sensor)?, 1);
    block.send_at(Seconds(0.0), true)?;
    Ok(block.finish_after(Seconds(duration))?.a().iter().map(|&value| value.into()).collect())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn covariance(values: &[f64], lag: usize) -> f64 {
    let centre = mean(values.iter().copied());
    mean(values.iter().zip(&values[lag..]).map(|(a, b)| (a - centre) * (b - centre)))
}

#[track_caller]
fn assert_near(found: f64, due: f64, tolerance: f64) {
    assert!((found - due).abs() <= tolerance, "{found} is not {due}");
}

#[test]
fn each_response_to_a_step_follows_its_equation() -> Outcome {
    let time = Seconds(2.0);
    // With x = 6 and a level of 3, the sites settle at 2, three times as fast as they empty.
    let held = |t: f64| 2.0 * (1.0 - (-1.5 * t).exp());
    let smoothed = |t: f64| 6.0 * (1.0 - (-0.5 * t).exp());
    let cases: [(Sensor, &dyn Fn(f64) -> f64); 11] = [
        (quiet().with_filling(time, None)?, &smoothed),
        (quiet().with_filling(time, Some(3.0))?, &held),
        (quiet().with_tiring(time, 3.0)?, &|t| 6.0 * (1.0 - held(t) / 3.0)),
        (quiet().with_adaptation(time, 0.8)?, &|t| 6.0 - 0.8 * smoothed(t)),
        (quiet().with_curve(Curve::Saturating(3.0))?, &|_| 2.0),
        (quiet().with_curve(Curve::Logarithm(3.0))?, &|_| 3.0 * 3f64.ln()),
        (quiet().with_curve(Curve::Expanding(3.0))?, &|_| 18.0),
        (quiet().with_curve(Curve::Power { level: 1.5, exponent: 0.5 })?, &|_| 3.0),
        (quiet().with_gain(-2.0)?.with_gain_drift(-0.1)?, &|t| -12.0 * (-0.1 * t).exp()),
        (quiet().with_gain(-1.0)?.with_drift(1.0)?.with_clipping(-2.0)?, &|t| (t - 6.0).max(-2.0)),
        (quiet().with_baseline(1.0)?.with_running_total(), &|t| 1.0 + 7.0 * t / STEP),
    ];
    for (sensor, due) in cases {
        for (sample, &found) in readings(plateau(6.0), sensor, 9.0)?.iter().enumerate().skip(1) {
            assert_near(found, due(sample as f64 * STEP), 0.01);
        }
    }
    Ok(())
}

#[test]
fn a_slow_sensor_feels_a_pulse_that_falls_between_its_samples() -> Outcome {
    let spike = TabulatedPulse::new([(Seconds(0.01), 1.0), (Seconds(0.03), 0.0)])?;
    let sensor = quiet().with_filling(Seconds(5.0), None)?;
    let area = 0.015;
    let due = area / 5.0 * (-1.0f64 / 5.0).exp();
    assert_near(readings(link_of(&spike, STEP, 1.0, 0.0), sensor, 2.0)?[10], due, 0.02 * due);
    Ok(())
}

#[test]
fn each_noise_has_its_variance_and_its_memory() -> Outcome {
    let (time, kept) = (Seconds(0.3), (-STEP / 0.3).exp());
    // The mean is 8. Each case has its variance, and its covariance with the next sample.
    for (noise, variance, next) in [
        (Noise::dispersed_counts(3.0)?, 24.0, 0.0),
        (Noise::staying_counts(time)?, 8.0, 8.0 * kept),
        (Noise::analogue(2.0)?, 4.0, 0.0),
        (Noise::analogue_with_memory(2.0, 3.0, 0.5, time)?, 13.0, 9.0 * kept),
    ] {
        let found = readings(plateau(0.0), Sensor::new(noise).with_baseline(8.0)?, 6e3)?;
        assert_near(mean(found.iter().copied()), 8.0, 0.1);
        assert_near(covariance(&found, 0), variance, 0.04 * variance);
        assert_near(covariance(&found, 1), next, 0.04 * variance);
    }
    let growing = Sensor::new(Noise::analogue_with_memory(0.0, 3.0, 0.5, Seconds(1e-3))?);
    assert_near(covariance(&readings(plateau(8.0), growing, 99.0)?[1..], 0), 25.0, 4.0);
    let rippled = readings(plateau(0.0), quiet().with_ripple(2.0, Seconds(0.8))?, 80.0)?;
    assert_near(covariance(&rippled, 4), -2.0, 0.02);
    Ok(())
}

#[test]
fn the_kernel_and_the_plain_counters_follow_one_mean() -> Outcome {
    const BLOCKS: u32 = 1500;
    let link = link_of(&ReactiveReceiver::default(), 50e-6, 3000.0, 2.0);
    let symbols = [(Seconds(0.31e-3), true), (Seconds(0.87e-3), true)];
    let [due, _] = link.means(symbols, 40);
    // A limit that no count reaches turns the kernel off. Staying molecules must leave with the mean.
    let staying = Sensor::new(Noise::staying_counts(Seconds(1e-3))?);
    for sensor in [Sensor::default(), Sensor::default().with_clipping(1e9)?, staying] {
        let mut block = Block::new(&link.clone().with_sensor(sensor)?, 0);
        let mut counts = vec![Vec::new(); due.len()];
        for seed in 0..BLOCKS {
            block.restart(seed.into(), 0);
            symbols.iter().try_for_each(|&(start, bit)| block.send_at(start, bit))?;
            let trace = block.clone().finish_after(Seconds(2e-3))?;
            counts.iter_mut().zip(trace.a()).for_each(|(all, &count)| all.push(f64::from(count)));
        }
        for (counts, due) in counts.iter().zip(due.iter().map(|&due| f64::from(due))) {
            assert_near(mean(counts.iter().copied()), due, 4.0 * (due / f64::from(BLOCKS)).sqrt());
            assert_near(covariance(counts, 0), due, 0.17 * due);
        }
    }
    Ok(())
}

#[test]
fn the_clock_follows_its_equations() -> Outcome {
    let link = plateau(1.0);
    let starts = |clock: Clock, seed: u64, count: usize| {
        let mut block = Block::new(&link.clone().with_clock(clock).unwrap(), seed);
        (0..count).for_each(|_| block.send(false));
        block.releases().iter().map(|release| release.start.0).collect::<Vec<_>>()
    };
    let slowing = starts(Clock::default().with_trend(0.01)?, 1, 200);
    assert_near(slowing[49] - slowing[48], 0.5f64.exp(), 1e-9);
    assert_near(slowing[199] - slowing[198], 2.0, 1e-9);

    let drifting = Clock::default().with_drift(0.01)?;
    let pace = |seed| starts(drifting, seed, 100)[98..].iter().fold(0.0, |before, at| at - before);
    let paces: Vec<f64> = (0..2000).map(|seed| pace(seed).ln()).collect();
    assert_near(covariance(&paces, 0).sqrt(), 0.1, 0.005);

    let jittery = starts(Clock::default().with_jitter(Seconds(0.1))?, 1, 4000);
    let offsets: Vec<f64> = (1u32..).zip(jittery).map(|(tick, at)| at - f64::from(tick)).collect();
    assert_near(covariance(&offsets, 0).sqrt(), 0.1, 0.005);
    assert_near(covariance(&offsets, 1), 0.0, 6e-4);
    assert!(starts(Clock::default().with_jitter(Seconds(1.0))?, 1, 500).is_sorted_by(|a, b| a < b));
    Ok(())
}

#[test]
fn a_reservoir_runs_low_and_transmitters_add_up() -> Outcome {
    let link = plateau(1.0).with_reservoir(Reservoir::new(0.5, Seconds(2.0))?);
    let mut block = Block::new(&link.with_sensor(quiet())?, 1);
    block.pause(Seconds(3.0))?;
    [true, false, true].into_iter().for_each(|bit| block.send(bit));
    let mut other = Block::new(&plateau(10.0), 2);
    other.send_at(Seconds(7.0), true)?;
    block.add_transmitter(&other)?;
    let (trace, second) = (block.finish_after(Seconds(2.0))?, 1.0 - 0.5 * (-1.0f64).exp());
    for (sample, due) in [(35, 0.0), (45, 1.0), (65, 1.0 + second), (75, 11.0 + second)] {
        assert_near(trace.a()[sample].into(), due, 1e-3);
    }
    Ok(())
}

#[test]
fn readings_do_not_depend_on_the_steps_in_which_they_are_observed() -> Outcome {
    let sensor = Sensor::new(Noise::analogue_with_memory(0.1, 0.1, 0.1, Seconds(1.0))?)
        .with_tiring(Seconds(3.0), 5.0)?
        .with_ripple(0.2, Seconds(1.3))?;
    let clock = Clock::default().with_drift(0.01)?.with_jitter(Seconds(0.2))?;
    let link = plateau(1.0).with_sensor(sensor)?.with_clock(clock)?;
    let (mut whole, mut stepwise) = (Block::new(&link, 7), Block::new(&link, 0));
    stepwise.observe(100);
    stepwise.restart(7, 0);
    for samples in (1..1000).step_by(37) {
        stepwise.observe(samples);
    }
    assert_eq!(whole.observe(1000), stepwise.observe(1000));
    Ok(())
}

#[test]
fn a_sensor_that_could_show_no_pulse_is_refused() -> Outcome {
    for (sensor, key) in [
        (Sensor::default().with_gain(-1.0)?, "sensor.gain"),
        (quiet().with_baseline(3.0)?.with_clipping(2.0)?, "sensor.clips_at"),
        (quiet().with_baseline(1e9)?, "sensor.baseline"),
    ] {
        assert!(plateau(1.0).with_sensor(sensor).unwrap_err().to_string().contains(key));
    }
    Ok(())
}
