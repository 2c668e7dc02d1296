//! The simulation against an independent implementation, and against its own intervals.

use mc_sim::{Estimate, Tally};

use crate::run;

#[test]
fn every_scheme_matches_the_reference_within_sampling_error() {
    const BLOCKS: f64 = 20_000.0;
    let rows: Vec<Vec<&str>> = include_str!("../data/link.csv")
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(rows.len(), 30);
    for group in rows.chunks(5) {
        let [framework, _, interval, alpha, snr, threshold, ..] = group[4][..] else {
            panic!("a short row")
        };
        let results = run(&format!(
            "framework = {framework}\nsymbol_interval = '{interval}ms'\nalpha = {alpha}\nsnr_db = {snr}\ntt_threshold = {threshold}\nblocks = {BLOCKS}"
        ));
        for (row, reference) in results.rows().iter().zip(group) {
            assert_eq!(row.scheme, reference[1]);
            let number = |column: usize| reference[column].parse::<f64>().unwrap();
            // One more errored bit is within the error too, where hardly any are expected.
            for (got, column, grain) in
                [(row.tally.ber(), 7, 1.0 / (20.0 * BLOCKS)), (row.tally.mae(), 9, 0.0)]
            {
                let error = number(column + 1) * (1.0 + number(6) / BLOCKS).sqrt();
                assert!(
                    (got.value - number(column)).abs() <= 4.0 * error + grain,
                    "{reference:?}: {got:?}"
                );
            }
        }
    }
}

#[test]
fn intervals_cover_the_truth() {
    const RUNS: usize = 300;
    let setting = "scheme = ['ml', 'lf', 'tt']\ntt_threshold = 13\nsnr_db = 3";
    let truth = run(&format!("{setting}\nblocks = 150000\nseed = 0"));
    let trials = run(&format!("{setting}\nblocks = 200\nseed = '1:{RUNS}'"));
    let measures: [fn(&Tally) -> Estimate; 6] = [
        Tally::ber,
        Tally::fer,
        Tally::mae,
        Tally::bias,
        Tally::insertion_rate,
        Tally::deletion_rate,
    ];
    for (index, measure) in measures.into_iter().enumerate() {
        for truth in truth.rows() {
            let value = measure(truth.tally).value;
            let estimates: Vec<Estimate> = trials
                .rows()
                .iter()
                .filter(|row| row.scheme == truth.scheme)
                .map(|row| measure(row.tally))
                .collect();
            let covered = estimates
                .iter()
                .filter(|estimate| (estimate.low..=estimate.high).contains(&value))
                .count();
            // 95 % less three standard errors.
            assert!(covered as f64 >= 0.912 * RUNS as f64, "{} {index}: {covered}", truth.scheme);
            if truth.scheme == "tt" && index < 3 {
                let scatter = (estimates
                    .iter()
                    .map(|estimate| (estimate.value - value).powi(2))
                    .sum::<f64>()
                    / RUNS as f64)
                    .sqrt();
                let width =
                    estimates.iter().map(|estimate| estimate.high - estimate.low).sum::<f64>()
                        / RUNS as f64;
                assert!(width < 1.5 * 3.92 * scatter, "interval {index} is needlessly wide");
            }
        }
    }
}

#[test]
fn tuning_finds_the_best_threshold() {
    for (objective, measure) in [("ber", Tally::ber as fn(&Tally) -> Estimate), ("mae", Tally::mae)]
    {
        for (framework, thresholds) in [(1, "10:16"), (2, "0.7:0.05:1.1")] {
            let setting =
                format!("framework = {framework}\nscheme = 'tt'\nsnr_db = 3\nblocks = 4000");
            let swept = run(&format!("{setting}\ntt_threshold = '{thresholds}'"))
                .grid(|tally| measure(tally).value);
            let tuned = run(&format!("{setting}\ntt_objective = '{objective}'"));
            assert!(
                measure(tuned.rows()[0].tally).low <= swept.iter().copied().fold(1.0, f64::min)
            );
        }
    }
}

#[test]
fn the_sequence_receiver_beats_ml_and_survives_wide_intervals() {
    let results = run(
        "framework = [1, 2]\nscheme = ['ml', 'sequence']\nalpha = [0.2, 0.5]\nsymbol_interval = '1ms'\nsnr_db = 1\nblocks = 3000",
    );
    for pair in results.rows().chunks(2) {
        assert!(pair[1].tally.ber().high < pair[0].tally.ber().low, "{:?}", pair[0].setting);
    }
}

#[test]
fn codes_do_what_they_promise_behind_the_simple_schemes() {
    let setting = "scheme = ['po', 'tt']\nsnr_a_db = 10\nsnr_b_db = 3";
    let marker = run(&format!("{setting}\ncode = 'marker'"));
    for (row, reference) in marker.rows().iter().zip([1.6e-2, 1.8e-2]) {
        assert!((row.tally.ber().value / reference - 1.0).abs() < 0.15 && row.code_rate == 0.7);
    }
    for row in run(&format!("{setting}\ncode = 'marker-ldpc'\nblocks = 40")).rows() {
        assert!(row.tally.bit_errors() == 0 && row.tally.ber().high > 0.0 && row.code_rate >= 0.7);
        assert!(row.tally.deletion_rate().value + row.tally.insertion_rate().value > 1e-3);
    }
}
