//! Where a call writes.

use std::path::PathBuf;

use mcsync::Destination;
use pyo3::prelude::*;

use crate::job::Caller;

/// `_arguments.Out`.
#[derive(FromPyObject)]
pub struct Out {
    path: Option<PathBuf>,
    force: bool,
}

impl Out {
    pub fn destination(&self, caller: &Caller) -> Option<Destination> {
        let (to, caller) = (Destination::from(self.path.as_ref()?), caller.clone());
        Some(to.with_force(self.force).with_warnings(move |warning| caller.warn(warning)))
    }
}
