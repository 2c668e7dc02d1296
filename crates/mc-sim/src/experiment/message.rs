//! A block as a whole message, with silence before and after it, and the blind decoder at work on that.

use mc_signal::{Block, Framework, Link, Release, Seconds, Trace};
use mc_sync::Symbol;

use crate::experiment::Workload;
use crate::experiment::streams::mix;
use crate::{Error, Experiment};

/// The nominal intervals of silence at each end, unless others are given.
const SILENCE: f64 = 10.0;
/// The trace also waits this many times as long as a pulse takes to its peak.
const RISES: f64 = 2.0;
/// The decoder needs this many samples a symbol.
const FEWEST_SAMPLES: f64 = 2.0;

pub(crate) struct Message {
    /// What a code has encoded.
    pub data: Vec<bool>,
    pub sent: Vec<Release>,
    pub trace: Trace,
}

/// What the decoder has made of a message.
#[derive(Default)]
pub(crate) struct Reading {
    /// From the first release to the last. There are none if it has found no transmission.
    pub symbols: Vec<Symbol>,
    pub is_trusted: bool,
}

impl Experiment {
    /// Block `number`, as a message.
    pub(crate) fn message(&self, number: u64) -> Result<Message, Error> {
        let interval = self.link.timing().nominal().0;
        let silence = self.silence() * interval;
        // A logger knows nothing of the transmitter, so even a steady clock has any phase.
        let phase = mix(self.streams.of_block(number), 0) as f64 / u64::MAX as f64;
        let mut block = Block::new(&self.link, 0);
        self.streams.restart(&mut block, number);
        block.pause(Seconds(silence + phase * interval))?;
        let data = self.payload.send(self.link.source(), &mut block)?;
        let sent = block.releases().to_vec();
        let trace = block.finish_after(Seconds(self.time_after(&self.link)))?;
        Ok(Message { data, sent, trace })
    }

    pub(crate) fn silence(&self) -> f64 {
        match self.workload {
            Workload::Blocks => SILENCE,
            Workload::Messages { silence } => silence,
            #[cfg(feature = "blind")]
            Workload::Packets { silence, .. } => silence,
        }
    }

    /// From the last start over a `link` to the end of a message's trace.
    pub(super) fn time_after(&self, link: &Link) -> f64 {
        let rise = link.a().peak_time().0.max(link.b().peak_time().0);
        (self.silence() + 1.0) * link.timing().nominal().0 + RISES * rise
    }

    pub(crate) fn check_blind(&self) -> Result<(), Error> {
        let refuse = |reason: &str| Err(Error::Setting(format!("scheme blind {reason}")));
        if self.link.framework() != Framework::OnOff {
            return refuse("decodes one molecule; set framework to ook, or choose another scheme");
        }
        let samples = self.link.timing().nominal().0 / self.link.a().sample_interval().0;
        if samples < FEWEST_SAMPLES - 1e-6 {
            return refuse(&format!(
                "needs {FEWEST_SAMPLES} samples a symbol, not {samples:.2}; shorten sample_interval"
            ));
        }
        self.decoder().map(drop)
    }

    /// It is told what `mcsync decode --symbol-interval` is told, and the levels.
    #[cfg(feature = "blind")]
    fn decoder(&self) -> Result<impl Fn(&Trace) -> Result<Reading, Error>, Error> {
        let decoder = mc_sync::blind::Decoder::new(self.assumed.timing().nominal())?
            .with_alphabet(self.assumed.alphabet().clone())?;
        Ok(move |trace: &Trace| {
            let (times, values) = samples_of(trace, &self.link);
            match decoder.decode(&times, &values) {
                Ok(found) => {
                    Ok(Reading { is_trusted: found.doubts.is_empty(), symbols: found.symbols })
                }
                Err(mc_sync::Error::NoSignal(_)) => Ok(Reading::default()),
                Err(error) => Err(Error::Setting(format!("scheme blind cannot run: {error}"))),
            }
        })
    }

    #[cfg(not(feature = "blind"))]
    fn decoder(&self) -> Result<impl Fn(&Trace) -> Result<Reading, Error>, Error> {
        let fix = "scheme blind is not in this build; turn on the feature `blind` of mc-sim";
        Err::<fn(&Trace) -> Result<Reading, Error>, _>(Error::Setting(fix.into()))
    }

    /// Decodes a `message`, and lays the symbols out as a receiver gives them that knows time zero.
    pub(crate) fn read(&self, message: &Message) -> Result<Reading, Error> {
        let mut reading = self.decoder()?(&message.trace)?;
        let interval = self.link.timing().nominal().0;
        reading.symbols =
            in_place(&reading.symbols, &message.sent, self.wanted_symbols(), interval);
        Ok(reading)
    }
}

/// The times and the values that a logger would write.
#[cfg(feature = "blind")]
pub(super) fn samples_of(trace: &Trace, link: &Link) -> (Vec<Seconds>, Vec<f64>) {
    let step = link.a().sample_interval().0;
    let times = (0..trace.len()).map(|at| Seconds(at as f64 * step));
    (times.collect(), trace.a().iter().copied().map(f64::from).collect())
}

/// Silence hides the zeros at both ends of a message, and a recording hides the time in flight. So the
/// symbols `found` get as many zeros in front as were `sent` there, and zeros after them up to `wanted`.
/// Their starts lose their median error.
fn in_place(found: &[Symbol], sent: &[Release], wanted: usize, interval: f64) -> Vec<Symbol> {
    let (Some(first), Some(last)) = (found.first(), found.last()) else { return Vec::new() };
    let hidden = sent.iter().position(|release| release.bit).unwrap_or(0);
    let mut errors: Vec<f64> = found
        .iter()
        .zip(&sent[hidden..])
        .map(|(found, sent)| found.start().0 - sent.start.0)
        .collect();
    errors.sort_by(f64::total_cmp);
    let flight = errors[errors.len() / 2];
    let zero = |from: &Symbol, symbols: f64| {
        Symbol::new(Seconds(from.start().0 + symbols * interval), false)
    };
    let before = (1..=hidden).rev().map(|symbols| zero(first, -(symbols as f64)));
    let missing = wanted.saturating_sub(hidden + found.len());
    let after = (1..=missing).map(|symbols| zero(last, symbols as f64));
    let all = before.chain(found.iter().copied()).chain(after);
    all.map(|symbol| symbol.with_start(Seconds(symbol.start().0 - flight))).collect()
}
