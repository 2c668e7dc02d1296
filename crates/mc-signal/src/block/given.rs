//! A block whose random numbers are given, so that the method for rare errors can change and stretch them.
//!
//! Each kind of molecule has *rows* of standard normal numbers, with one number for each sample from time zero.
//! The first row sets a count that is Poisson, or binomial if the receptors fill.
//!
//! Real molecules that are absorbed need more rows. A release is multinomial over the samples, so each sample takes a
//! binomial count of the molecules that are left. The second row rounds a release to whole molecules. The third serves
//! the latest symbol, the fourth the one before, and so on. Older releases are so faint that they join the noise in
//! the Poisson count, with a mean in proportion to what is left of them.

use std::f64::consts::SQRT_2;

use mc_simd::{TILE, dispatch, store_tile};
use statrs::function::erf::erfc;

use crate::poisson::{self, Stretch};
use crate::{Block, Link, Response, Seconds, Superposition};

/// A release is faint once a symbol takes less than this share of what is left of it. The Poisson law then
/// overstates the variance of its counts by that share at most.
const FAINT: f64 = 0.003;
/// The row that rounds releases, after which come those of single releases.
const ROUNDING: usize = 1;

/// A [`Block`] in which each size and each count follows from standard normal numbers.
#[derive(Clone, Debug)]
pub struct GivenBlock {
    block: Block,
    /// For A and for B, if they are real molecules.
    clouds: [Vec<Cloud>; 2],
}

/// The molecules of one symbol that are not absorbed yet.
#[derive(Clone, Copy, Debug)]
struct Cloud {
    molecules: f64,
    /// The share of the release that they are expected to be.
    share: f64,
}

impl GivenBlock {
    /// Starts with no symbol. The `link` must have the paper's sensor, and count no molecule again.
    pub fn new(link: &Link) -> Self {
        let sent = [0, 1].map(|molecule| Superposition::new(link.free_response(molecule)));
        Self { block: Block { sent, ..Block::new(link, 0) }, clouds: Default::default() }
    }

    /// The rows that each kind of molecule needs, in a block of this many `symbols`.
    pub fn rows(link: &Link, symbols: usize) -> usize {
        let samples =
            (link.timing().shortest().0 / link.a().sample_interval().0).round().max(1.0) as usize;
        let rows = |response: &Response| {
            let (pulse, mut left) = (response.whole_lags(symbols * samples), response.molecules());
            let is_strong = |counts: &[f32]| {
                let absorbed = f64::from(counts.iter().sum::<f32>());
                left -= absorbed;
                absorbed > FAINT * (left + absorbed).max(0.0)
            };
            let strong = (1..).zip(pulse.chunks(samples).map(is_strong)).filter(|symbol| symbol.1);
            ROUNDING + 1 + strong.last().map_or(0, |symbol| symbol.0)
        };
        link.responses()
            .iter()
            .filter(|response| response.follows_molecules())
            .map(rows)
            .max()
            .unwrap_or(1)
    }

    /// What has been sent and counted.
    pub fn block(&self) -> &Block {
        &self.block
    }

    /// Starts again, keeping the memory.
    pub fn restart(&mut self) {
        self.block.restart(0, 0);
        self.clouds.iter_mut().for_each(Vec::clear);
    }

    /// Sends a symbol after all others. The `normals` set the varying release sizes of A and B.
    pub fn send(&mut self, start: Seconds, level: u8, normals: [f64; 2]) {
        self.block.send_given(start, level, normals);
    }

    /// Extends the trace to these `samples`, which are whole tiles. The `rows` of A come before those of B.
    pub fn count(&mut self, samples: usize, rows: &[Vec<f32>], stretch: &Stretch) {
        let (known, kinds) = (self.block.trace.len(), self.block.link.framework().molecule_kinds());
        self.block.trace.a.resize(samples, 0.0);
        self.block.trace.b.resize(samples, 0.0);
        for (molecule, rows) in rows.chunks(rows.len() / kinds).enumerate() {
            for first in (known..samples).step_by(TILE) {
                let counts = self.count_tile(molecule, first, rows, stretch);
                let trace = [&mut self.block.trace.a, &mut self.block.trace.b];
                trace[molecule][first..][..TILE].copy_from_slice(&counts);
            }
        }
    }

