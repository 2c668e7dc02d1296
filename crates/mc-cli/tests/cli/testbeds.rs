//! Real sensors, the scheme `blind`, and a profile as a link.

use crate::*;

/// A gas sensor whose reading falls from 3 V with each pulse.
const GAS: &str = r#"
symbol_interval = "1s"
sample_interval = "40ms"
alpha = 0.05
molecules = 1
[channel]
pulse_times = [0, 0.3, 0.8, 2]
pulse_values = [0, 1, 0.3, 0]
[sensor]
gain = -0.5
baseline = 3
noise = 0.02
"#;

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("gas.toml", GAS);
    lab
}

/// Calibrates on a log of 250 symbols, and gives the scenario that the profile makes.
fn calibrated(lab: &Lab, flags: &str, told: &str) -> mcsync::Scenario {
    lab.ok(&format!("generate {flags} --symbols 250 --out log.csv"));
    lab.ok(&format!("calibrate log.csv --bits log.csv --force {told}"));
    let profile = mcsync::input::profile(&lab.path("link.toml")).unwrap();
    mcsync::Scenario::default().with_profile(&profile, |warning| panic!("{warning}")).unwrap()
}

fn assert_near(scenario: &mcsync::Scenario, key: &str, truth: f64, share: f64) {
    let found = scenario.number(key).unwrap().unwrap_or_else(|| panic!("no {key}"));
    assert!((found / truth - 1.0).abs() < share, "{key} is {found}, not {truth}");
}

#[test]
fn a_generated_log_has_its_sensor_and_silence_at_both_ends() {
    let lab = lab();
    let log =
        lab.ok("generate gas.toml --bits 1011 --set sensor.noise=0 --set sensor.clips_at=2.6");
    let readings = numbers(&log, "reading_a");
    let pulses = readings.iter().position(|&reading| reading < 3.0).unwrap()
        ..readings.iter().rposition(|&reading| reading < 3.0).unwrap();
    assert!(pulses.start > 10 * 25 && readings.len() - pulses.end > 9 * 25, "{pulses:?}");
    assert_eq!(readings.iter().copied().fold(3.0, f64::min), 2.6);

    lab.ok("generate gas.toml --words manchester --bits 1101001110 --out words.csv");
    let found = lab.ok("decode words.csv --words manchester --symbol-interval 1s --scheme blind");
    assert_eq!(found.trim(), "1101001110");
}

#[test]
fn what_cannot_take_a_sensor_refuses_it_by_name() {
    let lab = lab();
    for scheme in ["limit", "genie"] {
        lab.refuses(&format!("run gas.toml --scheme {scheme}"), &[scheme, "[sensor]"]);
    }
    lab.refuses("run gas.toml --method rare", &["method rare"]);
    lab.refuses("run --scheme blind --framework 2", &["blind", "ook"]);
    lab.refuses("run gas.toml --set sensor.ripple=1", &["sensor.ripple_period"]);
    lab.refuses("run gas.toml --set sensor.clips_at=4", &["sensor.clips_at", "below 3"]);
}

#[test]
fn blind_is_exact_on_a_clean_link_and_flags_a_hopeless_one() {
    let lab = lab();
    let run = "run gas.toml --set sensor.noise=0.02,5 --symbols 40 --blocks 2";
    let csv = lab.ok(&format!("{run} --csv --threads 1"));
    let edits = numbers(&csv, "edit_rate");
    assert!(edits[0] == 0.0 && edits[1] > 0.2, "{csv}");
    assert_eq!(numbers(&csv, "flagged"), [0.0, 1.0]);
    assert_eq!(numbers(&csv, "wrong_but_trusted"), [0.0, 0.0]);
    assert!(numbers(&csv, "edit_rate_high")[0] > 0.0 && numbers(&csv, "ber")[0] == 0.0);

    for shard in 0..2 {
        lab.ok(&format!("{run} --shard {shard}/2 --out part{shard} --threads 2"));
    }
    assert_eq!(lab.ok("merge part0 part1 --csv --out all"), csv);
    assert!(lab.read("all/edit_rate.svg").contains("Blind"));
}

