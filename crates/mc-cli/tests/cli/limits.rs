//! Fine timing, rare errors and targets.

use crate::*;

#[test]
fn refined_decodes_two_molecules_with_the_deviation_of_each_start() {
    let lab = Lab::new();
    lab.ok("generate --preset paper --framework 2 --snr-db 15 --symbols 40 --out trace.csv");
    assert!(
        lab.ok("decode trace.csv --scheme refined --json --out found")
            .contains("start_deviation_s")
    );
    let numbers = |file: &str, name: &str| -> Vec<f64> {
        column(&lab.read(file), name).iter().filter_map(|cell| cell.parse().ok()).collect()
    };
    let [sent, found] =
        [numbers("trace.csv", "true_start_s"), numbers("found/symbols.csv", "start_s")];
    let deviations = numbers("found/symbols.csv", "start_deviation_s");
    assert_eq!((found.len(), deviations.len()), (40, 40));
    for ((sent, found), deviation) in sent.iter().zip(found).zip(deviations) {
        assert!((sent - found).abs() < 4.0 * deviation && deviation < 1e-5, "{sent} {found}");
    }
    let described = lab.ok("channel --preset paper");
    assert!(described.contains("Cramér-Rao bound") && !described.contains("--preset"));
}

#[test]
fn a_target_is_printed_and_saved_and_not_replaced_by_another() {
    let lab = Lab::new();
    let command = "run --preset paper --scheme perfect --target-ber 1e-2 --rare-population 40 --out found --csv";
    let table = lab.ok(command);
    assert!(
        table == lab.read("found/target.csv")
            && column(&table, "needed") == column(&table, "needed_snr_db")
    );
    lab.refuses(&format!("{command} --seed 2"), &["target.csv", "another search"]);
    lab.refuses("run --target-ber 0", &["1e-18"]);
    lab.refuses("run --target-ber 1e-3 --snr-a-db 0,1 --snr-b-db 0,1", &["snr_a_db and snr_b_db"]);
    lab.refuses("run --target-ber 1e-3 --snr-a-db 0 --snr-b-db 0", &["no effect"]);
    lab.refuses("run --method rare --starts 2ms", &["starts"]);
    lab.refuses("run --preset paper --method rare --symbols 100000", &["rare_population"]);
}
