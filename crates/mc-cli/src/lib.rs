//! The `mcsync` command: arguments and printing around the library of the same name.
//!
//! This is a library only so that the Python package can install the command. It is private to the
//! workspace.

#![doc(hidden)]

mod choices;
mod commands;
mod console;
mod finding;
mod force;
mod key_flags;
mod link_args;
mod recording_args;
mod scenario_args;

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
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
    /// Run a Monte Carlo experiment; the defaults are the paper's link, with real molecules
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

/// How the command ends. Wrong usage is the parser's to report.
#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    Failure = 1,
    NotTrusted = 3,
}

fn dispatch(command: Command, program: Option<&Path>) -> anyhow::Result<Exit> {
    mcsync::mc_sim::instruction_set()?;
    mcsync::files::begin_job(Vec::new());
    match command {
        Command::Decode(args) => return decode::run(&args),
        Command::Calibrate(args) => return calibrate::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Channel(args) => channel::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Slurm(args) => slurm::run(&args, program),
        Command::Read(args) => read::run(&args),
        Command::Encode(args) => encode::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
        Command::Man(args) => man::run(&args, Cli::command()),
    }?;
    Ok(Exit::Success)
}

/// `--truth` takes several files only beside `--transmitters`. Elsewhere the recording may follow it.
fn parse(arguments: Vec<OsString>) -> Result<Cli, clap::Error> {
    let is_flag = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"--transmitters");
    let mut command = Cli::command();
    if arguments.iter().any(is_flag) {
        command = command.mut_subcommand("decode", |decode| {
            decode.mut_arg("truth", |truth| truth.num_args(1..))
        });
    }
    let matches = command.try_get_matches_from_mut(arguments)?;
    Cli::from_arg_matches(&matches).map_err(|error| error.format(&mut command))
}

/// Runs the command, and gives its exit code. The first of the `arguments` is its name. `program` is
/// the file that starts it, if that is not the executable of this process.
pub fn run(arguments: impl IntoIterator<Item = OsString>, program: Option<&Path>) -> u8 {
    let cli = match parse(arguments.into_iter().collect()) {
        Ok(cli) => cli,
        Err(usage) => {
            // A reader that has gone away is no further error.
            let _ = usage.print();
            return usage.exit_code() as u8;
        }
    };
    dispatch(cli.command, program).unwrap_or_else(|error| {
        console::note(format_args!("error: {error:#}"));
        Exit::Failure
    }) as u8
}