#[test]
fn a_profile_gives_back_the_analogue_link_that_it_was_learnt_from() {
    let lab = lab();
    let flags = "gas.toml --release-variation 0.1 --set sensor.ripple=0.02 \
                 --set sensor.ripple_period=0.7s";
    let scenario = calibrated(&lab, flags, "--symbol-interval 1s");
    for (key, truth, share) in [
        ("symbol_interval", 1.0, 0.01),
        ("sample_interval", 0.04, 1e-6),
        ("sensor.baseline", 3.0, 0.01),
        ("sensor.gain", -0.5, 0.2),
        ("sensor.noise", 0.02, 0.15),
        ("sensor.ripple", 0.02, 0.15),
        ("sensor.ripple_period", 0.7, 0.01),
    ] {
        assert_near(&scenario, key, truth, share);
    }
    // A slow noise that grows with the response looks much like a change of size, so only their sum is sure.
    let [size, share] = ["release_variation", "sensor.slow_noise_share"]
        .map(|key| scenario.number(key).unwrap().unwrap());
    assert!((size.hypot(share) - 0.1).abs() < 0.02, "{size} {share}");
    // So it is with the two parts of an interval's variance, alpha² / 3 + 2 jitter².
    let [alpha, jitter] =
        ["alpha", "arrival_jitter"].map(|key| scenario.number(key).unwrap().unwrap_or(0.0));
    assert!((alpha.hypot(6f64.sqrt() * jitter) / 0.05 - 1.0).abs() < 0.25, "{alpha} {jitter}");

    let (log, warnings) = lab.both("generate --profile link.toml --symbols 50 --seed 7");
    assert_eq!(warnings, "");
    lab.write("again.csv", log);
    let (_, report) = lab.both("decode again.csv --profile link.toml --truth again.csv");
    assert!(report.contains(" 0 edits") && report.contains("pulses down"), "{report}");

    let sweep = "run --profile link.toml --symbol-interval 0.1s,1s --symbols 40 --blocks 4 --csv";
    let (csv, warnings) = lab.both(sweep);
    let edits = numbers(&csv, "edit_rate");
    assert!(edits[0] > 0.0 && edits[1] == 0.0, "{csv}");
    assert!(warnings.contains("limit of the logger"), "{warnings}");
    let faster = "generate --profile link.toml --symbol-interval 50ms --sample-interval 10ms";
    let warnings = lab.both(faster).1;
    assert!(warnings.contains("calibrate on a faster run"), "{warnings}");
}

#[test]
#[ignore = "slow"]
fn a_profile_gives_back_slow_noise_and_counts() {
    let lab = lab();
    let flags = "gas.toml --set sensor.slow_noise=0.03 --set sensor.slow_noise_time=1s";
    let scenario = calibrated(&lab, flags, "--symbol-interval 1s");
    assert_near(&scenario, "sensor.slow_noise", 0.03, 0.25);
    assert_near(&scenario, "sensor.noise", 0.02, 0.25);
    assert!(!scenario.contains("sensor.ripple"));

    let flags = "--framework ook --silence 10 --noise 20 --snr-db 8 --set sensor.dispersion=2";
    let scenario = calibrated(&lab, flags, "--symbol-interval 2ms --sensor counts");
    assert_near(&scenario, "noise", 20.0, 0.15);
    assert_near(&scenario, "sensor.dispersion", 2.0, 0.25);
    assert_near(&scenario, "molecules", 1.0, 1e-9);
    let flags = "--sample-interval 25us --set sensor.noise=0.1";
    let (log, warnings) = lab.both(&format!("generate --profile link.toml {flags}"));
    assert!(log.starts_with("time_s,count_a,"));
    for words in ["sensor.noise has no effect", "scale molecules and noise"] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
#[ignore = "slow"]
fn a_pulse_that_is_shorter_than_the_decoders_bins_is_not_taken_for_noise() {
    let lab = lab();
    let flags = "gas.toml --sample-interval 10ms --set channel.pulse_times=0,0.04,0.1,0.25";
    let scenario = calibrated(&lab, flags, "--symbol-interval 1s");
    assert_near(&scenario, "sensor.gain", -0.5, 0.1);
    assert_near(&scenario, "sensor.noise", 0.02, 0.1);
    for key in ["release_variation", "sensor.slow_noise_share"] {
        assert!(scenario.number(key).unwrap().unwrap() < 0.02, "{key}");
    }
    assert!(!scenario.contains("sensor.ripple"));
    lab.refuses("run link.toml", &["no scenario", "profile"]);
    lab.refuses("run gas.toml --set sensor.offset=3", &["baseline"]);
}
