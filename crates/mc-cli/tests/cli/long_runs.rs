use std::process::Child;

use mcsync::Results;

use crate::*;

const LONG: &str = "run --preset paper --scheme ml,tt --snr-db 2,3 --blocks 100000 --training-symbols 4000 --threads 1 --out";

fn progress(lab: &Lab, folder: &str) -> Option<f64> {
    Some(
        Results::from_json(&std::fs::read_to_string(lab.path(folder).join("results.json")).ok()?)
            .unwrap()
            .progress(),
    )
}

/// Starts a run, and waits until it has saved more than `done`.
fn start(lab: &Lab, arguments: &str, folder: &str, done: f64) -> Child {
    let mut child = lab
        .command(&format!("{arguments} {folder}"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while progress(lab, folder).is_none_or(|progress| progress <= done)
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    child
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes() {
    let lab = Lab::new();
    for _ in 0..effort::size(1, 2) {
        kill(start(&lab, LONG, "broken", progress(&lab, "broken").unwrap_or(0.0)));
    }
    let (resumed, remarks) = lab.both(&format!("{LONG} broken --threads 2"));
    assert!(remarks.contains("resuming"));
    assert_eq!(resumed, lab.ok(&format!("{LONG} whole --threads 2")));
    assert_eq!(lab.files("broken"), lab.files("whole"));
}

#[test]
fn a_saved_run_grows_and_keeps_what_it_was() {
    let lab = Lab::new();
    lab.ok("run --snr-db 0,2 --scheme po --blocks 100 --out grown");
    let before = lab.read("grown/results.json");
    let larger = "run --snr-db 0,2 --scheme ml,po --blocks 300 --out";
    assert_eq!(lab.ok(&format!("{larger} grown")), lab.ok(&format!("{larger} fresh")));
    let grown = lab.files("grown");
    for (name, bytes) in lab.files("fresh").iter().filter(|file| !file.0.starts_with('.')) {
        assert!(grown[name] == *bytes, "{name}");
    }
    assert_eq!(lab.read("grown/results-earlier.json"), before);
    assert!(lab.read("grown/detected_information.svg").contains("counts = molecules"));
    lab.refuses(&format!("{larger} grown --blocks 200"), &["blocks 300 or more"]);
    assert_eq!(lab.files("grown"), grown);
}

#[test]
fn a_folder_in_use_or_with_other_results_is_left_alone() {
    let lab = Lab::new();
    let endless = "run --scheme po --blocks 1e11 --threads 1 --out";
    let running = start(&lab, endless, "busy", -1.0);
    lab.refuses(&format!("{endless} busy"), &["another mcsync is using busy"]);
    kill(running);
    let before = lab.files("busy");
    lab.refuses(&format!("{endless} busy --seed 2"), &["another scenario or seed"]);
    lab.refuses(&format!("{endless} busy --shard 0/2"), &["a whole run", "--force"]);
    assert_eq!(lab.files("busy"), before);

    lab.write("scenario.toml", "blocks = 5");
    lab.refuses("run scenario.toml --out .", &["scenario.toml is an input"]);
    assert_eq!(lab.read("scenario.toml"), "blocks = 5");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_nothing() {
    let lab = Lab::new();
    let run = "run --scheme po --blocks 200 --out";
    // The first limit stops the checkpoint, and the second the plots.
    for (blocks, name) in [(4, "results.json"), (60, "ber.png")] {
        let output = lab.with_room(blocks, &format!("{run} full")).output().unwrap();
        let message = errors(&output);
        assert!(output.status.code() == Some(1) && message.contains(name), "{message}");
    }
    assert_eq!(lab.ok(&format!("{run} full")), lab.ok(&format!("{run} whole")));
    assert_eq!(lab.files("full"), lab.files("whole"));
}

#[test]
fn shards_merge_to_exactly_the_unsharded_run() {
    for rule in ["", "--stop-errored-blocks 40", "--stop-precision 0.3", "--blocks 2"] {
        let lab = Lab::new();
        let run = format!(
            "run --scheme ml,tt --snr-db 0,2 --blocks 1001 --training-symbols 2000 --csv {rule}"
        );
        for index in 0..3 {
            let mut shard = lab.command(&format!("{run} --shard {index}/3 --out s{index}"));
            assert!(
                shard
                    .env("MCSYNC_SIMD", if index == 0 { "portable" } else { "" })
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
        }
        assert_eq!(lab.ok("merge s2 s0 s1 --csv"), lab.ok(&run), "{rule}");
    }
}

#[test]
fn wrong_shards_are_refused_by_name() {
    let lab = Lab::new();
    for (folder, flags) in [
        ("a", "0/3"),
        ("b", "1/3"),
        ("c", "2/3"),
        ("twin", "1/3"),
        ("stranger", "2/3 --seed 9"),
        ("half", "1/2"),
    ] {
        lab.ok(&format!("run --scheme po --blocks 30 --out {folder} --shard {flags}"));
    }
    lab.refuses("merge a c", &["missing shards: 1/3"]);
    lab.refuses("merge a b c twin", &["twin repeats shard 1/3", "which b holds"]);
    lab.refuses("merge stranger a b", &["stranger belongs to another scenario"]);
    lab.refuses("merge a half c", &["half is shard 1/2"]);
    lab.refuses("merge a b nowhere", &["nowhere holds no results"]);
    lab.refuses("merge a b c --out a", &["a holds other results"]);
    let scenario = mcsync::Scenario::parse(&lab.read("c/scenario.toml")).unwrap();
    lab.write("c/results.json", scenario.plan().unwrap().begin("2/3".parse().ok()).to_json());
    lab.refuses("merge a b c", &["c (shard 2/3) is unfinished"]);
}
