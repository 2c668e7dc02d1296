//! `mcsync decode --follow`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use mcsync::decode::Live;
use mcsync::input::{Feed, FeedOptions};
use mcsync::mc_sync::Symbol;
use mcsync::text;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Args;
use crate::{Exit, console, finding};

/// The shell's code for a program that was interrupted.
const INTERRUPTED: i32 = 130;

pub fn run(args: &Args, live: Live, truth: Option<&[u8]>) -> Result<Exit> {
    let mut options = FeedOptions::default();
    options.idle = args
        .idle
        .map(|idle| Duration::try_from_secs_f64(idle.0))
        .transpose()
        .context("--idle must be a time such as 10s")?;
    (options.baud, options.save) =
        (args.baud, args.save.as_deref().map(|path| args.force.to(path)));
    // The first Ctrl-C ends the log, so that the last bits and the verdict still come. A hang-up is left
    // as it is, so that `nohup` holds.
    let is_stopped = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, INTERRUPTED, is_stopped.clone())?;
        flag::register(signal, is_stopped.clone())?;
    }
    let should_stop = || is_stopped.load(Ordering::Relaxed);
    let mut feed = Feed::open(&args.recording.file, &options)?;
    if let Some(copy) = feed.saved_in() {
        console::note(format_args!("saving:   {}", copy.display()));
    }

    let mut session =
        Session { args, live, truth, found: Vec::new(), shown: Shown::default(), is_heard: true };
    // Not even a defect of the decoder may end the saving.
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let decoded = session.decode(|| feed.next_bytes(should_stop, console::warn));
        let concluded = session.conclude();
        decoded.and(concluded)
    }));
    let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("mcsync has a defect; please report it")));
    let cause =
        outcome.as_ref().err().map_or("nobody reads the bits".into(), |cause| format!("{cause:#}"));
    feed.save_the_rest(&cause, should_stop, console::warn)?;
    outcome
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
