use std::path::PathBuf;

use anyhow::{Result, bail};
use mcsync::mc_code::{Code, MarkerLdpcCode};
use mcsync::{text, transfer};

use crate::console;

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
}

pub fn run(args: &Args) -> Result<()> {
    let code = MarkerLdpcCode::with_frame_bits(args.code_rate, args.frame_bits)?;
    if args.out.as_ref().is_some_and(|out| out == &args.file && out != "-") {
        bail!("--out would overwrite {}; name another file", args.file.display());
    }
    let bits = transfer::encode_file(&code, &args.file)?;
    let frames = bits.len() / code.frame_bits();
    console::note(format_args!("{} bits; {} frames: {frames}", bits.len(), args.code));
    console::deliver(args.out.as_deref(), text::bits(bits) + "\n")
}