    fn count_tile(
        &mut self,
        molecule: usize,
        first: usize,
        rows: &[Vec<f32>],
        stretch: &Stretch,
    ) -> [f32; TILE] {
        let (sent, normals) = (&mut self.block.sent[molecule], &rows[0][first..][..TILE]);
        let noise = sent.response().noise();
        let (mut means, mut absorbed) = ([noise as f32; TILE], [0.0; TILE]);
        if sent.response().follows_molecules() {
            absorbed = self.absorb(molecule, first, rows, stretch, &mut means);
        } else {
            dispatch!(mc_simd::level(), simd => store_tile(sent.mean_tile(simd, first), &mut means));
        }
        if let Some(receptors) = &self.block.link.receptors[molecule] {
            return std::array::from_fn(|at| {
                stretch.binomial(normals[at], receptors.count, receptors.taken(means[at].into()))
                    as f32
            });
        }
        let (scores, mut counts) =
            (std::array::from_fn(|at| stretch.score(normals[at], means[at])), [0.0; TILE]);
        dispatch!(mc_simd::level(), simd => poisson::at_normals(simd, (&means, noise), &scores, &mut counts));
        std::array::from_fn(|at| counts[at] + absorbed[at])
    }

    /// The counts that recent releases give the tile at `first`. Faint ones add to the `means`.
    fn absorb(
        &mut self,
        molecule: usize,
        first: usize,
        rows: &[Vec<f32>],
        stretch: &Stretch,
        means: &mut [f32; TILE],
    ) -> [f32; TILE] {
        let Block { sent, transmitter, .. } = &self.block;
        let (response, clouds) = (sent[molecule].response(), &mut self.clouds[molecule]);
        let (releases, usual) = (&transmitter.releases, response.molecules());
        let sample_of = |symbol: usize| response.instant(releases[symbol].start).sample as usize;
        // For each sample, the symbols that have started.
        let started: [usize; TILE] = std::array::from_fn(|at| {
            while clouds.len() < releases.len() && sample_of(clouds.len()) <= first + at {
                let uniform =
                    erfc(f64::from(rows[ROUNDING][sample_of(clouds.len())]) / SQRT_2) / 2.0;
                let molecules =
                    (transmitter.sizes[clouds.len()][molecule] * usual + uniform).floor();
                clouds.push(Cloud { molecules, share: 1.0 });
            }
            clouds.len()
        });
        let (own_rows, mut pulse, mut counts) = (&rows[ROUNDING + 1..], [0.0; TILE], [0.0; TILE]);
        for (symbol, cloud) in clouds.iter_mut().enumerate().filter(|pair| pair.1.molecules > 0.0) {
            response.pulse_into(releases[symbol].start, first, &mut pulse);
            for at in (0..TILE).filter(|&at| started[at] > symbol && pulse[at] > 0.0) {
                let share = f64::from(pulse[at]) / usual;
                let chance = share / cloud.share.max(share);
                if let Some(row) = own_rows.get(started[at] - 1 - symbol) {
                    let count = stretch.binomial(row[first + at], cloud.molecules, chance);
                    *cloud =
                        Cloud { molecules: cloud.molecules - count, share: cloud.share - share };
                    counts[at] += count as f32;
                } else {
                    means[at] += (cloud.molecules * chance) as f32;
                }
            }
        }
        counts
    }
}

impl Link {
    /// Whether it follows real molecules that stay, or come back, to be counted again.
    #[doc(hidden)]
    pub fn counts_molecules_again(&self) -> bool {
        let stays = |(response, receptors): (&Response, &Option<_>)| {
            response.follows_molecules()
                && (response.correlation() != Some(0.0) || receptors.is_some())
        };
        self.responses().iter().zip(&self.receptors).any(stays)
    }
}
