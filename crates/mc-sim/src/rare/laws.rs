//! The laws of the intervals and of the bits on one rung of the ladder.
//!
//! Stretching a normal number raises its density to the power 1 / stretch². So does this, for laws that are
//! not normal. A uniform law and fair bits stay as they are.

use mc_signal::Link;
use mc_signal::Seconds;

use super::draw::Draw;
use crate::{Error, Experiment};

#[derive(Clone)]
pub(super) struct Laws {
    pub stretch: f64,
    /// The link with the stretched laws, which hold for this many first symbols, and the true one.
    stretched: Link,
    symbols: usize,
    link: Link,
}

impl Laws {
    pub fn new(experiment: &Experiment, stretch: f64) -> Result<Self, Error> {
        let (link, power) = (experiment.link(), stretch.powi(-2));
        let mut timing = link.timing().clone();
        if !timing.is_flat() && stretch > 1.0 {
            let density = |ratio: f64| {
                link.timing().relative_density(Seconds(ratio * link.timing().nominal().0))
            };
            timing = timing.with_density(|ratio| density(ratio).powf(power))?;
        }
        let odds = (link.one_chance() / (1.0 - link.one_chance())).powf(power);
        let stretched = Link::new(link.framework(), timing, link.a().clone(), link.b().clone())?
            .with_levels(link.alphabet().clone())?
            .with_one_chance((odds / (1.0 + odds)).clamp(0.001, 0.999))?;
        let symbols = if stretch > 1.0 { experiment.wanted_symbols() + 1 } else { 0 };
        Ok(Self { stretch, stretched, symbols, link: link.clone() })
    }

    /// The link whose laws hold for the symbol at this `index`.
    pub fn of_symbol(&self, index: usize) -> &Link {
        if index < self.symbols { &self.stretched } else { &self.link }
    }

    /// The density of each interval and level of a `draw`.
    pub fn densities<'a>(&'a self, draw: &'a Draw) -> impl Iterator<Item = f64> + 'a {
        draw.intervals().zip(&draw.symbols).enumerate().map(|(index, (interval, sent))| {
            let link = self.of_symbol(index);
            let [shortest, longest] = link.timing().support();
            // A law that is not flat has another support once it is stretched.
            let width = if link.timing().is_flat() { 1.0 } else { longest.0 - shortest.0 };
            link.timing().relative_density(interval) / width * link.chance(sent.level)
        })
    }

    /// The probability of a `draw` under these laws, over that under `others`.
    pub fn ratio_to(&self, others: &Self, draw: &Draw) -> f64 {
        self.densities(draw)
            .zip(others.densities(draw))
            .map(|(ours, theirs)| ours / theirs)
            .product()
    }
}
