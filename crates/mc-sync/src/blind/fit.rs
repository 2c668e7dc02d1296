//! Fits everything in a model but its levels.

mod heights;
mod noise;
mod shape;
mod timing;
mod tracks;

pub(super) use self::timing::miscounts;
use super::model::{Fit, Model};
use super::numeric::mean;
use super::pulse;
use super::tuning::{FEWEST_PULSES, MEMORY, OUTLIER, SHORT_LEAD};
use super::walk::Measurement;

/// What a fit may change.
#[derive(Clone, Copy, Debug)]
pub(super) struct Freedom {
    /// The symbols before the pulse's onset to look at. With none, the onset stays where it is.
    pub lead: Option<f64>,
    /// Whether the pulse keeps its shape.
    pub holds_pulse: bool,
    /// The bins that the noise remembers.
    pub memory: usize,
    /// Whether a straight sensor curve may begin to bend.
    pub bend: bool,
    /// A stated variation of the intervals.
    pub alpha: Option<f64>,
}

impl Freedom {
    pub fn full(alpha: Option<f64>) -> Self {
        Self { lead: Some(SHORT_LEAD), holds_pulse: false, memory: MEMORY, bend: false, alpha }
    }
}

impl Model {
    pub fn refit(&mut self, freedom: Freedom) {
        let releases = self.releases().count();
        if releases > 0 {
            timing::refit(self, freedom.alpha);
            if !freedom.holds_pulse && (freedom.lead.is_some() || releases >= FEWEST_PULSES) {
                shape::refit(self, freedom);
            }
            if self.top() > 1 {
                heights::refit(self);
            }
            tracks::refit_gain(self);
        }
        tracks::refit_baseline(self);
        noise::refit(self, freedom.memory);
        if releases > 0 {
            self.temper = self.measure_temper();
        }
    }

    /// For each tick, how much of `shape` the residuals hold there, over the usual size of a pulse.
    pub fn measure(&self, fit: &Fit, shape: &[f64]) -> Vec<Measurement> {
        let whitened =
            self.noise.whiten(&shape.iter().map(|&value| value as f32).collect::<Vec<_>>());
        let squared: Vec<f32> = whitened.iter().map(|value| value * value).collect();
        let weighted = |values: &[f32]| {
            (0..values.len())
                .map(|bin| values[bin] * fit.slope[bin] * fit.weight[bin])
                .collect::<Vec<_>>()
        };
        let (pulls, weights) = (weighted(&fit.innovation), weighted(&fit.slope));
        let measure = |position: f64| {
            let (gain, weight) =
                (self.gain_at(position), pulse::correlate(&weights, &squared, position));
            let value = pulse::correlate(&pulls, &whitened, position) / gain / weight.max(1e-12);
            Measurement { value, weight: weight * gain * gain }
        };
        self.ticks.iter().map(|tick| measure(tick.position)).collect()
    }

    /// How many times as much the measured sizes scatter as the noise model says they should.
    fn measure_temper(&self) -> f64 {
        const ROUNDS: usize = 4;
        let near_release =
            |at: usize| self.ticks[at.saturating_sub(2)..=at].iter().any(|tick| tick.is_release());
        let sizes = self.measure(&self.fit(), &self.pulse);
        let squares: Vec<f64> = (0..sizes.len())
            .filter(|&at| near_release(at) && sizes[at].weight > 1e-3)
            .map(|at| sizes[at].value.powi(2) * sizes[at].weight)
            .collect();
        (0..ROUNDS).fold(self.temper, |temper, _| {
            mean(squares.iter().map(|square| square.min(OUTLIER * temper))).max(1.0)
        })
    }
}
