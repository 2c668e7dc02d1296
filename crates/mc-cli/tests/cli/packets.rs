//! Several transmitters at once: generating, decoding and sweeping them.

use serde_json::Value;

use crate::*;

const LIST: &str = include_str!("../data/transmitters-1/transmitters.toml");
const GENERATE: &str = "generate --transmitters list.toml --snr-db 14";
const DECODE: &str = "decode log.csv --transmitters list.toml --symbol-interval 2ms";

fn lab_with(list: &str) -> Lab {
    let lab = Lab::new();
    lab.write("list.toml", list);
    lab
}

fn fields(lines: &str) -> Vec<Vec<&str>> {
    lines.lines().map(|line| line.split('\t').collect()).collect()
}

#[test]
fn a_generated_log_gives_the_packets_that_were_sent() {
    let lab = lab_with(LIST);
    let sent =
        lab.ok(&format!("{GENERATE} --packets 2 --distances 2um,2.2um --sizes 1,2 --out log.csv"));
    let (found, notes) = lab.both(&format!("{DECODE} --truth log.csv"));
    assert_eq!((fields(&sent).len(), fields(&found).len()), (4, 4));
    for (sent, found) in fields(&sent).iter().zip(fields(&found)) {
        let [due, start] = [sent[1], found[1]].map(|time| time.parse::<f64>().unwrap());
        assert!(
            (sent[0], sent[2]) == (found[0], found[2]) && (start - due).abs() < 2e-3,
            "{found:?}"
        );
    }
    assert!(notes.contains("4 of 4 packets found, 0 invented; 0 wrong bits"), "{notes}");
}

#[test]
fn a_distance_and_a_size_change_only_their_own_sender() {
    let lab = lab_with(LIST);
    let total = |flags: &str| -> f64 {
        let csv = lab
            .ok(&format!("generate --preset paper --transmitters list.toml --snr-db 40 {flags}"));
        numbers(&csv, "count_a").iter().sum()
    };
    let (first, both) = (total("--sizes 1,0"), total(""));
    assert!((total("--sizes 1,3") - first - 3.0 * (both - first)).abs() < 0.01 * both);
    assert!((first..0.95 * both).contains(&total("--distances 2um,4um")));
}

#[test]
fn the_truth_is_one_file_for_each_transmitter_and_the_json_has_each_verdict() {
    let lab = lab_with(LIST);
    let sent = lab.ok(&format!("{GENERATE} --senders 1 --out log.csv"));
    let bits = fields(&sent)[0][2];
    lab.write("near.txt", bits.replacen('1', "0", 1));
    lab.write("far.txt", "\n");
    for truth in ["--truth near.txt far.txt", "--truth near.txt --truth far.txt"] {
        let json: Value =
            serde_json::from_str(&lab.ok(&format!("{DECODE} {truth} --json"))).unwrap();
        let packet = &json["packets"][0];
        assert!(
            packet["transmitter"] == "near pump"
                && packet["bits"] == bits
                && packet["trusted"] == true
        );
        assert!(
            packet["start_s"].is_f64()
                && packet["expected_errors"].is_f64()
                && packet["upper_limit"].is_u64()
        );
        assert!(json["truth"]["wrong_bits"] == 1 && json["truth"]["packets_sent"] == 1, "{json}");
    }
    lab.refuses(&format!("{DECODE} --truth near.txt"), &["1 files for 2 transmitters"]);
    lab.refuses(
        &format!("{DECODE} --truth far.txt near.txt"),
        &["far pump has 12 bits", "16 each"],
    );
}

#[test]
fn without_transmitters_the_recording_may_still_follow_the_truth() {
    let lab = Lab::new();
    lab.ok("generate --framework 2 --snr-db 10 --out log.csv");
    assert!(lab.both("decode --truth log.csv log.csv").1.contains("0 edits"));
}

