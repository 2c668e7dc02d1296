use crate::error::{Error, require};
use crate::{Peak, Pulse, Seconds};

/// A measured pulse: straight lines between points, from zero at the release, and zero after the
/// last point.
#[derive(Clone, Debug, PartialEq)]
pub struct TabulatedPulse {
    points: Vec<(Seconds, f64)>,
}

impl TabulatedPulse {
    /// Takes (time after the release, value) points. Times rise from 0 or later; values are not
    /// negative, and are per molecule unless the release size is set through an SNR.
    pub fn new(points: impl IntoIterator<Item = (Seconds, f64)>) -> Result<Self, Error> {
        let mut points: Vec<_> = points.into_iter().collect();
        if points.len() < 2 {
            return Err(Error::TooFewPoints(points.len()));
        }
        let mut before = f64::NEG_INFINITY;
        for &(Seconds(time), value) in &points {
            require(
                "a pulse time",
                time,
                time >= 0.0 && time > before,
                "0 or more, and later than the time before it",
            )?;
            require("a pulse value", value, value >= 0.0, "0 or more")?;
            before = time;
        }
        if points[0].0.0 > 0.0 {
            points.insert(0, (Seconds(0.0), 0.0));
        }
        Ok(Self { points })
    }

    /// The points, starting at time zero.
    pub fn points(&self) -> &[(Seconds, f64)] {
        &self.points
    }
}

impl Pulse for TabulatedPulse {
    fn fraction(&self, time: Seconds) -> f64 {
        // A multiple of the sample interval can miss the last point by a rounding error, and the pulse jumps there.
        const ROUNDING: f64 = 1e-12;
        let last = self.points[self.points.len() - 1].0.0;
        let time = if time.0 <= last * (1.0 + ROUNDING) { Seconds(time.0.min(last)) } else { time };
        let after = self.points.partition_point(|point| point.0 < time);
        if after == 0 || after == self.points.len() {
            return 0.0;
        }
        let ((Seconds(from), left), (Seconds(to), right)) =
            (self.points[after - 1], self.points[after]);
        left + (right - left) * ((time.0 - from) / (to - from))
    }

    fn peak(&self) -> Result<Peak, Error> {
        let (time, fraction) = self
            .points
            .iter()
            .fold(self.points[0], |best, &point| if point.1 > best.1 { point } else { best });
        if fraction.is_normal() { Ok(Peak { time, fraction }) } else { Err(Error::NoPeak) }
    }

    fn end(&self) -> Option<Seconds> {
        self.points.last().map(|point| point.0)
    }
}
