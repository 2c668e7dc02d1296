//! The laws of the counts, the intervals and the bits on one rung of the ladder.
//!
//! Stretching a normal number raises its density to the power 1 / stretch². So does this, for the
//! intervals and the bits. A uniform law and fair bits stay as they are.

use mc_signal::internal::{GivenBlock, Stretch};
use mc_signal::{Link, Seconds, Source};

use super::draw::Draw;
use super::trial::Sought;
use crate::{Error, Experiment};

#[derive(Clone)]
pub(super) struct Laws {
    pub stretch: f64,
    /// The errors that count on this rung.
    pub sought: Sought,
    pub counts: Stretch,
    /// That a bit before a code is a 1.
    pub data_chance: f64,
    /// Of normal numbers, for all kinds of molecule.
    pub rows: usize,
    /// The link with the stretched laws, which hold for this many first symbols, and the true one.
    stretched: Link,
    symbols: usize,
    link: Link,
}

impl Laws {
    pub fn new(experiment: &Experiment, stretch: f64, sought: Sought) -> Result<Self, Error> {
        let (link, power) = (experiment.link(), stretch.powi(-2));
        let mut timing = link.timing().clone();
        if !timing.is_flat() && stretch > 1.0 {
            let density = |ratio: f64| {
                link.timing().relative_density(Seconds(ratio * link.timing().nominal().0))
            };
            timing = timing.with_density(|ratio| density(ratio).powf(power))?;
        }
        // The moves could not keep up with a change in the law of all the data of a code.
        let odds = (link.one_chance() / (1.0 - link.one_chance()))
            .powf(if experiment.code().is_some() { 1.0 } else { power });
        let stretched = (link.clone().with_timing(timing)?)
            .with_one_chance((odds / (1.0 + odds)).clamp(0.001, 0.999))?;
        let data_chance = experiment.payload.drawn(link.source()).1;
        let symbols = if stretch > 1.0 { experiment.wanted_symbols() + 1 } else { 0 };
        let rows = GivenBlock::rows(link, experiment.block_symbols());
        let samples = link.timing().nominal().0 / link.a().sample_interval().0;
        let counts = Stretch::new(stretch, samples * rows as f64);
        let rows = rows * link.framework().molecule_kinds();
        Ok(Self {
            stretch,
            sought,
            counts,
            data_chance,
            rows,
            stretched,
            symbols,
            link: link.clone(),
        })
    }

    /// The link whose laws hold for the symbol at this `index`.
    pub fn of_symbol(&self, index: usize) -> &Link {
        if index < self.symbols { &self.stretched } else { &self.link }
    }

    /// The source of its value. Within a word that value is not used, and so not stretched.
    pub fn source(&self, index: usize) -> &Source {
        let begins_word = index.is_multiple_of(self.link.source().alphabet().word_length());
        if begins_word { self.of_symbol(index).source() } else { self.link.source() }
    }

    /// The density of each data bit, and of each interval and value of a `draw`.
    pub fn densities<'a>(&'a self, draw: &'a Draw) -> impl Iterator<Item = f64> + 'a {
        let of_bit = |&bit: &bool| if bit { self.data_chance } else { 1.0 - self.data_chance };
        let of_symbols =
            draw.intervals().zip(&draw.symbols).enumerate().map(|(index, (interval, sent))| {
                let link = self.of_symbol(index);
                let [shortest, longest] = link.timing().support();
                // A law that is not flat has another support once it is stretched.
                let width = if link.timing().is_flat() { 1.0 } else { longest.0 - shortest.0 };
                link.timing().relative_density(interval) / width
                    * self.source(index).chance(sent.value)
            });
        draw.data.iter().map(of_bit).chain(of_symbols)
    }

    /// The probability of a `draw` under these laws, over that under `others`.
    pub fn ratio_to(&self, others: &Self, draw: &Draw) -> f64 {
        self.densities(draw)
            .zip(others.densities(draw))
            .map(|(ours, theirs)| ours / theirs)
            .product()
    }
}
