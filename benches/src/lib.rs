//! Benchmarks of the mcsync crates
