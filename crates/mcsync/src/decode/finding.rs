//! What a recording holds, and its files.

use mc_plot::Figure;
use mc_sync::Symbol;

use super::folder::{self, FIGURE, PAGE, PULSE, SYMBOLS};
use super::{
    Burst, Comparison, Doubt, ExpectedErrors, Options, Polarity, Sensor, Text, json, page, picture,
};
use crate::files::Output;
use crate::{Alphabet, Destination, Error, Recording, Seconds, text};

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The starts, on the recording's clock, and the bits, levels or words.
    pub symbols: Vec<Symbol>,
    /// What the symbols were taken to be.
    pub alphabet: Alphabet,
    /// The height of each level over that of the top one: learnt for one molecule, and as stated for two.
    pub heights: Vec<f64>,
    /// How many of the symbols are wrong.
    pub errors: ExpectedErrors,
    /// Why the bits are not to be trusted, likeliest cause first. Without any, they are.
    pub doubts: Vec<Doubt>,
    /// The mean symbol interval. With words, it is that of a chip.
    pub symbol_interval: Seconds,
    /// Whether no interval was given, so that it had to be found.
    pub interval_found: bool,
    /// The parts of a transmission, each with its own interval.
    pub bursts: Vec<Burst>,
    /// The fitted value at each sample of each column.
    pub fits: Vec<Vec<f64>>,
    /// The pulse, if it was learnt.
    pub pulse: Option<Vec<(Seconds, f64)>>,
    /// What the samples were taken to be.
    pub sensor: Sensor,
    /// Which way a pulse points.
    pub polarity: Polarity,
    /// For each column: the pulse's peak over the background count, or over the residual of analogue values.
    pub snr_db: Vec<f64>,
    /// How it was decoded, in words.
    pub method: String,
    /// What else the user should know.
    pub warnings: Vec<String>,
    /// How the bits differ from those sent, after [`Finding::compare`].
    pub truth: Option<Comparison>,
}

impl Finding {
    /// Whether there is no doubt. Otherwise more than about 5 % of the bits may be wrong.
    pub fn trusted(&self) -> bool {
        self.doubts.is_empty()
    }

    /// The bits alone.
    pub fn bits(&self) -> impl Iterator<Item = bool> {
        self.symbols.iter().map(Symbol::bit)
    }

    /// The level, or the word's value, of each symbol. With two values they are the bits.
    pub fn values(&self) -> impl Iterator<Item = u8> {
        self.symbols.iter().map(Symbol::level)
    }

    /// The bits as characters. Silence hides the zeros at both ends of a message, so every alignment is tried.
    /// The preamble of the `options` that it was decoded with is no part of the text.
    pub fn text(&self, options: &Options) -> Text {
        // Words are found without their preamble.
        let skipped = if self.alphabet.word_length() > 1 { 0 } else { options.preamble.len() };
        let bits_of = |value: u8| {
            let label = self.alphabet.label(value);
            (0..self.alphabet.bits_a_value()).rev().map(move |place| label >> place & 1 == 1)
        };
        Text::of(&self.values().skip(skipped).flat_map(bits_of).collect::<Vec<bool>>())
    }

    /// Compares the bits, levels or words with those that were `sent`. The figure then marks the errors.
    pub fn compare<T: Copy + Into<u8>>(&mut self, sent: &[T]) -> &Comparison {
        let found: Vec<u8> = self.values().collect();
        let sent: Vec<u8> = sent.iter().map(|&value| value.into()).collect();
        let hides_zeros = self.fits.len() == 1 && self.alphabet.word_length() == 1;
        let compare = if hides_zeros { Comparison::between_ones } else { Comparison::whole };
        self.truth.insert(compare(&sent, &found))
    }

    /// All of it but the fit, as one line of JSON.
    pub fn to_json(&self) -> String {
        json::finding(self).to_string()
    }

    /// The `recording` that was decoded, with the fit, the starts and the bits.
    pub fn figure(&self, recording: &Recording) -> Figure {
        picture::figure(recording, self, None)
    }

    /// Writes `symbols.csv`, the figure as `decoded`, the page `decoded.html`, and a learnt pulse as `pulse.csv`.
    /// They take the place of all that an earlier decoding has left in the `folder`.
    pub fn write(
        &self,
        folder: impl Into<Destination>,
        recording: &Recording,
    ) -> Result<(), Error> {
        folder::claim(folder, recording.file.as_deref(), Some(recording))
            .replace(self.outputs(recording)?)
    }

    pub(super) fn outputs(&self, recording: &Recording) -> Result<Vec<Output<'static>>, Error> {
        let header = |names: &[&str]| [names.iter().map(ToString::to_string).collect()].into_iter();
        let has_deviations = self.symbols.iter().any(|symbol| symbol.start_deviation().is_some());
        let row = |(number, symbol): (u32, &Symbol)| {
            let reliability =
                symbol.reliability().map_or(String::new(), |value| format!("{value:.6}"));
            let mut cells = vec![
                number.to_string(),
                text::number(symbol.start().0),
                symbol.level().to_string(),
                reliability,
            ];
            cells.extend(has_deviations.then(|| {
                symbol
                    .start_deviation()
                    .map_or(String::new(), |deviation| format!("{:.2e}", deviation.0))
            }));
            cells
        };
        let value = if self.alphabet.values() > 2 { "digit" } else { "bit" };
        let mut names = vec!["symbol", "start_s", value, "reliability"];
        names.extend(has_deviations.then_some("start_deviation_s"));
        let table = header(&names).chain((1..).zip(&self.symbols).map(row));
        let mut outputs = vec![Output::new(SYMBOLS, text::csv(table))];
        if let Some(pulse) = &self.pulse {
            let rows = pulse
                .iter()
                .map(|(time, value)| vec![text::number(time.0), format!("{value:.5e}")]);
            outputs.push(Output::new(PULSE, text::csv(header(&["time_s", "value"]).chain(rows))));
        }
        outputs.push(Output::new(PAGE, page::html(recording, Ok(self.shown()))));
        outputs.extend(Output::of_figure(FIGURE, &self.figure(recording))?);
        Ok(outputs)
    }
}
