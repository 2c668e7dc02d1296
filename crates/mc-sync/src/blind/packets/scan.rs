//! Looks through what is left of a recording for preambles, with a few generic pulses.

use std::ops::Range;

use super::noise::Noise;
use super::strip::{Strip, Term};
use super::transmitters::Transmitter;
use super::tuning::{
    BASELINE_CHIPS, FAINT_END, GENERIC_PULSES, LEAST_SIGHTING, MOST_EDGES, PULSE_CHIPS,
    RATE_LEEWAY, SIGHTINGS, SIGHTINGS_APART, TAIL_MEMORIES,
};

/// The residual, matched to one generic pulse.
pub(crate) struct Probe {
    pub shape: Strip,
    /// The chips over which it rises.
    rise: f64,
    /// The whitened pulse's match with itself, and with the residual, at each lag.
    pub likeness: Strip,
    pub matched: Strip,
    /// The same for releases in every chip from the lag on.
    step_likeness: Strip,
    step_matched: Strip,
}

/// The best match of a preamble near one place, at one rate and with one probe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Glimpse {
    pub start: f64,
    /// The bins a chip.
    pub period: f64,
    /// ln of its likelihood ratio.
    pub gain: f64,
}

/// A place where a preamble may begin, with its glimpses at all rates.
pub(crate) struct Sighting(Vec<Glimpse>);

impl Sighting {
    /// A place where nothing was seen, as the pulses of other packets may have taken the preamble up.
    pub fn hidden(start: f64, period: f64) -> Self {
        Self(vec![Glimpse { start, period, gain: 0.0 }])
    }

    /// The best glimpse with a period within `reach` of this one.
    pub fn near(&self, period: f64, reach: f64) -> Glimpse {
        let off = |glimpse: &Glimpse| ((glimpse.period - period).abs() - reach).max(0.0);
        let best =
            self.0.iter().min_by(|a, b| off(a).total_cmp(&off(b)).then(b.gain.total_cmp(&a.gain)));
        *best.unwrap_or(&self.0[0])
    }
}

impl Probe {
    /// `left` is in units of the noise.
    pub fn generic(noise: &Noise, left: &Strip) -> Vec<Self> {
        let probe = |&[rise, fall]: &[f64; 2]| {
            let height = |lag: usize| {
                let chips = (lag as f64 + 0.5) / noise.period;
                ((1.0 - (-chips / rise).exp()).powi(2) * (-chips / fall).exp()) as f32
            };
            let values = (0..noise.bins(PULSE_CHIPS)).map(height).collect();
            Self::new(Strip { first: 0, values }, rise, noise, left)
        };
        GENERIC_PULSES.iter().map(probe).collect()
    }

    pub fn new(shape: Strip, rise: f64, noise: &Noise, left: &Strip) -> Self {
        let white = shape.convolved(&noise.whitener).trimmed(FAINT_END);
        let matched = left.correlated(&white, left.span());
        // A step that has lost its running mean is a falling exponential.
        let (mut step_matched, mut sum) = (matched.clone(), 0.0);
        for value in step_matched.values.iter_mut().rev() {
            sum = sum * noise.keep() + *value;
            *value = sum;
        }
        let length = noise.bins(TAIL_MEMORIES * BASELINE_CHIPS) as i32;
        let fading =
            Strip { first: 0, values: (0..length).map(|bin| noise.keep().powi(bin)).collect() };
        let own = |strip: &Strip| strip.correlated(strip, 0..strip.values.len() as isize);
        Self {
            step_likeness: own(&fading.convolved(&white)),
            likeness: own(&white),
            shape,
            rise,
            matched,
            step_matched,
        }
    }
}

/// A change in the mean release, from this chip on.
struct Edge {
    chip: f64,
    size: f32,
}

/// A sender's preamble, to be matched at any rate.
pub(crate) struct Preamble(Vec<Edge>);

