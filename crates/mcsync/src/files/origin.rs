//! What a file was made from, which decides whether mcsync can write it again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Digest;

/// The data of the job at hand. A job that needs none, such as a simulation, has no origin.
#[derive(Clone, Debug)]
pub enum Origin {
    /// A plain file. What is made of it can be made again while that is there.
    File(PathBuf),
    /// Only a job with the same data can make it again.
    Data {
        /// Of the data.
        digest: Digest,
        /// Ends the sentence "This file …" that any other job is refused with.
        refusal: String,
    },
    /// A pipe or arrays, which mcsync cannot read again. So the job is not refused for the sake of an earlier
    /// one's file, and keeps that under another name, unless it is of data with the same digest.
    Unrepeatable(Option<Digest>),
}

/// An origin as the ledger has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Source {
    digest: Option<Digest>,
    /// From the folder, so that both can be moved together.
    path: Option<String>,
    pub refusal: String,
}

impl Origin {
    /// For what is read from this path.
    pub fn of_input(path: &Path) -> Self {
        if path != "-" && path.is_file() {
            Self::File(path.to_owned())
        } else {
            Self::Unrepeatable(None)
        }
    }

    /// For settings, such as the text of a scenario.
    pub fn of_text(text: &str, refusal: String) -> Self {
        Self::Data { digest: Digest::of(text), refusal }
    }

    pub(super) fn seen_from(&self, folder: &Path) -> Source {
        match self {
            Self::File(file) => {
                let path = relative(file, folder).map(|path| path.display().to_string());
                let name = file.file_name().unwrap_or_default().display();
                let refusal = format!("was made from {name}, which is gone or has changed");
                Source { digest: Digest::of_file(file), path, refusal }
            }
            Self::Data { digest, refusal } => {
                Source { digest: Some(*digest), path: None, refusal: refusal.clone() }
            }
            &Self::Unrepeatable(digest) => {
                let refusal =
                    "was made from a pipe or from arrays, which mcsync cannot read again".into();
                Source { digest, path: None, refusal }
            }
        }
    }
}

impl Source {
    /// Whether a file in this `folder` that was made from it may give way to one that is made from `other`.
    pub fn gives_way_to(&self, other: Option<&Self>, folder: &Path) -> bool {
        let is_same_data = |digest: Option<Digest>| digest.is_some() && digest == self.digest;
        // A log that has grown is still the same log.
        let is_same_job = |other: &Self| {
            is_same_data(other.digest) || (other.path.is_some() && other.path == self.path)
        };
        let is_there = |path: &String| is_same_data(Digest::of_file(&folder.join(path)));
        other.is_some_and(is_same_job) || self.path.as_ref().is_some_and(is_there)
    }
}

fn relative(file: &Path, folder: &Path) -> Option<PathBuf> {
    let (file, folder) = (file.canonicalize().ok()?, folder.join(".").canonicalize().ok()?);
    let mut ancestors = folder.ancestors().enumerate();
    let below = ancestors.find_map(|(steps, above)| Some((steps, file.strip_prefix(above).ok()?)));
    let (steps, rest) = below.unwrap_or((0, &file));
    Some(PathBuf::from_iter(std::iter::repeat_n("..", steps)).join(rest))
}
