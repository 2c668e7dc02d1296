//! No command loses a file of the user's.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use rand::{RngExt, SeedableRng};

use crate::*;

const BITS: &str = "110100111001011010111";
const LINK: &str = "--framework ook --alpha 0 --snr-db 20 --samples-per-symbol 10 --silence 5";
const RUN: &str = "run --scheme po --blocks 4";
const TOLD: &str = "--symbol-interval 2ms --polarity up --sensor counts";

/// With `log.csv` and `other.csv`, which are the user's.
fn lab() -> Lab {
    let lab = Lab::new();
    for (name, seed) in [("log.csv", 1), ("other.csv", 2)] {
        lab.write(name, lab.ok(&format!("generate {LINK} --bits {BITS} --seed {seed}")));
    }
    lab.write("bits.txt", BITS);
    lab.write("pulse.csv", "time_s,value\n0,0\n0.0002,1\n0.001,0.2\n0.002,0\n");
    lab
}

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

/// Every file below a `folder` that is not hidden, by its path, with its mode and bytes.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, (u32, Vec<u8>)> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            files.extend(snapshot(&entry.path()));
        } else if !entry.file_name().to_string_lossy().starts_with('.') {
            files.insert(entry.path(), (mode(&entry.path()), fs::read(entry.path()).unwrap()));
        }
    }
    files
}

/// Commands with a file or a folder for `@`, and the files that they read.
const COMMANDS: [(&str, &[&str]); 14] = [
    ("generate --preset paper --symbols 3 --out @f", &[]),
    ("generate --preset paper --bits-file bits.txt --out @f", &["bits.txt"]),
    ("read log.csv --out @f", &["log.csv"]),
    ("encode bits.txt --frame-bits 500 --out @f", &["bits.txt"]),
    ("init @f", &[]),
    ("decode log.csv --follow --idle 0.05s TOLD --save @f", &["log.csv"]),
    ("calibrate log.csv --bits bits.txt TOLD --out @f", &["log.csv", "bits.txt"]),
    ("decode log.csv --pulse pulse.csv TOLD --out @d", &["log.csv", "pulse.csv"]),
    ("decode bits.txt --out @d", &["bits.txt"]),
    ("channel --set channel.pulse_file=pulse.csv --snr-db 3 --out @d", &["pulse.csv"]),
    ("run --preset paper --scheme po --blocks 4 --out @d", &[]),
    ("run --preset paper --scheme po --blocks 4 --shard 0/2 --out @d", &[]),
    ("slurm --preset paper --shards 2 --out @d", &[]),
    ("man --out @d", &[]),
];
const NAMES: &str = "log.csv bits.txt pulse.csv new.csv link.toml link.pdf symbols.csv decoded.html channel.csv \
    submit.sh scenario.toml results.json results.csv ber.png warnings.txt mcsync.1";

