//! The verdict on models that are given to it, each with one known fault or none.

use std::sync::Arc;

use mc_code::Edits;
use mc_signal::{Alphabet, Seconds};

use super::{Doubt, Rival, Verdict, Weighed, trust, verdict};
use crate::blind::fit::Freedom;
use crate::blind::learn::{Learner, Rated};
use crate::blind::model::drawn::{self, SENSORS, truth};
use crate::blind::model::{Grammar, Model};
use crate::blind::prepare::{Polarity, Sensor};
use crate::blind::search::tuning::MEDIUM;
use crate::blind::stated::Stated;

fn send(model: &mut Model, levels: &[u8]) {
    let ticks = model.decisions.ticks.iter_mut();
    ticks.zip(levels.iter().cycle()).for_each(|(tick, &level)| tick.level = level);
}

/// The verdict on the first of these models, and the message that it reads.
fn judged(field: &[&Model], known: Option<Rival>) -> (Verdict, Vec<u8>) {
    judged_as(&Stated { polarity: Some(Polarity::Up), ..Stated::default() }, field, known)
}

fn judged_as(stated: &Stated, field: &[&Model], known: Option<Rival>) -> (Verdict, Vec<u8>) {
    let message = trust::message_of(field[0], &[]);
    let field: Vec<Rated> =
        field.iter().map(|model| Rated::new(trust::decide(model, &[]).0)).collect();
    let verdict = verdict::judge(stated, &field, &message, known);
    (verdict, message.iter().map(|decision| decision.level).collect())
}

fn doubts(model: &Model) -> Vec<Doubt> {
    judged(&[model], None).0.doubts
}

fn fitted(model: Model) -> Model {
    Learner { preamble: &[], freedom: Freedom::full(None) }.on_grid(model, 4, MEDIUM).model
}

#[test]
fn a_clear_recording_is_trusted_unless_its_interval_is_in_doubt() {
    for (sensor, levels) in SENSORS.into_iter().flat_map(|sensor| [(sensor, 2), (sensor, 4)]) {
        let truth = truth(sensor, levels, |_| ());
        let (Verdict { errors, doubts }, read) = judged(&[&truth], None);
        assert_eq!((read, doubts), (truth.decisions.levels(), Vec::new()));
        assert!(errors.expected < 1.0, "{errors:?}");
        let (verdict, _) = judged(&[&truth], Some(Rival::interval(4.0)));
        assert_eq!(verdict.doubts, [Doubt::Interval(Seconds(4.0))]);
    }
}

#[test]
fn errors_from_noise_and_from_gaps_are_named_and_about_as_many_as_expected() {
    for (sensor, faint) in [(Sensor::Counts, 0.035), (Sensor::Analogue, 0.04)] {
        let noisy = truth(sensor, 2, |model| model.link = model.link.scaled(faint));
        let broken = truth(sensor, 2, |model| drawn::lose(model, 1000..2000));
        for (truth, cause) in [(noisy, Doubt::Noise), (broken, Doubt::Gaps)] {
            let (Verdict { errors, doubts }, read) = judged(&[&truth], None);
            let edits = Edits::between(&truth.decisions.levels(), &read).total() as f64;
            assert_eq!(doubts, [cause]);
            let plausible = errors.expected / 2.0..=errors.upper_limit as f64;
            assert!(plausible.contains(&edits), "{sensor:?} {doubts:?}: {edits} {errors:?}");
        }
    }
}

#[test]
fn too_many_levels_and_too_few_are_noticed() {
    for sensor in SENSORS {
        let four = truth(sensor, 4, |_| ());
        assert_eq!(doubts(&fitted(four.with_heights(&[0.0, 1.0], 0.8)))[0], Doubt::Levels);
        let two = truth(sensor, 2, |_| ());
        assert_eq!(doubts(&two.with_heights(&four.link.heights, 1.0)), [Doubt::UnusedLevel]);
    }
}

