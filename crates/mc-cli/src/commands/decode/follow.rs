//! `mcsync decode --follow`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use mcsync::decode::Follower;
use mcsync::mc_sync::Symbol;
use mcsync::{input, text};

use super::Args;
use crate::{Exit, console, finding};

/// The shell's code for a program that was interrupted.
const INTERRUPTED: i32 = 130;
static SHOULD_STOP: AtomicBool = AtomicBool::new(false);

pub fn run(args: &Args, mut follower: Follower, truth: Option<&[u8]>) -> Result<Exit> {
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
        let lines =
            || symbols.iter().map(|symbol| Follower::symbol_to_json(symbol) + "\n").collect();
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
            follower.push(&bytes?).with_context(|| args.recording.file.display().to_string())?;
        if !has_begun && !symbols.is_empty() {
            follower.stream().warnings().iter().for_each(console::warn);
            console::note(format_args!(
                "time:     {}",
                follower.stream().time_source().escape_debug()
            ));
            console::note(format_args!("start:    {} s", finding::start(&symbols[0])));
            has_begun = true;
        }
        if let Some(doubt) = follower.doubts().first().filter(|_| !has_warned) {
            console::warn(format_args!("do not trust the bits so far: {}", doubt.message));
            has_warned = true;
        }
        if !print(&symbols)? {
            return Ok(finding::conclude(&follower.doubts()));
        }
    }
    print(&follower.finish().with_context(|| args.recording.file.display().to_string())?)?;
    let truth = truth.map(|sent| follower.compare(sent, &found));
    console::print(
        if args.json { follower.verdict_to_json(truth.as_ref()) } else { String::new() } + "\n",
    )?;

    if follower.stream().skipped_lines() > 0 {
        console::warn(format_args!(
            "skipped lines without a new sample: {}",
            follower.stream().skipped_lines()
        ));
    }
    if let Some(interval) = follower.symbol_interval() {
        console::note(format_args!("interval: {}", text::quantity(interval.0, "s")));
    }
    console::note(format_args!("bits:     {}", follower.errors().bits));
    finding::report_errors(&follower.errors(), truth.as_ref());
    Ok(finding::conclude(&follower.doubts()))
}