#[test]
fn whatever_is_run_and_whatever_is_there_no_byte_of_the_users_is_gone() {
    let names = Vec::from_iter(NAMES.split_whitespace());
    let mut outcomes = [0; 2];
    for seed in 0..effort::size(3, 30) {
        let (lab, rng) = (lab(), &mut rand_pcg::Pcg64Mcg::seed_from_u64(seed));
        fs::create_dir(lab.path("sub")).unwrap();
        let mut users = snapshot(&lab.path(""));
        for step in 0..COMMANDS.len() {
            let folder = ["", "sub/"][rng.random_range(0..2)];
            // The user makes a file, or edits one of mcsync's.
            let own = lab.path(&format!("{folder}{}", names[rng.random_range(3..names.len())]));
            if rng.random_bool(0.4) {
                let bytes =
                    [fs::read(&own).unwrap_or_default(), format!("\n# {step}").into()].concat();
                fs::write(&own, &bytes).unwrap();
                fs::set_permissions(&own, PermissionsExt::from_mode(0o640)).unwrap();
                users.insert(own, (0o640, bytes));
            }
            let (command, inputs) = COMMANDS[(step + 5 * seed as usize) % COMMANDS.len()];
            let (name, is_forced) = (names[rng.random_range(0..6)], rng.random_bool(0.25));
            let spelt = ["", "./", "sub/../"][rng.random_range(0..3)].to_owned() + folder;
            let line = command
                .replace("@f", &format!("{spelt}{name}"))
                .replace("@d", &format!("{spelt}."))
                .replace("TOLD", TOLD)
                + if is_forced { " --force" } else { "" };

            let before = snapshot(&lab.path(""));
            let output = lab.command(&line).output().unwrap();
            let (after, report) =
                (snapshot(&lab.path("")), format!("{seed}: {line}: {}", errors(&output)));
            let has_failed = output.status.code() == Some(1);
            assert!(has_failed || matches!(output.status.code(), Some(0 | 3)), "{report}");
            for input in inputs.iter().map(|name| lab.path(name)) {
                assert_eq!(after.get(&input), before.get(&input), "{report}");
            }
            users.retain(|path, file| !is_forced || after.get(path) == Some(file));
            assert!(users.iter().all(|(path, file)| after.get(path) == Some(file)), "{report}");
            let is_log = command.contains("--save");
            if has_failed && !is_log {
                assert!(
                    before.iter().all(|(path, file)| after.get(path) == Some(file)),
                    "{report}"
                );
            } else if is_log {
                users.extend(
                    after.into_iter().filter(|(path, file)| before.get(path) != Some(file)),
                );
            } else if rng.random_bool(0.3) {
                let again = lab.command(&line.replace(" --force", "")).output().unwrap();
                assert_eq!(again.status, output.status, "{report}{}", errors(&again));
            }
            outcomes[usize::from(has_failed)] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}

#[test]
fn an_input_is_never_replaced_however_it_is_named() {
    let lab = lab();
    // Even one that mcsync could write again.
    lab.ok("generate --symbols 3 --out trace.csv");
    symlink("trace.csv", lab.path("soft.csv")).unwrap();
    fs::hard_link(lab.path("trace.csv"), lab.path("hard.csv")).unwrap();
    lab.write("link.toml", "[channel]\npulse_file = 'pulse.csv'");
    let before = snapshot(&lab.path(""));
    for name in ["./trace.csv", "soft.csv", "hard.csv", lab.path("trace.csv").to_str().unwrap()] {
        for command in ["read trace.csv", "encode trace.csv", "generate --bits-file trace.csv"] {
            lab.refuses(&format!("{command} --force --out {name}"), &["is an input"]);
        }
    }
    lab.refuses("decode log.csv --pulse pulse.csv --force --out .", &["pulse.csv is an input"]);
    lab.refuses("generate link.toml --force --out pulse.csv", &["pulse.csv is an input"]);
    let mut piped = lab.command("read - --force --out trace.csv");
    let output = piped.stdin(fs::File::open(lab.path("trace.csv")).unwrap()).output().unwrap();
    assert!(errors(&output).contains("is an input"), "{}", errors(&output));
    assert_eq!(snapshot(&lab.path("")), before);
}

#[test]
fn a_file_is_replaced_while_it_can_be_written_again_and_keeps_its_mode_and_link() {
    let lab = lab();
    symlink("clean.csv", lab.path("link.csv")).unwrap();
    lab.ok("read log.csv --out link.csv");
    fs::set_permissions(lab.path("clean.csv"), PermissionsExt::from_mode(0o600)).unwrap();
    lab.ok("read other.csv --out link.csv");
    assert_eq!(lab.read("clean.csv"), lab.ok("read other.csv"));
    assert!(mode(&lab.path("clean.csv")) == 0o600 && lab.path("link.csv").is_symlink());

    fs::remove_file(lab.path("other.csv")).unwrap();
    lab.refuses("generate --out clean.csv", &["made from other.csv, which is gone", "--force"]);
    lab.ok("generate --out clean.csv --force");
    lab.write("empty.csv", "");
    lab.ok("generate --out empty.csv");
    assert_eq!(lab.ok("generate --out /dev/stdout"), lab.read("empty.csv"));
}

#[test]
fn what_came_through_a_pipe_is_kept_and_so_is_what_comes_next() {
    let lab = lab();
    for name in ["log.csv", "log.csv", "other.csv"] {
        let line = format!("cat {name} | \"$0\" read - --out run.csv");
        let mut shell = Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_mcsync")]).current_dir(lab.path(""));
        assert!(shell.output().unwrap().status.success());
    }
    assert_eq!(lab.read("run.csv"), lab.ok("read other.csv"));
    assert_eq!(lab.read("run-earlier.csv"), lab.ok("read log.csv"));
    assert!(!lab.path("run-earlier-2.csv").exists());
}

#[test]
fn the_profile_of_another_log_is_the_users() {
    let lab = lab();
    lab.ok(&format!("calibrate log.csv --bits bits.txt {TOLD}"));
    let before = snapshot(&lab.path(""));
    lab.refuses("calibrate other.csv --bits bits.txt", &["link.toml", "another log"]);
    lab.refuses("init link.toml", &["link.toml", "another log"]);
    assert_eq!(snapshot(&lab.path("")), before);
    fs::rename(lab.path("link.toml"), lab.path("first.toml")).unwrap();
    lab.ok(&format!("calibrate other.csv --bits bits.txt {TOLD}"));
}

#[test]
fn a_folder_holds_one_jobs_results_and_a_failed_job_leaves_them() {
    let lab = lab();
    lab.ok(&format!("decode log.csv {TOLD} --out found"));
    let before = lab.files("found");
    lab.write("flat.csv", String::from_iter((0..200).map(|row| format!("{row}ms,1\n"))));
    for failing in ["flat.csv", "missing.csv", "log.csv --truth missing.txt"] {
        lab.refuses(
            &format!("decode {failing} --out found"),
            &["found are from an earlier decode"],
        );
    }
    for other in ["channel", RUN, "slurm --shards 2"] {
        lab.refuses(&format!("{other} --out found"), &["another job", "--force"]);
    }
    fs::remove_file(lab.path("found/.lock")).unwrap();
    assert_eq!(lab.files("found"), before);
    assert!(lab.read("found/decoded.html").contains("\"file\":\"log.csv\""));

    // Two molecules have no learnt pulse.
    lab.ok("generate --snr-db 10 --out two.csv");
    lab.ok("decode two.csv --out found");
    assert!(!lab.path("found/pulse.csv").exists());
    lab.write("found/notes.txt", "mine");
    lab.ok(&format!("{RUN} --shard 0/2 --out found --force"));
    let left = [".lock", ".mcsync-written", "notes.txt", "results.json", "scenario.toml"];
    assert_eq!(Vec::from_iter(lab.files("found").into_keys()), left);
}

#[test]
fn results_keep_their_warnings_and_their_own_scenario_runs_again() {
    let lab = lab();
    lab.write("pulse.csv", "time_s,value\n0,0\n0.0002,-1\n0.001,-0.2\n0.002,0\n");
    let run =
        "run --scheme ml --alpha 0.4 --blocks 4 --snr-db 3 --set channel.pulse_file=pulse.csv";
    let (_, first) = lab.both(&format!("{run} --shard 0/1 --out part"));
    let later = ["merge part --out all", "plot all --y ber"].map(|command| lab.both(command).1);
    for warnings in later.into_iter().chain([first, lab.read("all/warnings.txt")]) {
        for words in ["alpha", "turned over"] {
            assert_eq!(
                warnings.lines().filter(|line| line.contains(words)).count(),
                1,
                "{warnings}"
            );
        }
    }
    lab.ok("run part/scenario.toml --shard 0/1 --out part");
}

#[test]
fn a_search_keeps_a_scenario_that_finds_the_same() {
    let lab = Lab::new();
    let search = "--target-ber 0.05 --csv --out";
    let flags = "--scheme po --snr-a-db 0,1 --snr-b-db 9 --method plain --blocks 50 --seed 7";
    let found = lab.ok(&format!("run {flags} {search} first"));
    assert_eq!(column(&found, "key"), ["snr_a_db"]);
    for folder in ["second", "first"] {
        assert_eq!(lab.ok(&format!("run first/scenario.toml {search} {folder}")), found);
    }
    lab.refuses(&format!("run {flags} --seed 8 {search} first"), &["another search"]);
    lab.refuses(&format!("{RUN} --out first"), &["another job"]);
}

#[test]
fn results_that_cannot_be_removed_whole_never_pass_for_the_new_jobs() {
    let lab = lab();
    lab.ok(&format!("{RUN} --shard 0/2 --out jobs/shards/0"));
    lab.refuses("slurm --shards 2 --out jobs --force", &["shards holds the results of other jobs"]);
    lab.ok(&format!("{RUN} --out run"));
    lab.refuses("plot jobs/shards/0 --out run --force", &["holds other results"]);
    lab.write("run/results.csv", "edited");
    lab.ok(&format!("{RUN} --shard 0/2 --out run --force"));
    assert!(
        !lab.path("run/results.csv").exists() && lab.read("run/results-earlier.csv") == "edited"
    );
    fs::remove_file(lab.path("run/.mcsync-written")).unwrap();
    lab.refuses("channel --out run --force", &["results.json", "another job"]);
}

#[test]
fn what_was_decoded_from_a_pipe_is_kept() {
    let lab = lab();
    let decode = |name: &str| {
        let output =
            lab.after(&format!("exec <{name}"), &format!("decode - {TOLD} --out found")).output();
        assert!(errors(&output.unwrap()).contains("bits:"));
        lab.read("found/symbols.csv")
    };
    let first = decode("log.csv");
    assert_ne!(decode("other.csv"), first);
    assert_eq!(lab.read("found/symbols-earlier.csv"), first);
}
