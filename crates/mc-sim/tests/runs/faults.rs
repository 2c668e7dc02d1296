//! Links on which a plausible simulation gives a wrong number. The values are from exact sums, or from other programs.

use mc_sim::{Estimate, Results, Scenario};

use crate::run;

/// With the default counts.
fn real(text: &str) -> Results {
    Scenario::parse(text).unwrap().plan().unwrap().run().unwrap()
}

fn usual(text: &str) -> Results {
    real(&format!(
        "preset = 'usual'\ncounts = 'independent'\nsymbols = 100\ntraining_symbols = 20000\n{text}"
    ))
}

fn bers(results: &Results) -> Vec<Estimate> {
    results.rows().iter().map(|row| row.tally.ber()).collect()
}

/// Within about four standard errors.
#[track_caller]
fn assert_bers(results: &Results, references: &[f64]) {
    let bers = bers(results);
    assert_eq!(bers.len(), references.len());
    for (ber, reference) in bers.iter().zip(references) {
        assert!(
            (ber.value - reference).abs() < 2.0 * (ber.value - ber.low),
            "{reference}: {ber:?}"
        );
    }
}

#[test]
fn molecules_stay_and_receptors_fill_by_default() {
    assert_bers(
        &real("scheme = 'sequence'\nsnr_db = 3\nchannel.model = 'passive'\nblocks = 1500"),
        &[4.3e-3],
    );
    let filled =
        "scheme = 'perfect'\ncounts = 'independent'\nnoise = 200\nsnr_db = -6\nblocks = 3000";
    assert_bers(&real(filled), &[1.9e-3]);
}

#[test]
fn a_table_of_shares_gives_binomial_counts() {
    let results = real(
        "framework = 'ook'\nalpha = 0\nsymbol_interval = 1\nsamples_per_symbol = 1\nmolecules = 50\nnoise = 0\n\
         scheme = 'threshold'\nthreshold = 40\nsymbols = 500\nblocks = 600\nchannel.pulse_times = '1:1:15'\n\
         channel.pulse_values = [0.924304, 0.028971, 0.008273, 0.00428, 0.002556, 0.001724, 0.001284, 0.00098,\n\
         0.000807, 0.000715, 0.00057, 0.000481, 0.000411, 0.000335, 0.000286]",
    );
    assert_bers(&results, &[2.9e-4]);
}

#[test]
fn words_are_tuned_for_and_searched_for() {
    let tuned = usual(
        "molecules = 500\nsymbol_interval = 0.1\nwords = '000,100'\nscheme = 'threshold'\nblocks = 200",
    );
    assert!(bers(&tuned)[0].value < 0.012, "{:?}", bers(&tuned));
    let searched = "noise = 0\nwords = '000,111'\nsymbol_interval = 0.0667\nmolecules = 100\nscheme = 'sequence'\nblocks = 300";
    assert_bers(&usual(searched), &[8e-4]);
}

#[test]
fn the_slots_have_the_delay_that_suits_their_scheme() {
    let link = "noise = 0\nmolecules = 2000\nscheme = 'difference'\nblocks = 300";
    assert_bers(&usual(&format!("{link}\nsymbol_interval = [0.07, 0.08]")), &[0.076, 0.039]);
    let late = usual(&format!("{link}\nsymbol_interval = 0.07\nslot_delay = 0.07"));
    assert!(bers(&late)[0].value > 0.4);
}

#[test]
fn training_knows_only_the_assumed_link() {
    let thresholds = |keys: &str| {
        let results = usual(&format!("scheme = 'threshold'\nblocks = 1\n{keys}"));
        results.rows()[0].threshold.unwrap()
    };
    let (near, far) = (thresholds(""), thresholds("channel.distance = '13um'"));
    assert!(far < near - 5.0 && thresholds("assumed_channel.distance = '13um'") == far);
}

#[test]
fn tuning_finds_the_best_threshold_where_training_sees_no_error() {
    let threshold = run("scheme = 'tt'\nsnr_db = 10\nblocks = 1").rows()[0].threshold.unwrap();
    assert!((28.0..=32.0).contains(&threshold), "{threshold}");
    assert_eq!(bers(&run("scheme = 'tt'\nalpha = 0\nsnr_db = 8\nblocks = 300"))[0].value, 0.0);
}

