use rand::{RngExt, SeedableRng};

use crate::*;

pub fn edits(remarks: &str) -> usize {
    remarks
        .lines()
        .find_map(|line| line.strip_prefix("truth:")?.split_whitespace().next()?.parse().ok())
        .unwrap()
}

#[test]
fn logs_with_the_quirks_of_real_ones_decode() {
    let lab = Lab::new();
    sample_logs::write(&lab.path(""), 3).unwrap();
    for row in crate::effort::one_in(3, lab.read("manifest.csv").lines().skip(1)) {
        let [file, bits, options, allowed] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let (line, remarks) = lab.both(&format!("decode {file} {options} --truth {bits}"));
        assert!(
            edits(&remarks) <= allowed.parse().unwrap() && line.lines().count() == 1,
            "{file}: {remarks}"
        );
    }
}

#[test]
fn what_is_learnt_is_written_and_can_be_used_again() {
    let lab = Lab::new();
    let sent = "00101101110010101111000101100111010010001101011100101";
    lab.ok(&format!(
        "generate --framework ook --alpha 0.05 --snr-db 10 --bits {sent} --out log.csv"
    ));
    lab.write("lies.txt", "1111");
    let (line, remarks) =
        lab.both("decode log.csv --symbol-interval 2.2ms --out found --truth lies.txt");
    assert_eq!(line.trim(), &sent[2..]);
    assert!(
        ["count_a", "start:", "interval:", "SNR:"].iter().all(|word| remarks.contains(word)),
        "{remarks}"
    );
    let truth: Vec<f64> = column(&lab.read("log.csv"), "true_start_s")
        .iter()
        .filter_map(|cell| cell.parse().ok())
        .collect();
    let symbols = lab.read("found/symbols.csv");
    assert!(
        numbers(&symbols, "start_s")
            .iter()
            .zip(&truth[2..])
            .all(|(found, truth)| (found - truth).abs() < 0.5e-3)
    );
    assert!(numbers(&symbols, "reliability").iter().all(|&reliability| reliability > 0.9));
    assert!(lab.read("found/decoded.svg").contains("Bit 1"));

    assert!(numbers(&lab.ok("run --scheme ml --snr-db 8 --blocks 50 --set channel.pulse_file=found/pulse.csv --csv"), "ber")[0] < 0.01);
    let mut piped =
        lab.command("decode - --symbol-interval 2ms --pulse found/pulse.csv --preamble 001011");
    assert_eq!(
        piped.stdin(std::fs::File::open(lab.path("log.csv")).unwrap()).output().unwrap().stdout,
        format!("{sent}\n").as_bytes()
    );
    lab.write("link.toml", "alpha = 0.05\n[channel]\ndistance = '2um'");
    assert_eq!(lab.ok("decode log.csv --scenario link.toml"), line);
}

#[test]
fn the_snr_of_a_generated_trace_reads_back() {
    let lab = Lab::new();
    for snr in [4.0, 15.0] {
        lab.ok(&format!(
            "generate --preset paper --framework ook --alpha 0.1 --snr-db {snr} --symbols 200 --out log.csv"
        ));
        let finding: serde_json::Value =
            serde_json::from_str(&lab.ok("decode log.csv --symbol-interval 2ms --json")).unwrap();
        assert!(
            (finding["snr_db"][0].as_f64().unwrap() - snr).abs() < 1.0,
            "{}",
            finding["snr_db"]
        );
    }
}

#[test]
fn noise_a_flat_line_and_too_few_samples_are_reported() {
    let lab = Lab::new();
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let white: Vec<f64> =
        (0..1500).map(|_| rng.random::<f64>() + rng.random::<f64>() - 1.0).collect();
    let walk: Vec<f64> = white
        .iter()
        .scan(0.0, |sum, step| {
            *sum += step;
            Some(*sum)
        })
        .collect();
    for (values, words) in crate::effort::one_in(
        2,
        [
            (white, "no better than noise"),
            (walk, "no better than noise"),
            (vec![2.5; 1500], "flat line"),
        ],
    ) {
        lab.write("log.txt", values.iter().map(|value| format!("{value}\n")).collect::<String>());
        lab.refuses("decode log.txt --sample-interval 1s --symbol-interval 10s", &[words]);
    }

    sample_logs::write(&lab.path(""), 3).unwrap();
    lab.refuses("decode drifting-clock.csv --symbol-interval 0.1s", &["samples per symbol"]);
}

#[test]
#[ignore = "slow"]
fn an_interval_that_is_far_off_is_reported() {
    let lab = Lab::new();
    sample_logs::write(&lab.path(""), 3).unwrap();
    let output = lab.command("decode drifting-clock.csv --symbol-interval 3.5s").output().unwrap();
    assert!(matches!(output.status.code(), Some(1 | 3)), "{}", errors(&output));
    assert!(
        lab.both("decode drifting-clock.csv --symbol-interval 0.72s").1.contains("may be 2 times")
    );
}

#[test]
fn a_file_comes_back_from_a_recording_or_its_lost_frames_are_named() {
    let lab = Lab::new();
    let message = "Molecules carry this text across the channel.\n".repeat(4);
    lab.write("message.txt", &message);
    let code = "--code marker-ldpc --code-rate 0.5 --frame-bits 1000";
    lab.ok(&format!("encode message.txt {code} --out bits.txt"));
    lab.ok("generate --framework ook --alpha 0.05 --snr-db 4 --bits-file bits.txt --out one.csv");
    assert_eq!(lab.ok(&format!("decode one.csv --symbol-interval 2ms {code}")), message);
    lab.ok("generate --snr-db 3 --bits-file bits.txt --out two.csv");
    let (file, remarks) = lab.both(&format!("decode two.csv --scheme lf --truth bits.txt {code}"));
    assert!(file == message && edits(&remarks) > 0);

    let bits = lab.read("bits.txt");
    lab.write("cut.txt", [&bits[..1200], &bits[1900..]].concat());
    lab.ok("generate --snr-db 6 --bits-file cut.txt --out cut.csv");
    lab.refuses(&format!("decode cut.csv {code}"), &["frames [1]"]);
}

#[test]
fn text_is_printed_with_its_alignment() {
    let lab = Lab::new();
    let bits: String = b"Hi there".iter().map(|byte| format!("{byte:08b}")).collect();
    for (marker, flags) in [("", ""), ("1010", "--preamble 1010")] {
        lab.ok(&format!(
            "generate --framework ook --alpha 0 --snr-db 15 --bits {marker}{bits} --out log.csv"
        ));
        let (text, remarks) =
            lab.both(&format!("decode log.csv --symbol-interval 2ms --text {flags}"));
        assert_eq!(text, "Hi there\n");
        assert!(remarks.contains("8 bits a character, the highest first"), "{remarks}");
    }
}

#[test]
fn a_signal_without_bits_is_drawn_until_bits_are_found() {
    let lab = Lab::new();
    lab.ok("generate --framework ook --molecules 0 --symbols 60 --out noise.csv");
    lab.refuses(
        "decode noise.csv --symbol-interval 2ms --out found",
        &["no transmission", "decoded.html"],
    );
    assert!(lab.read("found/decoded.html").contains("no transmission"));
    assert!(!lab.path("found/symbols.csv").exists());
    lab.ok("generate --framework ook --alpha 0 --snr-db 15 --symbols 30 --out log.csv");
    lab.ok("decode log.csv --symbol-interval 2ms --out found");
    assert!(!lab.read("found/decoded.html").contains("no transmission"));
}
