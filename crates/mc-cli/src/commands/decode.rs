mod one_molecule;
mod outputs;
mod two_molecules;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use mc_code::{Code, Edits, ErrorRates, Frame, SoftBit};
use mc_record::Seconds;
use mc_sim::internal;
use mc_sync::Symbol;

use crate::recording_args::RecordingArgs;
use crate::scenario_args::KeyFlags;
use crate::summary::quantity;
use crate::{console, files};

const POOR_FIT: u8 = 3;

#[derive(clap::Args)]
#[command(
    after_help = "One signal column needs only --symbol-interval, and --sample-interval if the file has no times.\n\
    Two columns, A and B, are decoded with the scenario's pulses, by one --scheme (default: sequence).\n\
    With --code marker-ldpc, the file that `mcsync encode` sent is written in place of the bits."
)]
pub struct Args {
    #[command(flatten)]
    recording: RecordingArgs,
    /// The known first bits
    #[arg(long, value_name = "BITS")]
    preamble: Option<String>,
    /// A measured pulse: a file of times and values
    #[arg(long, value_name = "FILE")]
    pulse: Option<PathBuf>,
    /// What the samples are [default: told from the values]
    #[arg(long, value_name = "KIND", value_parser = ["counts", "analogue"])]
    sensor: Option<String>,
    /// A scenario file that describes the link
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// The bits that were sent, or a generated trace, to count the errors; it never affects decoding
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Write symbols.csv, pulse.csv and the plot here, and with a code, data.bin
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    keys: KeyFlags,
}

/// What either kind of decoding finds.
struct Findings {
    symbols: Vec<Symbol>,
    /// The fitted value at each sample of each column.
    fits: Vec<Vec<f64>>,
    /// The pulse, if it was learnt.
    pulse: Option<Vec<(Seconds, f64)>>,
    snr: String,
    method: String,
    /// Why the bits are not to be trusted.
    doubt: Option<String>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let scenario = args.keys.apply_to(args.scenario.as_deref())?;
    let truth = args.truth.as_deref().map(files::read_bits).transpose()?;
    let sample_interval = args.keys.get("sample_interval").map(mc_sim::parse_time).transpose()?;
    let recording = args.recording.read(sample_interval)?;
    let findings = match recording.columns.len() {
        1 => one_molecule::decode(args, &scenario, &recording)?,
        2 => two_molecules::decode(args, &scenario, &recording)?,
        columns => {
            bail!("{columns} columns are named; give --column one, or two for molecules A and B")
        }
    };
    let bits: Vec<bool> = findings.symbols.iter().map(Symbol::bit).collect();
    report(&findings);
    if let Some(truth) = truth {
        let trim = recording.columns.len() == 1;
        let edits = if trim {
            Edits::between(between_ones(&truth), between_ones(&bits))
        } else {
            Edits::between(&truth, &bits)
        };
        let Edits { substitutions, insertions, deletions, .. } = edits;
        console::note(format_args!(
            "truth:    {} edits: {substitutions} substitutions, {insertions} insertions, {deletions} deletions",
            edits.total()
        ));
    }
    if let Some(folder) = &args.out {
        outputs::write(folder, &recording, &findings)?;
    }

    // Only the code's keys matter here, whatever link the others describe.
    if let Some(code) = internal::code(&scenario)? {
        ensure!(
            code.is_soft(),
            "files are sent with --code marker-ldpc; leave --code out to get the bits"
        );
        let bytes = mc_code::decode_bytes(&*code, &frames(&*code, &findings.symbols)?)
            .context("the file did not come through")?;
        console::note(format_args!(
            "file:     {} bytes, every frame's checksum holds",
            bytes.len()
        ));
        if let Some(folder) = &args.out {
            files::write(&folder.join("data.bin"), &bytes)?;
        }
        console::print(bytes)?;
        return Ok(ExitCode::SUCCESS);
    }
    console::print(console::bit_line(bits))?;
    Ok(findings.doubt.map_or(ExitCode::SUCCESS, |_| POOR_FIT.into()))
}

fn report(findings: &Findings) {
    let symbols = &findings.symbols;
    console::note(format_args!("method:   {}", findings.method));
    if let [first, .., last] = &symbols[..] {
        console::note(format_args!(
            "start:    {} s",
            files::number((first.start().0 * 1e6).round() / 1e6)
        ));
        console::note(format_args!(
            "interval: {}",
            quantity((last.start().0 - first.start().0) / (symbols.len() - 1) as f64, "s")
        ));
    }
    console::note(format_args!("SNR:      {}", findings.snr));
    let doubtful = symbols
        .iter()
        .filter(|symbol| symbol.reliability().is_some_and(|reliability| reliability < 0.9))
        .count();
    let rated = symbols.iter().any(|symbol| symbol.reliability().is_some());
    console::note(format_args!(
        "bits:     {}{}",
        symbols.len(),
        if rated { format!(", {doubtful} with a reliability under 0.9") } else { String::new() }
    ));
    if let Some(doubt) = &findings.doubt {
        console::warn(format_args!("poor fit, do not trust these bits: {doubt}"));
    }
}

/// Silence cannot show zeros before the first 1 or after the last.
fn between_ones(bits: &[bool]) -> &[bool] {
    let ends = bits.iter().position(|&bit| bit).zip(bits.iter().rposition(|&bit| bit));
    ends.map_or(&[], |(first, last)| &bits[first..=last])
}

/// A recording's error rates are unknown, so a few are tried; the checksums tell which worked.
fn frames(code: &dyn Code, symbols: &[Symbol]) -> Result<Vec<Frame>> {
    let soft = |symbol: &Symbol| SoftBit::new(symbol.bit(), symbol.reliability().unwrap_or(1.0));
    let received = symbols.iter().map(soft).collect::<Result<Vec<_>, _>>()?;
    let whole = |frames: &[Frame]| frames.iter().filter(|frame| !frame.failed).count();
    let mut best: Vec<Frame> = Vec::new();
    for (slips, substitutions) in [(0.003, 0.005), (0.01, 0.02), (0.0007, 0.02)] {
        let frames = code.decode(&received, ErrorRates::new(slips, slips, substitutions)?);
        if whole(&frames) >= whole(&best) {
            best = frames;
        }
        if whole(&best) == best.len() {
            break;
        }
    }
    Ok(best)
}
