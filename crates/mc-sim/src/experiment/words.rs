//! Words such as Manchester's, as a code whose frame is one word.

use mc_code::{Code, ErrorRates, Frame, SoftBit};
use mc_signal::Alphabet;

use crate::Error;

/// Words have no markers, so after a slip all later ones are read out of step.
#[derive(Debug)]
pub(crate) struct Words {
    alphabet: Alphabet,
    /// The chips of each value.
    chips: Vec<Vec<u8>>,
}

impl Words {
    pub fn new(alphabet: Alphabet) -> Result<Self, Error> {
        let values = alphabet.values();
        if !values.is_power_of_two() {
            return Err(Error::Setting(format!(
                "{values} words do not carry a whole number of bits; give 2, 4 or 8"
            )));
        }
        let chips =
            (0..values as u8).map(|value| alphabet.chips(&[value])).collect::<Result<_, _>>()?;
        Ok(Self { alphabet, chips })
    }
}

impl Code for Words {
    fn data_bits(&self) -> usize {
        self.alphabet.bits_a_value()
    }

    fn frame_bits(&self) -> usize {
        self.alphabet.word_length()
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, mc_code::Error> {
        let values = self
            .alphabet
            .values_of(data)
            .map_err(|error| mc_code::Error::Other(error.to_string()))?;
        Ok(values
            .into_iter()
            .flat_map(|value| &self.chips[usize::from(value)])
            .map(|&chip| chip == 1)
            .collect())
    }

    /// Takes the word that overrules the least log-odds. The first wins a tie.
    fn decode(&self, received: &[SoftBit], _: ErrorRates) -> Result<Vec<Frame>, mc_code::Error> {
        /// The log-odds of a chip that is given as sure.
        const SURE: f64 = 40.0;
        let odds =
            |chip: &SoftBit| (chip.reliability() / (1.0 - chip.reliability())).ln().min(SURE);
        let word = |chips: &[SoftBit]| {
            let cost = |value: &usize| -> f64 {
                let overruled = chips
                    .iter()
                    .zip(&self.chips[*value])
                    .filter(|(chip, sent)| chip.bit() != (**sent == 1));
                overruled.map(|(chip, _)| odds(chip)).fold(0.0, |sum, odds| sum + odds)
            };
            let value =
                (0..self.chips.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
            Frame::new(
                (0..self.data_bits()).rev().map(|bit| value >> bit & 1 == 1).collect(),
                false,
            )
        };
        Ok(received.chunks_exact(self.frame_bits()).map(word).collect())
    }
}
