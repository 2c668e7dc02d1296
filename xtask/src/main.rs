//! The paper's figures and the repository's chores: `cargo xtask --help`.

mod consumers;
mod dist;
mod figures;
mod score;
mod shell;
mod slurm;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Compute and draw the paper's figures, and check its claims
    Figures(figures::Args),
    /// Build a .tar.gz with the command, for someone without Rust
    Dist(dist::Args),
    /// Decode each recording of a folder's manifest.csv, and count the edits
    Score(score::Args),
    /// Run a sharded scenario on a private Slurm; needs root and Debian's Slurm packages
    Slurm(shell::Program),
    /// Use each committed crate, and install the command, by git URL from outside the checkout
    Consumers,
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Figures(args) => figures::run(&args),
        Task::Dist(args) => dist::run(&args),
        Task::Score(args) => score::run(&args),
        Task::Slurm(program) => slurm::run(&program),
        Task::Consumers => consumers::run(),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
