//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct Program {
    /// The mcsync program to use [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    mcsync: Option<PathBuf>,
}

impl Program {
    pub fn locate(&self) -> Result<PathBuf> {
        let path = match &self.mcsync {
            Some(path) => path.clone(),
            None => {
                output(cargo().current_dir(root()).args([
                    "build",
                    "--release",
                    "--package",
                    "mc-cli",
                ]))?;
                std::env::current_exe()?
                    .with_file_name("../release")
                    .join(format!("mcsync{}", std::env::consts::EXE_SUFFIX))
            }
        };
        path.canonicalize().with_context(|| format!("there is no program {}", path.display()))
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the checkout")
}

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{printed}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(printed)
}
