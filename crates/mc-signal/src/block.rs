use mc_simd::{TILE, dispatch, store_tile};
use rand::{Rng, RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use statrs::function::erf::erfc_inv;

use crate::error::{Error, require};
use crate::internal::{BlockInternals, ResponseInternals, SuperpositionInternals};
use crate::{Link, Seconds, Superposition, Trace, poisson};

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

/// One transmission over a [`Link`]: the symbols sent and the counts observed so far.
///
/// Time zero is the start of a symbol that releases nothing. Times, bits and counts each have
/// their own random stream, so the counts do not depend on the steps in which they are observed.
#[derive(Clone, Debug)]
pub struct Block {
    link: Link,
    clock: Pcg64Mcg,
    source: Pcg64Mcg,
    counter: Pcg64Mcg,
    sent: [Superposition; 2],
    releases: Vec<Release>,
    trace: Trace,
}

impl Block {
    /// Starts a block. One seed always gives one block.
    pub fn new(link: &Link, seed: u64) -> Self {
        let [clock, source, counter] = streams(seed, 0);
        let sent = link.responses.each_ref().map(Superposition::new);
        Self {
            link: link.clone(),
            clock,
            source,
            counter,
            sent,
            releases: Vec::new(),
            trace: Trace::default(),
        }
    }

    /// Starts again, keeping the memory. Blocks with one `seed` and different `receiver` numbers
    /// share their release times, as the receivers of a broadcast do. Each draws its own bits, noise
    /// and variation of the release size. [`Block::new`] is receiver 0.
    pub fn restart(&mut self, seed: u64, receiver: u64) {
        [self.clock, self.source, self.counter] = streams(seed, receiver);
        self.sent.iter_mut().for_each(Superposition::reset);
        self.releases.clear();
        self.trace.a.clear();
        self.trace.b.clear();
    }

    /// Sends `bit` after a random interval.
    pub fn send(&mut self, bit: bool) {
        self.send_level(bit.into());
    }

    /// The same for one of the link's levels.
    pub fn send_level(&mut self, level: u8) {
        let interval = self.link.timing().quantile(self.clock.random());
        self.release(Seconds(self.start_back(0) + interval.0), level);
    }

    /// Sends a random bit, or level, after a random interval.
    pub fn send_random(&mut self) {
        let level = self.random_level();
        self.send_level(level);
    }

    /// Sends `bit` at `start`: after the symbol before, and within 10⁸ samples of time zero.
    pub fn send_at(&mut self, start: Seconds, bit: bool) -> Result<(), Error> {
        self.send_level_at(start, bit.into())
    }

    /// The same for one of the link's levels.
    pub fn send_level_at(&mut self, start: Seconds, level: u8) -> Result<(), Error> {
        let (before, latest) = (self.start_back(0), 1e8 * self.sample_interval());
        let in_order = start.0 > before || (start.0 == 0.0 && self.releases.is_empty());
        require(
            "a symbol start",
            start.0,
            in_order && start.0 <= latest,
            format!("after {before:e} s and at most {latest:e} s"),
        )?;
        self.release(start, level);
        Ok(())
    }

    /// A fair bit from the block's own stream, to use as data.
    #[inline]
    pub fn random_bit(&mut self) -> bool {
        self.source.random()
    }

    /// One of the link's levels from the same stream, each as likely as any other.
    #[inline]
    pub fn random_level(&mut self) -> u8 {
        (0..self.link.alphabet().bits_a_value())
            .fold(0, |level, _| level << 1 | u8::from(self.random_bit()))
    }

    /// Extends the trace to at least `samples`. The transmitter goes on with random bits for as
    /// long as that takes.
    pub fn observe(&mut self, samples: usize) -> &Trace {
        let samples = samples.next_multiple_of(TILE);
        while self.start_back(0) < samples as f64 * self.sample_interval() {
            self.send_random();
        }
        self.count_until(samples);
        &self.trace
    }

    /// Sends no more, and returns a trace that shows the last symbol and stops before a next one
    /// could be told.
    pub fn finish(mut self) -> Trace {
        let timing = self.link.timing();
        let end = f64::max(
            self.start_back(0) + timing.shortest().0,
            self.start_back(1) + timing.longest().0 + self.sample_interval(),
        );
        let samples = ((end / self.sample_interval() - 1e-6).ceil() as usize).max(self.trace.len());
        self.count_until(samples.next_multiple_of(TILE));
        self.trace.a.truncate(samples);
        self.trace.b.truncate(samples);
        self.trace
    }

    /// The symbols sent so far.
    #[inline]
    pub fn releases(&self) -> &[Release] {
        &self.releases
    }

    /// The counts observed so far.
    #[inline]
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    fn sample_interval(&self) -> f64 {
        self.link.responses[0].sample_interval().0
    }

    fn start_back(&self, symbols: usize) -> f64 {
        self.releases.iter().nth_back(symbols).map_or(0.0, |release| release.start.0)
    }

    #[inline]
    fn release(&mut self, start: Seconds, level: u8) {
        let varies = self.link.size_spread > 0.0;
        let normals = [0; 2].map(|_| if varies { normal(&mut self.source) } else { 0.0 });
        self.send_given(start, level, normals);
    }

    fn count_until(&mut self, samples: usize) {
        let known = self.trace.len();
        if samples <= known {
            return;
        }
        let mut counts = [&mut self.trace.a, &mut self.trace.b];
        counts.iter_mut().for_each(|counts| counts.resize(samples, 0.0));
        let mut tiles = counts.map(|counts| counts.as_chunks_mut::<TILE>().0);
        let mut means = [[0.0; TILE]; poisson::TILES];
        dispatch!(mc_simd::level(), simd => {
            let mut uniforms = poisson::Uniforms::new(simd);
            for index in known / TILE..samples / TILE {
                uniforms.renew(&mut self.counter);
                for (sent, means) in self.sent.iter_mut().zip(&mut means) {
                    store_tile(sent.mean_tile(simd, index * TILE), means);
                }
                uniforms.find_normals(simd);
                for (molecule, tiles) in tiles.iter_mut().enumerate() {
                    let means = (&means[molecule], self.sent[molecule].response().noise());
                    uniforms.draw(simd, &mut self.counter, molecule, means, &mut tiles[index]);
                }
            }
        });
    }
}

impl BlockInternals for Block {
    #[inline]
    fn send_given(&mut self, start: Seconds, level: u8, normals: [f64; 2]) {
        let (spread, instant) = (self.link.size_spread, self.link.a().instant(start));
        for ((sent, share), normal) in self.sent.iter_mut().zip(self.link.sizes(level)).zip(normals)
        {
            // Log-normal, with a mean of one.
            let size = if spread > 0.0 { (spread * (normal - spread / 2.0)).exp() } else { 1.0 };
            if share > 0.0 {
                sent.push(sent.response().place(instant, share * size));
            }
        }
        self.releases.push(Release { start, bit: level > 0, level });
    }

    fn count_given(&mut self, normals: [&[[f32; TILE]]; 2], stretch: f32) {
        let known = self.trace.len() / TILE;
        let counts = [&mut self.trace.a, &mut self.trace.b];
        for ((sent, counts), normals) in self.sent.iter_mut().zip(counts).zip(normals) {
            counts.resize(normals.len() * TILE, 0.0);
            let noise = sent.response().noise();
            if noise + sent.response().peak_count() == 0.0 {
                continue;
            }
            let tiles = counts.as_chunks_mut::<TILE>().0.iter_mut().zip(normals);
            let mut means = [0.0; TILE];
            dispatch!(mc_simd::level(), simd => {
                for (index, (counts, normals)) in tiles.enumerate().skip(known) {
                    store_tile(sent.mean_tile(simd, index * TILE), &mut means);
                    poisson::at_normals(simd, (&means, noise), normals, stretch, counts);
                }
            });
        }
    }
}

fn streams(seed: u64, receiver: u64) -> [Pcg64Mcg; 3] {
    let own = Pcg64Mcg::seed_from_u64(seed).next_u64().wrapping_add(receiver.wrapping_mul(2));
    [!seed, own, own.wrapping_add(1)].map(Pcg64Mcg::seed_from_u64)
}

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    let uniform: f64 = rng.sample(rand::distr::Open01);
    std::f64::consts::SQRT_2 * erfc_inv(2.0 * uniform)
}
