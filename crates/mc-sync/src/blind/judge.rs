//! Says how far a model's decisions can be trusted: each of them, and the reading as a whole.

mod doubt;
mod patterns;
mod rivals;
#[cfg(test)]
mod tests;
pub(super) mod trust;
pub(super) mod tuning;
pub(super) mod verdict;
mod weighed;
mod words;

pub(super) use self::doubt::Rival;
pub use self::doubt::{Doubt, ExpectedErrors};
pub(super) use self::verdict::{Survey, Verdict};
pub(super) use self::weighed::Weighed;
