//! The inputs on which `cargo xtask fuzz` once found a fault, in a folder for each target.

#[path = "../../../../fuzz/checks.rs"]
mod checks;

// The checks look for the library here.
use ::mcsync;

#[test]
fn no_input_that_fuzzing_found_fails_again() {
    let found = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fuzz/found");
    let mut inputs = 0;
    for (target, check) in checks::TARGETS {
        for entry in std::fs::read_dir(found.join(target)).into_iter().flatten() {
            check(&std::fs::read(entry.unwrap().path()).unwrap());
            inputs += 1;
        }
    }
    assert!(inputs > 0);
}
