//! How long the sweeps of all crates' tests are. `cargo test` takes a part of each, and `cargo test -- --include-ignored` all.
//! So does any run with `MCSYNC_FULL_TESTS` set.

#![allow(dead_code, reason = "not every crate needs both")]

/// A number of cases, or a limit that depends on it.
pub fn size<T>(quick: T, full: T) -> T {
    let is_asked = std::env::args().any(|argument| argument == "--include-ignored");
    if is_asked || std::env::var_os("MCSYNC_FULL_TESTS").is_some() { full } else { quick }
}

/// The first of every `step` cases, or all.
pub fn one_in<I: IntoIterator>(step: usize, cases: I) -> impl Iterator<Item = I::Item> {
    cases.into_iter().step_by(size(step, 1))
}
