//! Turns a log as it was written into plain samples: one value for each step of time.

use mc_signal::Seconds;

use super::sensor::Sensor;
use super::tuning::{
    CALM_DISPERSION, CHANGES_ROWS, DISPERSIONS, FEWEST_SAMPLES, GAP_STEPS, HIGH_COUNT, LATE_ROWS,
    LATE_STEPS, LONGEST_HOLD, MOST_WILD, ONE_QUANTUM, ONE_STEP, OUTLIER, PADDING_NEIGHBOURS,
    PADDING_STEPS, RAIL_EXCESS, RAIL_SHARE, RARE_ROWS, REPEATED_ROWS, SHORTEST_SHARE,
    SMALLEST_CHANGES, SPARE_COUNTS, SPARSE_DISPERSIONS, SPARSE_ZEROS, WILD_FACTOR, WILD_NEIGHBOURS,
    WILD_SAMPLES, WILD_SHARE,
};
use crate::blind::numeric::{mean, quantile, rounded};
use crate::error::{Error, require};

const LARGEST_COUNT: f64 = 1e12;

/// Rising times in seconds, and their values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

/// How a logger writes, and what its sensor measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Habits {
    /// The usual time between samples.
    pub step: f64,
    /// Whether a row is written only when the value changes.
    pub only_changes: bool,
    /// Whether each value is the total of all counts so far.
    pub cumulative: bool,
    pub sensor: Sensor,
}

impl Samples {
    /// Checks a recording. Its times are counted from the first, so the clock's origin cannot matter.
    pub fn new(times: &[Seconds], values: &[f64]) -> Result<Self, Error> {
        let allowed = format!("{}, one for each time", times.len());
        require("the number of values", values.len() as f64, values.len() == times.len(), allowed)?;
        let allowed = format!("{FEWEST_SAMPLES} or more");
        require(
            "the number of samples",
            times.len() as f64,
            times.len() >= FEWEST_SAMPLES,
            allowed,
        )?;
        let mut samples = Self::default();
        times
            .iter()
            .zip(values)
            .try_for_each(|(time, &value)| samples.push(time.0 - times[0].0, value))?;
        Ok(samples)
    }

    pub fn push(&mut self, time: f64, value: f64) -> Result<(), Error> {
        require("a value", value, value.abs() < 1e100, "a finite number")?;
        let step = time - self.times.last().map_or(time - 1.0, |last| *last);
        require("the step between two times", step, step > 0.0, "above 0")?;
        self.add(time, value);
        Ok(())
    }

