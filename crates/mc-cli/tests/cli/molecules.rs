//! Real molecules, flows and tubes.

use crate::{Lab, column, numbers};

const TUBE: &str = "--set channel.model=duct --set channel.diffusion=1e-8 --set channel.tube_radius=0.3mm \
    --set channel.distance=10cm --set channel.receiver_length=1cm --set channel.flow=1cm/s";

#[test]
fn memory_raises_the_error_rate_as_particles_say() {
    let csv = Lab::new().ok("run --set channel.model=passive --snr-db 3 --scheme perfect --counts independent,molecules --blocks 8000 --csv");
    // Brownian paths gave 4.09e-3 ± 1.4e-4.
    let rates = numbers(&csv, "ber");
    assert!(rates[0] < 1e-4 && (rates[1] / 4.09e-3 - 1.0).abs() < 0.2, "{csv}");
}

#[test]
fn a_pulse_that_the_samples_miss_gets_a_warning() {
    let brief = "--set channel.flow=10m/s --symbol-interval 20 --sample-interval 1";
    let warnings = Lab::new().both(&format!("run --scheme perfect --blocks 1 {TUBE} {brief}")).1;
    assert!(warnings.contains("between two samples"), "{warnings}");
}

#[test]
fn channel_tells_the_correlation_and_which_keys_it_ignores() {
    let lab = Lab::new();
    let (summary, warnings) = lab.both("channel --preset paper --set channel.flow=1mm/s --set channel_b.model=passive --set channel.tube_radius=1mm");
    assert!(summary.contains("neighbouring samples: 0.0665 for A, 0.29"), "{summary}");
    assert!(
        warnings.contains("channel.tube_radius has no effect")
            && !warnings.contains("channel.flow"),
        "{warnings}"
    );
    // A pool of particles bound 498 at the peak.
    let filled =
        lab.ok("channel --molecules 1e5 --noise 0 --set channel.receptors_fill=true --csv");
    assert!((numbers(&filled, "count").into_iter().fold(0.0, f64::max) / 498.0 - 1.0).abs() < 0.03);
}

#[test]
fn what_cannot_work_with_molecules_is_refused_by_name() {
    let lab = Lab::new();
    for flags in ["--method rare --scheme ml", "--scheme genie", "--scheme limit"] {
        lab.refuses(&format!("run {flags}"), &["counts = molecules", "--preset paper"]);
    }
    lab.refuses("run --scheme genie --counts independent", &["genie", "receptors_fill"]);
    lab.refuses(
        "run --set channel.model=absorbing --set channel.flow=0.2",
        &["flow", "at most 1.250e-1 m/s"],
    );
}

#[test]
fn threads_and_shards_give_one_result_with_molecules() {
    let lab = Lab::new();
    let run = "run --counts molecules --set channel.receptors_fill=true,false --snr-db 0 --scheme ml,refined --blocks 60";
    let whole = lab.ok(&format!("{run} --threads 1 --csv"));
    assert_eq!(whole, lab.ok(&format!("{run} --threads 3 --csv")));
    for shard in 0..2 {
        lab.ok(&format!("{run} --shard {shard}/2 --out part{shard}"));
    }
    assert_eq!(whole, lab.ok("merge part0 part1 --csv"));
}

#[test]
fn every_new_channel_works_with_every_scheme() {
    let lab = Lab::new();
    let schemes = "perfect,ml,lf,po,tt,sequence,refined,threshold,adaptive,difference,linear";
    for channel in crate::effort::one_in(
        3,
        [
            "--set channel.model=line --set channel.flow=1cm/s",
            &format!("{TUBE} --symbol-interval 20 --sample-interval 1"),
            "--set channel.model=absorbing --set channel.flow=2cm/s --set channel.release_duration=0.2ms",
        ],
    ) {
        for (counts, bounds) in [("independent", ",genie,limit"), ("molecules", "")] {
            let flags =
                "--alpha 0.01 --snr-db 12 --blocks 4 --symbols 10 --training-symbols 200 --csv";
            let csv = lab
                .ok(&format!("run {channel} --counts {counts} --scheme {schemes}{bounds} {flags}"));
            // On a wide pulse and a nearly steady clock, these two are poor by their nature.
            for (scheme, ber) in column(&csv, "scheme").iter().zip(numbers(&csv, "ber")) {
                let most = if ["tt", "difference"].contains(&scheme.as_str()) { 0.4 } else { 0.1 };
                assert!(ber < most, "{channel}, {counts}: {csv}");
            }
        }
    }
}

