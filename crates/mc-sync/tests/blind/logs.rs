//! Logs with the faults of real loggers.

use mc_sync::blind::Repair;

use crate::*;

const COUNTING: Testbed =
    Testbed { reading: Reading::Counts { peak: 30.0, background: 0.05, stay: 1.0 }, ..PLAIN };

#[test]
fn one_wild_sample_is_left_out() {
    for testbed in [PLAIN, COUNTING] {
        let mut recording = testbed.record();
        recording.values[300] = 65_535.0;
        let decoding = decode(&recording);
        assert_exact(&recording, &decoding, testbed);
        assert_eq!(decoding.repairs, [Repair::WildSamples(1)]);
    }
}

#[test]
fn a_running_total_is_read() {
    let mut recording = COUNTING.record();
    (1..recording.values.len()).for_each(|at| recording.values[at] += recording.values[at - 1]);
    let decoding = decode(&recording);
    assert_exact(&recording, &decoding, ());
    assert_eq!(decoding.repairs, [Repair::Cumulative]);
}

#[test]
fn a_log_of_changes_is_read() {
    let mut recording = Testbed {
        reading: analogue(0.005, Curve::Linear),
        rise: 0.2,
        samples_a_symbol: 20.0,
        ..PLAIN
    }
    .record();
    let mut rows: Vec<(Seconds, f64)> = recording
        .times
        .iter()
        .zip(&recording.values)
        .map(|(&time, value)| (time, (12.0 * value).round() / 12.0))
        .collect();
    rows.dedup_by_key(|row| row.1);
    (recording.times, recording.values) = rows.into_iter().unzip();
    let decoding = decode(&recording);
    assert_exact(&recording, &decoding, ());
    assert!(decoding.repairs.contains(&Repair::OnlyChanges));
}

#[test]
fn starts_do_not_depend_on_the_origin_of_the_clock() {
    let mut recording = PLAIN.record();
    let before = decode(&recording).symbols;
    recording.times.iter_mut().for_each(|time| time.0 += 1.7e9 + 0.45);
    let after = decode(&recording).symbols;
    assert_eq!(bits(&after), recording.bits);
    for ((before, after), sent) in before.iter().zip(&after).zip(&recording.starts) {
        assert!(
            (after.start().0 - 1.7e9 - 0.45 - before.start().0).abs() < 1e-3
                && (before.start().0 - sent).abs() < 0.15
        );
    }
}

#[test]
fn bursts_are_told_apart_whatever_the_pause() {
    let second = Testbed { interval: [1.25; 2], seed: 2, ..PLAIN }.record();
    for pause in [0.125, 1e9] {
        let mut recording = PLAIN.record();
        recording.append(&second, pause);
        let decoding = decode(&recording);
        assert_eq!(decoding.bursts.len(), 2, "{pause}");
        for (burst, (sent, interval)) in
            decoding.bursts.iter().zip([(&recording.bits, 1.0), (&second.bits, 1.25)])
        {
            assert_eq!(&bits(&decoding.symbols[burst.symbols.clone()]), sent, "{pause}");
            assert!((burst.symbol_interval.0 - interval).abs() < 0.01);
        }
    }
}

#[test]
fn a_stray_count_after_the_message_adds_nothing() {
    let sparse = Reading::Counts { peak: 6.0, background: 0.0, stay: 3.0 };
    let mut recording =
        Testbed { reading: sparse, rise: 0.15, samples_a_symbol: 40.0, ..PLAIN }.record();
    let sent = bits(&decode(&recording).symbols);
    let mut silence = Recording {
        times: (0..2000).map(|at| Seconds(f64::from(at) / 40.0)).collect(),
        values: vec![0.0; 2000],
        bits: Vec::new(),
        levels: Vec::new(),
        starts: Vec::new(),
    };
    silence.values[1500..1505].fill(1.0);
    recording.append(&silence, 1.0 / 40.0);
    let found = decode(&recording).symbols;
    assert!(found.len() == sent.len() && edits(&recording, &found) <= 4, "{}", found.len());
}

#[test]
fn reserved_rows_of_zeros_are_not_samples() {
    let mut recording = PLAIN.record();
    recording.values[..7].fill(0.0);
    let step = recording.times[1].0;
    for _ in 0..300 {
        recording.times.push(Seconds(recording.times.len() as f64 * step));
        recording.values.push(0.0);
    }
    let decoding = decode(&recording);
    assert_exact(&recording, &decoding, ());
    assert_eq!(decoding.repairs, [Repair::Padding(307)]);
}
