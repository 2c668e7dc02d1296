use mc_signal::{Seconds, Timing};

use crate::Error;
use crate::grid::{Limits, after, at_or_after};

/// The interval law between starts that are each rounded to a grid.
#[derive(Clone, Debug)]
pub(super) struct Prior {
    pub shortest: usize,
    pub longest: usize,
    /// ln P(interval = d) + ln P(level), by d.
    pub step: Vec<f32>,
    /// ln P(interval ≥ d), by d.
    pub wait: Vec<f64>,
    /// ln of the chance, for each sample and level, that an unknown start comes then.
    pub onset: f64,
}

impl Prior {
    pub fn new(timing: &Timing, sample_interval: Seconds, levels: usize) -> Result<Self, Error> {
        // Tails too thin for the quantiles below stay possible.
        const LEAST: f64 = 1e-7;
        const SILENT_SYMBOLS: f64 = 100.0;
        let limits = Limits::new(timing, sample_interval)?;
        let (shortest, longest) =
            ((after(limits.shortest) - 1).max(1), at_or_after(limits.longest));

        let mut masses = vec![0.0; longest + 2];
        let quantiles = (64 * (longest - shortest)).max(8192);
        for index in 0..quantiles {
            let interval =
                timing.quantile((index as f64 + 0.5) / quantiles as f64).0 / sample_interval.0;
            let interval = interval.clamp(shortest as f64, longest as f64);
            masses[interval as usize] += (1.0 - interval.fract()) / quantiles as f64;
            masses[interval as usize + 1] += interval.fract() / quantiles as f64;
        }
        masses.pop();
        masses[shortest..].iter_mut().for_each(|mass| *mass = mass.max(LEAST));
        let mut wait: Vec<f64> = masses
            .iter()
            .rev()
            .scan(0.0, |sum, mass| {
                *sum += mass;
                Some(f64::ln(*sum))
            })
            .collect();
        wait.reverse();
        let step = masses.iter().map(|mass| (mass / levels as f64).ln() as f32).collect();
        Ok(Self {
            shortest,
            longest,
            step,
            wait,
            onset: -(SILENT_SYMBOLS * (limits.shortest + limits.longest) * (levels as f64 / 2.0))
                .ln(),
        })
    }

    /// Starts that lie this close count as one symbol.
    pub fn tolerance(&self) -> usize {
        (self.shortest - 1) / 2
    }
}
