//! Decodes a log of one molecule while it is being written.

use mc_record::{Sample, Stream};
use mc_sync::Symbol;
use mc_sync::blind;

use super::{Comparison, Doubt, ExpectedErrors, Options, json, one_molecule};
use crate::error::{Error, require};
use crate::internal::terms::COLUMN;
use crate::{Alphabet, Scenario, Seconds};

/// Takes samples, or the text of a log, as they arrive, and gives out symbols, in constant memory.
/// [`blind::Live`] says when. [`crate::input::follow`] supplies the text of a growing file.
pub struct Live {
    stream: Stream,
    live: blind::Live,
    alphabet: Alphabet,
    /// Whether it is given samples in place of bytes.
    has_samples: bool,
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
        })
    }

    /// Takes the next sample, which must be later than the last, and returns the symbols that it settles.
    pub fn push(&mut self, time: Seconds, value: f64) -> Result<Vec<Symbol>, Error> {
        self.has_samples = true;
        Ok(self.live.push(time, value)?)
    }

    /// The same for the next bytes of a log, which may end anywhere. Use either this or [`Live::push`].
    pub fn push_text(&mut self, bytes: &[u8]) -> Result<Vec<Symbol>, Error> {
        let samples = self.stream.push(bytes)?;
        self.decode(&samples)
    }

    /// Ends the log, and returns the remaining symbols. It is an error if there never were any.
    pub fn finish(&mut self) -> Result<Vec<Symbol>, Error> {
        let samples = if self.has_samples { Vec::new() } else { self.stream.finish()? };
        Ok([self.decode(&samples)?, self.live.finish()?].concat())
    }

    fn decode(&mut self, samples: &[Sample]) -> Result<Vec<Symbol>, Error> {
        let mut symbols = Vec::new();
        for sample in samples {
            require!(
                sample.values.len() == 1,
                "live decoding is for one molecule; pick one {COLUMN}, or decode the whole file"
            );
            symbols.extend(self.live.push(sample.time, sample.values[0])?);
        }
        Ok(symbols)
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
        self.live.doubts().iter().filter_map(describe).collect()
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
