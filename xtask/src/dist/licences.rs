//! The licences of the libraries and fonts that are built into a package. The wheel's build script uses this too.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// Where a package may keep them. The plotting library's font has its own.
const FOLDERS: [&str; 2] = ["", "assets/fonts"];

/// A list of the packages, then each distinct text once, under the packages that carry it.
pub fn of_dependencies(workspace: &Path, package: &str) -> Result<String> {
    let run = |arguments: &str| {
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        let done = cargo.current_dir(workspace).args(arguments.split(' ')).output()?;
        ensure!(
            done.status.success(),
            "cargo {arguments}: {}",
            String::from_utf8_lossy(&done.stderr)
        );
        Ok(String::from_utf8(done.stdout)?)
    };
    let tree = run(&format!(
        "tree --locked --package {package} --edges normal,no-proc-macro --prefix none --color never"
    ))?;
    let linked: BTreeSet<&str> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata: Value = serde_json::from_str(&run(
        "metadata --locked --format-version 1 --filter-platform host-tuple",
    )?)?;

    let mut page = String::from("mcsync contains these libraries.\n\n");
    let mut carriers: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        if !linked.contains(name.as_str()) {
            continue;
        }
        page += &format!("{name}: {} {}\n", field("license"), field("repository"));
        for text in texts(&Path::new(field("manifest_path")).with_file_name(""))? {
            carriers.entry(text).or_default().push(name.clone());
        }
    }
    for (text, names) in carriers {
        page += &format!("\n{}\n{}\n\n{text}", "=".repeat(80), names.join(", "));
    }
    Ok(page)
}

fn texts(package: &Path) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in
        FOLDERS.iter().filter_map(|folder| fs::read_dir(package.join(folder)).ok()).flatten()
    {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        if path.is_file()
            && ["LICEN", "COPYING", "COPYRIGHT", "NOTICE"]
                .iter()
                .any(|start| name.starts_with(start))
        {
            texts.push(String::from_utf8_lossy(&fs::read(path)?).into_owned());
        }
    }
    Ok(texts)
}
