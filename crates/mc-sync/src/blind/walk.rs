//! Smooths a quantity that moves at random: a clock's ticks, a gain or a baseline.

/// A value with the inverse of its variance. A weight of zero is no measurement.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measurement {
    pub value: f64,
    pub weight: f64,
}

impl Measurement {
    /// The same with a further error of this standard deviation.
    pub fn blurred(self, deviation: f64) -> Self {
        Self { weight: self.weight / (1.0 + self.weight * deviation * deviation), ..self }
    }
}

/// How the quantity moves from one place to the next. All but `rate` are variances.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Walk {
    /// The expected change, and the doubt about that at first.
    pub rate: f64,
    pub rate_doubt: f64,
    /// The change of the rate.
    pub drift: f64,
    /// The scatter of each change, which adds up.
    pub wander: f64,
    /// The scatter of each value, which does not.
    pub jitter: f64,
}

/// A Kalman filter's view of the next value and the rate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Belief {
    pub value: f64,
    pub rate: f64,
    value_variance: f64,
    covariance: f64,
    rate_variance: f64,
}

impl Walk {
    pub fn start(&self, value: f64, variance: f64) -> Belief {
        Belief {
            value,
            rate: self.rate,
            value_variance: variance,
            covariance: 0.0,
            rate_variance: self.rate_doubt,
        }
    }

    /// The belief about the place after.
    pub fn advance(&self, belief: Belief) -> Belief {
        let Belief { value, rate, value_variance, covariance, rate_variance } = belief;
        Belief {
            value: value + rate,
            rate,
            value_variance: value_variance + 2.0 * covariance + rate_variance + self.wander,
            covariance: covariance + rate_variance,
            rate_variance: rate_variance + self.drift,
        }
    }

    /// The variance of an exact measurement about the belief.
    pub fn spread(&self, belief: &Belief) -> f64 {
        belief.value_variance + self.jitter
    }

    /// The belief after a measurement that is off by `surprise`, with this total `variance`.
    pub fn observe(&self, belief: Belief, surprise: f64, variance: f64) -> Belief {
        let Belief { value, rate, value_variance, covariance, rate_variance } = belief;
        let (by_value, by_rate) = (value_variance / variance, covariance / variance);
        Belief {
            value: value + by_value * surprise,
            rate: rate + by_rate * surprise,
            value_variance: value_variance * (1.0 - by_value),
            covariance: covariance * (1.0 - by_value),
            rate_variance: rate_variance - covariance * by_rate,
        }
    }

    /// The belief before each measurement, from `start` on.
    pub fn filter<'a>(
        &'a self,
        mut start: Belief,
        measurements: &'a [Measurement],
    ) -> impl Iterator<Item = Belief> + 'a {
        measurements.iter().map(move |&Measurement { value, weight }| {
            let before = start;
            if weight > 0.0 {
                start =
                    self.observe(start, value - start.value, self.spread(&start) + 1.0 / weight);
            }
            start = self.advance(start);
            before
        })
    }

    /// Minus the log-probability of the measurements, less that of ones that the walk hits exactly.
    pub fn misfit(&self, start: Belief, measurements: &[Measurement]) -> f64 {
        // A product of variance ratios spares a logarithm for each.
        const LARGE: f64 = 1e100;
        let (mut sum, mut product) = (0.0, 1.0);
        for (belief, Measurement { value, weight }) in
            self.filter(start, measurements).zip(measurements)
        {
            let ratio = 1.0 + self.spread(&belief) * weight;
            (sum, product) =
                (sum + (value - belief.value).powi(2) * weight / ratio, product * ratio);
            if product > LARGE {
                (sum, product) = (sum + f64::ln(product), 1.0);
            }
        }
        (sum + f64::ln(product)) / 2.0
    }

    /// The likeliest values given all measurements, by the smoother of Durbin and Koopman, and the
    /// nats that a model pays for the freedom to take them.
    pub fn smooth(&self, start: Belief, measurements: &[Measurement]) -> (Vec<f64>, f64) {
        let beliefs: Vec<Belief> = self.filter(start, measurements).collect();
        let mut values = vec![0.0; beliefs.len()];
        // How the later measurements pull on the value and on the rate.
        let (mut on_value, mut on_rate, mut left_over) = (0.0, 0.0, 0.0);
        for (at, (belief, Measurement { value, weight })) in
            beliefs.iter().zip(measurements).enumerate().rev()
        {
            on_rate += on_value;
            let expected =
                belief.value + belief.value_variance * on_value + belief.covariance * on_rate;
            let pull = (value - expected) * weight / (1.0 + self.spread(belief) * weight);
            on_value += pull;
            values[at] = expected + self.spread(belief) * pull;
            left_over += weight * (value - values[at]).powi(2) / 2.0;
        }
        (values, self.misfit(start, measurements) - left_over)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rigid_walk_is_the_least_squares_line_also_through_gaps() {
        let measurements = [(1.0, 1.0), (0.0, 0.0), (4.0, 1.0), (0.0, 0.0), (10.0, 1.0)]
            .map(|(value, weight)| Measurement { value, weight });
        let rigid = Walk { rate_doubt: 1e6, ..Walk::default() };
        let (values, _) = rigid.smooth(rigid.start(0.0, 1e6), &measurements);
        for (value, line) in values.iter().zip([0.5, 2.75, 5.0, 7.25, 9.5]) {
            assert!((value - line).abs() < 1e-4, "{values:?}");
        }
        let loose = Walk { jitter: 1e3, ..rigid };
        let (values, cost) = loose.smooth(loose.start(0.0, 1e6), &measurements);
        assert!(
            (values[2] - 4.0).abs() < 0.01
                && cost > rigid.smooth(rigid.start(0.0, 1e6), &measurements).1
        );
    }
}
