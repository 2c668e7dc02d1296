//! `cargo xtask figures`, with few blocks.

use std::fs;
use std::path::Path;
use std::process::Command;

fn figures(out: &Path, arguments: &str) -> bool {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command
        .args(["figures", "--out"])
        .arg(out)
        .args(arguments.split(' '))
        .output()
        .unwrap()
        .status
        .success()
}

#[test]
#[ignore = "slow"]
fn every_figure_is_written_and_few_blocks_settle_little() {
    let folder = tempfile::tempdir().unwrap();
    assert!(figures(folder.path(), "--blocks 3"));
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    for name in [
        "fig3", "fig5", "fig6", "fig7", "fig8", "fig9", "fig10", "fig11", "sequence", "codes",
        "levels", "timing", "clock", "sampling",
    ] {
        for (ending, start) in [("svg", &b"<svg"[..]), ("png", b"\x89PNG"), ("pdf", b"%PDF")] {
            assert!(read(&format!("{name}.{ending}")).starts_with(start), "{name}.{ending}");
        }
        let table = String::from_utf8(read(&format!("{name}.csv"))).unwrap();
        assert!(table.lines().count() > 20 && !table.contains("NaN"), "{name}");
    }
    let (page, claims) = (
        String::from_utf8(read("index.html")).unwrap(),
        String::from_utf8(read("claims.csv")).unwrap(),
    );
    assert_eq!(page.matches("src=\"data:image/svg").count(), 14);
    assert_eq!(claims.lines().count(), 18);
    assert!(
        claims.matches("too few blocks to tell").count() >= 14 && !claims.contains("NaN"),
        "{claims}"
    );
}

#[test]
fn one_figure_gets_its_own_claims_and_a_wrong_name_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    assert!(figures(folder.path(), "--only fig6 --blocks 10000 --seed 2"));
    let claims = fs::read_to_string(folder.path().join("claims.csv")).unwrap();
    assert_eq!(claims.lines().count(), 5);
    assert!(
        claims.contains("LF, PO and TT grow\",holds")
            && claims.contains("PO bias from k = 5\",differs"),
        "{claims}"
    );
    assert!(fs::read(folder.path().join("fig6.pdf")).unwrap().starts_with(b"%PDF"));
    assert!(!folder.path().join("fig8.csv").exists());
    assert!(!figures(folder.path(), "--only fig4"));
}
