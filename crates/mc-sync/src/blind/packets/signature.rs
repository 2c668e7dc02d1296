//! Follows a sighted preamble into its words. Their bits are unknown, but each symbol matches one word
//! or the other, and only at the right rate. That tells the sender and its clock.

use std::ops::Range;

use super::arrival::Arrival;
use super::clock::Clock;
use super::noise::Noise;
use super::pulse::Pulse;
use super::scan::{Preamble, Probe, Sighting};
use super::strip::{BLOCK, Strip, Term};
use super::transmitters::Transmitter;
use super::tuning::{
    FINER_STEPS, FIRST_CHIPS, LEAST_GLIMPSE, LEAST_LEEWAY, LEAST_SIGHTING, RATE_LEEWAY, SIZE_ROUNDS,
};
use crate::blind::numeric::{add_logs, mean};

/// The residual matched to a sender's words through one generic pulse, in deviations.
pub(crate) struct Signature<'a, 'p> {
    sender: &'a Transmitter,
    probe: &'p Probe,
    /// For a 1, against the mean of the words.
    departure: Strip,
    /// The size of that match if the pulse has the height of `shape`.
    unit: f64,
    /// How well the better of the words matches, in deviations from its mean.
    either: Strip,
    /// The match of the mean word without its level, and that word's energy, both as shares of the departure's.
    common: Strip,
    common_energy: f64,
}

/// Steady symbol starts.
#[derive(Clone, Copy, Debug, Default)]
struct Line {
    first: f64,
    period: f64,
    /// ln of its likelihood ratio.
    gain: f64,
}

/// The periods that a clock is likely to have: the stated one, and those of the packets found.
pub(crate) struct Rates {
    pub nominal: f64,
    pub found: Vec<f64>,
}

impl Rates {
    /// Against an even chance for all. A clock is as likely to be off by 0.1 % to 1 % as by 1 % to 10 %.
    fn ln_prior(&self, period: f64, step: f64) -> f64 {
        let nearest = self.found.iter().fold((period - self.nominal).abs(), |nearest, found| {
            nearest.min((period - found).abs())
        });
        (RATE_LEEWAY * self.nominal / (nearest + step)).ln()
    }
}

/// A packet that may be there, and ln of its likelihood ratio.
pub(crate) struct Lead<'a> {
    pub arrival: Arrival<'a>,
    pub gain: f64,
}

impl<'a, 'p> Signature<'a, 'p> {
    pub fn new(sender: &'a Transmitter, probe: &'p Probe, period: f64) -> Self {
        let positions: Vec<f64> =
            (0..sender.word_length()).map(|chip| chip as f64 * period).collect();
        let matched = |sizes: &[f32]| {
            let word = Strip::impulses(&positions, sizes);
            let own = word.correlated(&word, 0..word.values.len() as isize);
            let energy =
                2.0 * own.dot(&probe.likeness) - f64::from(own.at(0) * probe.likeness.at(0));
            (probe.matched.correlated(&word, probe.matched.span()), energy)
        };
        let mean_word = sender.mean_word();
        let level = mean_word.iter().sum::<f32>() / mean_word.len() as f32;
        let (departure, energy) = matched(&sender.half_difference());
        let (common, common_energy) =
            matched(&mean_word.iter().map(|size| size - level).collect::<Vec<_>>());
        let unit = energy.max(f64::MIN_POSITIVE).sqrt();
        let [departure, common] =
            [departure, common].map(|strip| strip.map(|sum| sum / unit as f32));
        let mut either = departure.clone().map(f32::abs);
        either.add(&common, 1.0);
        let level = mean(either.values.iter().map(|&value| value.into())) as f32;
        let either = either.map(|value| value - level);
        let scale =
            (either.values.len() as f64 / either.energy().max(f64::MIN_POSITIVE)).sqrt() as f32;
        let beyond = 2 * (sender.length() as f64 * period) as isize + BLOCK as isize;
        let either = either
            .cut(either.first - beyond..either.span().end + beyond)
            .map(|value| value * scale);
        let common_energy = common_energy / (unit * unit);
        Self { sender, probe, departure, unit, either, common, common_energy }
    }

