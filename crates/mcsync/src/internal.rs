//! What the command and the Python package share. It is private to the workspace.

#[cfg(feature = "recordings")]
pub mod conventions;
pub mod keys;
pub mod summary;
// The messages of both crates need one spelling, and without the reader there are only ours.
#[cfg(not(feature = "recordings"))]
#[path = "../../mc-record/src/terms.rs"]
pub mod terms;

#[cfg(feature = "recordings")]
pub use mc_record::terms;
