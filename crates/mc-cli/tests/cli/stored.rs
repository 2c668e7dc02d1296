//! Files saved by released versions. They must keep opening; never regenerate them.

use crate::*;

const SCENARIO: &str = include_str!("../data/format-1/scenario.toml");
const CHECKPOINT: &str = include_str!("../data/format-1/checkpoint.json");
const RESULTS: &str = include_str!("../data/format-1/results.json");
const TABLE: &str = include_str!("../data/format-1/results.csv");

fn resume(lab: &Lab, saved: &str, flags: &str) -> String {
    lab.write("scenario.toml", SCENARIO);
    std::fs::create_dir(lab.path("saved")).unwrap();
    lab.write("saved/results.json", saved);
    lab.ok(&format!("run scenario.toml --out saved --csv {flags}"))
}

fn assert_has_the_columns_of(stored: &str, csv: &str) {
    for name in stored.lines().next().unwrap().split(',') {
        assert_eq!(column(csv, name), column(stored, name), "{name}");
    }
}

#[test]
fn format_1_results_open_whole() {
    assert_has_the_columns_of(TABLE, &resume(&Lab::new(), RESULTS, ""));
}

#[test]
fn a_format_1_shard_resumes_and_merges_to_the_stored_numbers() {
    let lab = Lab::new();
    assert!(!mcsync::Results::from_json(CHECKPOINT).unwrap().is_complete());
    resume(&lab, CHECKPOINT, "--shard 0/2");
    lab.ok("run scenario.toml --shard 1/2 --out other");
    assert_has_the_columns_of(TABLE, &lab.ok("merge saved other --csv"));
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let lab = Lab::new();
    lab.write("results.json", RESULTS.replace("\"format\":1", "\"format\":99"));
    lab.refuses("plot .", &["format 99", "update mcsync"]);
    lab.write("results.json", &RESULTS[..500]);
    lab.refuses("plot .", &["damaged"]);
}

#[test]
fn the_bits_that_encode_sends_stay_the_same() {
    let lab = Lab::new();
    lab.write("message.txt", "mcsync");
    assert_eq!(
        lab.ok("encode message.txt --frame-bits 500"),
        include_str!("../data/format-1/encoded.txt")
    );
}

#[test]
fn a_profile_of_each_format_opens_whole_decodes_and_is_simulated() {
    for (profile, is_guessed) in [
        (include_str!("../data/profile-1/link.toml"), true),
        (include_str!("../data/profile-2/link.toml"), false),
    ] {
        let lab = Lab::new();
        lab.write("link.toml", profile);
        assert_eq!(mcsync::input::profile(&lab.path("link.toml")).unwrap().to_toml(), profile);
        lab.write("log.csv", include_str!("../../../../docs/sample/log.csv"));
        let sent = include_str!("../../../../docs/sample/bits.txt").trim().trim_matches('0');
        assert_eq!(lab.ok("decode log.csv --profile link.toml").trim(), sent);

        let (_, warnings) = lab.both("generate --profile link.toml --bits 1101001 --out like.csv");
        assert_eq!(warnings.contains("calibrate the link again"), is_guessed, "{warnings}");
        assert_eq!(lab.ok("decode like.csv --profile link.toml").trim(), "1101001");
    }
}

#[test]
fn results_of_the_scheme_blind_open_whole() {
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/format-2/blind/scenario.toml"));
    std::fs::create_dir(lab.path("saved")).unwrap();
    lab.write("saved/results.json", include_str!("../data/format-2/blind/results.json"));
    assert_has_the_columns_of(
        include_str!("../data/format-2/blind/results.csv"),
        &lab.ok("run scenario.toml --out saved --csv"),
    );
}

