pub(crate) mod given;

use mc_simd::{TILE, dispatch, store_tile};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::error::{Error, require};
use crate::recorder::Recorder;
use crate::transmitter::Transmitter;
use crate::{Link, Release, Seconds, Superposition, Trace, poisson};

/// No time in a block is later than this many samples.
const MOST_SAMPLES: f64 = 1e8;

/// One transmission over a [`Link`]: the symbols sent and the readings observed so far.
///
/// Time zero is the start of a symbol that releases nothing. Times, bits and readings each have
/// their own random stream, so the readings do not depend on the steps in which they are observed.
#[derive(Clone, Debug)]
pub struct Block {
    link: Link,
    transmitter: Transmitter,
    counter: Pcg64Mcg,
    /// The mean counts for the kernel.
    sent: [Superposition; 2],
    /// What takes the kernel's place, unless one transmitter is counted by the paper's receiver.
    recorder: Option<Box<Recorder>>,
    trace: Trace,
}

impl Block {
    /// Starts a block. One seed always gives one block.
    pub fn new(link: &Link, seed: u64) -> Self {
        let [times, data, counter] = streams(seed, 0);
        let mut block = Self {
            link: link.clone(),
            transmitter: Transmitter::new(times, data),
            counter,
            sent: link.responses.each_ref().map(Superposition::new),
            recorder: None,
            trace: Trace::default(),
        };
        block.restart(seed, 0);
        block
    }

    /// Starts again, keeping the memory. Blocks with one `seed` and different `receiver` numbers
    /// share their release times, as the receivers of a broadcast do. Each draws its own bits, noise
    /// and variation of the release size. [`Block::new`] is receiver 0.
    pub fn restart(&mut self, seed: u64, receiver: u64) {
        let [times, data, mut counter] = streams(seed, receiver);
        self.transmitter.restart(times, data);
        let is_papers = self.link.has_poisson_counts();
        self.recorder = (!is_papers).then(|| Box::new(Recorder::new(&self.link, &mut counter)));
        self.counter = counter;
        self.sent.iter_mut().for_each(Superposition::reset);
        self.trace.a.clear();
        self.trace.b.clear();
    }

    /// Sends `bit` after a random interval.
    pub fn send(&mut self, bit: bool) {
        self.send_level(bit.into());
    }

    /// The same for one of the link's levels.
    pub fn send_level(&mut self, level: u8) {
        let start = self.transmitter.next_start(&self.link);
        self.release(start, level);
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
        let (before, latest) = (self.start_back(0), MOST_SAMPLES * self.sample_interval());
        let in_order = start.0 > before || (start.0 == 0.0 && self.releases().is_empty());
        require(
            "a symbol start",
            start.0,
            in_order && start.0 <= latest,
            format!("after {before:e} s and at most {latest:e} s"),
        )?;
        *self.transmitter.tick() = start.0;
        self.release(start, level);
        Ok(())
    }

    /// Stops the clock for a while, so that the next random interval ends this much later.
    pub fn pause(&mut self, duration: Seconds) -> Result<(), Error> {
        *self.transmitter.tick() += self.check_wait(duration)?;
        Ok(())
    }

    /// Adds to the signal all that the transmitter of an `other` block has sent so far, with the pulses of
    /// its own link. The sensor and the background remain those of this one, which must not have been
    /// observed yet.
    pub fn add_transmitter(&mut self, other: &Self) -> Result<(), Error> {
        self.link.a().check_same_sampling(other.link.a())?;
        let (observed, allowed) = (self.trace.len(), "0 when a transmitter is added");
        require("the number of samples observed", observed as f64, observed == 0, allowed)?;
        self.recorder
            .get_or_insert_with(|| Box::new(Recorder::new(&self.link, &mut self.counter)))
            .add_transmitter(&other.link, &other.transmitter)
    }

    /// A fair bit from the block's own stream, to use as data.
    #[inline]
    pub fn random_bit(&mut self) -> bool {
        self.random_data(0.5)
    }

