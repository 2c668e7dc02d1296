use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use mcsync::decode::{Finding, Options, Sensor};
use mcsync::mc_code::Edits;
use mcsync::mc_sim::parse_time;
use mcsync::text::{self, quantity};
use mcsync::{Recording, Scenario, files, input, transfer};

use crate::console;
use crate::recording_args::RecordingArgs;
use crate::scenario_args::KeyFlags;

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
    #[arg(long, value_name = "KIND")]
    sensor: Option<SensorKind>,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum SensorKind {
    Counts,
    Analogue,
}

impl Args {
    fn scenario(&self) -> Result<Scenario> {
        let mut scenario = self.keys.apply_to(self.scenario.as_deref())?;
        // A file describes a whole link, so where it leaves the interval out, it means the default.
        let interval = Scenario::keys().iter().find(|key| key.name() == "symbol_interval");
        if let Some(default) = interval.and_then(|key| key.default_value())
            && self.scenario.is_some()
            && !scenario.contains("symbol_interval")
        {
            scenario.set("symbol_interval", default)?;
        }
        Ok(scenario)
    }

    fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        if let Some(preamble) = &self.preamble {
            options.preamble = text::parse_bits(preamble).context("--preamble")?;
        }
        options.pulse =
            self.pulse.as_ref().map(|path| input::pulse(path, console::warn)).transpose()?;
        options.sensor = self.sensor.map(|kind| match kind {
            SensorKind::Counts => Sensor::Counts,
            SensorKind::Analogue => Sensor::Analogue,
        });
        Ok(options)
    }

    /// A scenario file may list schemes for its runs, but a flag that cannot be met is a mistake.
    fn check_flags(&self, scenario: &Scenario, recording: &Recording) -> Result<()> {
        if recording.columns.len() > 1 {
            let is_list = self.keys.get("scheme").is_some() && scenario.values("scheme")?.len() > 1;
            ensure!(!is_list, "--scheme lists several; decode with one");
            return Ok(());
        }
        for (key, only) in [("scheme", "sequence"), ("framework", "ook")] {
            let given = self.keys.get(key).unwrap_or(only);
            ensure!(
                given == only,
                "--{key} {given} needs two molecules, but one column is read; name both with --column A,B, or leave --{key} out"
            );
        }
        Ok(())
    }
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let scenario = args.scenario()?;
    let truth = args.truth.as_deref().map(input::bits).transpose()?;
    let sample_interval = args.keys.get("sample_interval").map(parse_time).transpose()?;
    let recording = args.recording.read(sample_interval)?;
    args.check_flags(&scenario, &recording)?;
    let finding = mcsync::decode::decode(&recording, &scenario, &args.options()?)?;
    report(&finding);
    if let Some(truth) = truth {
        let edits @ Edits { substitutions, insertions, deletions, .. } = finding.edits(&truth);
        console::note(format_args!(
            "truth:    {} edits: {substitutions} substitutions, {insertions} insertions, {deletions} deletions",
            edits.total()
        ));
    }
    if let Some(folder) = &args.out {
        finding.write(folder, &recording)?;
    }

    if let Some(code) = scenario.code()? {
        let bytes =
            transfer::receive(&*code, &finding.symbols).context("the file did not come through")?;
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
    console::print(text::bits(finding.bits()) + "\n")?;
    Ok(finding.doubt.map_or(ExitCode::SUCCESS, |_| POOR_FIT.into()))
}

fn report(finding: &Finding) {
    finding.warnings.iter().for_each(console::warn);
    let symbols = &finding.symbols;
    console::note(format_args!("method:   {}", finding.method));
    if let [first, .., last] = &symbols[..] {
        console::note(format_args!("start:    {} s", (first.start().0 * 1e6).round() / 1e6));
        console::note(format_args!(
            "interval: {}",
            quantity((last.start().0 - first.start().0) / (symbols.len() - 1) as f64, "s")
        ));
    }
    console::note(format_args!("SNR:      {}", finding.snr));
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
    if let Some(doubt) = &finding.doubt {
        console::warn(format_args!("poor fit, do not trust these bits: {doubt}"));
    }
}