    pub fn add(&mut self, time: f64, value: f64) {
        self.times.push(time);
        self.values.push(value);
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn drop_before(&mut self, time: f64) {
        let old = self.times.partition_point(|&other| other < time);
        self.times.drain(..old);
        self.values.drain(..old);
    }

    pub fn steps(&self) -> impl Iterator<Item = f64> + Clone {
        self.times.windows(2).map(|pair| pair[1] - pair[0])
    }

    fn changes(&self) -> impl Iterator<Item = f64> + Clone {
        self.values.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// The samples without rows of zeros at either end that a logger has only reserved, and the number of those.
    /// The signal comes nowhere near such rows, and beside them it goes up and down, as a simulated pulse would not.
    pub fn unpadded(&self) -> (Self, usize) {
        let zeros = |values: &mut dyn Iterator<Item = &f64>| {
            values.take_while(|&&value| value == 0.0).count()
        };
        let first = zeros(&mut self.values.iter());
        let end = self.len() - zeros(&mut self.values[first..].iter().rev());
        let signal = &self.values[first..end];
        let nearest = signal.iter().map(|value| value.abs()).fold(f64::MAX, f64::min);
        let is_apart = |beside: &[f64; PADDING_NEIGHBOURS]| {
            let change = mean(beside.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
            let turns = beside
                .windows(3)
                .filter(|three| (three[1] - three[0]) * (three[2] - three[1]) <= 0.0);
            nearest > PADDING_STEPS * change && turns.count() > 1
        };
        let kept = if signal.first_chunk().is_some_and(is_apart) { first } else { 0 }
            ..if signal.last_chunk().is_some_and(is_apart) { end } else { self.len() };
        let padding = self.len() - kept.len();
        (Self { times: self.times[kept.clone()].into(), values: self.values[kept].into() }, padding)
    }

    /// Whether the values rise often, and never fall.
    pub fn is_running_total(&self) -> bool {
        self.changes().all(|change| change >= 0.0)
            && self.changes().filter(|&change| change > 0.0).count() >= FEWEST_SAMPLES
    }

    /// The samples without the wild ones, and the number of those.
    pub fn tamed(&self) -> (Self, usize) {
        // How far a sample lies from the median of its neighbours.
        let excess = |at: usize| {
            let near = at.saturating_sub(WILD_NEIGHBOURS)..self.len().min(at + WILD_NEIGHBOURS + 1);
            (self.values[at] - quantile(self.values[near].iter().copied(), 0.5)).abs()
        };
        let share = WILD_SHARE.max(WILD_SAMPLES / self.len() as f64).min(MOST_WILD);
        let [low, high] =
            [share, 1.0 - share].map(|share| quantile(self.values.iter().copied(), share));
        let whole = self.values.iter().all(|value| value.fract() == 0.0);
        let limit = WILD_FACTOR * (high - low + if whole { SPARE_COUNTS } else { 0.0 });
        let mut tamed = Self::default();
        for (at, (&time, &value)) in self.times.iter().zip(&self.values).enumerate() {
            if high == low || (low - limit..=high + limit).contains(&value) || excess(at) <= limit {
                tamed.add(time, value);
            }
        }
        let wild = self.len() - tamed.len();
        (tamed, wild)
    }

    /// One value for each step of time, whatever the logger's `habits`.
    pub fn plain(&self, habits: &Habits) -> Self {
        let mut plain = Self::default();
        for (at, (&time, &value)) in self.times.iter().zip(&self.values).enumerate() {
            if habits.only_changes && at > 0 {
                let (before, held) = (self.times[at - 1], self.values[at - 1]);
                let steps = ((time - before) / habits.step).round();
                // Of a very long hold, the two ends are enough.
                let mut step = 1.0;
                while step < steps {
                    plain.add(before + step * habits.step, held);
                    step = if step == LONGEST_HOLD / 2.0 {
                        (steps - step).max(step + 1.0)
                    } else {
                        step + 1.0
                    };
                }
            }
            plain.add(time, value);
        }
        if habits.cumulative {
            let totals = std::mem::take(&mut plain);
            for ((&time, change), step) in
                totals.times.iter().skip(1).zip(totals.changes()).zip(totals.steps())
            {
                // What arrived during a gap has no time of its own, and what came before a reset is lost.
                if step < GAP_STEPS * habits.step && change >= 0.0 {
                    plain.add(time, change);
                }
            }
        }
        plain
    }

    /// The lowest and the highest value, where the sensor is stuck at them for part of the time.
    pub fn rails(&self) -> [Option<f64>; 2] {
        [-1.0, 1.0].map(|sign: f64| {
            let values = || self.values.iter().map(|value| sign * value);
            let extreme = values().fold(f64::MIN, f64::max);
            let next = values().filter(|&value| value < extreme).fold(f64::MIN, f64::max);
            let [stuck, beside] =
                [extreme, next].map(|level| values().filter(|&value| value == level).count());
            (stuck as f64 > RAIL_SHARE * self.len() as f64 && stuck > RAIL_EXCESS * (beside + 1))
                .then_some(sign * extreme)
        })
    }
}

impl Habits {
    /// Tells them from the rows of a log. A `sensor` that is given is kept.
    pub fn of(rows: &Samples, sensor: Option<Sensor>) -> Result<Self, Error> {
        Self::expecting(rows, sensor, None)
    }

    /// The same for a logger whose `usual` habits are known. They hold unless many rows deny them, so a
    /// running total may start again.
    pub fn expecting(
        rows: &Samples,
        sensor: Option<Sensor>,
        usual: Option<Self>,
    ) -> Result<Self, Error> {
        let share =
            |test: &dyn Fn(f64) -> bool| mean(rows.changes().map(|change| f64::from(test(change))));
        if share(&|change| change != 0.0) == 0.0 {
            return Err(Error::NoSignal("the signal is a flat line"));
        }
        let shortest = quantile(rows.steps(), SHORTEST_SHARE);
        let quantum =
            rows.changes().map(f64::abs).filter(|&change| change > 0.0).fold(f64::MAX, f64::min);
        // A value that often moves by its smallest amount would often stay too, if every step were logged.
        let only_changes = share(&|change| change == 0.0) * (rows.len() as f64) < REPEATED_ROWS
            && share(&|change| change.abs() < ONE_QUANTUM * quantum) > SMALLEST_CHANGES
            && rows.len() > CHANGES_ROWS
            && mean(rows.steps().map(|step| f64::from(step > LATE_STEPS * shortest))) > LATE_ROWS;
        let only_changes = only_changes
            || (usual.is_some_and(|usual| usual.only_changes)
                && share(&|change| change == 0.0) < RARE_ROWS);
        let cumulative = rows.is_running_total()
            || (usual.is_some_and(|usual| usual.cumulative)
                && share(&|change| change < 0.0) < RARE_ROWS);
        let longest = if only_changes {
            ONE_STEP * shortest
        } else {
            GAP_STEPS * quantile(rows.steps(), 0.5)
        };
        let mut habits = Self {
            step: rounded(mean(rows.steps().filter(|&step| step < longest))),
            only_changes,
            cumulative,
            sensor: Sensor::Analogue,
        };
        let plain = rows.plain(&habits).tamed().0;
        habits.sensor = sensor.unwrap_or_else(|| guess_sensor(&plain.values));
        if habits.sensor == Sensor::Counts {
            for &count in &plain.values {
                require(
                    "a count",
                    count,
                    (0.0..=LARGEST_COUNT).contains(&count),
                    "from 0 to 1e12",
                )?;
            }
        }
        Ok(habits)
    }
}

/// Neighbouring counts differ by a variance equal to their sum; a converter's readings need not.
fn guess_sensor(values: &[f64]) -> Sensor {
    if !values.iter().all(|value| (0.0..=LARGEST_COUNT).contains(value) && value.fract() == 0.0) {
        return Sensor::Analogue;
    }
    let pairs = values.windows(2).filter(|pair| pair[0] + pair[1] > 0.0);
    // The edge of a pulse is an outlier.
    let dispersion =
        mean(pairs.map(|pair| ((pair[1] - pair[0]).powi(2) / (pair[0] + pair[1])).min(OUTLIER)));
    let zeros = mean(values.iter().map(|&value| f64::from(value == 0.0)));
    let likely = if zeros > SPARSE_ZEROS { SPARSE_DISPERSIONS } else { DISPERSIONS };
    // Steep pulses can make up that mean alone. Between them, a converter is far calmer than counts as high are.
    let high = values.windows(3).filter(|three| three[1] >= HIGH_COUNT);
    let bends = high.map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2) / (6.0 * three[1]));
    let is_calm = quantile(values.iter().copied(), 0.5) >= HIGH_COUNT
        && quantile(bends, 0.5) < CALM_DISPERSION;
    if likely.contains(&dispersion) && !is_calm { Sensor::Counts } else { Sensor::Analogue }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn even(values: impl IntoIterator<Item = f64>) -> Samples {
        let mut samples = Samples::default();
        (0u32..).zip(values).for_each(|(time, value)| samples.add(time.into(), value));
        samples
    }

    fn saw() -> impl Iterator<Item = f64> {
        (0..400).map(|at| f64::from([0, 0, 0, 0, 4, 3, 2, 1][at % 8]))
    }

    #[test]
    fn a_log_of_changes_and_a_running_total_give_their_samples_back() {
        let whole = even(saw());
        let mut changes = Samples::default();
        for at in (0..400).filter(|at| !(1..4).contains(&(at % 8))) {
            changes.add(whole.times[at], whole.values[at]);
        }
        assert_eq!(changes.plain(&Habits::of(&changes, None).unwrap()).values, whole.values);

        let totals =
            even(saw().scan(0.0, |sum, count| Some(*sum + count).inspect(|total| *sum = *total)));
        assert_eq!(totals.plain(&Habits::of(&totals, None).unwrap()).values, whole.values[1..]);
        assert_eq!(whole.plain(&Habits::of(&whole, None).unwrap()).values, whole.values);
    }

    #[test]
    fn only_a_wild_sample_is_dropped_and_only_a_stuck_value_is_a_rail() {
        let mut samples = even(saw());
        assert_eq!((samples.tamed().1, samples.rails()), (0, [Some(0.0), None]));
        samples.values[77] = 9.9e37;
        assert_eq!(samples.tamed().1, 1);
    }
}
