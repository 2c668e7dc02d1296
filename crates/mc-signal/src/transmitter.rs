//! What a transmitter releases, and when.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use statrs::function::erf::erfc_inv;

use crate::clock::Ticking;
use crate::{Link, Seconds, Source};

/// One symbol as it was sent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Release {
    /// The true start of the symbol.
    pub start: Seconds,
    /// The bit. With more levels, whether it is above the lowest.
    pub bit: bool,
    /// The level, which is the bit if there are only two.
    pub level: u8,
}

/// A link's transmitter at work. Its times have one random stream, and its data and sizes another.
#[derive(Clone, Debug)]
pub(crate) struct Transmitter {
    times: Pcg64Mcg,
    data: Pcg64Mcg,
    ticking: Ticking,
    /// The random word that is being sent.
    value: u8,
    /// The share of the reservoirs of A and of B that is gone.
    spent: [f64; 2],
    pub releases: Vec<Release>,
    /// For each of them, what was released of A and of B, over the size that the responses are for.
    pub sizes: Vec<[f64; 2]>,
}

impl Transmitter {
    pub fn new(times: Pcg64Mcg, data: Pcg64Mcg) -> Self {
        let (releases, sizes) = (Vec::new(), Vec::new());
        Self {
            times,
            data,
            ticking: Ticking::default(),
            value: 0,
            spent: [0.0; 2],
            releases,
            sizes,
        }
    }

    /// The same, keeping the memory.
    pub fn restart(&mut self, times: Pcg64Mcg, data: Pcg64Mcg) {
        (self.times, self.data) = (times, data);
        (self.ticking, self.spent) = (Ticking::default(), [0.0; 2]);
        self.releases.clear();
        self.sizes.clear();
    }

    /// The start this many `symbols` before the last one, or time zero.
    #[inline]
    pub fn start_back(&self, symbols: usize) -> f64 {
        self.releases.iter().nth_back(symbols).map_or(0.0, |release| release.start.0)
    }

    /// The start and the size of each release of a `molecule`, from the `first_symbol` on.
    pub fn released(
        &self,
        molecule: usize,
        first_symbol: usize,
    ) -> impl Iterator<Item = (Seconds, f64)> {
        let symbols = self.releases.iter().zip(&self.sizes).skip(first_symbol);
        symbols
            .map(move |(release, sizes)| (release.start, sizes[molecule]))
            .filter(|release| release.1 > 0.0)
    }

    /// The clock's last tick, which the next interval is counted from.
    pub fn tick(&mut self) -> &mut f64 {
        &mut self.ticking.tick
    }

    #[inline]
    pub fn next_start(&mut self, link: &Link) -> Seconds {
        let last = self.start_back(0);
        Seconds(self.ticking.next(&link.clock, link.timing(), last, &mut self.times))
    }

    #[inline]
    pub fn random_bit(&mut self, one_chance: f64) -> bool {
        if one_chance == 0.5 { self.data.random() } else { self.data.random_bool(one_chance) }
    }

    #[inline]
    pub fn random_value(&mut self, source: &Source) -> u8 {
        source.draw(&mut self.data)
    }

    /// The next chip, if all so far have been those of whole words or of the last random one.
    #[inline]
    pub fn random_level(&mut self, source: &Source) -> u8 {
        let length = source.alphabet().word_length();
        if length == 1 {
            return self.random_value(source);
        }
        let chip = self.releases.len() % length;
        if chip == 0 {
            self.value = self.random_value(source);
        }
        source.alphabet().word(self.value)[chip]
    }

    /// The standard normal numbers that set the varying sizes of A and B.
    #[inline]
    pub fn size_normals(&mut self, link: &Link) -> [f64; 2] {
        [0; 2].map(|_| if link.size_spread > 0.0 { normal(&mut self.data) } else { 0.0 })
    }

    /// Sends a symbol after all others, and returns its sizes.
    #[inline]
    pub fn send(&mut self, link: &Link, start: Seconds, level: u8, normals: [f64; 2]) -> [f64; 2] {
        let (spread, waited) = (link.size_spread, start.0 - self.start_back(0));
        let mut sizes = link.sizes(level);
        for ((size, spent), normal) in sizes.iter_mut().zip(&mut self.spent).zip(normals) {
            // Log-normal, with a mean of one.
            let scatter = if spread > 0.0 { (spread * (normal - spread / 2.0)).exp() } else { 1.0 };
            *size = link.reservoir.draw(spent, *size, waited) * scatter;
        }
        self.releases.push(Release { start, bit: level > 0, level });
        self.sizes.push(sizes);
        sizes
    }
}

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    let uniform: f64 = rng.sample(rand::distr::Open01);
    std::f64::consts::SQRT_2 * erfc_inv(2.0 * uniform)
}