    fn starts(&self, line: Line, symbols: usize) -> impl Iterator<Item = isize> + use<> {
        let apart = self.sender.word_length() as f64 * line.period;
        (0..symbols).map(move |symbol| mc_simd::round(line.first + symbol as f64 * apart) as isize)
    }

    /// The best line of this `period` among these `firsts`, for this many `symbols`.
    fn best_line(&self, symbols: usize, firsts: Range<isize>, period: f64) -> Line {
        let starts = self.starts(Line { first: 0.0, period, gain: 0.0 }, symbols);
        let terms: Vec<Term> = starts.map(|ahead| Term { ahead, weight: 1.0 }).collect();
        let sums = self.either.gathered(&terms, firsts.clone()).values;
        let most = sums.iter().fold(f32::MIN, |most, &sum| if sum > most { sum } else { most });
        let at = sums.iter().position(|&sum| sum == most).unwrap_or(0);
        let gain = f64::from(most.max(0.0)).powi(2) / (2.0 * symbols as f64);
        Line { first: (firsts.start + at as isize) as f64, period, gain }
    }

    /// All rates are tried on the first symbols, and nearby ones on twice as many at a time.
    fn line(&self, sighting: &Sighting, rates: &Rates) -> Line {
        let (length, all, nominal) =
            (self.sender.word_length(), self.sender.symbols(), rates.nominal);
        let around = |first: f64, chips: f64| {
            (first - chips * nominal).round() as isize
                ..(first + chips * nominal).round() as isize + 1
        };
        let best = |lines: &mut dyn Iterator<Item = Line>| {
            lines.max_by(|a, b| a.gain.total_cmp(&b.gain)).unwrap_or_default()
        };
        let mut symbols = all.min(FIRST_CHIPS.div_ceil(length));
        // From one period to the next, the first and the last symbol move by a bin against the middle.
        let step = |symbols: usize| 2.0 / (symbols * length) as f64;
        let preamble = self.sender.chip_of(0) as f64;
        // Within a band of periods, the end of the preamble moves by a chip.
        let band = (nominal / preamble).max(step(symbols)).min(RATE_LEEWAY * nominal);
        let steps = (RATE_LEEWAY * nominal / step(symbols)) as i32;
        let periods: Vec<f64> =
            (-steps..=steps).map(|at| nominal + f64::from(at) * step(symbols)).collect();
        let most = sighting.near(nominal, nominal).gain;
        let mut lines = Vec::new();
        for periods in periods.chunks((band / step(symbols)).ceil() as usize) {
            let glimpse = sighting.near(periods[periods.len() / 2], band / 2.0);
            if glimpse.gain < LEAST_GLIMPSE * most - LEAST_SIGHTING {
                continue;
            }
            let firsts = around(
                glimpse.start + preamble * glimpse.period,
                LEAST_LEEWAY.max(length as f64 / 2.0),
            );
            lines.extend(periods.iter().map(|&period| {
                let line = self.best_line(symbols, firsts.clone(), period);
                Line {
                    gain: line.gain + glimpse.gain + rates.ln_prior(period, step(symbols)),
                    ..line
                }
            }));
        }
        let mut line = best(&mut lines.into_iter());
        let gain =
            sighting.near(line.period, band).gain + rates.ln_prior(line.period, step(symbols));
        loop {
            let periods = (-FINER_STEPS..=FINER_STEPS)
                .map(|at| line.period + f64::from(at) * step(symbols) / f64::from(FINER_STEPS));
            line = best(
                &mut periods.map(|period| self.best_line(symbols, around(line.first, 1.0), period)),
            );
            if symbols == all {
                return Line { gain, ..line };
            }
            symbols = all.min(2 * symbols);
        }
    }