#[test]
fn signal_that_no_listed_transmitter_explains_gives_exit_code_3() {
    let lab = lab_with(LIST);
    lab.ok(&format!("{GENERATE} --arrival-spread 5 --out log.csv"));
    lab.write("list.toml", LIST.rsplit_once("[[transmitter]]").unwrap().0);
    let output = lab.command(DECODE).output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", errors(&output));
    assert!(errors(&output).contains("--transmitters") && output.stdout.starts_with(b"near pump"));
}

#[test]
fn the_files_show_each_share_and_keep_a_name_as_text() {
    let lab = lab_with(&LIST.replace("far pump", "=1+1</script><b>"));
    lab.ok(&format!("{GENERATE} --out log.csv"));
    lab.ok(&format!("{DECODE} --out found"));
    assert!(lab.read("found/shares.csv").starts_with("time_s,fit,near pump,'=1+1<"));
    assert!(
        column(&lab.read("found/packets.csv"), "transmitter")
            .iter()
            .any(|name| name.starts_with("'="))
    );
    assert_eq!(column(&lab.read("found/symbols.csv"), "bit").len(), 12 + 16);
    for file in ["found/decoded.svg", "found/decoded.html"] {
        assert!(
            lab.read(file).contains("near pump") && !lab.read(file).contains("</script><b>"),
            "{file}"
        );
    }
}

#[test]
fn a_run_counts_the_packets_found_and_never_hides_those_missed() {
    let lab = lab_with(LIST);
    let run = "run --transmitters list.toml --samples-per-symbol 4 --blocks 2 --snr-db -30,12 --senders 1,2";
    let csv = lab.ok(&format!("{run} --csv --out results"));
    assert_eq!(numbers(&csv, "packets_found"), [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(column(&csv, "ber_of_found"), ["", "", "0.00000e0", "0.00000e0"]);
    assert!(numbers(&csv, "ber")[0] > 0.2 && column(&csv, "mae").concat().is_empty());
    let files = lab.files("results");
    assert!(files.contains_key("packets_found.svg") && !files.contains_key("mae.svg"));
    std::fs::remove_file(lab.path("list.toml")).unwrap();
    assert_eq!(lab.ok("run results/scenario.toml --csv --out results"), csv);
}

#[test]
fn stored_results_with_packets_open_whole() {
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/transmitters-1/scenario.toml"));
    std::fs::create_dir(lab.path("saved")).unwrap();
    lab.write("saved/results.json", include_str!("../data/transmitters-1/results.json"));
    let stored = include_str!("../data/transmitters-1/results.csv");
    let csv = lab.ok("run scenario.toml --out saved --csv");
    for name in stored.lines().next().unwrap().split(',') {
        assert_eq!(column(&csv, name), column(stored, name), "{name}");
    }
}

#[test]
fn what_does_not_go_with_transmitters_is_refused() {
    let lab = lab_with(LIST);
    lab.ok(&format!("{GENERATE} --out log.csv"));
    lab.refuses(
        "decode log.csv --transmitters list.toml",
        &["length of a chip", "--symbol-interval"],
    );
    for flag in ["--follow", "--text", "--words ppm4", "--preamble 1", "--levels 4"] {
        lab.refuses(&format!("{DECODE} {flag}"), &["leave out", flag.split(' ').next().unwrap()]);
    }
    lab.refuses(&format!("{GENERATE} --senders 3"), &["senders is 3", "2 transmitters"]);
    lab.refuses(&format!("{GENERATE} --distances 2um"), &["distances has 1 values"]);
    lab.refuses(&format!("{GENERATE} --distances 2um,0.1um"), &["far pump", "distance"]);
    lab.refuses(&format!("{GENERATE} --symbols 5"), &["remove either it or symbols"]);
    lab.refuses("run --transmitters list.toml --scheme sequence", &["only the scheme blind"]);
    lab.write("list.toml", LIST.replace("far pump", "near pump"));
    lab.refuses(DECODE, &["list.toml", "\"near pump\" is repeated"]);
}