#[test]
fn a_fit_finds_the_keys_of_a_pulse_or_says_that_it_cannot() {
    let lab = Lab::new();
    lab.ok("generate --framework ook --alpha 0.02 --symbols 60 --symbol-interval 20 --sample-interval 1 --snr-db 14 \
        --set channel.model=line --set channel.diffusion=1e-4 --set channel.distance=10cm --set channel.flow=1cm/s --out log.csv");
    let calibrate = "calibrate log.csv --bits log.csv --symbol-interval 20";
    // The value and the limits on the line of this name.
    let holds = |report: &str, name: &str, truth: f64| {
        let line = report
            .lines()
            .find_map(|line| line.strip_prefix(&format!("  {name}  ")))
            .expect(report);
        let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        assert!(numbers[1] < truth && truth < numbers[2], "{report}");
    };
    let known = crate::effort::size("--set channel.flow=1cm/s", "");
    let report = lab.ok(&format!("{calibrate} --fit line --set channel.distance=10cm {known}"));
    holds(&report, "diffusion", 1e-4);
    assert!(
        !report.contains("apart") && lab.read("link.svg").contains("the model line"),
        "{report}"
    );
    if crate::effort::size(true, false) {
        return;
    }
    let report = lab.ok(&format!("{calibrate} --fit line"));
    holds(&report, "distance / flow", 10.0);
    assert!(report.contains("cannot tell diffusion, distance and flow apart"), "{report}");

    let wrong = "--fit line --set channel.distance=10cm --set channel.flow=1cm/s --set channel.diffusion=2e-5";
    assert!(lab.both(&format!("{calibrate} {wrong}")).1.contains("does not describe this pulse"));
    lab.refuses(
        &format!("{calibrate} --fit line --set channel.radius=1mm --out kept.toml"),
        &["channel.radius", "line"],
    );
    assert!(lab.path("kept.toml").exists());
}

#[test]
#[ignore = "slow"]
fn a_straight_sensor_on_a_tube_is_calibrated_as_straight() {
    let (lab, tube) = (Lab::new(), TUBE.replace("1e-8", "1e-9"));
    lab.ok(&format!("generate {tube} --symbol-interval 20 --sample-interval 0.25 --alpha 0.02 --symbols 150 --snr-db 30 --set sensor.noise=1 --out log.csv"));
    let report = lab.both("calibrate log.csv --bits log.csv --symbol-interval 20").1;
    assert!(report.contains("twice the pulse gives 2.00 times"), "{report}");
}

#[test]
fn a_log_of_two_real_molecules_is_read_with_its_memory() {
    let lab = Lab::new();
    for (counts, has_memory) in [("independent", false), ("molecules", true)] {
        lab.ok(&format!("generate --framework 2 --snr-db 2 --sample-interval 10us --counts {counts} --symbols 80 --out log.csv"));
        let report = lab.both("decode log.csv --truth log.csv").1;
        assert_eq!(report.contains("counts with memory"), has_memory, "{report}");
        assert!(report.contains(" 0 edits") && !report.contains("warning"), "{report}");
    }
}

#[test]
fn a_strong_log_of_two_molecules_is_read_whether_or_not_it_fills_the_receptors() {
    let lab = Lab::new();
    for (snr, fills) in [(25.0, true), (20.0, false)] {
        lab.ok(&format!("generate --snr-db {snr} --set channel.receptors_fill={fills} --symbols 40 --out log.csv"));
        let (json, report) = lab.both("decode log.csv --truth log.csv --json");
        assert!(report.contains(" 0 edits") && report.contains("that fill") == fills, "{report}");
        let finding: serde_json::Value = serde_json::from_str(&json).unwrap();
        assert!((finding["snr_db"][1].as_f64().unwrap() - snr).abs() < 3.0, "{report}");
    }
}
