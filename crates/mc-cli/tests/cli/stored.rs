//! Files saved by released versions. They must keep opening; never regenerate them.

use std::path::Path;

use serde_json::Value;

use crate::*;

const RESULTS: &str = include_str!("../data/format-1/results.json");

fn fixture(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name))
        .unwrap()
}

/// With the scenario of a `folder` of fixtures, and its `file` as the results in `saved`.
fn lab_with(folder: &str, file: &str) -> Lab {
    let lab = Lab::new();
    lab.write("scenario.toml", fixture(&format!("{folder}/scenario.toml")));
    std::fs::create_dir(lab.path("saved")).unwrap();
    lab.write("saved/results.json", fixture(&format!("{folder}/{file}")));
    lab
}

fn assert_has_the_columns_of(stored: &str, csv: &str) {
    for name in stored.lines().next().unwrap().split(',') {
        assert_eq!(column(csv, name), column(stored, name), "{name}");
    }
}

fn assert_holds(now: &Value, stored: &Value, place: &str) {
    match stored {
        Value::Object(fields) => fields
            .iter()
            .filter(|(key, _)| !["format", "checksum", "revision"].contains(&key.as_str()))
            .for_each(|(key, field)| match now["choices"].as_array() {
                // From format 4 on, a point's thresholds are among its choices.
                Some(choices) if key == "thresholds" => {
                    let thresholds = choices.iter().map(|own| own[key][0].clone());
                    assert_holds(&thresholds.collect(), field, place);
                }
                _ => assert_holds(&now[key], field, &format!("{place}.{key}")),
            }),
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()), "{place}");
            (0..items.len()).for_each(|at| assert_holds(&now[at], &items[at], place));
        }
        _ => assert_eq!(now, stored, "{place}"),
    }
}

#[test]
fn results_of_every_format_open_whole() {
    let lab = Lab::new();
    let mut waiting = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data")];
    let mut count = 0;
    while let Some(path) = waiting.pop() {
        waiting
            .extend(std::fs::read_dir(&path).into_iter().flatten().map(|own| own.unwrap().path()));
        if path.extension().is_some_and(|ending| ending == "json") {
            let [now, stored] =
                [mcsync::Folder::load(&path).unwrap().to_json(), lab.read(path.to_str().unwrap())]
                    .map(|text| serde_json::from_str::<Value>(&text).unwrap());
            assert_holds(&now, &stored, &path.display().to_string());
            count += 1;
        }
    }
    assert!(count >= 17, "{count}");
}

#[test]
fn a_finished_older_run_gives_its_numbers_with_one_note_and_is_not_changed() {
    let folders =
        ["blind", "information", "outdated", "rare"].map(|name| format!("format-2/{name}"));
    for folder in effort::one_in(3, folders).chain(["format-1".into()]) {
        let lab = lab_with(&folder, "results.json");
        lab.write("saved/ber.svg", "edited");
        // Some of these scenarios are a user's own, which need the step of the changelog.
        let (table, warnings) = lab.both("run scenario.toml --preset paper --out saved --csv");
        assert_has_the_columns_of(&fixture(&format!("{folder}/results.csv")), &table);
        for warnings in [warnings, lab.both("plot saved --y ber").1] {
            assert_eq!(
                warnings.matches("mcsync 0.1.0 made these results").count(),
                1,
                "{warnings}"
            );
        }
        assert_eq!(lab.read("saved/results.json"), fixture(&format!("{folder}/results.json")));
        assert_eq!(lab.read("saved/ber-earlier.svg"), "edited");
    }
}

#[test]
fn an_unfinished_older_run_starts_again_and_its_file_is_kept() {
    let lab = lab_with("format-1", "checkpoint.json");
    let (table, warnings) = lab.both("run scenario.toml --shard 0/2 --out saved");
    assert!(
        warnings.contains("starts again") && warnings.contains("results-0.1.0.json"),
        "{warnings}"
    );
    assert_eq!(lab.read("saved/results-0.1.0.json"), fixture("format-1/checkpoint.json"));
    assert_eq!(table, lab.ok("run scenario.toml --shard 0/2 --out new"));
    assert_eq!(lab.read("saved/results.json"), lab.read("new/results.json"));
}

#[test]
fn older_shards_merge_among_themselves_only() {
    let lab = lab_with("format-2/shards", "0.json");
    lab.write("other.json", fixture("format-2/shards/1.json"));
    let (table, warnings) = lab.both("merge saved other.json --csv --out all");
    assert_has_the_columns_of(&fixture("format-2/shards/results.csv"), &table);
    assert!(warnings.lines().count() == 1 && lab.read("all/scenario.toml").contains("0.1.0"));
    lab.ok("run scenario.toml --shard 1/2 --out new");
    lab.refuses("merge saved new", &["0.1.0", "--force"]);
    lab.ok("run scenario.toml --shard 0/2 --out saved --force");
    lab.ok("merge saved new");
    assert_eq!(lab.read("saved/results-0.1.0.json"), fixture("format-2/shards/0.json"));
}

#[test]
fn a_stored_list_of_written_files_still_tells_ours_from_the_users() {
    let lab = Lab::new();
    lab.write(".mcsync-written", fixture("written-1/list.txt"));
    for name in ["clean.csv", "trace.csv"] {
        lab.write(name, fixture(&format!("written-1/{name}")));
    }
    lab.refuses("generate --out clean.csv", &["made from log.csv, which is gone"]);
    lab.ok("generate --out trace.csv");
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
fn a_profile_with_levels_opens_whole() {
    let (lab, stored) = (Lab::new(), fixture("profile-1/levels.toml"));
    lab.write("link.toml", &stored);
    let profile = mcsync::input::profile(&lab.path("link.toml")).unwrap();
    assert_eq!((profile.to_toml(), profile.alphabet().values()), (stored, 4));
}

#[test]
fn results_of_format_3_keep_their_warnings() {
    let lab = lab_with("format-3", "results.json");
    let (table, warnings) = lab.both("run scenario.toml --out saved --csv");
    assert_has_the_columns_of(&fixture("format-3/results.csv"), &table);
    assert_eq!([column(&table, "counts"), column(&table, "bit_rate")], [["independent"], [""]]);
    lab.refuses("run scenario.toml --out saved --blocks 1e6", &["another release"]);
    assert!(
        warnings.contains("alpha is above") && lab.read("saved/warnings.txt").contains("alpha")
    );
}

#[test]
fn a_stored_scenario_keeps_its_meaning() {
    for (folder, counts, fill) in [
        ("format-1", "independent", false),
        ("format-2/shards", "independent", false),
        ("format-3", "independent", false),
        ("format-4", "molecules", true),
    ] {
        let scenario = mcsync::Scenario::parse(&fixture(&format!("{folder}/scenario.toml")));
        let experiment = scenario.unwrap().plan().unwrap().experiment(0).unwrap();
        assert_eq!((experiment.counts(), !experiment.link().has_poisson_counts()), (counts, fill));
    }
    let followed = mcsync::Scenario::parse("format = 1\ncounts = 'molecules'").unwrap();
    let text = followed.plan().unwrap().begin(None).scenario_text();
    assert!(text.contains("\"molecules\"") && text.contains("receptors_fill = false"), "{text}");
}

#[test]
fn results_of_format_4_give_their_table() {
    let lab = lab_with("format-4", "results.json");
    let table = lab.ok("run scenario.toml --out saved --csv");
    assert_has_the_columns_of(&fixture("format-4/results.csv"), &table);
}
