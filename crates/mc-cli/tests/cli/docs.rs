//! Runs the commands of every page, in order, in a folder of its own.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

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
        "case $1 in run | slurm) exec \"$REAL\" \"$@\" --blocks 4 --training-symbols 400 ;; esac\nexec \"$REAL\" \"$@\"",
    ),
    (
        "sbatch",
        "for script; do :; done\nlast=$(sed -n 's/^#SBATCH --array=0-//p' \"$script\")\n\
         for task in $(seq 0 \"${last:-0}\"); do SLURM_ARRAY_TASK_ID=$task sh \"$script\" >&2; done\necho 7",
    ),
    (
        "cargo",
        "while [ $# -gt 1 ]; do case $1 in\n--path) test -f \"$2/Cargo.toml\" ;;\n--bench) test -f \"benches/benches/$2.rs\" ;;\n\
         --example) ls crates/*/examples/\"$2\".rs ;;\nxtask) test -f \"xtask/src/$2.rs\" ;;\nesac; shift; done",
    ),
];

#[test]
fn every_command_in_the_docs_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
    {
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
    assert!(commands > 30, "{commands}");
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
