//! The errors of the starts that a receiver has found, and its slips.

use mc_signal::{Release, Seconds};
use mc_sync::Symbol;

use super::{Estimate, Moments, Outcome, Tally, UNIT, UNIT_BITS};
use crate::statistics::slips::{Alignment, Slip};

const BINS_A_SYMBOL: i64 = 20;
/// Bins are centred on −2 to 2, with one more at each end for all that lies beyond.
pub(super) const BINS: usize = 83;
/// If a greater share of the blocks is lost, the others no longer stand for all.
const MOST_LOST: f64 = 0.01;

impl Tally {
    pub(super) fn record_starts(&mut self, outcome: &Outcome<'_>) {
        let (count, &Outcome { sent, found, interval, .. }) = (self.symbols.len(), outcome);
        if found.len() < count {
            self.missing_symbols += (count - found.len()) as u64;
            self.lost_blocks += 1;
            self.record_slips(outcome);
        } else if self.exact_timing {
            self.histogram[BINS / 2].add(count as i64);
        } else if self.record_timing(sent, found, interval) {
            self.record_slips(outcome);
        }
    }

    /// Returns whether any estimate is far enough off to be a slip.
    fn record_timing(&mut self, sent: &[Release], found: &[Symbol], interval: f64) -> bool {
        const LARGEST: f64 = 1e7 * UNIT;
        let count = self.symbols.len();
        let (sent, found) = (&sent[..=count], &found[..found.len().min(count + 1)]);
        let histogram: &mut [Moments; BINS] = self.histogram.first_chunk_mut().expect("all bins");
        let (mut total, mut absolute_total, mut strays) = (0.0, 0.0, false);
        let mut seen = [0u32; BINS];
        let per_interval = UNIT / interval;
        for (index, tally) in self.symbols.iter_mut().enumerate() {
            let (start, estimate) = (sent[index].start.0, found[index].start().0);
            let next = found.get(index + 1).map_or(Seconds(f64::INFINITY), Symbol::start);
            strays |= (estimate >= sent[index + 1].start.0) | (next.0 <= start);
            let error = (estimate - start) * per_interval;
            let error = if error < LARGEST { error } else { LARGEST };
            let error = if error > -LARGEST { error } else { -LARGEST };
            (total, absolute_total) = (total + error, absolute_total + error.abs());
            let units = mc_simd::round(error);
            tally.error.add(units);
            tally.absolute_error = tally.absolute_error.wrapping_add(units.unsigned_abs().into());
            let bin = ((BINS_A_SYMBOL * units + BINS as i64 * UNIT as i64 / 2) >> UNIT_BITS)
                .clamp(0, BINS as i64 - 1) as usize;
            histogram[bin].raise(seen[bin]);
            seen[bin] += 1;
        }
        self.error.add((total / count as f64) as i64);
        self.absolute_error.add((absolute_total / count as f64) as i64);
        strays
    }

    fn record_slips(&mut self, outcome: &Outcome<'_>) {
        let (mut alignment, mut insertions, mut deletions) = (Alignment::default(), 0, 0);
        for (index, tally) in self.symbols.iter_mut().enumerate() {
            match alignment.judge(index, outcome.sent, outcome.found) {
                Some(Slip::Insertion) => {
                    (tally.insertions, insertions) = (tally.insertions + 1, insertions + 1)
                }
                Some(Slip::Deletion) => {
                    (tally.deletions, deletions) = (tally.deletions + 1, deletions + 1)
                }
                None => {}
            }
        }
        self.insertions.add(insertions);
        self.deletions.add(deletions);
    }

    /// The blocks with a [missing symbol](Tally::missing_symbols). Their timing is not scored.
    pub fn lost_blocks(&self) -> u64 {
        self.lost_blocks
    }

    /// Whether the timing errors are fit to quote. They are not if over 1 % of the blocks were lost, nor in a run
    /// with `transmitters`. Tables and plots then leave them out.
    pub fn has_timing(&self) -> bool {
        let is_typical = self.lost_blocks as f64 <= MOST_LOST * self.blocks as f64;
        self.blocks > 0 && is_typical && self.packets.is_none()
    }

