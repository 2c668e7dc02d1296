//! Short, clean messages, as a first experiment sends them.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::*;

/// Its releases differ in size, and its sensor has a state.
fn first_experiment(seed: u64) -> Testbed {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let memories = [Memory::None, Memory::Tires, Memory::Adapts, Memory::RunsLow];
    let (noise, inverted) = (rng.random_range(0.001..0.01), rng.random());
    Testbed {
        shape: if rng.random() { Shape::Swell } else { Shape::Diffusive },
        rise: rng.random_range(0.1..0.3),
        reading: Reading::Analogue { noise, ripple: 0.0, curve: Curve::Linear, inverted },
        memory: memories[rng.random_range(0..memories.len())],
        samples_a_symbol: rng.random_range(8.0..40.0),
        size_scatter: rng.random_range(0.1..0.3),
        drift: rng.random_range(-1.5..1.5),
        symbols: rng.random_range(5..25),
        seed,
        ..PLAIN
    }
}

#[test]
fn short_messages_are_read_with_their_starts_and_mostly_trusted() {
    let mut trusted = 0;
    for testbed in (0..crate::effort::size(6, 24)).map(first_experiment) {
        let recording = testbed.record();
        let decoding = decode(&recording);
        assert_eq!(bits(&decoding.symbols), recording.bits, "{testbed:?}");
        let lags = decoding
            .symbols
            .iter()
            .zip(&recording.starts)
            .map(|(found, sent)| found.start().0 - sent);
        assert!(lags.clone().all(|lag| lag.abs() < 0.4), "{:?} {testbed:?}", Vec::from_iter(lags));
        trusted += usize::from(decoding.doubts.is_empty());
    }
    assert!(trusted >= crate::effort::size(5, 20), "{trusted}");
}

#[test]
fn their_interval_is_found_or_else_they_are_flagged() {
    let mut exact = 0;
    for testbed in (0..crate::effort::size(2, 12)).map(first_experiment) {
        let recording = Testbed { symbols: testbed.symbols + 8, ..testbed }.record();
        let decoding = Decoder::default().decode(&recording.times, &recording.values).unwrap();
        let is_exact = bits(&decoding.symbols) == recording.bits;
        assert!(is_exact || !decoding.doubts.is_empty(), "{testbed:?}");
        exact += usize::from(is_exact);
    }
    assert!(exact >= crate::effort::size(2, 10), "{exact}");
}

#[test]
fn a_short_message_calibrates_the_right_way_up() {
    for testbed in crate::effort::one_in(3, (0..6).map(first_experiment)) {
        let recording = Testbed { symbols: 20, ..testbed }.record();
        let calibration = decoder().calibrate(&recording.times, &recording.values, &recording.bits);
        let check = calibration.unwrap().check;
        assert_eq!(bits(&check.symbols), recording.bits, "{testbed:?}");
        assert!(
            matches!(testbed.reading, Reading::Analogue { inverted, .. } if inverted == check.inverted)
        );
    }
}

#[test]
fn one_pulse_is_a_single_flagged_bit_and_a_drift_adds_no_trusted_ones() {
    for testbed in crate::effort::one_in(3, (0..6).map(first_experiment)) {
        let decoding = decode(&Testbed { symbols: 1, drift: 0.0, rise: 0.3, ..testbed }.record());
        assert_eq!(bits(&decoding.symbols), [true], "{testbed:?}");
        assert!(decoding.doubts.contains(&Doubt::FewPulses), "{testbed:?}");
        let drifting = Testbed { symbols: 1, ..testbed }.record();
        let decoding = decoder().decode(&drifting.times, &drifting.values);
        assert!(!decoding.is_ok_and(|decoding| decoding.doubts.is_empty()), "{testbed:?}");
    }
}

#[test]
fn zeros_that_a_loose_clock_cannot_count_are_doubted() {
    let sent = [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 0, 1, 1, 1];
    let loose =
        Testbed { alpha: 0.45, rise: 0.1, samples_a_symbol: 20.0, symbols: sent.len(), ..PLAIN };
    assert_eq!(decode(&loose.send(&sent)).doubts, [Doubt::Clock]);
}

#[test]
fn no_start_lies_before_the_first_sample() {
    let mut recording = first_experiment(1).record();
    let first = recording.starts[0] + 0.02;
    recording.retain(|time| time > first);
    assert!(decode(&recording).symbols[0].start() >= recording.times[0]);
}

#[test]
fn short_messages_of_four_levels_are_right_or_flagged() {
    let levels = decoder().with_alphabet(mc_signal::Alphabet::levels(4).unwrap()).unwrap();
    let mut exact = 0;
    for testbed in (0..crate::effort::size(2, 12)).map(first_experiment) {
        let symbols = testbed.symbols + 10;
        let recording = Testbed { levels: 4, size_scatter: 0.04, jitter: 0.06, symbols, ..testbed }
            .send(&[3, 1, 2]);
        let decoding = levels.decode(&recording.times, &recording.values).unwrap();
        let found: Vec<u8> = decoding.symbols.iter().map(Symbol::level).collect();
        let edits = Edits::between(&recording.levels, &found).total();
        assert!(edits <= 1 || !decoding.doubts.is_empty(), "{edits} {testbed:?}");
        exact += usize::from(edits == 0);
    }
    assert!(exact >= crate::effort::size(1, 6), "{exact}");
}

/// A valve that is open for each whole symbol, with this many silent symbols before and after.
fn square_wave(sent: &str, silence: [f64; 2]) -> Recording {
    let levels: Vec<u8> = sent.bytes().map(|digit| digit - b'0').collect();
    let (reading, symbols) = (analogue(0.002, Curve::Linear), levels.len());
    let valve = Testbed {
        shape: Shape::Valve,
        rise: 0.04,
        samples_a_symbol: 20.0,
        size_scatter: 0.0,
        reading,
        symbols,
        ..PLAIN
    };
    let mut recording = valve.send(&levels);
    let kept = recording.starts[0] - silence[0]..recording.starts[symbols - 1] + 1.0 + silence[1];
    recording.retain(|time| kept.contains(&time));
    recording
}

#[test]
fn square_waves_are_read_and_without_silence_are_right_or_flagged() {
    let mut trusted = 0;
    for sent in
        ["10010111", "100001001011", "11011100011000101011", "10101101111001111111001011001001"]
    {
        let resting = square_wave(sent, [5.0, 5.0]);
        let decoding = decode(&resting);
        assert_eq!(bits(&decoding.symbols), resting.bits, "{sent}");
        trusted += usize::from(decoding.doubts.is_empty());
        let found = Decoder::default().decode(&resting.times, &resting.values).unwrap();
        assert_eq!(bits(&found.symbols), resting.bits, "{sent}");
        for silence in crate::effort::one_in(3, [[0.0, 0.0], [3.0, 0.0], [0.3, 1.0]]) {
            let cut = square_wave(sent, silence);
            let decoding = decode(&cut);
            let is_exact = bits(&decoding.symbols) == cut.bits;
            assert!(is_exact || !decoding.doubts.is_empty(), "{sent} {silence:?}");
        }
    }
    assert!(trusted >= 2, "{trusted}");
}

#[test]
fn two_pulses_do_not_settle_an_interval() {
    let recording = Testbed { symbols: 5, ..first_experiment(2) }.send(&[1, 0, 0, 0, 1]);
    let decoding = Decoder::default().decode(&recording.times, &recording.values).unwrap();
    assert!(decoding.doubts.iter().any(|doubt| matches!(doubt, Doubt::Interval(_))));
}