    /// The packet that begins at the sighting, and the one that fits best if it is moved by whole words.
    pub fn leads(&self, sighting: &Sighting, noise: &Noise, rates: &Rates) -> Vec<Lead<'a>> {
        let line = self.line(sighting, rates);
        let (symbols, apart) =
            (self.sender.symbols(), self.sender.word_length() as f64 * line.period);
        let slid = |words: usize| Line {
            first: line.first + (words as f64 - symbols as f64) * apart,
            ..line
        };
        let words = self.words(line);
        let gains: Vec<f64> =
            self.starts(slid(0), 3 * symbols).map(|bin| words.gain(bin)).collect();
        let start = |line: Line| line.first - self.sender.chip_of(0) as f64 * line.period;
        let starts = start(slid(0)) as isize - 1..start(slid(2 * symbols)) as isize + 2;
        let matched = Preamble::of(self.sender).matched(self.probe, line.period, starts);
        let preamble =
            |line: Line| f64::from(matched.at(start(line).round() as isize).max(0.0)).powi(2) / 2.0;
        let prior = rates.ln_prior(line.period, 2.0 / (symbols * self.sender.word_length()) as f64);
        let mut sum: f64 = gains[..symbols].iter().sum();
        let mut best = Line { gain: f64::MIN, ..line };
        for first in 0..2 * symbols {
            let gain = prior + preamble(slid(first));
            if sum + gain > best.gain {
                best = Line { gain: sum + gain, ..slid(first) };
            }
            sum += gains[first + symbols] - gains[first];
        }
        let mut leads = vec![self.lead(line, noise)];
        if (best.first - line.first).abs() > apart / 2.0 {
            leads.push(self.lead(Line { gain: prior + preamble(best), ..best }, noise));
        }
        leads
    }

    /// Their likeliest size on this line, by expectation and maximization.
    fn words(&self, line: Line) -> Words<'_> {
        let starts = || self.starts(line, self.sender.symbols());
        let matches: Vec<f64> = starts().map(|bin| self.departure.at(bin).into()).collect();
        let common = mean(starts().map(|bin| self.common.at(bin).into()));
        let mut size = mean(matches.iter().map(|matched| matched.abs()));
        for _ in 0..SIZE_ROUNDS {
            let signed = mean(matches.iter().map(|matched| matched * (size * matched).tanh()));
            size = ((signed + common) / (1.0 + self.common_energy)).max(1e-3);
        }
        Words { signature: self, size }
    }

    fn lead(&self, line: Line, noise: &Noise) -> Lead<'a> {
        let (words, starts) = (self.words(line), || self.starts(line, self.sender.symbols()));
        let sharpness = mean(starts().map(|bin| noise.sharpness.at(bin).into()));
        let height = (words.size.max(1.0) / (self.unit * sharpness.max(1e-9))) as f32;
        let start = line.first - self.sender.chip_of(0) as f64 * line.period;
        let arrival = Arrival::new(
            self.sender,
            Clock::steady(start, line.period, self.sender.length()),
            Pulse::new(
                &self.probe.shape.clone().map(|value| value * height),
                noise.period,
                self.sender.length(),
            ),
            starts().map(|bin| (words.size as f32 * self.departure.at(bin)).tanh()).collect(),
        );
        Lead { arrival, gain: line.gain + starts().map(|bin| words.gain(bin)).sum::<f64>() }
    }
}

/// A sender's words at one size, in deviations of the noise.
struct Words<'s> {
    signature: &'s Signature<'s, 's>,
    size: f64,
}

impl Words<'_> {
    /// ln of the likelihood ratio that one of them begins in this bin.
    fn gain(&self, bin: isize) -> f64 {
        let (Signature { departure, common, common_energy, .. }, size) =
            (self.signature, self.size);
        let matched = size * f64::from(departure.at(bin));
        add_logs(matched, -matched) - 2f64.ln()
            + size * (f64::from(common.at(bin)) - size * (1.0 + common_energy) / 2.0)
    }
}