    pub(super) fn timed_blocks(&self) -> u64 {
        self.blocks.saturating_sub(self.lost_blocks)
    }

    /// The mean absolute timing error of the blocks that were not lost, or infinity if all were. See
    /// [`Tally::has_timing`].
    pub fn mae(&self) -> Estimate {
        self.absolute(self.absolute_error)
    }

    /// The same for the mean timing error; positive is late.
    pub fn bias(&self) -> Estimate {
        self.timing(self.error)
    }

    /// Insertions per symbol (eq. 24).
    pub fn insertion_rate(&self) -> Estimate {
        self.insertions.rate(self.blocks, self.places())
    }

    /// Deletions per symbol (eq. 24).
    pub fn deletion_rate(&self) -> Estimate {
        self.deletions.rate(self.blocks, self.places())
    }

    /// The density of the timing error, in bins of 0.05 centred on −2 to 2. Larger errors are in
    /// no bin.
    pub fn histogram(&self) -> Vec<(f64, Estimate)> {
        let density = |(bin, moments): (usize, &Moments)| {
            let (share, scale) =
                (moments.rate(self.timed_blocks(), self.places()), BINS_A_SYMBOL as f64);
            ((bin as f64 - (BINS / 2) as f64) / scale, share.map(|share| share * scale))
        };
        self.histogram.iter().enumerate().take(BINS - 1).skip(1).map(density).collect()
    }

    /// The unseen block that the interval allows for has slipped by one symbol.
    pub(super) fn timing(&self, moments: Moments) -> Estimate {
        match self.timed_blocks() {
            0 => Estimate { value: f64::INFINITY, low: f64::NEG_INFINITY, high: f64::INFINITY },
            blocks => moments.mean(blocks, UNIT, if self.exact_timing { 0.0 } else { 1.0 }),
        }
    }

    pub(super) fn absolute(&self, moments: Moments) -> Estimate {
        let estimate = self.timing(moments);
        let low = moments.mean(self.timed_blocks(), UNIT, estimate.value.min(1.0)).low;
        Estimate { low: low.max(0.0), ..estimate }
    }
}

#[cfg(test)]
mod tests {
    use mc_signal::mc_channel::ReactiveReceiver;
    use mc_signal::{Block, Framework, Link, Response, Timing};

    use super::*;

    #[test]
    fn a_known_block_is_scored_by_equations_24_to_26() {
        let response = Response::new(&ReactiveReceiver::default(), Seconds(0.1), 0.0, 0.0).unwrap();
        let link = Link::new(
            Framework::OnOff,
            Timing::new(Seconds(2.0), 0.0).unwrap(),
            response.clone(),
            response,
        )
        .unwrap();
        let mut block = Block::new(&link, 0);
        (0..8).for_each(|_| block.send(true));
        // The true starts are 2, 4, ..., 16. The second is skipped, and the fifth found twice.
        let found =
            [(2.0, true), (6.2, true), (8.0, false), (9.0, true), (10.0, true), (12.0, true)];
        let found = found.map(|(start, bit)| Symbol::new(Seconds(start), bit));
        let mut tally = Tally::new(5, 5, false);
        tally.record(&Outcome {
            sent: block.releases(),
            found: &found,
            alphabet: link.alphabet(),
            end: 20.0,
            interval: 2.0,
            decoded_errors: None,
            is_trusted: None,
            packets: None,
        });

        let symbols = tally.by_symbol();
        assert_eq!(
            symbols.iter().map(|symbol| symbol.deletion_rate.value).collect::<Vec<_>>(),
            [0.0, 1.0, 0.0, 0.0, 0.0]
        );
        assert_eq!(
            symbols.iter().map(|symbol| symbol.insertion_rate.value).collect::<Vec<_>>(),
            [0.0, 0.0, 0.0, 1.0, 0.0]
        );
        assert_eq!(tally.ber().value, 0.2);
        assert!((tally.mae().value - 2.6 / 5.0).abs() < 1e-7);
        let filled: Vec<f64> =
            tally.histogram().iter().filter(|bin| bin.1.value > 0.0).map(|bin| bin.0).collect();
        assert_eq!(filled, [0.0, 0.5, 1.0, 1.1]);
    }
}
