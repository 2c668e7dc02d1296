//! A block as the random numbers that it is made of.

use mc_signal::internal::GivenBlock;
use mc_signal::{Block, Link, Seconds};
use mc_simd::TILE;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::laws::Laws;
use crate::experiment::station::Source;

/// The transmitter never stops, so a draw is endless. Only what has been looked at is stored, and the
/// rest is drawn when it is needed.
#[derive(Clone, Default)]
pub(super) struct Draw {
    /// What a code encodes.
    pub data: Vec<bool>,
    pub symbols: Vec<Sent>,
    /// The rows of a [`GivenBlock`], each with a standard normal number for each sample.
    pub noise: Vec<Vec<f32>>,
}

#[derive(Clone, Copy)]
pub(super) struct Sent {
    /// In seconds.
    pub start: f64,
    /// The level, or the word that begins here, unless the data or the scenario give it.
    pub value: u8,
    /// The standard normal numbers that set a varying release size.
    pub sizes: [f32; 2],
}

pub(super) fn normal(rng: &mut Pcg64Mcg) -> f32 {
    rng.sample(StandardNormal)
}

impl Draw {
    pub fn new(laws: &Laws, data_bits: usize, rng: &mut Pcg64Mcg) -> Self {
        Self {
            data: (0..data_bits).map(|_| rng.random_bool(laws.data_chance)).collect(),
            symbols: Vec::new(),
            noise: vec![Vec::new(); laws.rows],
        }
    }

    /// Draws the noise that is missing before this sample.
    pub fn cover(&mut self, end: usize, rng: &mut Pcg64Mcg) {
        for noise in self.noise.iter_mut().filter(|noise| noise.len() < end) {
            noise.resize_with(end, || normal(rng));
        }
    }

    /// The time since the start before, for each symbol.
    pub fn intervals(&self) -> impl Iterator<Item = Seconds> {
        self.symbols.iter().scan(0.0, |before, sent| {
            Some(Seconds(sent.start - std::mem::replace(before, sent.start)))
        })
    }
}

/// Plays a draw over a link, with all its chances stretched.
pub(super) struct Playback<'a> {
    pub link: &'a Link,
    pub block: &'a mut GivenBlock,
    pub draw: &'a mut Draw,
    pub given_levels: &'a [u8],
    pub laws: &'a Laws,
    pub rng: &'a mut Pcg64Mcg,
}

impl Playback<'_> {
    pub fn send_next(&mut self) {
        let (index, symbols) = (self.releases().len(), &mut self.draw.symbols);
        if index == symbols.len() {
            let link = self.laws.of_symbol(index);
            let interval = link.timing().quantile(self.rng.random());
            symbols.push(Sent {
                start: symbols.last().map_or(0.0, |before| before.start) + interval.0,
                value: self.laws.source(index).draw(self.rng),
                sizes: [0; 2].map(|_| normal(self.rng)),
            });
        }
        let (Sent { start, sizes, .. }, alphabet) = (symbols[index], self.link.source().alphabet());
        let chip = index % alphabet.word_length();
        let drawn = alphabet.word(symbols[index - chip].value)[chip];
        let level = self.given_levels.get(index).copied().unwrap_or(drawn);
        self.block.send(
            Seconds(start),
            level,
            sizes.map(|normal| (self.laws.stretch as f32 * normal).into()),
        );
    }

    /// Drops what was not looked at.
    pub fn trim(&mut self) {
        let block = self.block.block();
        self.draw.symbols.truncate(block.releases().len());
        self.draw.noise.iter_mut().for_each(|noise| noise.truncate(block.trace().len()));
    }
}

impl Source for Playback<'_> {
    fn block(&self) -> &Block {
        self.block.block()
    }

    fn extend(&mut self, samples: usize) {
        let samples = samples.next_multiple_of(TILE).max(self.trace().len());
        let end = samples as f64 * self.link.a().sample_interval().0;
        while self.releases().last().is_none_or(|last| last.start.0 < end) {
            self.send_next();
        }
        self.draw.cover(samples, self.rng);
        self.block.count(samples, &self.draw.noise, &self.laws.counts);
    }
}