#[test]
fn windows_hold_every_possible_start() {
    let results = usual(
        "samples_per_symbol = 7\nsymbol_interval = 0.3\nframework = 1\nalpha = 0.13\nsnr_db = 30\nscheme = ['ml', 'lf', 'po']\nblocks = 30",
    );
    assert!(bers(&results).iter().all(|ber| ber.value == 0.0));
}

#[test]
fn sequence_is_told_of_the_sensor() {
    for sensor in ["noise = 20\nsensor.curve_level = 60", "sensor.noise = 2\nsensor.gain = -1"] {
        let link = "framework = 'ook'\nalpha = 0\nsnr_db = 14\nscheme = ['sequence', 'linear']\nblocks = 100\ntraining_symbols = 4000";
        let bers = bers(&real(&format!("{link}\n{sensor}")));
        assert!(bers[0].value <= bers[1].value && bers[1].value < 0.01, "{sensor}: {bers:?}");
    }
}

#[test]
fn sequence_beats_a_trained_filter_on_odd_sensors() {
    for sensor in [
        "sensor.stay_time = 0.5",
        "sensor.clips_at = 40",
        "sensor.curve_level = 20",
        "sensor.ripple = 20\nsensor.ripple_period = 0.7",
    ] {
        let bers =
            bers(&usual(&format!("scheme = ['sequence', 'linear']\nblocks = 100\n{sensor}")));
        assert!(bers[0].value <= bers[1].value, "{sensor}: {bers:?}");
    }
}

#[test]
fn results_name_the_counts_that_were_drawn() {
    let table = "channel.pulse_times = [1e-4, 2e-4]\nchannel.pulse_values = [60, 20]";
    for (keys, asked, drawn) in
        [(table, "molecules", "independent"), ("sensor.noise = 1", "independent", "none")]
    {
        let plan = |counts: &str| {
            Scenario::parse(&format!("scheme = 'sequence'\ncounts = {counts}\n{keys}"))
                .unwrap()
                .plan()
        };
        assert_eq!(plan(&format!("'{asked}'")).unwrap().experiment(0).unwrap().counts(), drawn);
        let refusal = plan("['molecules', 'independent']").unwrap_err().to_string();
        assert!(refusal.contains(&format!("counts = {asked} cannot")), "{refusal}");
    }
}

#[test]
fn gaussian_counts_with_a_pulse_cut_off_match_their_exact_sum() {
    let results = real(
        "preset = 'usual'\ncounts = 'gaussian'\nchannel.cut_off = 1.2\nmolecules = [25, 100]\nscheme = 'threshold'\nsymbols = 1000\nblocks = 100",
    );
    assert_bers(&results, &[0.1735, 0.0660]);
}

#[test]
fn rates_follow_the_intervals() {
    let text =
        "preset = 'usual'\nmolecule_rate = 1000\nnoise_rate = 5\nsymbol_interval = [0.1, 0.4]";
    let plan = Scenario::parse(text).unwrap().plan().unwrap();
    for (point, expected) in [[100.0, 0.5], [400.0, 2.0]].into_iter().enumerate() {
        let response = plan.experiment(point).unwrap().link().a().clone();
        assert!(
            (response.molecules() - expected[0]).abs() + (response.noise() - expected[1]).abs()
                < 1e-6
        );
    }
}

/// One count with a mean of 9 or of 1, read as a 1 from 4 on, errs with the chance 0.0201.
#[test]
fn a_slot_can_be_read_at_its_peak() {
    let results = run(
        "framework = 'ook'\nalpha = 0\nsymbol_interval = 1\nsamples_per_symbol = 10\nmolecules = 8\nnoise = 1\nscheme = 'threshold'\n\
         slot_reading = 'peak'\nblocks = 2000\nchannel.pulse_times = [0, 0.3, 0.8]\nchannel.pulse_values = [0, 1, 0]",
    );
    assert_bers(&results, &[0.0201]);
}
