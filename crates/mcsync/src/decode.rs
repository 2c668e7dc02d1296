//! Finds the symbols in a recording of one molecule or of two.

mod one_molecule;
mod picture;
mod two_molecules;

use std::path::Path;

use mc_code::Edits;
use mc_plot::Figure;
use mc_sync::Symbol;
pub use mc_sync::blind::Sensor;

use crate::{Error, Recording, Scenario, Seconds, files, text};

/// What is known of a recording beyond its scenario. The default knows nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The first bits that were sent. It is for one molecule.
    pub preamble: Vec<bool>,
    /// A measured pulse, as times and values.
    pub pulse: Option<Vec<(Seconds, f64)>>,
    /// What the samples are. It is for one molecule.
    pub sensor: Option<Sensor>,
}

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The starts, on the recording's clock, and the bits.
    pub symbols: Vec<Symbol>,
    /// The fitted value at each sample of each column.
    pub fits: Vec<Vec<f64>>,
    /// The pulse, if it was learnt.
    pub pulse: Option<Vec<(Seconds, f64)>>,
    /// The SNR, in words.
    pub snr: String,
    /// How it was decoded, in words.
    pub method: String,
    /// Why the bits are not to be trusted.
    pub doubt: Option<String>,
    /// What else the user should know.
    pub warnings: Vec<String>,
}

/// Decodes a recording.
///
/// One column is on-off keying, and everything is learnt from the recording. The scenario gives
/// `symbol_interval`, and may give `alpha` and a channel to start from.
///
/// Two columns are the counts of A and B. They are decoded with the scenario's pulses and timing,
/// by its scheme if it names exactly one, and otherwise by `sequence`. The framework and the levels
/// are fitted unless they are given.
pub fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    match recording.columns.len() {
        1 => one_molecule::decode(recording, scenario, options),
        2 => two_molecules::decode(recording, scenario, options),
        columns => Err(Error::Refused(format!(
            "{columns} columns are named; give --column one, or two for molecules A and B"
        ))),
    }
}

impl Finding {
    /// The bits alone.
    pub fn bits(&self) -> impl Iterator<Item = bool> {
        self.symbols.iter().map(Symbol::bit)
    }

    /// How the bits differ from those that were `sent`. With one molecule, silence cannot show
    /// zeros before the first 1 or after the last, so those do not count.
    pub fn edits(&self, sent: &[bool]) -> Edits {
        let found: Vec<bool> = self.bits().collect();
        if self.fits.len() == 1 {
            Edits::between(between_ones(sent), between_ones(&found))
        } else {
            Edits::between(sent, &found)
        }
    }

    /// The `recording` that was decoded, with the fit, the starts and the bits.
    pub fn figure(&self, recording: &Recording) -> Figure {
        picture::figure(recording, self)
    }

    /// Writes `symbols.csv`, the figure as `decoded`, and a learnt pulse as `pulse.csv`.
    pub fn write(&self, folder: &Path, recording: &Recording) -> Result<(), Error> {
        files::create_folder(folder)?;
        let header = |names: &[&str]| [names.iter().map(ToString::to_string).collect()].into_iter();
        let row = |(number, symbol): (u32, &Symbol)| {
            let reliability =
                symbol.reliability().map_or(String::new(), |value| format!("{value:.6}"));
            let (start, bit) = (text::number(symbol.start().0), u8::from(symbol.bit()));
            vec![number.to_string(), start, bit.to_string(), reliability]
        };
        let table = header(&["symbol", "start_s", "bit", "reliability"])
            .chain((1..).zip(&self.symbols).map(row));
        files::write(&folder.join("symbols.csv"), text::csv(table))?;
        if let Some(pulse) = &self.pulse {
            let rows = pulse
                .iter()
                .map(|(time, value)| vec![text::number(time.0), format!("{value:.5e}")]);
            files::write(
                &folder.join("pulse.csv"),
                text::csv(header(&["time_s", "value"]).chain(rows)),
            )?;
        }
        files::write_figure(folder, "decoded", &self.figure(recording))
    }
}

fn between_ones(bits: &[bool]) -> &[bool] {
    let ends = bits.iter().position(|&bit| bit).zip(bits.iter().rposition(|&bit| bit));
    ends.map_or(&[], |(first, last)| &bits[first..=last])
}
