//! Undoes a sensor's curve, and says how noisy the result is.

use mc_signal::{Readout, Scatter};

/// The curve is tabulated at this many signals, which crowd at the low end.
const POINTS: u32 = 96;
/// No noise is taken as less than this share of the range, so that single precision can hold the likelihoods.
const LEAST_NOISE: f64 = 1e-3;
/// A variance that is to be constant is that of a Poisson count which lies this many ranges, and this many
/// deviations, above zero.
const FLAT_RANGES: f64 = 50.0;
const FLAT_DEVIATIONS: f64 = 10.0;

/// A variance of (value + offset) / factor. So factor × (value + offset) scatters like a Poisson count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub factor: f64,
    pub offset: f64,
}

impl Line {
    /// The least that lies over these (value, variance) `points`. It begins at the first, unless values that lie this
    /// `depth` under that one would then give negative counts.
    pub fn over(points: &[(f64, f64)], range: f64, depth: f64) -> Self {
        let least = (LEAST_NOISE * range).powi(2).max(f64::MIN_POSITIVE.sqrt());
        let ((rest, at_rest), later) =
            (points[0], points[1..].iter().filter(|point| point.0 > points[0].0));
        let slope = later
            .map(|(value, variance)| (variance - at_rest) / (value - rest))
            .fold(0.0, f64::max);
        let most = points.iter().fold(least, |most, point| most.max(point.1));
        let lifted = FLAT_RANGES * range + FLAT_DEVIATIONS * most.sqrt();
        if depth >= lifted || slope * lifted <= most {
            return Self { factor: lifted / most, offset: lifted - rest };
        }
        if at_rest / slope >= depth {
            return Self { factor: slope.recip(), offset: at_rest / slope - rest };
        }
        let factors = points.iter().map(|(value, variance)| (value - rest + depth) / variance);
        Self { factor: factors.fold(f64::MAX, f64::min), offset: depth - rest }
    }

    fn variance(self, value: f64) -> f64 {
        (value + self.offset) / self.factor
    }
}

#[derive(Debug)]
pub(crate) struct Straightener {
    readout: Readout,
    /// Signals up to the highest that is likely, each with its height. Those rise.
    curve: Vec<(f64, f64)>,
    /// The signal for a unit of height, under the curve's beginning and over its end.
    beyond: [f64; 2],
    /// The signal halfway up a usual pulse.
    typical: f64,
    highest: f64,
    /// By which the molecules' memory raises their variance.
    inflation: f64,
    line: Line,
    is_discounted: bool,
}

impl Straightener {
    /// Takes the `usual` signal under a new pulse.
    pub fn new(readout: Readout, usual: f64, inflation: f64) -> Self {
        let peak = readout.signal().peak_count();
        let highest = 2.0 * usual + peak;
        let signals =
            (0..=POINTS).map(|point| highest * (f64::from(point) / f64::from(POINTS)).powi(2));
        let mut curve: Vec<(f64, f64)> =
            signals.map(|signal| (signal, readout.bend(signal))).collect();
        // A sensor that clips shows no more.
        curve.dedup_by(|higher, lower| higher.1 <= lower.1);
        let run = |from: (f64, f64), to: (f64, f64)| (to.0 - from.0) / (to.1 - from.1);
        let last = curve.len() - 1;
        let ends = [[0, 1.min(last)], [last.saturating_sub(1), last]];
        // Noise beyond a flat end must not be blown up.
        let beyond = ends
            .map(|[from, to]| run(curve[from], curve[to]).min(run(curve[0], curve[last])).max(0.0));
        let line = Line { factor: 1.0, offset: 0.0 };
        let mut straightener = Self {
            readout,
            curve,
            beyond,
            typical: usual + peak / 2.0,
            highest,
            inflation,
            line,
            is_discounted: false,
        };
        // The low end holds the tails, which say how far a search must look.
        let points =
            [0.0, usual + peak / 4.0].map(|signal| (signal, straightener.variance(signal, 0.0)));
        let depth = straightener.depth(0.0);
        let depth = if depth.is_finite() { depth * beyond[0] } else { depth };
        straightener.line = Line::over(&points, highest, depth);
        // A search predicts what such a sensor keeps, as it does slow noise.
        if straightener.typical_scatter().stay_time.is_some() && !straightener.is_instant() {
            straightener.line.factor *= inflation;
        }
        straightener
    }

    /// With the line as high as the noise is anywhere, if a pulse then still stands far out of it.
    pub fn discounted(mut self) -> Self {
        /// In nats.
        const AMPLE_EVIDENCE: f64 = 20.0;
        let Line { factor, offset } = self.line;
        let factor = factor / self.excess();
        let pulse = self.readout.signal().bulk(0.0);
        let rest = offset + self.highest - self.readout.signal().peak_count();
        let evidence = |count: &f64| factor * ((rest + count).sqrt() - rest.sqrt()).powi(2);
        if self.is_instant()
            && !self.is_gentle()
            && pulse.iter().map(evidence).sum::<f64>() > AMPLE_EVIDENCE
        {
            (self.line.factor, self.is_discounted) = (factor, true);
        }
        self
    }

