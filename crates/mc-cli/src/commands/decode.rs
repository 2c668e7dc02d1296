mod follow;
mod packets;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use mcsync::decode::{Finding, Options, Report};
use mcsync::input::Reception;
use mcsync::internal::conventions;
use mcsync::mc_sim::parse_time;
use mcsync::{Scenario, Seconds, input, text, transfer};

use crate::force::Force;
use crate::link_args::LinkArgs;
use crate::recording_args::RecordingArgs;
use crate::scenario_args::KeyFlags;
use crate::{Exit, console, finding};

#[derive(clap::Args)]
#[command(
    after_help = "One signal column needs nothing, but --symbol-interval makes it surer and quicker. A file without times needs --sample-interval.\n\
    With --levels or --words, each symbol is printed as one digit.\n\
    With --transmitters, each packet is printed on a line: the name, the start in seconds and the bits.\n\
    Two columns, A and B, are decoded with the scenario's pulses, by one --scheme (default: sequence).\n\
    With --code marker-ldpc, the file that `mcsync encode` sent is written in place of the bits.\n\
    The input may then also be the bits or soft values of another receiver.\n\n\
    Examples:\n  mcsync decode log.csv --symbol-interval 2ms\n  \
    mcsync decode log.csv --symbol-interval 2ms --truth sent.txt --json"
)]
pub struct Args {
    /// A link that `mcsync calibrate` has learnt, to start from
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// A scenario file that describes the link
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// The bits or digits that were sent, or a generated trace, to count the errors; it never affects decoding. With --transmitters: one file for each
    #[arg(long, value_name = "FILE")]
    truth: Vec<PathBuf>,
    /// Write symbols.csv, pulse.csv, the plot and the page decoded.html here, and with a code, data.bin
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the whole finding as JSON, in place of the bits
    #[arg(long)]
    json: bool,
    /// Print the bits as characters, and say how they were aligned
    #[arg(long, conflicts_with_all = ["json", "follow"])]
    text: bool,
    /// Decode a serial port, a pipe or a growing file live, until it closes or Ctrl-C
    #[arg(long, conflicts_with = "out")]
    follow: bool,
    /// With --follow, end once nothing has arrived for this long
    #[arg(long, value_name = "TIME", requires = "follow", value_parser = parse_time)]
    idle: Option<Seconds>,
    /// With --follow, the speed of a serial port, such as 115200
    #[arg(long, value_name = "RATE", requires = "follow")]
    baud: Option<u32>,
    /// With --follow, keep the raw lines in this new file as they arrive [default: for a serial port, a file named by the date]
    #[arg(long, value_name = "FILE", requires = "follow")]
    save: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    link: LinkArgs,
    #[command(flatten)]
    keys: KeyFlags,
}

impl Args {
    fn scenario(&self) -> Result<Scenario> {
        let mut scenario = self.keys.apply_to("decode", self.scenario.as_deref())?;
        if self.scenario.is_some() && self.profile.is_none() {
            conventions::take_as_whole_link(&mut scenario)?;
        }
        Ok(scenario)
    }

    fn check_flags(&self, scenario: &Scenario, columns: usize) -> Result<()> {
        Ok(conventions::check_decoding_keys(scenario, &self.keys.names(), columns)?)
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let out = args.out.as_deref().map(|path| args.force.to(path));
    let mut report = Report::new(out, Some(&args.recording.file));
    let scenario = args.scenario()?;
    let options =
        args.link.options(&scenario, args.profile.as_deref().map(input::profile).transpose()?)?;
    if let Some(transmitters) = scenario.transmitters()? {
        return packets::run(args, report, &transmitters, &scenario, &options);
    }
    ensure!(
        args.truth.len() <= 1,
        "--truth is given {} times; give it once, or give --transmitters",
        args.truth.len()
    );
    let (values, code) = (options.alphabet(&scenario)?.values(), scenario.code()?);
    let truth = args
        .truth
        .first()
        .map(|path| input::sent_values(path, args.recording.realization, values))
        .transpose()?;
    let sample_interval = args.keys.get("sample_interval").map(parse_time).transpose()?;
    if code.is_some() {
        conventions::check_coded_values(values)?;
    }
    ensure!(
        code.is_none() || !(args.json || args.follow || args.text),
        "a code gives a whole file, which --json and --follow cannot, and needs no --text; leave them out, or --code"
    );
    if args.follow {
        args.check_flags(&scenario, 1)?;
        let live = mcsync::decode::Live::new(
            args.recording.options(sample_interval)?,
            &scenario,
            &options,
        )?;
        return follow::run(args, live, truth.as_deref());
    }
    let reading = args.recording.options(sample_interval)?;
    report.check(&scenario)?;
    let recording = match &code {
        None => input::recording(&args.recording.file, &reading)?,
        Some(code) => match input::reception(&args.recording.file, &reading)? {
            Reception::Recording(recording) => recording,
            Reception::Symbols(readings) => {
                console::note(format_args!(
                    "symbols:  {} from another receiver, as the file has no times",
                    readings[0].len()
                ));
                return deliver_file(
                    report.received(transfer::receive_any(&**code, &readings), None),
                );
            }
        },
    };
    args.recording.describe(&recording);
    args.check_flags(&scenario, recording.columns.len())?;
    let outcome = mcsync::decode::decode(&recording, &scenario, &options);
    let mut finding = report.decoded(outcome, &recording)?;
    if let Some(sent) = truth {
        finding.compare(&sent);
    }
    finding::report(&finding);
    if let Some(code) = code {
        let data = transfer::receive(&*code, &finding.symbols);
        return deliver_file(report.received(data, Some((&finding, &recording))));
    }
    report.write(|folder| finding.write(folder, &recording))?;
    finding.warnings.splice(0..0, recording.warnings);
    let printed = match (args.json, args.text) {
        (true, _) => finding.to_json(),
        (_, true) => characters(&finding, &options),
        _ => text::digits(finding.values()),
    };
    let exit = finding::conclude(&finding.doubts);
    console::print(printed + "\n")?;
    Ok(exit)
}

fn characters(finding: &Finding, options: &Options) -> String {
    let text = finding.text(options);
    let after = if options.preamble.is_empty() { "" } else { "after the preamble, " };
    console::note(format_args!("text:     {after}{}", text.alignment));
    if !text.is_plausible {
        console::warn(
            "no alignment makes these bits look much like text; leave out --text to see them",
        );
    }
    if !text.rivals.is_empty() {
        console::warn(format_args!(
            "other alignments fit about as well, and read {:?}",
            text.rivals
        ));
    }
    text.characters
}

fn deliver_file(received: Result<Vec<u8>, mcsync::Error>) -> Result<Exit> {
    let bytes = received.context("the file did not come through")?;
    console::note(format_args!("file:     {} bytes, every frame's checksum holds", bytes.len()));
    console::print(bytes)?;
    Ok(Exit::Success)
}
