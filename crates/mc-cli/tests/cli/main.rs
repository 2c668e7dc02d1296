//! The command, end to end.

mod alphabets;
mod bad_input;
#[cfg(unix)]
mod bench;
mod decoding;
#[cfg(unix)]
mod docs;
#[path = "../../../../xtask/tests/effort/mod.rs"]
mod effort;
mod files;
mod fuzzed;
mod help;
mod lab_work;
mod limits;
mod long_runs;
mod molecules;
mod packets;
mod running;
#[path = "../../examples/sample_logs.rs"]
mod sample_logs;
#[cfg(unix)]
mod slurm;
mod stored;
mod testbeds;
mod two_molecules;
#[cfg(unix)]
mod user_files;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// An empty working folder.
struct Lab(tempfile::TempDir);

impl Lab {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        entries
            .map(|entry| {
                (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())
            })
            .collect()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mcsync"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace()).stdin(Stdio::null());
        command
    }

    /// The same after a line of the shell.
    fn after(&self, line: &str, arguments: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("{line}; exec \"$0\" {arguments}"),
            env!("CARGO_BIN_EXE_mcsync"),
        ]);
        shell.current_dir(self.0.path()).stdin(Stdio::null());
        shell
    }

    /// The same on a disk that is full once a file has this many `blocks` of 512 bytes.
    fn with_room(&self, blocks: u32, arguments: &str) -> Command {
        self.after(&format!("trap '' XFSZ; ulimit -f {blocks}"), arguments)
    }

    /// Standard output and standard error of a command that must succeed.
    fn both(&self, arguments: &str) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", errors(&output));
        (String::from_utf8_lossy(&output.stdout).into(), errors(&output))
    }

    fn ok(&self, arguments: &str) -> String {
        self.both(arguments).0
    }

    /// Checks that a command fails, prints no result, and says each of `words`.
    fn refuses(&self, arguments: &str, words: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = errors(&output);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(),
            "{arguments}: {message}"
        );
        assert!(words.iter().all(|word| message.contains(word)), "{arguments}: {message}");
    }
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

fn column(csv: &str, name: &str) -> Vec<String> {
    let at = csv
        .lines()
        .next()
        .unwrap()
        .split(',')
        .position(|header| header == name)
        .unwrap_or_else(|| panic!("no {name} in {csv}"));
    csv.lines().skip(1).map(|line| line.split(',').nth(at).unwrap().into()).collect()
}

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).iter().map(|cell| cell.parse().unwrap()).collect()
}
