//! Fuzzes the parser that the variable `MCSYNC_FUZZ` names. Run it with `cargo xtask fuzz`.

#![no_main]

mod checks;

/// What `checks` needs of the crate of this name, without its plotting.
mod mcsync {
    pub use {mc_record, mc_sim, mc_sync};
}

use std::sync::LazyLock;

static CHECK: LazyLock<checks::Check> = LazyLock::new(|| {
    // The fuzzer would stop at a panic that a reader catches. One that escapes still stops it.
    std::panic::set_hook(Box::new(|panic| eprintln!("{panic}")));
    let wanted = std::env::var("MCSYNC_FUZZ").unwrap_or_default();
    checks::TARGETS.iter().find(|target| target.0 == wanted).expect("MCSYNC_FUZZ names a target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| CHECK(bytes));
