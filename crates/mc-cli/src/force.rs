//! The flag of every command that writes files.

use std::path::Path;

use mcsync::Destination;

use crate::console;

#[derive(clap::Args)]
pub struct Force {
    /// Replace files that mcsync did not write or cannot write again; an input is never replaced
    #[arg(long)]
    force: bool,
}

impl Force {
    pub fn to(&self, path: &Path) -> Destination {
        Destination::from(path).with_force(self.force).with_warnings(console::warn)
    }

    /// None for standard output.
    pub fn to_file(&self, path: Option<&Path>) -> Option<Destination> {
        path.filter(|&path| path != "-").map(|path| self.to(path))
    }
}