    /// The same for a bit that is a 1 with `one_chance`.
    #[inline]
    pub fn random_data(&mut self, one_chance: f64) -> bool {
        self.transmitter.random_bit(one_chance.clamp(0.0, 1.0))
    }

    /// The level that the link's [`Source`](crate::Source) sends next, from the same stream.
    #[inline]
    pub fn random_level(&mut self) -> u8 {
        self.transmitter.random_level(self.link.source())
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

    /// Sends no more, and returns a trace that goes on until the last pulse has peaked and fallen to half.
    /// If that takes less than a symbol, it stops just before a next symbol could be told.
    pub fn finish(self) -> Trace {
        let (timing, step) = (self.link.timing(), self.sample_interval());
        let before_next = f64::max(
            self.start_back(0) + timing.shortest().0,
            self.start_back(1) + timing.longest().0 + step,
        );
        let fallen = self.start_back(0) + self.link.pulse_duration().0;
        // A receiver looks for a late pulse in windows that are as late.
        let is_late = self.link.pulse_duration() >= timing.nominal();
        let end = if is_late { fallen + timing.longest().0 } else { before_next.max(fallen) };
        self.finish_at(end)
    }

    /// Sends no more, and returns a trace that goes on for this long after the last symbol's start.
    pub fn finish_after(self, silence: Seconds) -> Result<Trace, Error> {
        let end = self.start_back(0) + self.check_wait(silence)?;
        Ok(self.finish_at(end))
    }

    /// The symbols sent so far.
    #[inline]
    pub fn releases(&self) -> &[Release] {
        &self.transmitter.releases
    }

    /// The readings observed so far.
    #[inline]
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    fn sample_interval(&self) -> f64 {
        self.link.responses[0].sample_interval().0
    }

    fn start_back(&self, symbols: usize) -> f64 {
        self.transmitter.start_back(symbols)
    }

    fn check_wait(&self, Seconds(wait): Seconds) -> Result<f64, Error> {
        let longest = MOST_SAMPLES * self.sample_interval() - self.start_back(0);
        let allowed = format!("from 0 to {longest:e} s");
        require("a silence", wait, (0.0..=longest).contains(&wait), allowed)
    }

    #[inline]
    fn release(&mut self, start: Seconds, level: u8) {
        let normals = self.transmitter.size_normals(&self.link);
        self.send_given(start, level, normals);
    }

    fn finish_at(mut self, end: f64) -> Trace {
        let samples = ((end / self.sample_interval() - 1e-6).ceil() as usize).max(self.trace.len());
        self.count_until(samples.next_multiple_of(TILE));
        self.trace.a.truncate(samples);
        self.trace.b.truncate(samples);
        self.trace
    }

    fn count_until(&mut self, samples: usize) {
        let known = self.trace.len();
        if samples <= known {
            return;
        }
        self.trace.a.resize(samples, 0.0);
        self.trace.b.resize(samples, 0.0);
        if let Some(recorder) = &mut self.recorder {
            return recorder.record(&self.transmitter, &mut self.trace, known, &mut self.counter);
        }
        let counts = [&mut self.trace.a, &mut self.trace.b];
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

    /// Sends a symbol after all others. The `normals` set the varying release sizes of A and B.
    #[inline]
    fn send_given(&mut self, start: Seconds, level: u8, normals: [f64; 2]) {
        let sizes = self.transmitter.send(&self.link, start, level, normals);
        let instant = self.link.a().instant(start);
        for (sent, size) in self.sent.iter_mut().zip(sizes).filter(|pair| pair.1 > 0.0) {
            sent.push(sent.response().place(instant, size));
        }
    }
}

fn streams(seed: u64, receiver: u64) -> [Pcg64Mcg; 3] {
    let own = Pcg64Mcg::seed_from_u64(seed).next_u64().wrapping_add(receiver.wrapping_mul(2));
    [!seed, own, own.wrapping_add(1)].map(Pcg64Mcg::seed_from_u64)
}
