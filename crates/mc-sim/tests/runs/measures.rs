//! What the tables say, and how wide their intervals are.

use mc_sim::Results;

use crate::run;

const USUAL: &str =
    "framework = 'ook'\nalpha = 0\nsymbol_interval = '0.2s'\nsamples_per_symbol = 1\nnoise = 1
channel = { model = 'absorbing', diffusion = 7.94e-11, distance = '10um', radius = '5um' }\n";

fn column(table: &[Vec<String>], name: &str) -> Vec<String> {
    assert_eq!(table[0].iter().filter(|own| *own == name).count(), 1, "{name}");
    let at = table[0].iter().position(|own| own == name).unwrap();
    table[1..].iter().map(|row| row[at].clone()).collect()
}

#[test]
fn intervals_of_a_real_link_are_narrow_and_hold_the_truth() {
    let link =
        format!("{USUAL}scheme = 'threshold'\nthreshold = 52\nmolecules = 200\nsymbols = 2000\n");
    let truth = run(&format!("{link}blocks = 300\nseed = 1000")).rows()[0].tally.ber().value;
    let results = run(&format!("{link}blocks = 5\nseed = {{ from = 1, to = 100 }}"));
    let estimates = Vec::from_iter(results.rows().iter().map(|row| row.tally.ber()));
    assert!(estimates.iter().filter(|ber| (ber.low..ber.high).contains(&truth)).count() >= 92);
    assert!(estimates.iter().all(|ber| ber.value < 0.05 || ber.high < 1.5 * ber.low), "{truth}");
}

#[test]
fn only_a_receiver_that_can_lose_a_block_allows_for_one() {
    let width = |keys: &str| {
        let results = run(&format!("symbols = 500\nblocks = 20\ntraining_symbols = 2000\n{keys}"));
        let ber = results.rows()[0].tally.ber();
        ber.high - ber.value
    };
    for keys in ["scheme = 'perfect'\nsnr_db = 0", "scheme = 'sequence'\nalpha = 0\nsnr_db = -1"] {
        assert!(width(keys) < 0.02, "{keys}");
    }
    for keys in [
        "scheme = 'ml'\nsnr_db = 1",
        "scheme = 'tt'\nalpha = 0\ntt_dwell = '1.5ms'\nsnr_db = 6",
        "scheme = 'sequence'\nalpha = 0\nsnr_db = -1\nsequence_start = 'unknown'",
        "scheme = 'perfect'\nsnr_db = 0\ncode = 'marker'",
        // No error is seen here.
        "scheme = 'perfect'\nsnr_db = 15",
    ] {
        assert!(width(keys) > 0.1, "{keys}");
    }
}

#[test]
fn lost_blocks_have_no_timing() {
    let results = run("scheme = 'tt'\ntt_threshold = [13, 27, 1e6]\nblocks = 200");
    let rows = results.rows();
    assert!(rows[1].tally.lost_blocks() > 2 && rows[2].tally.lost_blocks() == 200);
    for (table, name) in [
        (results.summary_table(), "mae"),
        (results.symbol_table(), "bias_low"),
        (results.histogram_table(), "density"),
    ] {
        for (threshold, cell) in column(&table, "tt_threshold").iter().zip(column(&table, name)) {
            assert_eq!(cell.is_empty(), threshold != "13", "{name}");
        }
        assert!(table.iter().flatten().all(|cell| !["NaN", "inf"].contains(&cell.as_str())));
    }
    assert_eq!(Results::from_json(&results.to_json()).as_ref(), Ok(&results));
    let tuned = run(
        "scheme = 'tt'\ntt_objective = 'mae'\nsnr_db = -3\nblocks = 200\ntraining_symbols = 4000",
    );
    assert!(tuned.rows()[0].tally.has_timing());
}

#[test]
fn detected_information_is_that_of_the_error_rates_and_under_that_of_the_link() {
    let results = run(&format!(
        "{USUAL}scheme = 'threshold'\nmolecules = 100\ninformation = true\nblocks = 200"
    ));
    let tally = results.rows()[0].tally;
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let [missed, false_alarm] =
        [tally.error_rate_of_ones(), tally.error_rate_of_zeros()].map(|rate| rate.unwrap().value);
    let expected = entropy((1.0 - missed + false_alarm) / 2.0)
        - (entropy(missed) + entropy(false_alarm)) / 2.0;
    let detected = tally.detected_information().unwrap();
    assert!(
        (detected.value - expected).abs() < 2e-3 && detected.high - detected.low < 0.1,
        "{detected:?}"
    );
    assert!(detected.high < tally.information_rate().unwrap().low);
    let levels = run("scheme = 'perfect'\nlevels = 4\nsnr_db = 30\nblocks = 500");
    let detected = levels.rows()[0].tally.detected_information().unwrap();
    assert!(detected.value > 1.99 && detected.high == 2.0, "{detected:?}");
    assert_eq!(column(&levels.summary_table(), "bit_rate"), ["1.00000e3"]);
}

#[test]
fn every_table_says_its_counts_once_and_whether_the_information_is_exact() {
    for (key, counts, kinds) in [
        ("'molecules'", &["molecules"][..], &["lower bound"][..]),
        ("['independent', 'molecules']", &["independent", "molecules"], &["exact", "lower bound"]),
    ] {
        let results = run(&format!(
            "{USUAL}scheme = 'difference'\nblocks = 2\ninformation = true\ncounts = {key}"
        ));
        for table in [results.summary_table(), results.symbol_table(), results.histogram_table()] {
            let mut cells = column(&table, "counts");
            cells.dedup();
            assert_eq!(cells, counts);
        }
        assert_eq!(column(&results.summary_table(), "information_rate_is"), kinds);
    }
}

#[test]
fn results_with_words_open_again() {
    let results = run("words = 'manchester'\nalpha = 0\nsnr_db = -3\nblocks = 20");
    assert_eq!(column(&results.summary_table(), "bit_rate")[0], "2.50000e2");
    assert_eq!(Results::from_json(&results.to_json()), Ok(results));
}
