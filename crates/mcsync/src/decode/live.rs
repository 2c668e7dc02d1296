//! Decodes a log of one molecule while it is being written.

use std::collections::VecDeque;

use mc_record::{Sample, Stream};
use mc_sync::Symbol;
use mc_sync::blind;

use super::{Comparison, Doubt, ExpectedErrors, Options, json, one_molecule};
use crate::error::{Error, require};
use crate::internal::terms::COLUMN;
use crate::{Alphabet, Scenario, Seconds};

/// Takes samples, or the text of a log, as they arrive, and gives out symbols, in constant memory.
/// [`blind::Live`] says when. A [`Feed`](crate::input::Feed) supplies the text of a growing file or a port.
pub struct Live {
    stream: Stream,
    live: blind::Live,
    alphabet: Alphabet,
    /// Whether it is given samples in place of bytes.
    has_samples: bool,
    /// Settled before a failure, and not yet given out.
    pending: Vec<Symbol>,
    restarts: Restarts,
}

/// Where the log has restarted. Nobody knows how many symbols went by then.
#[derive(Default)]
struct Restarts {
    /// Those after the start of the latest release that was given out.
    ahead: VecDeque<Seconds>,
    has_release: bool,
    first_in_message: Option<Seconds>,
}

impl Restarts {
    const MOST_AHEAD: usize = 1000;

    fn add(&mut self, time: Seconds) {
        self.ahead.extend((self.ahead.len() < Self::MOST_AHEAD).then_some(time));
    }

    fn pass(&mut self, symbols: &[Symbol]) {
        for release in symbols.iter().filter(|symbol| symbol.level() > 0) {
            while let Some(&time) = self.ahead.front().filter(|&&time| time < release.start()) {
                self.first_in_message = self.first_in_message.or(self.has_release.then_some(time));
                self.ahead.pop_front();
            }
            self.has_release = true;
        }
    }
}

impl Live {
    /// The first options say how to read the log, and the others what is known of the link.
    pub fn new(
        reading: mc_record::Options,
        scenario: &Scenario,
        options: &Options,
    ) -> Result<Self, Error> {
        let decoder = one_molecule::decoder(scenario, options)?;
        Ok(Self {
            stream: Stream::new(reading),
            live: decoder.live(),
            alphabet: decoder.alphabet(),
            has_samples: false,
            pending: Vec::new(),
            restarts: Restarts::default(),
        })
    }

    /// Takes the next sample, which must be later than the last, and returns the symbols that it settles.
    pub fn push(&mut self, time: Seconds, value: f64) -> Result<Vec<Symbol>, Error> {
        self.has_samples = true;
        Ok(self.live.push(time, value)?)
    }

    /// The same for the next bytes of a log, which may end anywhere. Use either this or [`Live::push`].
    /// After an error, [`Live::finish`] still gives the symbols up to there.
    pub fn push_text(&mut self, bytes: &[u8]) -> Result<Vec<Symbol>, Error> {
        let samples = self.stream.push(bytes)?;
        self.decode(&samples)?;
        Ok(self.give())
    }

    /// Ends the log, and returns the remaining symbols. It is an error if there never were any.
    pub fn finish(&mut self) -> Result<Vec<Symbol>, Error> {
        let last_rows = if self.has_samples { Ok(Vec::new()) } else { self.stream.finish() };
        let read = last_rows.map_err(Error::from).and_then(|samples| self.decode(&samples));
        // A fault in the last rows matters only if it explains why there are no symbols.
        let last = self.live.finish().map_err(|silence| read.err().unwrap_or(silence.into()))?;
        self.pending.extend(last);
        Ok(self.give())
    }

    fn decode(&mut self, samples: &[Sample]) -> Result<(), Error> {
        for sample in samples {
            require!(
                sample.values.len() == 1,
                "live decoding is for one molecule; pick one {COLUMN}, or decode the whole file"
            );
            if sample.follows_restart {
                self.restarts.add(sample.time);
            }
            self.pending.extend(self.live.push(sample.time, sample.values[0])?);
        }
        Ok(())
    }

    fn give(&mut self) -> Vec<Symbol> {
        self.restarts.pass(&self.pending);
        std::mem::take(&mut self.pending)
    }

    /// The reader, which knows where the times come from and what was skipped.
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// The interval of the latest symbols, once it is known.
    pub fn symbol_interval(&self) -> Option<Seconds> {
        self.live.symbol_interval()
    }

    /// For the symbols so far.
    pub fn errors(&self) -> ExpectedErrors {
        self.live.errors()
    }

    /// Why the symbols so far are not to be trusted. Without any reason, they are.
    pub fn doubts(&self) -> Vec<Doubt> {
        let describe =
            |doubt| Some(Doubt::of(doubt, self.symbol_interval()?, None, &self.alphabet));
        let restart = self.restarts.first_in_message.map(|time| {
            let cause = format!("the log restarts inside the message, at {:.3} s", time.0);
            Doubt::new("gaps", format!("{cause}, so symbols may be missing there; send it again"))
        });
        restart.into_iter().chain(self.live.doubts().iter().filter_map(describe)).collect()
    }

    /// Compares all the values that were `found` with those `sent`, as [`Finding::compare`](super::Finding::compare) does.
    pub fn compare(&self, sent: &[u8], found: &[u8]) -> Comparison {
        if self.alphabet.word_length() > 1 {
            Comparison::whole(sent, found)
        } else {
            Comparison::between_ones(sent, found)
        }
    }

    /// One symbol as a line of JSON.
    pub fn symbol_to_json(symbol: &Symbol) -> String {
        json::symbol(symbol).to_string()
    }

    /// The errors and doubts so far as a line of JSON, with a comparison if there is one.
    pub fn verdict_to_json(&self, truth: Option<&Comparison>) -> String {
        json::verdict(&self.errors(), &self.doubts(), self.symbol_interval(), truth).to_string()
    }
}
