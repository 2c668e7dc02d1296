//! Finds the rises that stand out from all others.

use std::ops::Range;

use super::tuning::{
    ABRUPT_FALL, CLOSEST, ERROR_POWER, FAINTEST, FAIR_MARGIN, LATE_SYMBOLS, LEAST_CLUTTER,
    LEVEL_SHARE, LIKELY_REST, NOISE_REACH, NUMBER_POWER, PAUSE_SHARE, PLAIN_ERROR, PLAIN_MARGIN,
    QUICK_SYMBOLS, SEVERAL, SLOW_SYMBOLS, STEEP_FALL, SURROUNDINGS, WIDTHS,
};
use crate::blind::numeric::{deviation_of_white, mean, quantile};
use crate::blind::prepare::tuning::LEAD_SYMBOLS;
use crate::blind::prepare::{Bins, Sensor};

/// The steep rises of some bins.
#[derive(Clone, Debug)]
pub(crate) struct Rises {
    /// Where each is steepest, in bins.
    pub positions: Vec<f64>,
    /// The bins that a usual one takes.
    pub duration: f64,
    /// How many times as large the smallest is as any other rise, or as the noise.
    margin: f64,
    /// The nominal symbol interval, in bins.
    period: f64,
    /// The longest time for which the signal is nearly level, in bins.
    rest: f64,
    /// Where the signal falls steeply, in bins.
    falls: Vec<f64>,
    /// Those that come long after a rise. They end a plateau, which may be a run of ones.
    late_falls: usize,
}

#[derive(Clone, Copy)]
struct Peak {
    position: f64,
    height: f64,
    strength: f64,
    duration: f64,
}

impl Rises {
    /// The different sets of rises that stand out at any width, the clearest first.
    pub fn all(bins: &Bins) -> Vec<Self> {
        // The root gives counts the same noise at every height.
        let is_counts = bins.frame.sensor == Sensor::Counts;
        let levels: Vec<f64> =
            bins.values.iter().map(|&value| if is_counts { value.sqrt() } else { value }).collect();
        let noise = match is_counts {
            true => deviation_of_white(levels.windows(3)).max(0.5),
            false => bins.white_noise.sqrt(),
        };
        let mut widths = WIDTHS.map(|width| bins.frame.symbols(width).max(1)).to_vec();
        widths.dedup();
        let at_width = |&width: &usize| {
            let slopes = Slopes::new(&levels, width, bins, noise);
            slopes.standing_out()
        };
        let mut all: Vec<Self> = widths.iter().flat_map(at_width).collect();
        all.sort_by(|a, b| b.clarity().total_cmp(&a.clarity()));
        let mut different: Vec<Self> = Vec::new();
        for rises in all {
            if different.iter().all(|other| other.positions.len() != rises.positions.len()) {
                different.push(rises);
            }
        }
        different
    }

    pub fn clarity(&self) -> f64 {
        clarity(self.margin, self.positions.len())
    }

    /// Whether each can only be one release. Noise and hum have no such rises, as they never rest.
    pub fn are_quick(&self) -> bool {
        self.duration < QUICK_SYMBOLS * self.period
            && self.late_falls == 0
            && self.rest > self.duration
    }

    /// Whether they can be read without any fit.
    pub fn are_plain(&self) -> bool {
        self.are_quick() && self.stand_apart()
    }

    /// Whether they are pulses, though some may hide others.
    pub fn are_likely(&self) -> bool {
        self.duration < SLOW_SYMBOLS * self.period
            && self.stand_apart()
            && self.rest > LIKELY_REST * self.duration
    }

    /// Whether there are enough, and quick enough, for a guess.
    pub fn are_several(&self) -> bool {
        self.positions.len() >= SEVERAL
            && self.duration < QUICK_SYMBOLS * self.period
            && self.late_falls == 0
    }

    /// From each rise to its fall or to the `end`, if the signal is made of plateaus.
    pub fn plateaus(&self, end: f64) -> Option<Vec<Range<f64>>> {
        let next_rises = self.positions.iter().skip(1).map(Some).chain([None]);
        let plateau = |(&rise, next): (&f64, Option<&f64>)| {
            let fall = self.falls.iter().copied().find(|&fall| fall > rise).unwrap_or(end);
            next.is_none_or(|&next| fall < next).then_some(rise..fall)
        };
        (self.late_falls > 0 && self.stand_apart())
            .then(|| self.positions.iter().zip(next_rises).map(plateau).collect())?
    }

    pub fn stand_apart(&self) -> bool {
        self.margin > PLAIN_MARGIN
    }

    /// The chance that the smallest is no release, or that the largest other rise is one.
    pub fn chance_of_error(&self) -> f64 {
        PLAIN_ERROR * (PLAIN_MARGIN / self.margin).powi(ERROR_POWER).min(1.0)
    }
}

