//! Profiles, and decoding samples as they arrive.

use mc_sync::blind::{Live, Profile};

use crate::*;

const SLOW: Testbed = Testbed {
    shape: Shape::Diffusive,
    rise: 0.7,
    reading: analogue(0.03, Curve::Saturating),
    symbols: 150,
    ..PLAIN
};

fn calibrated() -> Profile {
    static PROFILE: std::sync::LazyLock<Profile> = std::sync::LazyLock::new(calibrate);
    PROFILE.clone()
}

fn calibrate() -> Profile {
    let known = SLOW.record();
    let calibration = decoder().calibrate(&known.times, &known.values, &known.bits).unwrap();
    assert_exact(&known, &calibration.check, ());
    calibration.profile
}

/// The symbols, and for each how long after its start it was given out.
pub fn follow(live: &mut Live, recording: &Recording) -> (Vec<Symbol>, Vec<f64>) {
    let (mut symbols, mut delays) = (Vec::new(), Vec::new());
    for (&time, &value) in recording.times.iter().zip(&recording.values) {
        symbols.extend(live.push(time, value).unwrap());
        delays.extend(
            symbols[delays.len()..].iter().map(|symbol: &Symbol| time.0 - symbol.start().0),
        );
    }
    symbols.extend(live.finish().unwrap());
    symbols.truncate(symbols.iter().rposition(Symbol::bit).unwrap() + 1);
    (symbols, delays)
}

#[test]
fn bits_come_within_20_symbols_after_64_of_learning() {
    let recording =
        Testbed { symbols: 400, interval: [1.0, 0.95], gain: [1.0, 1.5], ..SLOW }.record();
    let mut live = decoder().live();
    let (symbols, delays) = follow(&mut live, &recording);
    assert_eq!((edits(&recording, &symbols), live.doubts()), (0, Vec::new()));
    assert!(delays[0] < 66.0 && delays[64..].iter().all(|&delay| delay < 20.0), "{delays:?}");
}

#[test]
fn a_profile_needs_no_learning_also_at_another_gain() {
    let profile = calibrated();
    assert_eq!(Profile::from_toml(&profile.to_toml()), Ok(profile.clone()));
    let decoder = Decoder::default().with_profile(profile);
    for scale in [1.0, 0.4] {
        let mut recording = Testbed { seed: 2, ..SLOW }.record();
        recording.values.iter_mut().for_each(|value| *value *= scale);
        let (symbols, delays) = follow(&mut decoder.live(), &recording);
        assert_eq!(edits(&recording, &symbols), 0, "{scale}");
        assert!(delays.iter().all(|&delay| delay < 20.0), "{delays:?}");
    }
    let short = Testbed { symbols: 6, seed: 3, ..SLOW }.record();
    assert_exact(&short, &decoder.decode(&short.times, &short.values).unwrap(), ());
}

#[test]
#[ignore = "slow"]
fn live_decoding_doubts_what_it_should_and_keeps_no_history() {
    let mut live = decoder().live();
    follow(&mut live, &Testbed { levels: 4, ..PLAIN }.record());
    assert_eq!(live.doubts().first(), Some(&Doubt::Levels));

    let size_after = |symbols| {
        let mut live = decoder().live();
        follow(&mut live, &Testbed { symbols, ..PLAIN }.record());
        format!("{live:?}").len()
    };
    assert!(size_after(1200) < size_after(300) * 5 / 4);
}

#[test]
fn wrong_bits_and_damaged_profiles_are_refused() {
    let (known, other) = (SLOW.record(), Testbed { seed: 2, ..SLOW }.record());
    let refusal = decoder().calibrate(&known.times, &known.values, &other.bits).unwrap_err();
    assert!(refusal.to_string().contains("do not fit"), "{refusal}");

    let text = calibrated().to_toml();
    for (old, new, words) in [
        ("format = 2", "format = 9", "update"),
        ("format = 2", "format = 1", "[log]"),
        ("sample_interval = ", "sample_interval = -", "log.sample_interval"),
        ("step = ", "step = -", "pulse.step"),
        ("bend", "bent", "bent"),
        ("values = [", "values = [nan, ", "pulse.values"),
    ] {
        let refusal = Profile::from_toml(&text.replace(old, new)).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
#[ignore = "slow"]
fn a_profile_from_a_flagged_calibration_keeps_that_doubt() {
    let known = Testbed { reading: analogue(0.42, Curve::Linear), symbols: 200, ..PLAIN }.record();
    let calibration = decoder().calibrate(&known.times, &known.values, &known.bits).unwrap();
    assert!(!calibration.check.doubts.is_empty());
    let profile = Profile::from_toml(&calibration.profile.to_toml()).unwrap();
    let clean = PLAIN.record();
    let decoding = decoder().with_profile(profile).decode(&clean.times, &clean.values).unwrap();
    assert_eq!(decoding.doubts, [Doubt::Calibration]);
}

#[test]
fn pulses_of_many_sizes_are_followed() {
    let reading = analogue(0.005, Curve::Linear);
    for symbols in crate::effort::one_in(2, [15, 200]) {
        let recording =
            Testbed { rise: 0.2, size_scatter: 0.3, reading, symbols, ..PLAIN }.record();
        let (found, _) = follow(&mut decoder().live(), &recording);
        assert_eq!(bits(&found), recording.bits, "{symbols}");
    }
}