    pub fn readout(&self) -> &Readout {
        &self.readout
    }

    /// For the noise on the signal, as far as it is white.
    pub fn line(&self) -> Line {
        self.line
    }

    /// The signal for a `height` at this `time`, moved by the line's offset.
    #[inline]
    pub fn count(&self, height: f64, time: f64) -> f64 {
        (self.signal(self.readout.without_drift(height, time)) + self.line.offset).max(0.0)
    }

    /// The noise of a usual reading.
    pub fn typical_scatter(&self) -> Scatter {
        self.readout.scatter(self.typical)
    }

    /// For the heights, if `slow` is added to their white variance. What the memory of the molecules makes of the `counting`
    /// noise can be given.
    pub fn line_of_heights(&self, slow: f64, counting: Option<f64>) -> Line {
        // A line without a slope must suit the usual signal, and not the highest.
        let top = if self.depth(slow).is_finite() { self.highest } else { self.typical };
        let point = |&(signal, height): &(f64, f64)| {
            let scatter = self.readout.scatter(signal.min(top));
            (height, counting.unwrap_or(self.inflation) * scatter.counting + scatter.white + slow)
        };
        let points = Vec::from_iter(self.curve.iter().map(point));
        Line::over(&points, points[points.len() - 1].0 - points[0].0, self.depth(slow))
    }

    /// The factor by which the line can understate the errors of the signal, in a sum over one pulse.
    pub fn excess(&self) -> f64 {
        let response = self.readout.signal();
        let width = response.bulk(0.0).iter().sum::<f64>() / response.peak_count() + 1.0;
        let Scatter { slow, slow_time, ripple, .. } = self.typical_scatter();
        let slow = slow * (1.0 + 2.0 * slow_time / response.sample_interval().0).min(width);
        let slow = slow + ripple.map_or(0.0, |(variance, _)| width * variance);
        let excess = |signal: f64| {
            let lost = signal - self.signal(self.readout.bend(signal));
            let bias = if self.readout.remembers() { self.typical } else { lost };
            (self.variance(signal, slow) + width * bias * bias) / self.line.variance(signal)
        };
        [0.25, 0.5, 1.0].into_iter().map(|share| excess(share * self.highest)).fold(1.0, f64::max)
    }

    /// Whether the straightened counts tell all that the heights do.
    pub fn suffices(&self) -> bool {
        self.is_discounted || (self.is_instant() && self.is_gentle())
    }

    /// Whether the curve's slope hardly changes, so that undoing it leaves the noise as it is.
    fn is_gentle(&self) -> bool {
        const SLIGHT: f64 = 1.3;
        let slope = |from: f64, to: f64| {
            self.readout.bend(to * self.highest) - self.readout.bend(from * self.highest)
        };
        (SLIGHT.recip()..SLIGHT).contains(&(slope(0.0, 0.1) / slope(0.9, 1.0)))
    }

    /// Whether a height shows the signal at its own time, with a noise of its own.
    fn is_instant(&self) -> bool {
        /// The counts of a sensor that keeps a molecule for under this share of a sample are nearly independent.
        const BRIEF: f64 = 0.6;
        const DEVIATIONS: f64 = 4.0;
        let Scatter { slow, ripple, stay_time, .. } = self.typical_scatter();
        let top = self.readout.bend(self.highest) + DEVIATIONS * self.white(self.highest).sqrt();
        !self.readout.remembers()
            && (slow, ripple) == (0.0, None)
            && stay_time.is_none_or(|time| time < BRIEF * self.readout.signal().sample_interval().0)
            && top < self.readout.ceiling(0.0)
    }

    /// How far heights may lie under that at rest, if `slow` is added to their white variance.
    fn depth(&self, slow: f64) -> f64 {
        const DEVIATIONS: f64 = 3.0;
        let noise = DEVIATIONS * (self.white(0.0) + slow).sqrt();
        match self.readout.is_analogue() {
            true if self.readout.remembers() => f64::INFINITY,
            true => noise,
            false => noise.min(self.curve[0].1),
        }
    }

    fn white(&self, signal: f64) -> f64 {
        let Scatter { counting, white, .. } = self.readout.scatter(signal);
        self.inflation * counting + white
    }

    /// That of the estimate of this `signal`, if `slow` is added to the white variance of its height.
    fn variance(&self, signal: f64, slow: f64) -> f64 {
        let (height, deviation) = (self.readout.bend(signal), (self.white(signal) + slow).sqrt());
        ((self.signal(height + deviation) - self.signal(height - deviation)) / 2.0).powi(2)
    }

    #[inline]
    fn signal(&self, height: f64) -> f64 {
        let after = self.curve.partition_point(|point| point.1 < height);
        let (low, high) =
            (self.curve[after.saturating_sub(1)], self.curve[after.min(self.curve.len() - 1)]);
        let run = if low == high {
            self.beyond[usize::from(after > 0)]
        } else {
            (high.0 - low.0) / (high.1 - low.1)
        };
        low.0 + run * (height - low.1)
    }
}
