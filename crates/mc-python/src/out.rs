//! Where a call writes.

use std::path::{Path, PathBuf};

use mcsync::Destination;
use mcsync::decode::Report;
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

    /// It speaks only when decoding fails, and a warning that is made an error would hide that failure.
    pub fn report(&self, file: Option<&Path>, caller: &Caller) -> Report {
        let (to, caller) = (self.destination(caller), caller.clone());
        Report::new(to.map(|to| to.with_warnings(move |remark| caller.note(remark))), file)
    }
}
