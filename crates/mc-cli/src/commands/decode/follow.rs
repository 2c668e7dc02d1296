//! `mcsync decode --follow`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use mcsync::decode::Live;
use mcsync::mc_sync::Symbol;
use mcsync::{input, text};

use super::Args;
use crate::{Exit, console, finding};

/// The shell's code for a program that was interrupted.
const INTERRUPTED: i32 = 130;
static SHOULD_STOP: AtomicBool = AtomicBool::new(false);

pub fn run(args: &Args, mut live: Live, truth: Option<&[u8]>) -> Result<Exit> {
    let idle = args
        .idle
        .map(|idle| Duration::try_from_secs_f64(idle.0))
        .transpose()
        .context("--idle must be a time such as 10s")?;
    // The first Ctrl-C ends the log, so that the last bits and the verdict still come.
    ctrlc::set_handler(|| {
        if SHOULD_STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    })?;
    let mut found = Vec::new();
    let mut print = |symbols: &[Symbol]| {
        found.extend(symbols.iter().map(Symbol::level).filter(|_| truth.is_some()));
        let lines = || symbols.iter().map(|symbol| Live::symbol_to_json(symbol) + "\n").collect();
        console::offer(if args.json {
            lines()
        } else {
            text::digits(symbols.iter().map(Symbol::level))
        })
    };
    let (mut has_begun, mut has_warned) = (false, false);
    for bytes in input::follow(&args.recording.file, idle, || SHOULD_STOP.load(Ordering::Relaxed))?
    {
        let symbols =
            live.push_text(&bytes?).with_context(|| args.recording.file.display().to_string())?;
        if !has_begun && !symbols.is_empty() {
            live.stream().warnings().iter().for_each(console::warn);
            console::note(format_args!("time:     {}", live.stream().time_source().escape_debug()));
            console::note(format_args!("start:    {} s", finding::start(&symbols[0])));
            has_begun = true;
        }
        if let Some(doubt) = live.doubts().first().filter(|_| !has_warned) {
            console::warn(format_args!("do not trust the bits so far: {}", doubt.message));
            has_warned = true;
        }
        if !print(&symbols)? {
            return Ok(finding::conclude(&live.doubts()));
        }
    }
    print(&live.finish().with_context(|| args.recording.file.display().to_string())?)?;
    let truth = truth.map(|sent| live.compare(sent, &found));
    console::print(
        if args.json { live.verdict_to_json(truth.as_ref()) } else { String::new() } + "\n",
    )?;

    if live.stream().skipped_lines() > 0 {
        console::warn(format_args!(
            "skipped lines without a new sample: {}",
            live.stream().skipped_lines()
        ));
    }
    if let Some(interval) = live.symbol_interval() {
        console::note(format_args!("interval: {}", text::quantity(interval.0, "s")));
    }
    console::note(format_args!("bits:     {}", live.errors().bits));
    finding::report_errors(&live.errors(), truth.as_ref());
    Ok(finding::conclude(&live.doubts()))
}
