//! How long the sweeps of all crates' tests are. `cargo test` takes a part of each, and `cargo test -- --include-ignored` all.

#![allow(dead_code, reason = "not every crate needs both")]

/// A number of cases, or a limit that depends on it.
pub fn size<T>(quick: T, full: T) -> T {
    if std::env::args().any(|argument| argument == "--include-ignored") { full } else { quick }
}

/// The first of every `step` cases, or all.
pub fn one_in<I: IntoIterator>(step: usize, cases: I) -> impl Iterator<Item = I::Item> {
    cases.into_iter().step_by(size(step, 1))
}