impl Preamble {
    /// Its edges are those of its chips, and the one from its end to the mean of the words.
    pub fn of(sender: &Transmitter) -> Self {
        let mean = sender.mean_word().iter().sum::<f32>() / sender.word_length() as f32;
        let levels = sender.preamble().iter().map(|&chip| f32::from(chip)).chain([mean]);
        let mut before = 0.0;
        let edge = |(chip, level): (usize, f32)| {
            let size = level - std::mem::replace(&mut before, level);
            // A release stands for the chip around it.
            (size != 0.0).then_some(Edge { chip: chip as f64 - 0.5, size })
        };
        Self(levels.enumerate().filter_map(edge).take(MOST_EDGES).collect())
    }

    /// The periods that this probe can tell apart, in rising order.
    fn periods(&self, probe: &Probe, nominal: f64) -> impl Iterator<Item = f64> {
        let length = self.0[self.0.len() - 1].chip - self.0[0].chip;
        let shortest =
            self.0.windows(2).map(|pair| pair[1].chip - pair[0].chip).fold(length, f64::min);
        // The last edge may be off by half the width of an edge.
        let width = probe.rise.max((shortest / 2.0).min(1.0));
        let steps = (RATE_LEEWAY * length / width).round() as i32;
        let off = move |step: i32| RATE_LEEWAY * f64::from(step) / (f64::from(steps) + 0.5);
        (-steps..=steps).map(move |step| nominal * (1.0 + off(step)))
    }

    /// Its match in deviations, at each of the `starts`.
    pub fn matched(&self, probe: &Probe, period: f64, starts: Range<isize>) -> Strip {
        let term = |edge: &Edge| Term {
            ahead: mc_simd::round(edge.chip * period) as isize,
            weight: edge.size,
        };
        let terms: Vec<Term> = self.0.iter().map(term).collect();
        let likeness = |term: &Term, other: &Term| {
            term.weight * other.weight * probe.step_likeness.at((term.ahead - other.ahead).abs())
        };
        let energy: f32 =
            terms.iter().flat_map(|term| terms.iter().map(|other| likeness(term, other))).sum();
        let scale = energy.max(f32::MIN_POSITIVE).sqrt().recip();
        probe.step_matched.gathered(&terms, starts).map(|sum| sum * scale)
    }

    /// The best few of the `starts` that are open, over all rates and probes.
    pub fn sightings(
        &self,
        probes: &[Probe],
        nominal: f64,
        starts: Range<isize>,
        is_open: impl Fn(f64) -> bool,
    ) -> Vec<Sighting> {
        let mut matches = Vec::new();
        let mut best: Vec<f32> = vec![0.0; starts.len()];
        for probe in probes {
            for period in self.periods(probe, nominal) {
                let matched = self.matched(probe, period, starts.clone());
                best.iter_mut()
                    .zip(&matched.values)
                    .for_each(|(best, &own)| *best = if own > *best { own } else { *best });
                matches.push((period, matched));
            }
        }
        let gain = |matched: f32| f64::from(matched.max(0.0)).powi(2) / 2.0;
        let mut open: Vec<usize> = (0..best.len()).collect();
        open.retain(|&at| {
            gain(best[at]) > LEAST_SIGHTING && is_open((starts.start + at as isize) as f64)
        });
        let (mut found, apart) = (Vec::new(), (SIGHTINGS_APART * nominal) as usize);
        while found.len() < SIGHTINGS
            && let Some(&top) = open.iter().max_by(|&&a, &&b| best[a].total_cmp(&best[b]))
        {
            open.retain(|other| other.abs_diff(top) > apart);
            let near = top.saturating_sub(apart)..best.len().min(top + apart + 1);
            let glimpse = |(period, matched): &(f64, Strip)| {
                let at =
                    near.clone().max_by(|&a, &b| matched.values[a].total_cmp(&matched.values[b]));
                let at = at.unwrap_or(top);
                Glimpse {
                    start: (starts.start + at as isize) as f64,
                    period: *period,
                    gain: gain(matched.values[at]),
                }
            };
            found.push(Sighting(matches.iter().map(glimpse).collect()));
        }
        found
    }
}
