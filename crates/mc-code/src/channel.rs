use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::error::{Error, probability, require};

/// A channel with independent insertions, deletions and substitutions (Davey and MacKay, 2001).
///
/// While a bit waits, a random bit is inserted, or the waiting bit is deleted, or it is sent and
/// perhaps flipped. The default has no errors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ErrorRates {
    pub(crate) insertion: f64,
    pub(crate) deletion: f64,
    pub(crate) substitution: f64,
}

impl ErrorRates {
    /// Takes the three probabilities, each from 0 to 0.5.
    pub fn new(insertion: f64, deletion: f64, substitution: f64) -> Result<Self, Error> {
        let check = |name, rate| {
            probability(name, rate).and_then(|rate| require(name, rate, rate <= 0.5, "at most 0.5"))
        };
        Ok(Self {
            insertion: check("the insertion rate", insertion)?,
            deletion: check("the deletion rate", deletion)?,
            substitution: check("the substitution rate", substitution)?,
        })
    }

    /// The probability of an insertion.
    pub fn insertion(&self) -> f64 {
        self.insertion
    }

    /// The probability of a deletion.
    pub fn deletion(&self) -> f64 {
        self.deletion
    }

    /// The probability of a substitution.
    pub fn substitution(&self) -> f64 {
        self.substitution
    }

    /// Passes `bits` through the channel. One seed always gives one result.
    pub fn transmit(&self, bits: &[bool], seed: u64) -> Vec<bool> {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut received = Vec::with_capacity(bits.len());
        for &bit in bits {
            let mut event: f64 = rng.random();
            while event < self.insertion {
                received.push(rng.random());
                event = rng.random();
            }
            if event >= self.insertion + self.deletion {
                received.push(bit ^ rng.random_bool(self.substitution));
            }
        }
        received
    }
}
