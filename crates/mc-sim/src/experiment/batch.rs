//! Lays blocks out as [`Traces`]: for a receiver that takes them all at once, and for training one.

use std::ops::Range;

use mc_signal::{Block, Release, Trace};
use ndarray::Array3;
use rayon::prelude::*;

use crate::experiment::scheme::Kind;
use crate::experiment::streams::{Purpose, Streams};
use crate::experiment::traces::Traces;
use crate::{Error, Experiment};

/// A trace lasts this many of the longest intervals more than the wanted symbols can take.
const SPARE_INTERVALS: usize = 4;
/// A batch receiver gets up to this many blocks at once, and fewer if they are long.
const BLOCKS_A_BATCH: usize = 256;
const COUNTS_A_BATCH: usize = 1 << 22;
/// In the training blocks of one call. Each takes four bytes.
const MOST_COUNTS: f64 = 1e9;

/// Traces with their truth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrainingBlocks {
    /// What a receiver would be given.
    pub traces: Traces,
    /// For each block, every symbol that starts before its trace ends.
    pub sent: Vec<Vec<Release>>,
}

impl Experiment {
    /// The blocks with these `numbers`, to train a receiver on. They have random streams of their own,
    /// so no run reports them, whatever its seed.
    pub fn training_blocks(&self, numbers: Range<u64>) -> Result<TrainingBlocks, Error> {
        self.check_one_transmitter()?;
        let (blocks, samples) = (numbers.end.saturating_sub(numbers.start), self.batch_samples());
        let width = self.molecules() * samples;
        let most = (MOST_COUNTS / width as f64) as u64;
        if !(1..=most).contains(&blocks) {
            return Err(Error::Setting(format!(
                "blocks is {blocks}; with {width} counts in each, ask for 1 to {most} at a time"
            )));
        }
        let experiment = Self {
            streams: Streams { purpose: Purpose::Training, ..self.streams },
            ..self.clone()
        };
        let end = samples as f64 * self.link.a().sample_interval().0;
        let fill = |block: &mut Block, (index, counts): (usize, &mut [f32])| {
            experiment.start_block(block, numbers.start + index as u64)?;
            let trace = block.observe(samples);
            for (counts, seen) in counts.chunks_mut(samples).zip([trace.a(), trace.b()]) {
                counts.copy_from_slice(&seen[..samples]);
            }
            Ok(block.releases().iter().copied().take_while(|sent| sent.start.0 < end).collect())
        };
        let mut counts = vec![0.0; blocks as usize * width];
        let rows = counts.par_chunks_mut(width).enumerate();
        let sent =
            rows.map_init(|| Block::new(&self.link, 0), fill).collect::<Result<_, Error>>()?;
        Ok(TrainingBlocks { traces: self.traces(counts, samples), sent })
    }

    fn molecules(&self) -> usize {
        self.link.framework().molecule_kinds()
    }

    /// The length of every trace in a batch.
    pub(crate) fn batch_samples(&self) -> usize {
        let link = &self.link;
        let duration = self.payload.last_given_start()
            + link.longest_span(self.wanted_symbols() + SPARE_INTERVALS).0
            + link.b().peak_time().0
            + self.time_for_late_pulses();
        (duration / link.a().sample_interval().0).ceil() as usize
    }

    /// What a trace needs beyond its spare intervals and the rise of B, to hold the last pulse.
    pub(crate) fn time_for_late_pulses(&self) -> f64 {
        let link = &self.link;
        let spare = SPARE_INTERVALS as f64 * link.timing().longest().0 + link.b().peak_time().0;
        (link.pulse_duration().0 - spare).max(0.0)
    }

    /// The blocks in a batch, if any scheme takes batches.
    pub(crate) fn batch_blocks(&self) -> Option<usize> {
        let has_batches = self.schemes.iter().any(|scheme| matches!(scheme.kind, Kind::Batch(_)));
        let fitting = || COUNTS_A_BATCH / (self.molecules() * self.batch_samples());
        has_batches.then(|| fitting().clamp(1, BLOCKS_A_BATCH))
    }

    /// Adds the first `samples` of each molecule in use to the `counts` of a batch.
    pub(crate) fn append(&self, counts: &mut Vec<f32>, trace: &Trace, samples: usize) {
        for seen in &[trace.a(), trace.b()][..self.molecules()] {
            counts.extend_from_slice(&seen[..samples]);
        }
    }

    pub(crate) fn traces(&self, counts: Vec<f32>, samples: usize) -> Traces {
        let shape = (counts.len() / (self.molecules() * samples), self.molecules(), samples);
        Traces {
            link: self.assumed.clone(),
            counts: Array3::from_shape_vec(shape, counts).expect("the counts are whole traces"),
            symbols: self.block_symbols(),
            wanted_symbols: self.wanted_symbols(),
        }
    }
}
