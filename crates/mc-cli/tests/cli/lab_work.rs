//! Calibration, JSON and live decoding.

use std::io::{Read, Write};

use serde_json::Value;

use crate::*;

/// Writes `NAME.csv`, and returns its bits from the first 1 to the last.
fn record(lab: &Lab, name: &str, seed: u32, symbols: u32) -> String {
    lab.ok(&format!("generate --framework ook --alpha 0.03 --snr-db 10 --seed {seed} --symbols {symbols} --out {name}.csv"));
    column(&lab.read(&format!("{name}.csv")), "true_bit").concat().trim_matches('0').into()
}

#[test]
fn a_calibrated_link_decodes_a_short_message() {
    let lab = Lab::new();
    let (known, short) = (record(&lab, "known", 1, 100), record(&lab, "short", 2, 8));
    lab.ok(&format!("calibrate known.csv --bits {known} --out link.toml"));
    assert!(lab.read("link.svg").contains("The learnt pulse"));
    assert_eq!(lab.ok("decode short.csv --profile link.toml").trim(), short);

    lab.refuses("calibrate known.csv --bits short.csv --out short.csv", &["short.csv is an input"]);
    record(&lab, "other", 3, 100);
    lab.refuses("calibrate known.csv --bits other.csv --symbol-interval 2ms", &["do not fit"]);
    lab.refuses("decode short.csv --profile short.csv", &["short.csv", "line 1"]);
}

#[test]
fn json_holds_the_finding_and_errors_are_marked() {
    let lab = Lab::new();
    let sent = record(&lab, "log", 1, 100);
    lab.write("truth.txt", [&sent[..40], &sent[41..]].concat());
    let finding: Value =
        serde_json::from_str(&lab.ok("decode log.csv --json --truth truth.txt --out found"))
            .unwrap();
    assert_eq!(
        (finding["bits"].as_str(), finding["symbols"].as_array().map(Vec::len)),
        (Some(&*sent), Some(sent.len()))
    );
    assert!(
        finding["trusted"] == true
            && finding["interval_found"] == true
            && finding["truth"]["insertions"] == 1
    );
    assert!((finding["symbol_interval_s"].as_f64().unwrap() - 2e-3).abs() < 2e-5);
    assert!(lab.read("found/decoded.svg").contains("Error"));
    let page = include_str!("../../../../docs/reference/decoder.md");
    finding
        .as_object()
        .unwrap()
        .keys()
        .for_each(|key| assert!(page.contains(&format!("`{key}`")), "{key}"));
}

#[test]
fn a_pipe_gives_bits_before_it_ends() {
    let lab = Lab::new();
    let sent = record(&lab, "log", 1, 150);
    let mut command = lab.command("decode - --follow --symbol-interval 2ms --truth log.csv");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(lab.read("log.csv").as_bytes()).unwrap();
    let mut early = [0; 120];
    child.stdout.as_mut().unwrap().read_exact(&mut early).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        String::from_utf8([&early[..], &output.stdout].concat())
            .unwrap()
            .trim_end_matches(['0', '\n']),
        sent
    );
    assert!(output.status.success() && errors(&output).contains(" 0 edits"), "{}", errors(&output));
}

#[test]
fn a_growing_file_is_followed() {
    let lab = Lab::new();
    let sent = record(&lab, "log", 1, 150);
    let log = lab.read("log.csv");
    let (first, rest) = log.split_at(log.len() * 2 / 3);
    lab.write("growing.csv", first);
    let mut command =
        lab.command("decode growing.csv --follow --json --idle 3s --symbol-interval 2ms");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut early = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut early).unwrap();
    std::fs::File::options()
        .append(true)
        .open(lab.path("growing.csv"))
        .unwrap()
        .write_all(rest.as_bytes())
        .unwrap();
    let text = String::from_utf8([&early[..], &child.wait_with_output().unwrap().stdout].concat())
        .unwrap();
    let mut lines: Vec<Value> =
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.pop().unwrap()["trusted"], true);
    assert_eq!(
        lines.iter().map(|line| line["bit"].to_string()).collect::<String>().trim_end_matches('0'),
        sent
    );
    lab.refuses("decode missing.csv --follow", &["missing.csv"]);
}
