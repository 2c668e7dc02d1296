//! Levels and words, from `generate` to `decode`.

use crate::*;

const STRONG: &str = "--preset paper --alpha 0.03 --snr-db 16 --symbols 100";

#[test]
#[ignore = "slow"]
fn levels_of_one_molecule_are_decoded_calibrated_and_followed() {
    let lab = Lab::new();
    lab.ok(&format!("generate --framework ook --levels 4 {STRONG} --out log.csv"));
    let sent = column(&lab.read("log.csv"), "true_digit").concat();
    let shown = sent.trim_matches('0');
    let (digits, report) =
        lab.both("decode log.csv --levels 4 --symbol-interval 2ms --truth log.csv --out found");
    assert!(
        digits.trim() == shown && report.contains(" 0 edits") && report.contains("heights:"),
        "{report}"
    );
    assert_eq!(column(&lab.read("found/symbols.csv"), "digit").concat(), shown);
    assert!(lab.read("found/decoded.svg").contains("Level 3"));

    lab.ok("calibrate log.csv --levels 4 --symbol-interval 2ms --bits log.csv");
    // This one ends where a further symbol could start, which must not be taken for a release.
    lab.ok(&format!("generate --framework ook --levels 4 {STRONG} --seed 2 --out next.csv"));
    assert_eq!(
        lab.ok("decode next.csv --profile link.toml --follow --idle 0.1s").trim().trim_matches('0'),
        column(&lab.read("next.csv"), "true_digit").concat().trim_matches('0')
    );

    let unaware = lab.command("decode log.csv --symbol-interval 2ms").output().unwrap();
    assert!(
        unaware.status.code() == Some(3) && errors(&unaware).contains("--levels 4"),
        "{}",
        errors(&unaware)
    );
}

#[test]
fn levels_of_two_molecules_keep_their_zeros_and_are_gray_coded() {
    let lab = Lab::new();
    lab.ok("generate --levels 4 --snr-db 16 --bits 0001111010110100 --out trace.npz");
    assert_eq!(lab.ok("decode trace.npz --levels 4 --truth trace.npz").trim(), "01233210");
}

#[test]
fn words_come_back_without_their_preamble() {
    let lab = Lab::new();
    for (words, truth) in
        [("--words manchester", "true_bit"), ("--words ppm4 --preamble 1110", "true_digit")]
    {
        lab.ok(&format!("generate {words} {STRONG} --bits 00001011 --out log.csv"));
        let sent = column(&lab.read("log.csv"), truth).concat();
        assert!(
            sent.len() == 100 && (sent.starts_with("00001011") || sent.starts_with("0023")),
            "{sent}"
        );
        assert_eq!(lab.ok(&format!("decode log.csv {words} --symbol-interval 2ms")).trim(), sent);
    }
}

#[test]
fn what_levels_and_words_cannot_do_is_refused() {
    let lab = Lab::new();
    lab.ok("generate --framework ook --symbols 40 --out log.csv");
    for (command, words) in [
        ("run --levels 3", &["levels", "2, 4 or 8"][..]),
        ("run --levels 4 --framework 2 --scheme ml", &["framework 2", "sequence"]),
        ("run --levels 4 --level-sizes 0,1", &["level_sizes"]),
        ("run --level-sizes 0,2,1,3", &["level_sizes", "larger"]),
        ("generate --levels 4 --bits 101", &["multiple of 2"]),
        ("run --words 01,10 --levels 4", &["words", "levels"]),
        ("decode log.csv --levels 4 --code marker-ldpc", &["code", "--levels"]),
        ("decode log.csv --levels 4 --words ppm4", &["--words", "--levels"]),
        ("decode log.csv --levels 4 --preamble 14", &["--preamble", "0 to 3"]),
        ("decode log.csv --levels 4 --truth log.csv", &["one digit for each symbol"]),
        ("decode log.csv --words 01,100", &["one length"]),
        ("decode log.csv --words 01,01", &["the same"]),
        ("decode log.csv --words miller", &["manchester"]),
    ] {
        lab.refuses(command, words);
    }
}
