use std::sync::Arc;

use crate::Seconds;
use crate::error::{Error, require};
use crate::internal::Moments;

/// The cells of a tabulated law. The density is taken as constant within each.
const CELLS: usize = 8192;

/// The law of the symbol intervals (eq. 1): independent, and between T_min = (1 − alpha) T and
/// T_max = (1 + alpha) T.
#[derive(Clone, Debug)]
pub struct Timing {
    nominal: f64,
    alpha: f64,
    /// The part of [T_min, T_max] that holds the probability, over T.
    support: (f64, f64),
    /// The distribution function at even steps over the support.
    cumulative: Arc<[f64]>,
}

impl Timing {
    /// Uniform intervals around `nominal`, with `alpha` from 0 to under 1.
    pub fn new(nominal: Seconds, alpha: f64) -> Result<Self, Error> {
        require(
            "symbol_interval",
            nominal.0,
            (1e-12..=1e9).contains(&nominal.0),
            "from 1e-12 s to 1e9 s",
        )?;
        require("alpha", alpha, (0.0..1.0).contains(&alpha), "at least 0 and below 1")?;
        Ok(Self {
            nominal: nominal.0,
            alpha,
            support: (1.0 - alpha, 1.0 + alpha),
            cumulative: Arc::new([0.0, 1.0]),
        })
    }

    /// Every interval equals T. The limits, and so the receivers' windows, stay as they are.
    pub fn with_fixed_law(self) -> Self {
        Self { support: (1.0, 1.0), ..self }
    }

    /// A normal law with mean T and standard deviation `deviation` × T, cut off at the limits.
    pub fn with_normal_law(self, deviation: f64) -> Result<Self, Error> {
        self.bell(deviation, |ratio| (-0.5 * ((ratio - 1.0) / deviation).powi(2)).exp())
    }

    /// A gamma law with mean T and standard deviation `deviation` × T, cut off at the limits.
    pub fn with_gamma_law(self, deviation: f64) -> Result<Self, Error> {
        let shape = deviation.powi(-2);
        self.bell(deviation, |ratio| ((shape - 1.0) * ratio.ln() - shape * (ratio - 1.0)).exp())
    }

    /// Any law, by its density over interval / T between the limits. It need not be normalized.
    pub fn with_density(self, density: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let limits = (1.0 - self.alpha, 1.0 + self.alpha);
        self.tabulate(limits, density)
    }

    /// T, the middle of the range.
    pub fn nominal(&self) -> Seconds {
        Seconds(self.nominal)
    }

    /// T_min.
    pub fn shortest(&self) -> Seconds {
        Seconds(self.nominal * (1.0 - self.alpha))
    }

    /// T_max.
    pub fn longest(&self) -> Seconds {
        Seconds(self.nominal * (1.0 + self.alpha))
    }

    /// The interval that a share `probability` of intervals do not exceed.
    #[inline]
    pub fn quantile(&self, probability: f64) -> Seconds {
        let cells = self.cumulative.len() - 1;
        let mut place = probability.clamp(0.0, 1.0);
        if cells > 1 {
            let cell = self.cumulative[1..cells].partition_point(|&below| below <= place);
            let (from, to) = (self.cumulative[cell], self.cumulative[cell + 1]);
            let within = if to > from { (place - from) / (to - from) } else { 0.0 };
            place = (cell as f64 + within) / cells as f64;
        }
        Seconds(self.nominal * (self.support.0 + place * (self.support.1 - self.support.0)))
    }

    fn bell(self, deviation: f64, density: impl Fn(f64) -> f64) -> Result<Self, Error> {
        require(
            "interval_deviation",
            deviation,
            (1e-4..=1.0).contains(&deviation),
            "from 0.0001 to 1",
        )?;
        let reach = self.alpha.min(16.0 * deviation);
        self.tabulate((1.0 - reach, 1.0 + reach), density)
    }

    fn tabulate(self, support: (f64, f64), density: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let mut cumulative = vec![0.0; CELLS + 1];
        for cell in 0..CELLS {
            let value =
                density(support.0 + (cell as f64 + 0.5) / CELLS as f64 * (support.1 - support.0));
            cumulative[cell + 1] = cumulative[cell]
                + require("the interval density", value, value >= 0.0, "0 or more")?;
        }
        let total = cumulative[CELLS];
        require("the interval density's total", total, total > 0.0, "above 0 between the limits")?;
        Ok(Self {
            support,
            cumulative: cumulative.iter().map(|below| below / total).collect(),
            ..self
        })
    }

    /// The shortest and the longest interval that can occur.
    pub fn support(&self) -> [Seconds; 2] {
        [self.support.0, self.support.1].map(|ratio| Seconds(self.nominal * ratio))
    }

    /// Whether all intervals that can occur are equally likely.
    pub fn is_flat(&self) -> bool {
        self.cumulative.len() == 2 || self.is_steady()
    }

    /// Those of an interval, in seconds.
    pub fn moments(&self) -> Moments {
        const QUANTILES: u32 = 512;
        let chance = f64::from(QUANTILES).recip();
        Moments::of(
            (0..QUANTILES).map(|at| (self.quantile((f64::from(at) + 0.5) * chance).0, chance)),
        )
    }

    /// The density of an interval, over that of the uniform law on the support.
    #[inline]
    pub fn relative_density(&self, interval: Seconds) -> f64 {
        /// Intervals are differences of rounded times.
        const ROUNDING: f64 = 1e-9;
        let ((low, high), ratio) = (self.support, interval.0 / self.nominal);
        if !(low - ROUNDING..=high + ROUNDING).contains(&ratio) {
            return 0.0;
        }
        let cells = self.cumulative.len() - 1;
        let cell = (((ratio - low) / (high - low) * cells as f64) as usize).min(cells - 1);
        (self.cumulative[cell + 1] - self.cumulative[cell]) * cells as f64
    }

    /// Whether all intervals are equal.
    pub fn is_steady(&self) -> bool {
        self.support.0 == self.support.1
    }
}