fn peaks(slopes: &[f64], period: f64) -> Vec<Peak> {
    let [closest, reach] = [CLOSEST, SURROUNDINGS].map(|share| (share * period).round() as usize);
    // Beyond its ends the recording is taken to be level.
    let at = |bin: usize| slopes.get(bin).copied().unwrap_or(0.0);
    let before = |bin: usize, count: usize| (1..=count).map(move |ago| at(bin.wrapping_sub(ago)));
    let after = |bin: usize, count: usize| (1..=count).map(move |ahead| at(bin + ahead));
    let is_peak = |&bin: &usize| {
        let near = closest.saturating_sub(1).max(1);
        before(bin, near).all(|other| other < at(bin))
            && after(bin, near).all(|other| other <= at(bin))
    };
    let peak = |bin: usize| {
        let top = at(bin);
        let foot = |side: &mut dyn Iterator<Item = f64>| {
            side.take_while(|&other| other <= top).fold(top, f64::min)
        };
        let prominence = top - foot(&mut before(bin, reach)).max(foot(&mut after(bin, reach)));
        let is_steep = |other: &f64| *other > top - prominence / 2.0;
        let steep = before(bin, reach).take_while(is_steep).count()
            + after(bin, reach).take_while(is_steep).count();
        // The top of the parabola through three slopes, each of which is half a bin before its own.
        let (left, right) = (at(bin.wrapping_sub(1)), at(bin + 1));
        Peak {
            position: bin as f64 - 0.5 + (right - left) / (2.0 * (2.0 * top - left - right)),
            height: top,
            strength: prominence.min(top.max(0.0) + PAUSE_SHARE * prominence),
            duration: (steep + 1) as f64,
        }
    };
    (0..slopes.len()).filter(is_peak).map(peak).collect()
}

/// At each bin, the mean of some values from there on, less that of as many before.
struct Slopes {
    values: Vec<f64>,
    period: f64,
    /// The height that white noise gives their peaks.
    noise: f64,
    /// Whether the recording begins here.
    is_start: bool,
}

impl Slopes {
    /// Of `levels` whose white noise has this `deviation`.
    fn new(levels: &[f64], width: usize, bins: &Bins, deviation: f64) -> Self {
        let at = |bin: usize| levels[bin.saturating_sub(width).min(levels.len() - 1)];
        let slope = |bin: usize| mean((bin..bin + width).map(|bin| at(bin + width) - at(bin)));
        // A drift makes a converter flicker by one step, however calm it is between those.
        let flicker = if bins.frame.sensor == Sensor::Counts { 0.0 } else { bins.quantum };
        let noise = (NOISE_REACH * deviation * (2.0 / width as f64).sqrt()).max(flicker);
        Self {
            values: (0..levels.len()).map(slope).collect(),
            period: bins.frame.period,
            noise,
            is_start: bins.first == 0,
        }
    }

    /// Divides the peaks where a fair margin lies between the larger and the smaller: at the clearest such
    /// place, and at the lowest.
    fn standing_out(&self) -> Vec<Rises> {
        let mut peaks = peaks(&self.values, self.period);
        peaks.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let strength = |rank: usize| peaks.get(rank).map_or(0.0, |peak| peak.strength);
        let margin = |count: usize| {
            let clutter = strength(count).max(self.noise).max(LEAST_CLUTTER * strength(count / 2));
            strength(count - 1) / clutter
        };
        let counts =
            (1..=peaks.len()).take_while(|&count| strength(count - 1) > FAINTEST * strength(0));
        let fair: Vec<usize> = counts.filter(|&count| margin(count) > FAIR_MARGIN).collect();
        let clearest =
            fair.iter().max_by(|&&a, &&b| clarity(margin(a), a).total_cmp(&clarity(margin(b), b)));
        clearest
            .into_iter()
            .chain(fair.last())
            .map(|&count| self.rises(&peaks[..count], margin(count)))
            .collect()
    }

    fn rises(&self, chosen: &[Peak], margin: f64) -> Rises {
        let mut positions: Vec<f64> = chosen.iter().map(|peak| peak.position).collect();
        positions.sort_by(f64::total_cmp);
        let usual = |of: fn(&Peak) -> f64| quantile(chosen.iter().map(of), 0.5);
        let (duration, strength) = (usual(|peak| peak.duration), usual(|peak| peak.strength));

        // The first symbol has no samples.
        let is_level = |slope: &f64| slope.abs() < LEVEL_SHARE * strength;
        let seen =
            self.values.get((LEAD_SYMBOLS * self.period).ceil() as usize..).unwrap_or_default();
        let rest = seen.split(|slope| !is_level(slope)).map(<[f64]>::len).max().unwrap_or(0) as f64;

        let downward: Vec<f64> = self.values.iter().map(|slope| -slope).collect();
        let steep =
            (STEEP_FALL[0] * strength).min(STEEP_FALL[1] * chosen[chosen.len() - 1].strength);
        let is_steep =
            |fall: &Peak| fall.height.min(fall.strength) > steep.max(FAIR_MARGIN * self.noise);
        let falls: Vec<f64> = peaks(&downward, self.period)
            .into_iter()
            .filter(is_steep)
            .map(|fall| fall.position)
            .collect();
        let is_late = |&&fall: &&f64| {
            let before = positions[..positions.partition_point(|&rise| rise < fall)].last();
            // A later part of a recording may begin within a pulse.
            let since = fall - before.unwrap_or(&(LEAD_SYMBOLS * self.period));
            since > LATE_SYMBOLS * self.period || (before.is_none() && self.is_start)
        };
        // A plateau also ends with the recording, if the other pulses end abruptly and the last does not.
        let (last, end) = (positions[positions.len() - 1], self.values.len() as f64);
        let is_abrupt = |&&fall: &&f64| {
            downward[((fall + 0.5).round() as usize).min(downward.len() - 1)]
                > ABRUPT_FALL * strength
        };
        let stays_up = 2 * falls.iter().filter(is_abrupt).count() >= positions.len()
            && falls.iter().all(|&fall| fall < last)
            && end - last > LATE_SYMBOLS * self.period;
        let late_falls = falls.iter().filter(is_late).count() + usize::from(stays_up);
        Rises { positions, duration, margin, period: self.period, rest, falls, late_falls }
    }
}

fn clarity(margin: f64, count: usize) -> f64 {
    margin * (count as f64).powf(NUMBER_POWER)
}
