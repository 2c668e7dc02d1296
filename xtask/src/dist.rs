//! `cargo xtask dist`: the command and all that goes with it, in one archive.

mod licences;

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::shell::{cargo, output, root};

/// Each shell, and where it looks under `share`.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "bash-completion/completions/mcsync"),
    ("zsh", "zsh/site-functions/_mcsync"),
    ("fish", "fish/vendor_completions.d/mcsync.fish"),
    ("powershell", "powershell/mcsync.ps1"),
];

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the archive
    #[arg(long, value_name = "DIR", default_value = "dist")]
    out: PathBuf,
    /// Pack this program, in place of building one
    #[arg(long, value_name = "FILE")]
    mcsync: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    fs::create_dir_all(&args.out)
        .with_context(|| format!("cannot create {}", args.out.display()))?;
    let program = args.mcsync.clone().map_or_else(build, Ok)?;
    let scratch = tempfile::tempdir()?;
    write_generated_files(&program, scratch.path())?;

    let name = format!("mcsync-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let top = Path::new(&name);
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    archive.mode(tar::HeaderMode::Deterministic);
    archive.append_dir_all(top, scratch.path())?;
    archive.append_path_with_name(&program, top.join(format!("bin/mcsync{EXE_SUFFIX}")))?;
    archive
        .append_path_with_name(root().join("xtask/src/dist/README.md"), top.join("README.md"))?;
    for file in ["CHANGELOG.md", "LICENSE-MIT", "LICENSE-APACHE"] {
        archive.append_path_with_name(root().join(file), top.join(file))?;
    }
    archive.append_dir_all(top.join("docs"), root().join("docs"))?;
    archive.append_dir_all(top.join("scenarios"), root().join("xtask/scenarios"))?;

    let path = args.out.join(format!("{name}.tar.gz"));
    mcsync::files::write(&path, archive.into_inner()?.finish()?)?;
    println!("{}", path.display());
    Ok(())
}

/// A release build that holds its own C library, where the system allows that.
fn build() -> Result<PathBuf> {
    let mut command = cargo();
    command.current_dir(root()).args(["rustc", "--release", "--locked", "--package", "mc-cli"]);
    command.args(["--bin", "mcsync", "--message-format", "json", "--", "-C", "strip=symbols"]);
    if cfg!(target_os = "linux") {
        command.args(["-C", "target-feature=+crt-static"]);
    }
    eprintln!("building the command");
    let executable = |line: &str| {
        Some(PathBuf::from(
            serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?,
        ))
    };
    output(&mut command)?.lines().rev().find_map(executable).context("cargo built no program")
}

fn write_generated_files(program: &Path, folder: &Path) -> Result<()> {
    let share = folder.join("share");
    output(Command::new(program).args(["man", "--out"]).arg(share.join("man/man1")))?;
    for (shell, file) in COMPLETIONS {
        let path = share.join(file);
        fs::create_dir_all(path.with_file_name(""))?;
        fs::write(path, output(Command::new(program).args(["completions", shell]))?)?;
    }
    fs::remove_file(share.join("man/man1/.mcsync-written"))?;
    Ok(fs::write(
        folder.join("LICENSES-THIRD-PARTY"),
        licences::of_dependencies(root(), "mc-cli")?,
    )?)
}
