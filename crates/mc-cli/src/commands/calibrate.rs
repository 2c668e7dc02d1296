use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mcsync::mc_sim::parse_time;
use mcsync::{Scenario, Seconds, decode, input, text};

use crate::force::Force;
use crate::link_args::LinkArgs;
use crate::recording_args::RecordingArgs;
use crate::{Exit, console, finding, key_flags};

const FIT: &str = "A physical model";

#[derive(clap::Args)]
#[command(
    after_help = "Send a hundred or more random bits. Then `mcsync decode --profile FILE` starts from what was learnt,\n\
    and `mcsync run --profile FILE` simulates the testbed.\n\n\
    Example:\n  mcsync calibrate log.csv --bits sent.txt --symbol-interval 2ms --out link.toml"
)]
pub struct Args {
    /// The bits, levels or words that were sent: a file, or the digits themselves
    #[arg(long, value_name = "SENT")]
    bits: String,
    /// The profile to write; the plot of the fit goes beside it
    #[arg(long, value_name = "FILE", default_value = "link.toml")]
    out: PathBuf,
    #[command(flatten)]
    force: Force,
    /// Roughly how long a symbol lasts [default: found in the recording]
    #[arg(long, value_name = "TIME")]
    symbol_interval: Option<String>,
    /// The time between rows, if the file has no times
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    sample_interval: Option<Seconds>,
    /// How much each interval varies [default: learnt]
    #[arg(long, value_name = "VALUE")]
    alpha: Option<String>,
    /// The number of release sizes: 2, 4 or 8 [default: 2]
    #[arg(long, value_name = "VALUE")]
    levels: Option<String>,
    /// The chips of each value, 0 first, such as 01,10; or manchester, or ppm4. The symbol interval is then a chip's
    #[arg(long, value_name = "WORDS")]
    words: Option<String>,
    /// Also fit a channel model to the learnt pulse, and print its keys with their uncertainty
    #[arg(long, value_name = "MODEL", value_parser = ["reactive", "absorbing", "passive", "line", "duct"], help_heading = FIT)]
    fit: Option<String>,
    /// A key of that model that you know, such as channel.distance=10cm
    #[arg(long, value_name = "KEY=VALUE", requires = "fit", help_heading = FIT)]
    set: Vec<String>,
    /// Keys to fit that are otherwise zero: release_duration, degradation_rate or cross_flow
    #[arg(long, value_name = "KEYS", requires = "fit", value_delimiter = ',', help_heading = FIT)]
    also_fit: Vec<String>,
    #[command(flatten)]
    recording: RecordingArgs,
    #[command(flatten)]
    link: LinkArgs,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut scenario = Scenario::default();
    for (key, value) in [
        ("symbol_interval", &args.symbol_interval),
        ("alpha", &args.alpha),
        ("levels", &args.levels),
        ("words", &args.words),
    ] {
        value.iter().try_for_each(|value| scenario.set(key, value))?;
    }
    let mut known = Scenario::default();
    for setting in &args.set {
        let (key, value) = key_flags::split(setting).map_err(anyhow::Error::msg)?;
        known.set(key, value)?;
    }
    let options = args.link.options(&scenario, None)?;
    let values = options.alphabet(&scenario)?.values();
    let is_digits =
        args.bits.bytes().all(|byte| byte.is_ascii_digit()) && !Path::new(&args.bits).exists();
    let sent = if is_digits {
        text::parse_digits(&args.bits, values).context("--bits")?
    } else {
        input::sent_values(args.bits.as_ref(), args.recording.realization, values)?
    };
    let recording = args.recording.read(args.sample_interval)?;
    let out = args.force.to(&args.out);
    decode::Calibration::check_destination(&out, &recording)?;
    let mut calibration = decode::calibrate(&recording, &sent, &scenario, &options)?;
    let further: Vec<&str> =
        args.also_fit.iter().map(|key| key.trim_start_matches("channel.")).collect();
    // A fit that fails must not cost the profile.
    let fitted = args
        .fit
        .iter()
        .try_for_each(|model| calibration.fit_channel(model, &known, &further).map(drop));
    calibration.write(out, &recording)?;
    finding::report(&calibration.check);
    console::note(&calibration.profile);
    console::note(format_args!(
        "wrote {} and {}",
        args.out.display(),
        args.out.with_extension("png").display()
    ));
    fitted?;
    if let Some(fit) = &calibration.fit {
        console::print(format!("{fit}\n"))?;
        fit.warnings.iter().for_each(console::warn);
    }
    Ok(finding::conclude(&calibration.check.doubts))
}
