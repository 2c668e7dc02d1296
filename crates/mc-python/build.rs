//! Gathers the licences that the wheel must carry, as `cargo xtask dist` does for the archive.

#[path = "../../xtask/src/dist/licences.rs"]
mod licences;

use std::path::Path;

fn main() -> anyhow::Result<()> {
    println!("cargo::rerun-if-changed=../../Cargo.lock");
    let text =
        licences::of_dependencies(Path::new(env!("CARGO_MANIFEST_DIR")), env!("CARGO_PKG_NAME"))?;
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("LICENSES-THIRD-PARTY"), text)?)
}
