//! Uses the committed crates as an outside project would.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{cargo, output, root};

const CRATES: [&str; 8] =
    ["mcsync", "mc-channel", "mc-signal", "mc-sync", "mc-code", "mc-sim", "mc-record", "mc-plot"];

pub fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let url = format!("file://{}", root().display());
    let outside = || {
        let mut command = cargo();
        command.current_dir(scratch.path()).env("CARGO_TARGET_DIR", scratch.path().join("target"));
        command
    };
    for name in CRATES {
        let project = scratch.path().join(name);
        fs::create_dir_all(project.join("src"))?;
        let manifest = format!(
            "[package]\nname = \"consumer\"\nedition = \"2024\"\n\n[dependencies]\n{name} = {{ git = {url:?} }}\n"
        );
        fs::write(project.join("Cargo.toml"), manifest)?;
        fs::write(project.join("src/main.rs"), front_page_example(name)?)?;
        output(outside().current_dir(&project).args(["run", "--quiet"]))?;
        println!("{name}: its example runs");
    }
    output(outside().args([
        "install",
        "--locked",
        "--debug",
        "--root",
        "installed",
        "--git",
        &url,
        "mc-cli",
    ]))?;
    print!(
        "{}",
        output(
            Command::new(scratch.path().join("installed/bin/mcsync"))
                .current_dir(scratch.path())
                .args(["run", "--blocks", "100"])
        )?
    );
    Ok(())
}

fn front_page_example(name: &str) -> Result<String> {
    let page = fs::read_to_string(root().join("crates").join(name).join("src/lib.rs"))?;
    let example =
        page.split("//! ```\n").nth(1).with_context(|| format!("{name} has no example"))?;
    let lines: Vec<&str> = example
        .lines()
        .map(|line| line.trim_start_matches("//!").trim_start().trim_start_matches("# "))
        .collect();
    Ok(format!("fn main() {{\n(|| {{\n{}\n}})().unwrap()\n}}\n", lines.join("\n")))
}
