//! Runs the commands of every page, in order, in a folder of its own, and follows its links.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use crate::*;

/// `mcsync` does few blocks, and `sbatch` runs a job at once. The `cargo` commands build, test and
/// measure this checkout, so only the files that they name are checked here. So it is with Python's.
const STAND_INS: [(&str, &str); 6] = [
    ("bash", "test -f \"$1\""),
    ("python", "test -f \"$1\""),
    (
        "pip",
        "for word; do case $word in ./*) test -f \"${word%%[[]*}/pyproject.toml\" ;; esac; done",
    ),
    (
        "mcsync",
        "case $* in *'method rare'* | *target-ber*) set -- \"$@\" --rare-population 40 --rare-repeats 4 ;; esac\n\
         case $1 in run | slurm) set -- \"$@\" --blocks 4 --training-symbols 400 ;; esac\nexec \"$REAL\" \"$@\"",
    ),
    (
        "sbatch",
        "for script; do :; done\nlast=$(sed -n 's/^#SBATCH --array=0-//p' \"$script\")\n\
         for task in $(seq 0 \"${last:-0}\"); do SLURM_ARRAY_TASK_ID=$task sh \"$script\" >&2; done\necho 7",
    ),
    (
        "cargo",
        "while [ $# -gt 1 ]; do case $1 in\n--path) test -f \"$2/Cargo.toml\" ;;\n--bench) test -f \"benches/benches/$2.rs\" ;;\n\
         --example) ls -d crates/*/examples/\"$2\"* ;;\nxtask) test -f \"xtask/src/$2.rs\" ;;\nesac; shift; done",
    ),
];

/// Their commands fit, search or decode at length, as other tests do on less data.
const SLOW_PAGES: [&str; 7] = [
    "alphabets.md",
    "channels.md",
    "codes.md",
    "decoding.md",
    "packets.md",
    "rare-errors.md",
    "your-testbed.md",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

/// The README, and the pages in each folder of `docs`.
fn pages(root: &Path) -> Vec<PathBuf> {
    let entries = |folder: PathBuf| {
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
    };
    let files = entries(root.join("docs")).flat_map(|path| entries(path.clone()).chain([path]));
    files
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
        .collect()
}

/// The text of a page outside its blocks of code.
fn prose(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchor that GitHub gives a line, if it is a heading.
fn anchor(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').trim();
    let kept = title.chars().filter(|&letter| letter.is_alphanumeric() || " -_".contains(letter));
    Some(kept.collect::<String>().to_lowercase().replace(' ', "-"))
}

#[test]
fn every_link_resolves_and_the_readme_leads_to_every_page() {
    let (readme, docs) = (root().join("README.md"), root().join("docs"));
    let mut unlisted = pages(&root());
    unlisted.retain(|page| *page != readme);
    for page in pages(&root()) {
        for rest in prose(&page).split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if link.contains("://") {
                continue;
            }
            let place = format!("{}: {link}", page.display());
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = target.canonicalize().expect(&place);
            assert!(
                heading.is_empty()
                    || prose(&target).lines().filter_map(anchor).any(|anchor| anchor == heading),
                "{place}"
            );
            if page == readme {
                unlisted.retain(|page| *page != target);
            } else {
                assert!(target.starts_with(&docs), "{place} is not in the packed manual");
            }
        }
    }
    assert!(unlisted.is_empty(), "{unlisted:?}");
}

#[test]
fn every_command_in_the_docs_runs() {
    // `.ci/release` puts the latest release here, with only those pages whose commands have changed since.
    let released = std::env::var_os("MCSYNC_RELEASE").map(PathBuf::from);
    let (root, mut commands) = (released.clone().unwrap_or_else(root), 0);
    let is_quick = |page: &PathBuf| SLOW_PAGES.iter().all(|slow| !page.ends_with(slow));
    for page in pages(&root).into_iter().filter(|page| effort::size(is_quick(page), true)) {
        let lab = Lab::new();
        std::fs::create_dir(lab.path("bin")).unwrap();
        for (name, script) in STAND_INS {
            lab.write(&format!("bin/{name}"), format!("#!/bin/sh\nset -e\n{script}\n"));
            std::fs::set_permissions(lab.path("bin").join(name), PermissionsExt::from_mode(0o755))
                .unwrap();
        }
        for folder in ["benches", "crates", "docs", "xtask"] {
            symlink(root.join(folder), lab.path(folder)).unwrap();
        }
        for block in std::fs::read_to_string(&page).unwrap().split("```").skip(1).step_by(2) {
            // A scenario is saved under the name in its first comment.
            if let Some((name, _)) =
                block.strip_prefix("toml\n# ").and_then(|rest| rest.split_once('\n'))
            {
                lab.write(name, &block["toml".len()..]);
            }
            let Some(script) = block.strip_prefix("sh\n") else { continue };
            let mut shell = Command::new("sh");
            shell
                .args(["-ec", script])
                .current_dir(lab.path(""))
                .env("REAL", env!("CARGO_BIN_EXE_mcsync"));
            let output = shell
                .env(
                    "PATH",
                    format!("{}:{}", lab.path("bin").display(), std::env::var("PATH").unwrap()),
                )
                .output()
                .unwrap();
            assert!(output.status.success(), "{}:\n{script}\n{}", page.display(), errors(&output));
            commands += script.lines().count();
        }
    }
    assert!(commands > 30 || released.is_some(), "{commands}");
}

#[test]
fn the_scenario_page_lists_every_key() {
    let page = include_str!("../../../../docs/reference/scenarios.md");
    for line in mcsync::Scenario::template().lines() {
        if let Some((key, _)) = line
            .strip_prefix("# ")
            .and_then(|rest| rest.split_once(" = "))
            .filter(|pair| !pair.0.contains(' '))
        {
            assert!(page.contains(&format!("`{key}`")), "{key}");
        }
    }
}
