//! `mcsync decode --follow`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use mcsync::decode::Live;
use mcsync::input::{Feed, FeedOptions};
use mcsync::mc_sync::Symbol;
use mcsync::text;

use super::Args;
use crate::{Exit, console, finding};

/// The shell's code for a program that was interrupted.
const INTERRUPTED: i32 = 130;
static SHOULD_STOP: AtomicBool = AtomicBool::new(false);

pub fn run(args: &Args, live: Live, truth: Option<&[u8]>) -> Result<Exit> {
    let mut options = FeedOptions::default();
    options.idle = args
        .idle
        .map(|idle| Duration::try_from_secs_f64(idle.0))
        .transpose()
        .context("--idle must be a time such as 10s")?;
    (options.baud, options.save) = (args.baud, args.save.clone());
    // The first Ctrl-C ends the log, so that the last bits and the verdict still come.
    ctrlc::set_handler(|| {
        if SHOULD_STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    })?;
    let mut feed = Feed::open(&args.recording.file, &options)?;
    let mut next = || feed.next_bytes(|| SHOULD_STOP.load(Ordering::Relaxed), console::warn);

    let mut session =
        Session { args, live, truth, found: Vec::new(), shown: Shown::default(), is_heard: true };
    let outcome = session.decode(&mut next);
    let has_ended = outcome.is_ok() && session.is_heard;
    let concluded = session.conclude();
    if let Some(copy) = args.save.as_ref().filter(|_| !has_ended) {
        let cause = outcome.as_ref().err().map_or(String::new(), |cause| format!(" ({cause:#})"));
        console::warn(format_args!(
            "decoding has stopped{cause}, but the input is still saved in {}, until it ends or Ctrl-C",
            copy.display()
        ));
        while next()?.is_some() {}
    }
    outcome.and(concluded)
}

struct Session<'a> {
    args: &'a Args,
    live: Live,
    truth: Option<&'a [u8]>,
    /// All values so far, if there is a truth to compare them with.
    found: Vec<u8>,
    shown: Shown,
    /// Whether anyone still reads the bits.
    is_heard: bool,
}

/// What has been said on standard error.
#[derive(Default)]
struct Shown {
    warnings: usize,
    time_source: bool,
    start: bool,
    doubt: bool,
}

impl Session<'_> {
    fn decode(
        &mut self,
        mut next: impl FnMut() -> Result<Option<Vec<u8>>, mcsync::Error>,
    ) -> Result<()> {
        while self.is_heard
            && let Some(bytes) = next()?
        {
            let symbols = self.live.push_text(&bytes);
            self.show(symbols)?;
            if let Some(doubt) = self.live.doubts().first().filter(|_| !self.shown.doubt) {
                console::warn(format_args!("do not trust the bits so far: {}", doubt.message));
                self.shown.doubt = true;
            }
        }
        Ok(())
    }

    /// Prints what the reader has to say, and then the `symbols`.
    fn show(&mut self, symbols: Result<Vec<Symbol>, mcsync::Error>) -> Result<()> {
        let (stream, shown) = (self.live.stream(), &mut self.shown);
        stream.warnings()[shown.warnings..].iter().for_each(console::warn);
        shown.warnings = stream.warnings().len();
        if !stream.time_source().is_empty() && !std::mem::replace(&mut shown.time_source, true) {
            console::note(format_args!("time:     {}", stream.time_source().escape_debug()));
        }
        let symbols = symbols.with_context(|| self.args.recording.file.display().to_string())?;
        if !symbols.is_empty() && !std::mem::replace(&mut shown.start, true) {
            console::note(format_args!("start:    {} s", finding::start(&symbols[0])));
        }
        let values = symbols.iter().map(Symbol::level);
        self.found.extend(values.clone().filter(|_| self.truth.is_some()));
        let lines = || symbols.iter().map(|symbol| Live::symbol_to_json(symbol) + "\n").collect();
        self.is_heard &=
            console::offer(if self.args.json { lines() } else { text::digits(values) })?;
        Ok(())
    }

    /// Prints the last symbols and the verdict, whatever has ended the input.
    fn conclude(&mut self) -> Result<Exit> {
        if !self.is_heard {
            return Ok(finding::conclude(&self.live.doubts()));
        }
        let symbols = self.live.finish();
        self.show(symbols)?;
        let live = &self.live;
        let truth = self.truth.map(|sent| live.compare(sent, &self.found));
        let verdict =
            if self.args.json { live.verdict_to_json(truth.as_ref()) } else { String::new() };
        console::print(verdict + "\n")?;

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
}
