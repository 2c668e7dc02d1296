//! Whether the decoder knows when it is wrong.

use crate::*;

#[test]
fn a_fit_that_barely_beats_a_slow_noise_is_not_trusted_when_wrong() {
    // Short messages of slow pulses: with a wrong interval, with four levels, and with drift taken for ones.
    for testbed in crate::effort::one_in(3, [1040, 1066, 1133].map(Testbed::random)) {
        let recording = testbed.record();
        let decoding = decoder().decode(&recording.times, &recording.values).unwrap();
        let is_exact = testbed.levels == 2 && edits(&recording, &decoding.symbols) == 0;
        assert!(is_exact || !decoding.doubts.is_empty(), "{testbed:?}");
    }
}

#[test]
fn no_random_testbed_is_wrong_and_trusted() {
    let (mut trusted, mut over_limit) = (0, 0);
    for seed in 0..crate::effort::size(4, 20) {
        let testbed = Testbed::random(seed);
        let recording = Testbed { symbols: testbed.symbols.min(120), ..testbed }.record();
        let Ok(decoding) = decoder().decode(&recording.times, &recording.values) else { continue };
        let edits = edits(&recording, &decoding.symbols);
        over_limit += usize::from(edits > decoding.errors.upper_limit);
        if decoding.doubts.is_empty() {
            assert!(
                testbed.levels == 2 && edits <= (recording.bits.len() / 20).max(2),
                "{testbed:?}"
            );
            trusted += 1;
        }
    }
    assert!(
        trusted >= crate::effort::size(1, 10) && over_limit <= crate::effort::size(1, 2),
        "{trusted} {over_limit}"
    );
}

#[test]
fn errors_from_noise_are_expected() {
    let faint = Reading::Counts { peak: 1.6, background: 0.5, stay: 1.0 };
    let recording =
        Testbed { reading: faint, samples_a_symbol: 16.0, rise: 0.25, symbols: 500, ..PLAIN }
            .record();
    let decoding = decode(&recording);
    let edits = edits(&recording, &decoding.symbols);
    assert!(edits >= 10 && edits <= decoding.errors.upper_limit, "{edits} {:?}", decoding.errors);
    assert!(decoding.errors.expected < 2.0 * edits as f64, "{edits} {:?}", decoding.errors);
}

#[test]
fn several_levels_are_not_taken_for_two() {
    let decoding = decode(&Testbed { levels: 4, ..PLAIN }.record());
    assert_eq!(decoding.doubts.first(), Some(&Doubt::Levels));
    assert!(
        decoding.is_poor
            && decoding.symbols.iter().all(|symbol| symbol.reliability() < Some(0.751))
    );
}

#[test]
fn levels_that_a_sensor_squeezes_are_not_taken_for_two() {
    let reading = analogue(0.01, Curve::Logarithm);
    let quick = Testbed { levels: 4, rise: 0.13, samples_a_symbol: 40.0, reading, ..PLAIN };
    assert!(decode(&quick.record()).doubts.contains(&Doubt::Levels));
}

#[test]
#[ignore = "slow"]
fn a_second_transmitter_that_starts_late_is_noticed() {
    let mut recording = Testbed { symbols: 1100, ..PLAIN }.record();
    let other = Testbed { symbols: 1100, rise: 0.6, gain: [0.5; 2], seed: 2, ..PLAIN }.record();
    let late = recording.values.iter_mut().zip(&other.values).skip(650 * 8);
    late.for_each(|(value, other)| *value += other - 2.0);
    assert!(decode(&recording).is_poor);
}

#[test]
fn a_hum_and_a_repeating_pattern_are_not_trusted() {
    let mut recording = PLAIN.record();
    let noise: Vec<f64> = Testbed { gain: [1e-9; 2], ..PLAIN }.record().values;
    let square = |time: f64| {
        if time % 8.0 < 4.0 {
            1.0 - (-2.0 * (time % 8.0)).exp()
        } else {
            (-2.0 * (time % 4.0)).exp()
        }
    };
    for wave in crate::effort::one_in(
        3,
        [&square as &dyn Fn(f64) -> f64, &|time| (5.7 * time).sin(), &|time| {
            (std::f64::consts::TAU * time).sin()
        }],
    ) {
        recording.values =
            recording.times.iter().zip(&noise).map(|(time, noise)| wave(time.0) + noise).collect();
        let decoding = decoder().decode(&recording.times, &recording.values);
        assert!(
            decoding.as_ref().map_or(true, |decoding| !decoding.doubts.is_empty()),
            "{:?}",
            decoding.map(|decoding| bits(&decoding.symbols))
        );
    }
}

#[test]
fn symbols_in_a_gap_are_a_toss_up() {
    let mut recording = PLAIN.record();
    let gap = recording.starts[30]..recording.starts[38];
    recording.retain(|time| !gap.contains(&time));
    let decoding = decode(&recording);
    assert_eq!(
        (decoding.symbols.len(), decoding.doubts),
        (recording.bits.len(), vec![Doubt::Gaps])
    );
    assert!(
        decoding.symbols[30..35].iter().all(|symbol| symbol.reliability() < Some(0.65)),
        "{:?}",
        &decoding.symbols[29..39]
    );
    assert!(decoding.symbols[..29].iter().all(|symbol| symbol.reliability() > Some(0.99)));
}

#[test]
fn an_interval_far_from_the_stated_one_is_doubted() {
    let decoding = decode(&Testbed { interval: [0.8; 2], ..PLAIN }.record());
    assert_eq!(decoding.doubts, [Doubt::StatedInterval(Seconds(1.0))]);
}

#[test]
fn a_blip_before_each_pulse_is_not_taken_for_a_release() {
    let reading = analogue(0.02, Curve::Linear);
    let testbed = Testbed { crosstalk: 0.4, rise: 0.3, samples_a_symbol: 12.0, reading, ..PLAIN };
    let recording = testbed.record();
    assert_exact(&recording, &decode(&recording), ());
}

#[test]
#[ignore = "slow"]
fn a_beat_and_a_drifting_converter_are_not_trusted_with_or_without_an_interval() {
    let times: Vec<Seconds> = (0..500).map(|sample| Seconds(0.1 * f64::from(sample))).collect();
    let noise = Testbed { gain: [1e-9; 2], ..PLAIN }.record().values;
    let waves: [&dyn Fn(f64, f64) -> f64; 4] = [
        &|time, noise| (3.3 * time).sin() + (4.1 * time).sin() + noise,
        &|time, noise| (3.0 * time).sin() + 0.4 * (6.0 * time + 1.0).sin() + noise,
        &|time, noise| (98.0 + 0.1 * time + noise).round(),
        &|time, noise| (98.0 + 0.5 * time + noise).round(),
    ];
    for (number, wave) in waves.into_iter().enumerate() {
        let values: Vec<f64> =
            times.iter().zip(&noise).map(|(time, &noise)| wave(time.0, noise)).collect();
        for decoder in [Decoder::new(Seconds(2.0)).unwrap(), Decoder::default()] {
            let decoding = decoder.decode(&times, &values);
            assert!(!decoding.is_ok_and(|decoding| decoding.doubts.is_empty()), "{number}");
        }
    }
}
