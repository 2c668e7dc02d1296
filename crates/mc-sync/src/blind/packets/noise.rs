//! What is left beside the packets: a baseline that wanders, and noise with memory whose size varies.

use super::strip::Strip;
use super::tuning::{
    BASELINE_CHIPS, FIRST_LEVEL_CHIPS, LEAD_CHIPS, LEAST_DEVIATION, MEMORY_CHIPS, MEMORY_RIDGE,
    TAIL_MEMORIES, VARIANCE_CHIPS,
};
use crate::blind::fit::likeliest_spread;
use crate::blind::model::Spread;
use crate::blind::numeric::{Cholesky, mean};
use crate::blind::prepare::Bins;
use crate::blind::prepare::tuning::LEAST_VARIANCE;
use crate::cholesky::product;

#[derive(Clone, Debug)]
pub(crate) struct Noise {
    /// The bins in a chip.
    pub period: f64,
    /// The filter that takes from a value what those before it predict.
    pub whitener: Strip,
    /// One over the deviation of what that leaves, the innovation. It is zero in a gap.
    pub sharpness: Strip,
    spread: Spread,
    /// ln of how much its freedom counts against it.
    pub cost: f64,
}

impl Noise {
    /// White, and the same in every usable bin.
    pub fn new(bins: &Bins) -> Self {
        let sharpness = bins.white_noise.powf(-0.5) as f32;
        Self::white(bins.frame.period, usable(bins).map(|is| is * sharpness))
    }

    pub fn white(period: f64, sharpness: Strip) -> Self {
        let variance =
            sharpness.values.iter().fold(1e-9, |most, &own| f32::max(most, own)).powi(-2);
        let whitener = Strip { first: 0, values: vec![1.0] };
        Self { period, whitener, sharpness, spread: Spread([variance; 4]), cost: 0.0 }
    }

    pub fn bins(&self, chips: f64) -> usize {
        (chips * self.period).round() as usize
    }

    /// The share of the running baseline that is kept from one bin to the next.
    pub fn keep(&self) -> f32 {
        (1.0 - 1.0 / (BASELINE_CHIPS * self.period)) as f32
    }

    /// Takes from each value the running mean of those before, which begins at `level`.
    fn levelled(&self, mut strip: Strip, mut level: f32) -> Strip {
        let follow = 1.0 - self.keep();
        for value in &mut strip.values {
            *value -= level;
            level += follow * *value;
        }
        strip
    }

    /// What a signal adds to the innovation.
    pub fn filtered(&self, signal: &Strip) -> Strip {
        let tail = self.bins(TAIL_MEMORIES * BASELINE_CHIPS) as isize;
        // A pulse may begin before its chip, so releases beyond the window still reach into it.
        let last = self.sharpness.span().end + self.bins(LEAD_CHIPS) as isize;
        let signal =
            signal.cut(signal.first..signal.span().end.max(last.min(signal.span().end + tail)));
        self.levelled(signal, 0.0).convolved(&self.whitener)
    }

    /// In units of the noise.
    pub fn scaled(&self, innovation: &Strip) -> Strip {
        innovation.times(&self.sharpness)
    }

    /// The equations of Yule and Walker, on values that are scaled to one size.
    fn fit_memory(&mut self, levelled: &Strip) {
        let (scaled, order) = (self.scaled(levelled), self.bins(MEMORY_CHIPS));
        let likeness = scaled.correlated(&scaled, 0..order as isize + 1).values;
        let mut likeness: Vec<f64> = likeness.into_iter().map(f64::from).collect();
        likeness[0] = likeness[0] * (1.0 + MEMORY_RIDGE) + 1.0;
        let rows = (0..order).map(|row| likeness[..=row].iter().rev().copied().collect());
        let Some(factor) = Cholesky::new(rows.collect()) else { return };
        let weights = factor.solve(likeness[1..].to_vec());
        // Each of k weights of variance v, known to 1 / n, costs ln(1 + n v) / 2.
        let count = self.sharpness.values.iter().filter(|&&own| own > 0.0).count() as f64;
        self.cost =
            order as f64 * (count * product(&weights, &weights) / order as f64).ln_1p() / 2.0;
        let rest = weights.into_iter().map(|weight| -weight as f32);
        self.whitener.values = std::iter::once(1.0).chain(rest).collect();
    }

    /// Fits the noise to the `residual` of the packets' `signal`, and returns the innovation. `doubt`
    /// is the variance that undecided bits add to it.
    pub fn fit(&mut self, bins: &Bins, residual: &Strip, signal: &Strip, doubt: &Strip) -> Strip {
        let usable = usable(bins);
        let present = (0..bins.len()).filter(|&bin| bins.present[bin]);
        let start =
            mean(present.take(self.bins(FIRST_LEVEL_CHIPS)).map(|bin| residual.values[bin].into()));
        let levelled = self.levelled(bridged(residual, bins, start as f32), start as f32);
        self.fit_memory(&levelled);
        let innovation = levelled.convolved(&self.whitener).cut(residual.span());
        let mut square = innovation.times(&innovation);
        square.add(doubt, 1.0);
        let size = square.clone().map(f32::sqrt);
        self.spread = likeliest_spread(bins, &signal.values, &size.values, self.spread);
        let due = |bin: isize| self.spread.variance(signal.at(bin), signal.at(bin - 1)).recip();
        let precision = Strip { first: residual.first, values: residual.span().map(due).collect() };
        // Packets that are not found yet raise the variance where the signal does not.
        let excess = square.times(&precision).smoothed(&usable, self.bins(VARIANCE_CHIPS), 1.0);
        let highest = signal.values.iter().fold(0.0, |most, &value| f32::max(most, value));
        let least = (LEAST_DEVIATION * highest).powi(2).max(LEAST_VARIANCE);
        let sharpness = |bin: usize| {
            let variance = excess.values[bin] / precision.values[bin];
            usable.values[bin] / variance.max(least).sqrt()
        };
        self.sharpness.values = (0..bins.len()).map(sharpness).collect();
        innovation
    }
}

/// Whether the sensor clips a pulse in this bin. A signal that seems to clip at rest too is one
/// without noise, which takes only a few values.
fn is_clipped(bins: &Bins, bin: usize) -> bool {
    let rests_at_rail = bins.frame.rails[usize::from(bins.frame.scale < 0.0)].is_some();
    bins.railed[bin] && !rests_at_rail
}

/// 1 where a bin counts, and 0 elsewhere.
pub(crate) fn usable(bins: &Bins) -> Strip {
    let values =
        (0..bins.len()).map(|bin| f32::from(bins.usable[bin] && !is_clipped(bins, bin))).collect();
    Strip { first: bins.first as isize, values }
}

/// Holds the last value through each gap, and `before` ahead of the first.
fn bridged(residual: &Strip, bins: &Bins, mut before: f32) -> Strip {
    let mut bridged = residual.clone();
    for (bin, value) in bridged.values.iter_mut().enumerate() {
        if bins.present[bin] && !is_clipped(bins, bin) {
            before = *value;
        }
        *value = before;
    }
    bridged
}