#[test]
fn results_and_a_profile_with_levels_open_whole() {
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/format-2/levels/scenario.toml"));
    std::fs::create_dir(lab.path("saved")).unwrap();
    lab.write("saved/results.json", include_str!("../data/format-2/levels/shard.json"));
    lab.ok("run scenario.toml --shard 0/2 --out saved");
    lab.ok("run scenario.toml --shard 1/2 --out other");
    assert_has_the_columns_of(
        include_str!("../data/format-2/levels/results.csv"),
        &lab.ok("merge saved other --csv"),
    );

    const PROFILE: &str = include_str!("../data/profile-1/levels.toml");
    lab.write("link.toml", PROFILE);
    let profile = mcsync::input::profile(&lab.path("link.toml")).unwrap();
    assert_eq!((profile.to_toml().as_str(), profile.alphabet().values()), (PROFILE, 4));
}

#[test]
fn rare_results_open_whole_and_their_checkpoint_ends_the_same() {
    for saved in [
        include_str!("../data/format-2/rare/results.json"),
        include_str!("../data/format-2/rare/checkpoint.json"),
    ] {
        let lab = Lab::new();
        lab.write("scenario.toml", include_str!("../data/format-2/rare/scenario.toml"));
        std::fs::create_dir(lab.path("saved")).unwrap();
        lab.write("saved/results.json", saved);
        assert_has_the_columns_of(
            include_str!("../data/format-2/rare/results.csv"),
            &lab.ok("run scenario.toml --out saved --csv"),
        );
    }
}

fn saved_as(lab: &Lab, folder: &str, results: &str) {
    std::fs::create_dir(lab.path(folder)).unwrap();
    lab.write(&format!("{folder}/results.json"), results);
}

#[test]
fn results_that_have_been_corrected_open_with_a_warning_and_mix_with_nothing() {
    const CHECKPOINT: &str = include_str!("../data/format-2/outdated/checkpoint.json");
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/format-2/outdated/scenario.toml"));
    saved_as(&lab, "whole", include_str!("../data/format-2/outdated/results.json"));
    let (table, warnings) = lab.both("run scenario.toml --out whole --csv");
    assert_has_the_columns_of(include_str!("../data/format-2/outdated/results.csv"), &table);
    for warnings in [warnings, lab.both("plot whole").1] {
        assert!(
            warnings.contains("perfect, sequence on this link have been corrected"),
            "{warnings}"
        );
    }

    saved_as(&lab, "begun", CHECKPOINT);
    lab.refuses("run scenario.toml --blocks 100000000 --out begun", &["corrected", "new folder"]);
    assert_eq!(lab.read("begun/results.json"), CHECKPOINT);

    saved_as(&lab, "old", include_str!("../data/format-2/outdated/shard.json"));
    let warnings = lab.both("run scenario.toml --shard 1/2 --out new").1;
    assert!(!warnings.contains("corrected"), "{warnings}");
    lab.refuses("merge new old", &["old is from an earlier release"]);
}

#[test]
fn results_with_an_information_rate_open_whole() {
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/format-2/information/scenario.toml"));
    saved_as(&lab, "saved", include_str!("../data/format-2/information/results.json"));
    let (table, warnings) = lab.both("run scenario.toml --out saved --csv");
    assert_has_the_columns_of(include_str!("../data/format-2/information/results.csv"), &table);
    assert!(!warnings.contains("corrected"), "{warnings}");
}

#[test]
fn results_that_ignored_the_flow_past_an_absorbing_sphere_open_with_a_warning() {
    let lab = Lab::new();
    lab.write("scenario.toml", include_str!("../data/format-2/still/scenario.toml"));
    saved_as(&lab, "saved", include_str!("../data/format-2/still/results.json"));
    for command in ["plot saved", "run scenario.toml --out saved"] {
        let warnings = lab.both(command).1;
        assert!(warnings.contains("perfect on this link have been corrected"), "{warnings}");
    }
    assert!(!lab.both("run scenario.toml --out new").1.contains("corrected"));
    assert!(!lab.both("plot new").1.contains("corrected"));
}
