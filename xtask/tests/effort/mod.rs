//! How long the sweeps of all crates' tests are. `cargo test` takes a part of each, and `cargo test -- --include-ignored` all.
//! So do the test programs that the variable `MCSYNC_FULL_TESTS` names.

#![allow(dead_code, reason = "not every crate needs both")]

/// A number of cases, or a limit that depends on it.
pub fn size<T>(quick: T, full: T) -> T {
    let is_asked = std::env::args().any(|argument| argument == "--include-ignored");
    let names = std::env::var("MCSYNC_FULL_TESTS").unwrap_or_default();
    let is_named = names.split(' ').any(|name| name == env!("CARGO_CRATE_NAME"));
    if is_asked || is_named { full } else { quick }
}

/// The first of every `step` cases, or all.
pub fn one_in<I: IntoIterator>(step: usize, cases: I) -> impl Iterator<Item = I::Item> {
    cases.into_iter().step_by(size(step, 1))
}
