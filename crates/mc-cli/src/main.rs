//! The `mcsync` command: arguments and printing around the library of the same name.

mod commands;
mod console;
mod finding;
mod link_args;
mod recording_args;
mod scenario_args;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use commands::{
    calibrate, channel, completions, decode, encode, generate, init, man, merge, plot, read, run,
    slurm,
};

/// Simulate and decode molecular links whose transmitter has no clock.
#[derive(Parser)]
#[command(name = "mcsync", version, args_override_self = true)]
#[command(
    after_help = "Exit codes: 0 success, 1 failure, 2 wrong usage, 3 bits that are not to be trusted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a Monte Carlo experiment; the defaults are Table III of the paper
    Run(run::Args),
    /// Write a scenario file with every key explained
    Init(init::Args),
    /// Print and plot the pulse
    Channel(channel::Args),
    /// Write one block's counts, true starts and bits as CSV
    Generate(generate::Args),
    /// Draw the plots of saved results again
    Plot(plot::Args),
    /// Join the shards of a run
    Merge(merge::Args),
    /// Write a Slurm job array, and the job that merges it
    Slurm(slurm::Args),
    /// Find the bits in a recording
    Decode(decode::Args),
    /// Learn a link from a recording whose bits are known
    Calibrate(calibrate::Args),
    /// Print a recording as it is understood, as clean CSV, or save it for MATLAB or NumPy
    Read(read::Args),
    /// Turn a file into the bits to transmit
    Encode(encode::Args),
    /// Print the script that lets a shell complete this command
    Completions(completions::Args),
    /// Write the manual pages of this command
    Man(man::Args),
}

fn dispatch(command: Command) -> anyhow::Result<ExitCode> {
    mcsync::mc_sim::instruction_set()?;
    match command {
        Command::Decode(args) => return decode::run(&args),
        Command::Calibrate(args) => return calibrate::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Channel(args) => channel::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Slurm(args) => slurm::run(&args),
        Command::Read(args) => read::run(&args),
        Command::Encode(args) => encode::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
        Command::Man(args) => man::run(&args, Cli::command()),
    }?;
    Ok(ExitCode::SUCCESS)
}

/// These libraries may panic on a damaged file. The reader catches that, and reports it as an error.
fn quieten_readers() {
    const READERS: [&str; 3] = ["calamine", "hdf5-pure", "npyz"];
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|place| READERS.iter().any(|name| place.file().contains(name)))
        {
            report(panic);
        }
    }));
}

fn main() -> ExitCode {
    quieten_readers();
    dispatch(Cli::parse().command).unwrap_or_else(|error| {
        console::note(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}
