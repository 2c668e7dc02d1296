use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use mcsync::{generate, input, output, text};

use crate::console;
use crate::force::Force;
use crate::scenario_args::ScenarioArgs;

#[derive(clap::Args)]
#[command(
    after_help = "With --transmitters and --out, each packet that was sent is printed as `mcsync decode` prints it.\n\nExample:\n  mcsync generate --framework ook --snr-db 15 --symbols 100 --out trace.csv"
)]
pub struct Args {
    /// Write the trace to this file, in place of standard output: .csv, .mat or .npz
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// Send the bits in this file, such as the output of `mcsync encode`
    #[arg(long, value_name = "FILE", conflicts_with = "bits")]
    bits_file: Option<PathBuf>,
    /// With --words, the chips before the first word
    #[arg(long, value_name = "CHIPS")]
    preamble: Option<String>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut scenario = args.scenario.scenario("generate")?;
    let bits = args.bits_file.as_deref().map(input::bits).transpose()?;
    let out = args.force.to_file(args.out.as_deref());
    out.iter().try_for_each(output::check)?;
    if scenario.has_transmitters() {
        ensure!(
            args.bits_file.is_none() && args.preamble.is_none(),
            "--transmitters send random bits after their own preambles; leave out --bits-file and --preamble"
        );
        let log = generate::transmit_packets(&scenario)?;
        log.warnings.iter().for_each(console::warn);
        return match out {
            Some(to) => {
                output::save_packet_log(to, &log)?;
                console::print(log.to_lines())
            }
            None => console::print(log.to_csv()?),
        };
    }
    let transmission = match (&scenario.words()?, bits) {
        (Some(words), bits) => {
            bits.map(|bits| scenario.set_all(&[("bits", &text::bits(bits)), ("code", "none")]))
                .transpose()?;
            let preamble =
                args.preamble.as_deref().map(text::parse_bits).transpose().context("--preamble")?;
            generate::transmit_words(&scenario, words, &preamble.unwrap_or_default())?
        }
        (None, _) if args.preamble.is_some() => bail!("--preamble is for words; give --words too"),
        (None, Some(bits)) => generate::transmit_bits(&scenario, &bits)?,
        (None, None) => generate::transmit(&scenario)?,
    };
    transmission.warnings.iter().for_each(console::warn);
    match out {
        Some(to) => Ok(output::save_transmission(to, &transmission)?),
        None => console::print(transmission.to_csv()?),
    }
}