#[test]
fn a_pattern_is_doubted_unless_its_pulses_are_single() {
    let of = |bits: &[u8]| {
        doubts(&truth(Sensor::Analogue, 2, |model| {
            send(model, bits);
            model.decisions.ticks[..8].iter_mut().for_each(|tick| tick.level = 0);
        }))
    };
    let pattern = Doubt::Pattern { pattern: vec![1, 1, 0, 0], repeats_after: Seconds(32.0) };
    assert_eq!((of(&[1, 1, 0, 0]), of(&[1, 0])), (vec![pattern], Vec::new()));
}

#[test]
fn a_signal_that_is_not_made_of_pulses_is_noticed() {
    let mut model = truth(Sensor::Analogue, 2, |_| ());
    let values = &mut Arc::make_mut(&mut model.data.bins).values;
    (0..).zip(values).for_each(|(bin, value)| *value += 0.4 * (f64::from(bin) / 5.0).sin());
    assert!(doubts(&model).contains(&Doubt::Unexplained));
}

#[test]
fn another_reading_counts_only_if_it_fits_as_well() {
    // Triangles that add up to a constant make the opposite bits, upside down, the same signal.
    let truth = truth(Sensor::Analogue, 2, |model| {
        model.link.pulse = (0..=16).map(|lag| 1.0 - f64::from(lag - 8).abs() / 8.0).collect();
        drawn::lose(model, 0..10);
    });
    let mut opposite = truth.with(|link| link.baseline.iter_mut().for_each(|at| *at = -*at - 1.0));
    opposite.data.bins = Arc::new(truth.bins().inverted());
    let doubts = judged(&[&truth, &opposite], None).0.doubts;
    assert!(matches!(doubts[..], [Doubt::Rival { polarity: Polarity::Down, .. }]), "{doubts:?}");
    let worse = opposite.with(|link| *link = link.scaled(0.8));
    assert_eq!(judged(&[&truth, &worse], None).0.doubts, []);
    // If no polarity is stated, such plateaus are in doubt even when nothing has found the opposite.
    let doubts = judged_as(&Stated::default(), &[&truth], None).0.doubts;
    assert!(matches!(doubts[..], [Doubt::Rival { polarity: Polarity::Down, .. }]), "{doubts:?}");
}

#[test]
fn words_are_trusted_only_if_they_were_sent() {
    let ppm: Alphabet = "ppm4".parse().unwrap();
    let as_words =
        |model: Model| model.with(|link| link.grammar = Grammar::new(&ppm, &[]).map(Arc::new));
    let sent = [0, 2, 1, 3, 3].repeat(20);
    let words = truth(Sensor::Analogue, 2, |model| send(model, &ppm.chips(&sent).unwrap()));
    let (verdict, read) = judged(&[&as_words(words)], None);
    assert_eq!((read, verdict.doubts), (sent, Vec::new()));

    // One word in five has a second pulse.
    let mut chips = ppm.chips(&[0, 2, 1, 3, 3]).unwrap();
    chips[2] = 1;
    let doubts = doubts(&as_words(truth(Sensor::Analogue, 2, |model| send(model, &chips))));
    assert!(doubts.contains(&Doubt::Words), "{doubts:?}");
}

#[test]
fn a_stray_one_is_dropped_unless_it_is_clear() {
    let model = truth(Sensor::Counts, 2, |_| ());
    let length = |doubt: f64| {
        let decision = |level: u8| Weighed {
            position: 0.0,
            end: 0.0,
            level,
            fresh: false,
            doubt,
            miscount: 0.0,
            absence: doubt,
            is_seen: true,
        };
        let levels = [&[0, 1][..], &[0; 20], &[1; 30], &[0; 20], &[1, 0]].concat();
        trust::message(&model, &levels.into_iter().map(decision).collect::<Vec<_>>()).len()
    };
    assert_eq!([length(0.05), length(1e-6)], [30, 72]);
}
