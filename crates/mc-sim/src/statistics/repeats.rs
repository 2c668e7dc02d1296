//! Estimates from the independent repeats of the method for rare errors.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Poisson, StudentsT};

use super::interval::{Estimate, TAIL};

/// A repeat gives up once its FER is below this.
pub(crate) const FLOOR: f64 = 1e-21;
/// What is claimed if all have. It leaves room for their scatter.
const FLOOR_LIMIT: f64 = 1e-20;
pub(crate) const FEWEST_REPEATS: usize = 4;
/// Repeats disagree if the limits of their interval are further apart than this factor.
const WIDEST: f64 = 10.0;
/// They also do if the plain blocks have errors that they give less than this chance.
const IMPLAUSIBLE: f64 = 1e-4;

/// The logarithm of a rate, in millionths. A whole number is stored exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LogRate(i64);

impl LogRate {
    const UNIT: f64 = 1e-6;

    pub fn of(rate: f64) -> Self {
        Self((rate.min(1.0).ln() / Self::UNIT).round() as i64)
    }

    fn ln(self) -> f64 {
        self.0 as f64 * Self::UNIT
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Rates {
        fer: LogRate,
        ber: LogRate,
        /// Behind a code there is none, as symbols also go wrong in blocks whose data are right.
        ser: Option<LogRate>,
        /// The least share of the rates that the repeat has seen, judged by how many of its errored blocks
        /// erred a step before too.
        nested: LogRate,
    },
    BelowFloor,
    DiedOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Repeat {
    pub number: u64,
    /// How many blocks it has put to the receiver.
    pub blocks: u64,
    pub ending: Ending,
}

impl Repeat {
    pub fn is_possible(&self) -> bool {
        let Ending::Rates { fer, ber, ser, nested } = self.ending else { return true };
        let lowest = LogRate::of(FLOOR * FLOOR).0;
        [lowest, ber.0, ser.unwrap_or(ber).0, fer.0, 0].is_sorted()
            && (lowest..=0).contains(&nested.0)
    }
}

/// How the method for rare errors has fared with one scheme at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RareRun {
    /// Whether there is a result.
    pub status: RareStatus,
    /// The independent repeats.
    pub repeats: usize,
    /// The blocks that they have put to the receiver.
    pub blocks: u64,
}

/// Whether the method for rare errors has a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RareStatus {
    /// The repeats agree on the error rates.
    Agreed,
    /// They agree that the error rates are under 1e-20, which is then the upper limit.
    BelowFloor,
    /// No result: the repeats are too far from each other, or from the plain blocks.
    Disagreed,
    /// No result: a repeat found no errors, or lost them all.
    DiedOut,
    /// No result yet: there are too few repeats.
    Unfinished,
}

impl RareStatus {
    /// Whether there is a result.
    pub fn has_result(self) -> bool {
        matches!(self, Self::Agreed | Self::BelowFloor)
    }
}

impl std::fmt::Display for RareStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Agreed => "agreed",
            Self::BelowFloor => "below-floor",
            Self::Disagreed => "disagreed",
            Self::DiedOut => "died-out",
            Self::Unfinished => "unfinished",
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Measure {
    Blocks,
    Symbols,
    Bits,
}

impl Ending {
    /// The logarithm of a rate, which is the floor's if it is lower.
    pub fn ln(self, measure: Measure) -> Option<f64> {
        match (self, measure) {
            (Self::Rates { fer, .. }, Measure::Blocks) => Some(fer.ln()),
            (Self::Rates { ser, .. }, Measure::Symbols) => ser.map(LogRate::ln),
            (Self::Rates { ber, .. }, Measure::Bits) => Some(ber.ln()),
            (Self::BelowFloor, _) => Some(FLOOR.ln()),
            (Self::DiedOut, _) => None,
        }
    }
}

/// The repeats of one scheme, with its plain blocks as a check on them.
pub(crate) struct Repeats<'a> {
    pub all: &'a [Repeat],
    pub plain_blocks: u64,
    pub plain_errors: u64,
}

