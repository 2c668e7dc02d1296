//! The paper's figures and the repository's chores: `cargo xtask --help`.

mod consumers;
mod dist;
mod figures;
mod fuzz;
mod reading;
mod score;
mod shell;
mod slurm;
mod smoldyn;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Compute and draw the paper's figures, and check its claims
    Figures(figures::Args),
    /// Build a .tar.gz with the command, for someone without Rust
    Dist(dist::Args),
    /// Fuzz the parsers of users' files; needs cargo-fuzz
    Fuzz(fuzz::Args),
    /// Time reading ten million rows against pandas; needs Python with pandas
    Reading(shell::Program),
    /// Decode recordings with known bits, and count the edits
    Score(score::Args),
    /// Run a sharded scenario on a private Slurm; needs root and Debian's Slurm packages
    Slurm(shell::Program),
    /// Compare the counts of molecules with Smoldyn's particles; needs Python with smoldyn
    Smoldyn(smoldyn::Args),
    /// Use each committed crate, and install the command, by git URL from outside the checkout
    Consumers,
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Figures(args) => figures::run(&args),
        Task::Dist(args) => dist::run(&args),
        Task::Fuzz(args) => fuzz::run(&args),
        Task::Reading(program) => reading::run(&program),
        Task::Score(args) => score::run(&args),
        Task::Slurm(program) => slurm::run(&program),
        Task::Smoldyn(args) => smoldyn::run(&args),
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
