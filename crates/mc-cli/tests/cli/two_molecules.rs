//! Recordings of two molecules.

use rand::{RngExt, SeedableRng};

use crate::decoding::edits;
use crate::*;

#[test]
fn two_molecule_traces_decode_with_any_scheme() {
    let lab = Lab::new();
    for framework in [1, 2] {
        lab.ok(&format!(
            "generate --framework {framework} --snr-db 12 --symbols 60 --out trace.csv"
        ));
        let remarks = lab.both("decode trace.csv --truth trace.csv").1;
        assert!(
            edits(&remarks) == 0 && remarks.contains(&format!("framework {framework}")),
            "{remarks}"
        );
        for scheme in ["ml", "lf", "po", "tt"] {
            let remarks = lab.both(&format!("decode trace.csv --framework {framework} --scheme {scheme} --training-symbols 4000 --truth trace.csv")).1;
            assert_eq!(edits(&remarks), 0, "{remarks}");
        }
    }
    lab.refuses("decode trace.csv --polarity up", &["--polarity", "one molecule"]);
    lab.refuses("decode trace.csv --scheme perfect", &["true starts"]);
    lab.ok("generate --molecules 0 --symbols 60 --out noise.csv");
    lab.refuses("decode noise.csv", &["no transmission"]);
}

#[test]
#[ignore = "slow"]
fn silence_around_a_two_molecule_message_holds_no_bits_and_faint_ones_are_flagged() {
    let lab = Lab::new();
    let counts = |flags: &str| {
        let trace = lab.ok(&format!("generate --framework 2 --noise 2 {flags}"));
        column(&trace, "count_a")
            .iter()
            .zip(column(&trace, "count_b"))
            .map(|(a, b)| format!("{a},{b}\n"))
            .collect::<String>()
    };
    let sent = "010011101000110101110010";
    let (message, silence) =
        (counts(&format!("--snr-db 8 --bits {sent}")), counts("--molecules 0 --symbols 2600"));
    for rows in [[&message, &silence], [&silence, &message]] {
        lab.write("log.csv", format!("A,B\n{}{}", rows[0], rows[1]));
        assert_eq!(lab.ok("decode log.csv --sample-interval 50us").trim(), sent);
    }
    lab.ok("generate --framework 2 --snr-db=-1 --symbols 400 --out faint.csv");
    let output = lab.command("decode faint.csv --framework 2").output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", errors(&output));
}

/// Writes `trace.csv`, and returns its rows of a time and two counts.
fn generate(lab: &Lab, flags: &str) -> Vec<[f64; 3]> {
    lab.ok(&format!("generate {flags} --out trace.csv"));
    let trace = lab.read("trace.csv");
    let [times, a, b] = ["time_s", "count_a", "count_b"].map(|name| numbers(&trace, name));
    (0..times.len()).map(|row| [times[row], a[row], b[row]]).collect()
}

fn decode(lab: &Lab, rows: &[[f64; 3]]) -> serde_json::Value {
    let lines = rows.iter().map(|[time, a, b]| format!("{time},{a},{b}\n"));
    lab.write("log.csv", format!("time_s,A,B\n{}", lines.collect::<String>()));
    let output = lab.command("decode log.csv --truth trace.csv --json").output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", errors(&output)))
}

#[test]
fn a_gap_is_flagged_and_its_bits_are_within_the_upper_limit() {
    let (lab, rng) = (Lab::new(), &mut rand_pcg::Pcg64Mcg::seed_from_u64(1));
    for seed in 0..6 {
        let flags = format!("--framework {} --snr-db 12 --symbols 100 --seed {seed}", 1 + seed % 2);
        let mut rows = generate(&lab, &flags);
        let (first, length) = (rng.random_range(200..2000), rng.random_range(500..1400));
        rows.drain(first..first + length);
        let found = decode(&lab, &rows);
        assert_eq!(found["doubts"][0]["cause"], "gaps", "{flags}");
        assert!(found["truth"]["edits"].as_u64() <= found["upper_limit"].as_u64(), "{flags}");
    }
}

#[test]
fn a_signal_that_fades_is_read_to_its_end() {
    let lab = Lab::new();
    let [first, last] = ["0110100111001010".repeat(5), "1100010110".repeat(4)];
    for (framework, [before, after]) in [(1, [20, 7]), (2, [20, 5]), (2, [5, 20])] {
        let send = |bits: &str, snr_db: i32| {
            generate(&lab, &format!("--framework {framework} --bits {bits} --snr-db {snr_db}"))
        };
        let mut rows = [send(&first, before), send(&last, after)].concat();
        (0u32..).zip(&mut rows).for_each(|(at, row)| row[0] = f64::from(at) * 50e-6);
        assert_eq!(decode(&lab, &rows)["bits"], format!("{first}{last}"), "{framework} {after}");
    }
}

#[test]
fn an_alpha_that_is_larger_than_the_default_is_noticed() {
    let lab = Lab::new();
    for (alpha, taken) in [(0.2, None), (0.33, Some("0.35")), (0.48, Some("0.5"))] {
        let rows =
            generate(&lab, &format!("--framework 2 --snr-db 10 --symbols 150 --alpha {alpha}"));
        let found = decode(&lab, &rows);
        assert_eq!(found["truth"]["edits"], 0, "{alpha}");
        let warnings = found["warnings"].to_string();
        assert_eq!(
            warnings.split("an alpha of ").nth(1).and_then(|rest| rest.split(' ').next()),
            taken
        );
    }
}

#[test]
fn the_fade_of_one_molecule_alone_is_flagged() {
    let (lab, rng) = (Lab::new(), &mut rand_pcg::Pcg64Mcg::seed_from_u64(2));
    let mut rows = generate(&lab, "--framework 1 --snr-db 12 --symbols 100");
    for row in &mut rows[2000..] {
        row[1] = (0..row[1] as usize).filter(|_| rng.random_bool(0.15)).count() as f64;
    }
    assert_eq!(decode(&lab, &rows)["trusted"], false);
}
