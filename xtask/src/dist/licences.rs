//! The licences of the libraries and fonts that are built into the command.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell::{cargo, output, root};

/// Where a package may keep them. The plotting library's font has its own.
const FOLDERS: [&str; 2] = ["", "assets/fonts"];

/// A list of the packages, then each distinct text once, under the packages that carry it.
pub fn of_dependencies() -> Result<String> {
    let run = |arguments: &str| output(cargo().current_dir(root()).args(arguments.split(' ')));
    let tree = run("tree --locked --package mc-cli --edges normal,no-proc-macro --prefix none")?;
    let linked: BTreeSet<&str> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata: Value = serde_json::from_str(&run(
        "metadata --locked --format-version 1 --filter-platform host-tuple",
    )?)?;

    let mut page = String::from("The mcsync command contains these libraries.\n\n");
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
