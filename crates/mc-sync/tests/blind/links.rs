//! Pulses, sensors and clocks of every kind.

use mc_sync::blind::{Polarity, Sensor};

use crate::*;

#[test]
fn sensors_that_are_not_straight_are_read() {
    for curve in [Curve::Clipping, Curve::Saturating, Curve::Logarithm, Curve::Square] {
        let recording = Testbed { reading: analogue(0.03, curve), rise: 0.7, ..PLAIN }.record();
        assert_exact(&recording, &decode(&recording), curve);
    }
}

#[test]
fn hard_pulses_and_clocks_are_read() {
    let rippled =
        Reading::Analogue { noise: 0.03, ripple: 0.35, curve: Curve::Linear, inverted: false };
    let quiet = analogue(0.02, Curve::Linear);
    for testbed in crate::effort::one_in(
        2,
        [
            Testbed { reading: rippled, ..PLAIN },
            Testbed { shape: Shape::Diffusive, rise: 1.5, reading: quiet, symbols: 200, ..PLAIN },
            Testbed { shape: Shape::Valve, crosstalk: 0.3, ..PLAIN },
            Testbed { interval: [1.1, 0.9], symbols: 200, ..PLAIN },
            Testbed { alpha: 0.12, ..PLAIN },
            Testbed { jitter: 0.1, symbols: 150, ..PLAIN },
            Testbed {
                reading: Reading::Counts { peak: 25.0, background: 0.02, stay: 3.0 },
                samples_a_symbol: 40.0,
                rise: 0.2,
                ..PLAIN
            },
        ],
    ) {
        let recording = testbed.record();
        assert_exact(&recording, &decode(&recording), testbed);
    }
}

#[test]
#[ignore = "slow"]
fn a_long_recording_from_a_falling_sensor_that_loses_gain_is_read_whole() {
    let reading =
        Reading::Analogue { noise: 0.04, ripple: 0.0, curve: Curve::Linear, inverted: true };
    let recording = Testbed {
        reading,
        gain: [1.0, 0.5],
        interval: [0.94; 2],
        alpha: 0.03,
        drift: 1.0,
        symbols: 3000,
        ..PLAIN
    }
    .record();
    let decoding = decode(&recording);
    assert_exact(&recording, &decoding, ());
    assert!(decoding.inverted && decoding.sensor == Sensor::Analogue);
}

#[test]
fn a_stated_polarity_is_obeyed() {
    let recording = PLAIN.record();
    let with =
        |polarity| decoder().with_polarity(polarity).decode(&recording.times, &recording.values);
    assert_exact(&recording, &with(Polarity::Up).unwrap(), ());
    assert!(with(Polarity::Down).map_or(true, |decoding| decoding.inverted));
}

#[test]
fn the_interval_is_found() {
    for testbed in crate::effort::one_in(
        3,
        [
            Testbed { samples_a_symbol: 23.0, symbols: 120, ..PLAIN },
            Testbed { shape: Shape::Valve, samples_a_symbol: 13.0, symbols: 120, ..PLAIN },
            Testbed {
                reading: Reading::Counts { peak: 30.0, background: 0.05, stay: 1.0 },
                rise: 0.1,
                samples_a_symbol: 40.0,
                ..PLAIN
            },
        ],
    ) {
        let recording = testbed.record();
        let decoding = Decoder::default().decode(&recording.times, &recording.values).unwrap();
        assert_exact(&recording, &decoding, testbed);
        assert!((decoding.symbol_interval.0 - 1.0).abs() < 0.01);
    }
}
