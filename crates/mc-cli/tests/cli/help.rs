//! What each command's help shows.

use mcsync::Scenario;

use crate::*;

/// The lines that are indented below the first that begins with `heading`.
fn section<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    let below = help.lines().skip_while(move |line| !line.starts_with(heading)).skip(1);
    below.map_while(|line| line.strip_prefix("  "))
}

#[test]
fn every_command_has_examples_that_run() {
    let lab = Lab::new();
    let bits = "1101001110010110101110001011011001110100101100011101";
    lab.write("sent.txt", bits);
    lab.write("message.txt", "hello");
    lab.ok(&format!(
        "generate --framework ook --alpha 0.02 --snr-db 15 --bits {bits} --out log.csv"
    ));
    for (shard, folder) in [("0/2", "shards/0"), ("1/2", "shards/1"), ("0/1", "results")] {
        lab.ok(&format!("run --scheme po --blocks 20 --shard {shard} --out {folder}"));
    }
    let overview = lab.ok("--help");
    let names = section(&overview, "Commands:").filter_map(|line| line.split(' ').next());
    let names: Vec<&str> = names.filter(|&name| name != "help").collect();
    assert!(names.contains(&"decode"), "{overview}");
    for name in names {
        let help = lab.ok(&format!("{name} --help"));
        let examples: Vec<&str> = section(&help, "Example").collect();
        assert!(!examples.is_empty(), "{name} has no example");
        for example in examples {
            assert!(example.starts_with(&format!("mcsync {name} ")), "{example}");
            lab.ok(&example["mcsync".len()..]);
        }
        // `.ci/release` lists those that the latest release had, and today's help lacks.
        let released = std::env::var("MCSYNC_RELEASED_EXAMPLES").unwrap_or_default();
        for example in released.lines().filter(|line| line.split(' ').nth(1) == Some(name)) {
            lab.ok(&example["mcsync".len()..]);
        }
    }
}

#[test]
fn a_help_shows_the_keys_that_apply_and_the_others_are_refused() {
    let lab = Lab::new();
    let run = lab.ok("run --help");
    for key in Scenario::keys() {
        let flag = format!(
            "--{} {}",
            key.name().replace('_', "-"),
            if key.is_switch() { "[<" } else { "<" }
        );
        assert!(run.contains(&flag), "add {} to a group in mcsync::internal::keys", key.name());
    }
    lab.ok("man --out man");
    for (name, shown, hidden) in [
        ("decode", "alpha", "blocks"),
        ("generate", "seed", "blocks"),
        ("channel", "noise", "seed"),
    ] {
        let page = lab.read(&format!("man/mcsync-{name}.1")).replace(r"\-", "-");
        for text in [lab.ok(&format!("{name} --help")), page] {
            let has = |flag| text.contains(&format!("--{flag}"));
            assert!(has(shown) && !has(hidden) && !has("rare-moves"), "{text}");
        }
    }
    lab.ok("generate --framework ook --out log.csv");
    for (command, key) in [
        ("channel --rare-moves 3", "--rare-moves"),
        ("generate --set blocks=5", "blocks has no effect"),
        ("decode log.csv --blocks 5", "--blocks"),
        ("decode log.csv --code-rate 0.5", "code_rate is for a code"),
        ("decode log.csv --snr-db 3", "snr_db is for two molecules"),
    ] {
        lab.refuses(command, &[key]);
    }
}
