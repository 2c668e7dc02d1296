use crate::code::whole_frames;
use crate::drift::Trellis;
use crate::error::{Error, probability, require};
use crate::{ErrorRates, SoftBit};

/// A word with known marker bits among its data, and the forward-backward decoder that follows
/// the drift through it.
///
/// ```
/// use mc_code::{ErrorRates, SoftBit, SoftMarkerDecoder};
///
/// let word = SoftMarkerDecoder::periodic(&[true, false, false], 4, 2)?;
/// let mut sent = word.insert_markers(&[false, false, true, true, false, true, false, true])?;
/// sent.remove(1);
/// let received: Vec<SoftBit> = sent.into_iter().map(SoftBit::from).collect();
/// let ones = word.decode(&received, ErrorRates::new(0.01, 0.01, 0.001)?, &[0.5; 8])?;
/// assert!(ones[4] < 0.1 && ones[5] > 0.9);
/// # Ok::<(), mc_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SoftMarkerDecoder {
    layout: Vec<Option<bool>>,
    /// The places of the data bits.
    pub(crate) places: Vec<usize>,
}

impl SoftMarkerDecoder {
    /// Takes each bit of the word: a marker's value, or `None` for data. Up to 100,000 bits.
    pub fn new(layout: Vec<Option<bool>>) -> Result<Self, Error> {
        check_length(layout.len())?;
        let places: Vec<usize> =
            (0..layout.len()).filter(|&place| layout[place].is_none()).collect();
        require("the number of data bits", 0.0, !places.is_empty(), "1 or more")?;
        Ok(Self { layout, places })
    }

    /// `repeats` times: `spacing` data bits, then the `marker`.
    pub fn periodic(marker: &[bool], spacing: usize, repeats: usize) -> Result<Self, Error> {
        let length = spacing.saturating_add(marker.len()).saturating_mul(repeats);
        check_length(length)?;
        Self::new(
            std::iter::repeat_n(None, spacing)
                .chain(marker.iter().copied().map(Some))
                .cycle()
                .take(length)
                .collect(),
        )
    }

    /// The words that carry `data`, which must fill whole words.
    pub fn insert_markers(&self, data: &[bool]) -> Result<Vec<bool>, Error> {
        let word = |data: &[bool]| {
            let mut data = data.iter().copied();
            self.layout
                .iter()
                .filter_map(|marker| marker.or_else(|| data.next()))
                .collect::<Vec<_>>()
        };
        Ok(whole_frames(data, self.places.len())?.flat_map(word).collect())
    }

    /// Takes exactly one received word, and each data bit's prior probability of being 1.
    ///
    /// Returns the probability of a 1 for each data bit, given everything but its own prior, as an
    /// iterating outer decoder needs it.
    pub fn decode(
        &self,
        received: &[SoftBit],
        rates: ErrorRates,
        priors: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let data_bits = self.places.len();
        require(
            "the number of priors",
            priors.len() as f64,
            priors.len() == data_bits,
            format!("{data_bits}, one for each data bit"),
        )?;
        let mut leans = self.leans();
        for (&place, &prior) in self.places.iter().zip(priors) {
            leans[place] = 2.0 * probability("a prior", prior)? - 1.0;
        }
        let mut trellis = Trellis::new(received, rates, 1e-40);
        trellis.forward(&leans, 0, &[1.0], received.len()).ok_or(Error::Impossible)?;
        let mut ones = vec![0.0; leans.len()];
        trellis.backward(
            &leans,
            |end| f64::from(end == received.len()),
            |place, [zero, one]| ones[place] = one / (zero + one),
        );
        self.places
            .iter()
            .map(
                |&place| {
                    if ones[place].is_nan() { Err(Error::Impossible) } else { Ok(ones[place]) }
                },
            )
            .collect()
    }

    /// P(1) − P(0) of each bit, before anything is known of the data.
    pub(crate) fn leans(&self) -> Vec<f64> {
        self.layout
            .iter()
            .map(|marker| marker.map_or(0.0, |bit| if bit { 1.0 } else { -1.0 }))
            .collect()
    }
}

fn check_length(length: usize) -> Result<f64, Error> {
    require("the length of a word", length as f64, length <= 100_000, "at most 100000")
}
