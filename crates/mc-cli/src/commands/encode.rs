use std::path::PathBuf;

use anyhow::Result;
use mcsync::files::{Claim, Origin, Output};
use mcsync::mc_code::{Code, MarkerLdpcCode};
use mcsync::{Destination, text, transfer};

use crate::console;
use crate::force::Force;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mcsync encode message.txt --out bits.txt")]
pub struct Args {
    /// The file to send, up to 16 MiB; - for standard input
    file: PathBuf,
    /// The code; only this one can tell a damaged file from a whole one
    #[arg(long, default_value = "marker-ldpc", value_parser = ["marker-ldpc"])]
    code: String,
    /// Data bits over bits sent, from 0.3 to 0.9
    #[arg(long, value_name = "RATE", default_value_t = 0.7)]
    code_rate: f64,
    /// The bits in a frame, from 500 to 50000
    #[arg(long, value_name = "N", default_value_t = 5000)]
    frame_bits: usize,
    /// Write the bits to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

pub fn run(args: &Args) -> Result<()> {
    let code = MarkerLdpcCode::with_frame_bits(args.code_rate, args.frame_bits)?;
    let out = args.force.to_file(args.out.as_deref()).map(|to| to.with_input(&args.file));
    out.iter().try_for_each(Destination::check_file)?;
    let bits = transfer::encode_file(&code, &args.file)?;
    let frames = bits.len() / code.frame_bits();
    console::note(format_args!("{} bits; {} frames: {frames}", bits.len(), args.code));
    let line = text::bits(bits) + "\n";
    let Some(to) = out else { return console::print(line) };
    let (claim, name) = Claim::file(to)?;
    Ok(claim.with_origin(Some(Origin::of_input(&args.file))).add(vec![Output::new(name, line)])?)
}