impl Repeats<'_> {
    pub fn run(&self) -> RareRun {
        let blocks = self.all.iter().fold(0, |sum: u64, repeat| sum.saturating_add(repeat.blocks));
        RareRun { status: self.status(), repeats: self.all.len(), blocks }
    }

    /// None unless they claim a result.
    pub fn estimate(&self, measure: Measure) -> Option<Estimate> {
        match self.status() {
            RareStatus::Agreed => self.mean(measure),
            RareStatus::BelowFloor
                if self.all.iter().all(|repeat| repeat.ending.ln(measure).is_some()) =>
            {
                Some(Estimate { value: 0.0, low: 0.0, high: FLOOR_LIMIT })
            }
            _ => None,
        }
    }

    fn status(&self) -> RareStatus {
        let any = |ending| self.all.iter().any(|repeat| repeat.ending == ending);
        if any(Ending::DiedOut) {
            return RareStatus::DiedOut;
        }
        let (Some(fer), Some(ber)) = (self.mean(Measure::Blocks), self.mean(Measure::Bits)) else {
            return RareStatus::Unfinished;
        };
        let expected = Poisson::new(fer.high * self.plain_blocks as f64);
        let has_missed_errors = self.plain_errors > 0
            && expected.is_ok_and(|law| law.sf(self.plain_errors - 1) < IMPLAUSIBLE);
        let is_narrow = |estimate: Estimate| estimate.high <= WIDEST * estimate.low;
        match (has_missed_errors, any(Ending::BelowFloor)) {
            (false, true) if fer.high <= FLOOR_LIMIT => RareStatus::BelowFloor,
            (false, false) if is_narrow(fer) && is_narrow(ber) => RareStatus::Agreed,
            _ => RareStatus::Disagreed,
        }
    }

    /// Each repeat is nearly unbiased, and about log-normal. So the estimate is their mean, and its interval is
    /// Cox's for the mean of a log-normal law, with Student's quantile.
    fn mean(&self, measure: Measure) -> Option<Estimate> {
        let logs: Vec<f64> =
            self.all.iter().map(|repeat| repeat.ending.ln(measure)).collect::<Option<_>>()?;
        let count = Some(logs.len()).filter(|&count| count >= FEWEST_REPEATS)? as f64;
        let centre = logs.iter().sum::<f64>() / count;
        let variance = logs.iter().map(|log| (log - centre).powi(2)).sum::<f64>() / (count - 1.0);
        let error = (variance / count + variance * variance / (2.0 * (count - 1.0))).sqrt();
        let factor =
            (StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(1.0 - TAIL) * error).exp();
        let value = logs.iter().map(|log| log.exp()).sum::<f64>() / count;
        // Blocks that err only at the later step are reached by moves alone, so too few of them are
        // seen. The upper limit allows for the rest.
        let nested = |repeat: &Repeat| match repeat.ending {
            Ending::Rates { nested, .. } => nested.ln(),
            Ending::BelowFloor | Ending::DiedOut => 0.0,
        };
        let allowance = (-self.all.iter().map(nested).sum::<f64>() / count).exp();
        Some(Estimate { value, low: value / factor, high: (value * factor * allowance).min(1.0) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(rates: &[f64], plain_errors: u64) -> (RareStatus, Option<Estimate>) {
        let repeat = |&rate: &f64| {
            let ending = match rate {
                0.0 => Ending::DiedOut,
                ..FLOOR => Ending::BelowFloor,
                _ => Ending::Rates {
                    fer: LogRate::of(rate),
                    ber: LogRate::of(rate),
                    ser: None,
                    nested: LogRate::of(1.0),
                },
            };
            Repeat { number: 0, blocks: 1, ending }
        };
        let all: Vec<Repeat> = rates.iter().map(repeat).collect();
        let repeats = Repeats { all: &all, plain_blocks: 20_000, plain_errors };
        (repeats.status(), repeats.estimate(Measure::Bits))
    }

    #[test]
    fn only_repeats_that_agree_claim_a_result() {
        const CLOSE: [f64; 4] = [1e-12, 1.2e-12, 0.9e-12, 1.3e-12];
        let estimate = judge(&CLOSE, 0).1.unwrap();
        assert!((estimate.value / 1.1e-12 - 1.0).abs() < 1e-5 && estimate.high < 1.5e-12);
        assert_eq!(judge(&CLOSE, 1), (RareStatus::Disagreed, None));
        assert_eq!(judge(&CLOSE[..3], 0), (RareStatus::Unfinished, None));
        assert_eq!(judge(&[1e-12, 1e-11, 1e-13, 1e-12], 0), (RareStatus::Disagreed, None));
        assert_eq!(judge(&[1e-12, 1e-12, 1e-12, 1e-30], 0), (RareStatus::Disagreed, None));
        assert_eq!(judge(&[1e-12, 1e-12, 1e-12, 0.0], 0), (RareStatus::DiedOut, None));
        let floor = Estimate { value: 0.0, low: 0.0, high: FLOOR_LIMIT };
        assert_eq!(judge(&[1e-30; 4], 0), (RareStatus::BelowFloor, Some(floor)));
    }
}
